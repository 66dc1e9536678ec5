"""Figures of a forward analysis: deflection by stage, and the envelopes of moment, shear and support force."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.arrays import Array
from calib.case import Case
from calib.phrases import phrase, translate
from calib.report.figures.section import draw_backdrop, plot_section
from calib.report.figures.style import MODEL, MUTED, axes_or_new, new_figure, style
from calib.report.section_drawing import shortened
from calib.wall.response import Envelope, StageResponse

Stages = Sequence[StageResponse]

_MOST_IN_LEGEND = 12


@style()
def plot_deflection(case: Case, stages: Stages, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    _profiles(ax, case, stages, np.array([stage.deflection_mm for stage in stages]), language, enveloped=False)
    ax.set_xlabel(translate(phrase("Deflection into the pit (mm)"), language))
    return ax


@style()
def plot_moment(case: Case, stages: Stages, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    _profiles(ax, case, stages, np.array([stage.moment_kNm for stage in stages]), language, enveloped=True)
    ax.set_xlabel(translate(phrase("Moment (kN·m/m), + pit face in tension"), language))
    return ax


@style()
def plot_shear(case: Case, stages: Stages, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    _profiles(ax, case, stages, np.array([stage.shear_kN for stage in stages]), language, enveloped=True)
    ax.set_xlabel(translate(phrase("Shear (kN/m)"), language))
    return ax


@style()
def plot_support_forces(stages: Stages, envelope: Envelope, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    supports = sorted(envelope.supports, key=lambda support: support.depth_m)
    rows = {support.name: row for row, support in enumerate(supports)}
    for row, support in enumerate(supports):
        low, high = min(support.min_kN, 0), max(support.max_kN, 0)
        ax.barh(row, high - low, 0.5, low, color=MODEL, alpha=0.15)
        ax.annotate(f"{support.max_kN:.0f}", (high, row), (7, 0), textcoords="offset points", va="center")
    for stage, colour in zip(stages, _colours(stages), strict=True):
        forces = stage.support_forces_kN
        ax.plot(list(forces.values()), [rows[name] for name in forces], "o", color=colour, label=stage.name)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.15)
    ax.set_yticks(range(len(supports)), [f"{shortened(s.name)}, {s.depth_m:g} m" for s in supports])
    ax.set(ylim=(max(len(supports), 1) - 0.4, -0.6), xlabel=translate(phrase("Support force (kN/m)"), language))
    _legend(ax, stages)
    return ax


@style()
def figures(case: Case, stages: Stages, envelope: Envelope, language: str) -> dict[str, Figure]:
    drawn = {"section": new_figure(6, 6), "wall": new_figure(11, 6)}
    plot_section(case, None, drawn["section"].add_subplot(), language)
    panels = drawn["wall"].subplots(1, 3, sharey=True)
    for plot, ax in zip((plot_deflection, plot_moment, plot_shear), panels, strict=True):
        plot(case, stages, ax, language).label_outer()
        ax.get_legend().set_visible(plot is plot_shear)
    if envelope.supports:
        drawn["supports"] = new_figure(7, min(2 + 0.45 * len(envelope.supports), 30))
        plot_support_forces(stages, envelope, drawn["supports"].add_subplot(), language)
    return drawn


def _colours(stages: Stages) -> Array:
    """Light to dark, so that the last stage stands out."""
    return colormaps["viridis"](np.linspace(0.05, 0.85, len(stages))[::-1])


def _profiles(ax: Axes, case: Case, stages: Stages, values: Array, language: str, enveloped: bool) -> None:
    depth = stages[0].depth_m
    for stage, row, colour in zip(stages, values, _colours(stages), strict=True):
        ax.plot(row, depth, color=colour, linewidth=1.0 if enveloped else 1.5, label=stage.name)
    low, high = values.min(axis=0), values.max(axis=0)
    marked = [(high, high.argmax(), "left")]
    if enveloped or -low.min() > 0.2 * high.max():
        marked.append((low, low.argmin(), "right"))
    for edge, at, side in marked:
        text, offset = f"{edge[at]:z.{0 if enveloped else 1}f}", (4 if side == "left" else -4, 0)
        label = ax.annotate(text, (edge[at], depth[at]), offset, textcoords="offset points", ha=side, va="center")
        label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 1})
    if enveloped:
        ax.fill_betweenx(depth, low, high, color=MODEL, alpha=0.15, linewidth=0)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.margins(x=0.25)
    draw_backdrop(ax, case, None, language)
    _legend(ax, stages)


def _legend(ax: Axes, stages: Stages) -> None:
    """Beside the axes. Of very many stages it names a few, ending with the last."""
    lines = {line.get_label(): line for line in ax.get_lines()}
    named = stages[:: -(1 + (len(stages) - 1) // _MOST_IN_LEGEND)][::-1]
    names = [shortened(stage.name) for stage in named]
    ax.legend([lines[stage.name] for stage in named], names, loc="upper left", bbox_to_anchor=(1, 1))
