"""Figures of ground movement. Settlement is drawn downward, and each method keeps its colour throughout."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len

from calib.arrays import Array
from calib.case import Case
from calib.ground.bands import Band
from calib.ground.movement import Field, MovementAssessment, StageMovement
from calib.phrases import phrase, translate
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL, MUTED, axes_or_new, new_figure, style
from calib.report.section_drawing import shortened
from calib.report.text.surroundings.ground import band_meaning
from calib.report.text.surroundings.remarks import title

_LOOKS: dict[str, dict[str, Any]] = {
    "triangular": {"color": FORECAST, "linestyle": "--"},
    "exponential": {"color": MODEL, "linestyle": "-"},
    "hsieh-ou": {"color": "#2e8b57", "linestyle": "-."},
    "clough-orourke": {"color": "#7b4fa3", "linestyle": (0, (5, 1))},
    "field": {"color": "#6b6f76", "linestyle": ":"},
    "error-function": {"color": MODEL, "linestyle": "-"},
    "arc": {"color": FORECAST, "linestyle": "--"},
}


def figures(
    case: Case, assessment: MovementAssessment, language: str = "en", stage: StageMovement | None = None
) -> Iterator[tuple[str, str, Figure]]:
    """File stem, caption and figure, each drawn only when it is asked for."""
    stage = stage or assessment.worst
    with style():
        figure = new_figure(8.5, 4.5)
        plot_troughs(case, assessment, stage, figure.add_subplot(), language)
    yield "ground_troughs", phrase("Settlement behind the wall, by each method"), figure
    with style():
        figure = new_figure(7.5, 4.2)
        plot_stages(case, assessment, figure.add_subplot(), language)
    yield "ground_stages", phrase("Largest settlement in each stage"), figure
    panels = [
        (f, across) for f in stage.fields for across in (False, True) if f.horizontal_mm is not None or not across
    ]
    with style():
        figure = new_figure(1.5 + 4 * len(panels), 4.5)
        for (field, across), ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
            plot_field(case, stage, field, across, ax, language)
    yield "ground_field", phrase("Movement below the surface"), figure
    if stage.along_wall:
        with style():
            figure = new_figure(7.5, 4)
            plot_along_wall(assessment, stage, figure.add_subplot(), language)
        yield "ground_along_wall", phrase("Settlement along the wall"), figure
    if any(each.rebound for each in assessment.stages):
        with style():
            figure = new_figure(6, 4)
            plot_rebound(assessment, figure.add_subplot(), language)
        yield "ground_rebound", phrase("Rebound of the floor (mm)"), figure
    with style():
        figure = new_figure(9, 6.5)
        plot_experience(assessment, figure.add_subplot(), language)
    yield "ground_experience", phrase("This wall beside recorded pits"), figure


@style()
def plot_troughs(
    case: Case, assessment: MovementAssessment, stage: StageMovement, ax: Axes | None = None, language: str = "en"
) -> Axes:
    ax = axes_or_new(ax)
    for trough in stage.troughs:
        _curve(ax, stage.distance_m, trough.settlement_mm, trough.method, trough.method == stage.alarm_method, language)
    if stage.influence_zone_m is not None:
        ax.axvline(
            stage.influence_zone_m, color=MUTED, linewidth=0.8, label=translate(title("influence-zone"), language)
        )
    _limit(ax, case, language)
    far = max([stage.distance_m[-1], *(1.03 * (s.distance + s.width) for s in case.structures)])
    _downward(ax, assessment, language, headroom=0.07 * min(len(case.structures), 4))
    for index, structure in enumerate(case.structures):
        span, level = (structure.distance, structure.distance + structure.width), (index % 4 + 0.6) * 0.07
        height = [-level * ax.get_ylim()[0]] * 2
        ax.plot(
            span, height, color=MEASURED, linewidth=3, solid_capstyle="butt", marker="|" if structure.width else "o"
        )
        ax.annotate(shortened(structure.name), (span[1], height[0]), (6, 0), textcoords="offset points", va="center")
    ax.set(xlim=(0, far), xlabel=translate(phrase("Distance behind the wall (m)"), language))
    ax.set_title(_stage_title(stage, language))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    return ax


@style()
def plot_stages(case: Case, assessment: MovementAssessment, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    methods = [trough.method for trough in assessment.worst.troughs]
    for rank, method in enumerate(methods):
        peaks = [(i, t.peak_mm) for i, s in enumerate(assessment.stages) for t in s.troughs if t.method == method]
        places = [index + 0.08 * (rank - (len(methods) - 1) / 2) for index, _ in peaks]
        label = translate(title(method), language)
        ax.plot(places, [peak.q50 for _, peak in peaks], marker="o", markersize=4, label=label, **_LOOKS[method])
        for place, (_, peak) in zip(places, peaks, strict=True):
            if peak.q05 is not None and peak.q95 is not None:
                ax.plot([place] * 2, [peak.q05, peak.q95], color=_LOOKS[method]["color"], alpha=0.5)
    _limit(ax, case, language)
    _downward(ax, assessment, language)
    name_stages(ax, [stage.name for stage in assessment.stages])
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    return ax


@style()
def plot_field(
    case: Case, stage: StageMovement, field: Field, horizontal: bool, ax: Axes | None = None, language: str = "en"
) -> Axes:
    """Contours for the median wall."""
    ax = axes_or_new(ax)
    values = field.horizontal_mm if horizontal else field.settlement_mm
    assert values is not None
    levels = MaxNLocator(9).tick_values(min(values.min(), 0), max(values.max(), 0.1))
    largest = np.abs(levels).max()
    filled = ax.contourf(field.distance_m, field.depth_m, values, levels, cmap="RdBu", vmin=-largest, vmax=largest)
    label = phrase("Towards the pit (mm)") if horizontal else phrase("Settlement (mm)")
    assert ax.figure is not None
    ax.figure.colorbar(filled, ax=ax, label=translate(label, language))
    moving = field.distance_m[np.abs(values).max(axis=0) >= 0.02 * np.abs(values).max()]
    far = min(1.3 * max(moving[-1], stage.dig_m), field.distance_m[-1])
    ax.plot([0, 0], [case.wall.top, case.wall.toe], color=MEASURED, linewidth=3, solid_capstyle="butt")
    ax.plot([-0.12 * far, 0], [stage.dig_m] * 2, color="#7a4f1d")
    for support in case.supports_in(case.stage_index(stage.name)):
        ax.plot([-0.07 * far, 0], [support.depth] * 2, color="#444a52", linewidth=2, solid_capstyle="butt")
    for structure in case.structures:
        span = (structure.distance, structure.distance + structure.width)
        ax.plot(span, [structure.depth] * 2, color=FORECAST, linewidth=2, marker="|" if structure.width else "o")
    bottom = max(field.depth_m[-1], 1.03 * case.wall.toe)
    ax.set(xlim=(-0.12 * far, far), ylim=(bottom, -0.02 * bottom), ylabel=translate(phrase("Depth (m)"), language))
    ax.set_xlabel(translate(phrase("Distance behind the wall (m)"), language))
    heading = phrase("{stage}: {method}", stage=shortened(stage.name), method=title(field.method))
    ax.set_title(translate(heading, language))
    return ax


@style()
def plot_along_wall(
    assessment: MovementAssessment, stage: StageMovement, ax: Axes | None = None, language: str = "en"
) -> Axes:
    ax = axes_or_new(ax)
    for profile in stage.along_wall:
        _curve(ax, profile.from_middle_m, profile.settlement_mm, profile.method, True, language)
    _downward(ax, assessment, language)
    ax.set(xlabel=translate(phrase("Distance from mid-wall (m)"), language), title=_stage_title(stage, language))
    ax.legend(loc="upper center", fontsize=8)
    return ax


@style()
def plot_rebound(assessment: MovementAssessment, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    series: dict[str, list[tuple[float, float]]] = {}
    for stage in assessment.stages:
        for rebound in stage.rebound:
            series.setdefault(rebound.method, []).append((stage.dig_m, rebound.rebound_mm))
    for (method, points), marker in zip(series.items(), "os^Dv", strict=False):
        ax.plot(*np.transpose(points), marker=marker, label=translate(title(method), language))
    ax.set(xlabel=translate(phrase("Dig (m)"), language), xlim=(0, None), ylim=(0, None))
    ax.set_ylabel(translate(phrase("Rebound of the floor (mm)"), language))
    ax.legend()
    return ax


@style()
def plot_experience(assessment: MovementAssessment, ax: Axes | None = None, language: str = "en") -> Axes:
    """A dot is a study's typical value, and a bar its range. The upright lines and their bands are this wall's."""
    ax, known = axes_or_new(ax), assessment.experience
    rows: list[tuple[str, Any, Any]] = [
        (f"{r.study}: {translate(r.ground, language)}", r.deflection_mm, r.settlement_mm) for r in known.records
    ]
    if chart := known.mana_clough:
        rows.append((title("mana-clough"), [chart.deflection_mm] * 2, [chart.settlement_mm] * 2))
    quantities = (
        (1, -0.14, "o", MODEL, known.deflection_mm, phrase("Wall deflection (mm)")),
        (2, 0.14, "s", FORECAST, known.settlement_mm, phrase("Settlement (mm)")),
    )
    for column, shift, marker, colour, band, label in quantities:
        for index, row in enumerate(rows):
            if row[column] is not None:
                look: dict[str, Any] = {
                    "marker": marker,
                    "markersize": 4,
                    "markevery": [0, 1] if row[column][0] else [1],
                }
                name = None if index else translate(label, language)
                ax.plot(row[column], [index + shift] * 2, color=colour, label=name, **look)
        ax.axvline(band.q50, color=colour, linestyle="--", label=translate(phrase("This wall"), language))
        if band.q05 is not None and band.q95 is not None:
            ax.axvspan(band.q05, band.q95, color=colour, alpha=0.12, linewidth=0)
    ax.set_yticks(range(len(rows)), [row[0] for row in rows], fontsize=8)
    ax.grid(axis="y", color=MUTED, alpha=0.2)
    heading = phrase("Beside typical movements of propped pits {dig:g} m deep", dig=known.dig_m)
    ax.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), xlabel="mm", title=translate(heading, language))
    ax.legend(loc="upper right", fontsize=8, frameon=True, edgecolor="none")
    footnote(ax, band_meaning(assessment), language)
    return ax


def name_stages(ax: Axes, names: list[str]) -> None:
    """Along the x axis; of very many stages, only some."""
    shown = range(len(names) - 1, -1, -(1 + len(names) // 20))
    slanted: dict[str, Any] = {"rotation": 35, "ha": "right"} if len(names) * max(map(cell_len, names)) > 55 else {}
    ax.set_xticks(shown, [shortened(names[index]) for index in shown], **slanted)
    ax.set_xlim(-0.5, len(names) - 0.5)


def footnote(ax: Axes, text: str, language: str) -> None:
    """Under the x axis's label, so that a figure taken alone still says what its bands hold."""
    placing: dict[str, Any] = {"xycoords": ax.xaxis.label, "textcoords": "offset points", "ha": "center", "va": "top"}
    ax.annotate(translate(text, language), (0.5, 0), (0, -4), fontsize=7.5, color="#6b6f76", **placing)


def _curve(ax: Axes, points: Array, band: Band[Array], method: str, shaded: bool, language: str) -> None:
    ax.plot(
        points, band.q50, linewidth=2 if shaded else 1.2, label=translate(title(method), language), **_LOOKS[method]
    )
    if shaded and band.q05 is not None and band.q95 is not None:
        ax.fill_between(points, band.q05, band.q95, color=_LOOKS[method]["color"], alpha=0.15, linewidth=0)


def _limit(ax: Axes, case: Case, language: str) -> None:
    if case.limits and case.limits.settlement:
        label = translate(phrase("settlement limit"), language)
        ax.axhline(case.limits.settlement, color=LIMIT, linewidth=1, label=label)


def _downward(ax: Axes, assessment: MovementAssessment, language: str, headroom: float = 0.0) -> None:
    top, bottom = min(ax.dataLim.y0, 0), max(1.08 * ax.dataLim.y1, 1)
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.set_yticks(
        [tick for tick in MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(top, bottom) if top <= tick <= bottom]
    )
    ax.set(ylim=(bottom, top - (headroom + 0.02) * bottom), ylabel=translate(phrase("Settlement (mm)"), language))
    footnote(ax, band_meaning(assessment), language)


def _stage_title(stage: StageMovement, language: str) -> str:
    return translate(phrase("{stage}, {dig:g} m deep", stage=shortened(stage.name), dig=stage.dig_m), language)
