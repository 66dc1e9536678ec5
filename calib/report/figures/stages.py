"""Deflections, moments and support forces with their bands, stage by stage."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len, chop_cells

from calib.arrays import Array
from calib.assessment.outlook.alarms import deflection_limit
from calib.assessment.outlook.results import StageForecast
from calib.case import Case
from calib.phrases import phrase, translate
from calib.report.figures.section import draw_backdrop
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL, MUTED, QUOTED, axes_or_new, new_figure, style
from calib.report.section_drawing import shortened
from calib.report.text.run_text import shown_stages
from calib.store.record import Record


def stage_title(stage: StageForecast) -> str:
    if stage.fitted:
        return phrase("{stage}, {dig:g} m (fitted)", stage=shortened(stage.name), dig=stage.dig_m)
    return phrase("{stage}, {dig:g} m (forecast)", stage=shortened(stage.name), dig=stage.dig_m)


@style()
def plot_deflection(
    case: Case, stage: StageForecast, ax: Axes | None = None, language: str = "en", labels: bool = True
) -> Axes:
    ax = _panel(case, stage, ax, language, labels, phrase("Deflection into the pit (mm)"), ticks=6)
    _band(ax, stage, stage.depth_m, (stage.q05_mm, stage.q50_mm, stage.q95_mm), language)
    quoted, measured = translate(phrase("back-calculated values"), language), translate(phrase("measured"), language)
    if stage.back_calculated_mm is not None:
        ax.plot(stage.back_calculated_mm, stage.depth_m, color=QUOTED, linewidth=1.1, linestyle="--", label=quoted)
    if len(stage.measured_mm):
        size = 2 if len(stage.measured_mm) > 15 else 4
        ax.plot(stage.measured_mm, stage.measured_depth_m, "o", color=MEASURED, markersize=size, label=measured)
    if today := stage.today:
        label = translate(phrase("survey of {date}", date=str(today.date)), language)
        ax.plot(
            today.deflection_mm, today.depth_m, color=MEASURED, linewidth=1, marker=".", markersize=2.5, label=label
        )
    if case.readings and stage.measured_peak_mm is not None:
        for peak in (peak for peak in case.readings.peaks if peak.stage == stage.name):
            value, label = case.readings.sign * peak.deflection, translate(phrase("measured peak"), language)
            if peak.depth is None:
                ax.axvline(value, color=MEASURED, linewidth=1.2, linestyle="-.", label=label)
            else:
                ax.plot(value, peak.depth, "x", color=MEASURED, markersize=7, markeredgewidth=1.5, label=label)
    if (limit := deflection_limit(case, case.stage_index(stage.name))) is not None:
        ax.axvline(limit, color=LIMIT, linewidth=1, label=translate(phrase("alarm value"), language))
    return ax


@style()
def plot_moment(
    case: Case, stage: StageForecast, ax: Axes | None = None, language: str = "en", labels: bool = True
) -> Axes:
    ax = _panel(case, stage, ax, language, labels, phrase("Moment (kN·m/m)"), ticks=4)
    _band(ax, stage, stage.moment_depth_m, (stage.moment_q05_kNm, stage.moment_q50_kNm, stage.moment_q95_kNm), language)
    return ax


@style()
def plot_support_forces(record: Record, ax: Axes | None = None, language: str = "en") -> Axes:
    ax, case, outlook = axes_or_new(ax), record.case, record.outlook
    limits = [case.limits.force_limit(support.name) if case.limits else None for support in case.supports]
    one_limit = len(set(limits)) == 1
    for number, (support, limit) in enumerate(zip(case.supports, limits, strict=True)):
        offset = 0.6 * ((number + 0.5) / len(case.supports) - 0.5)
        bands = {i: s.support_forces_kN.get(support.name) for i, s in enumerate(outlook.stages)}
        if rows := [(i + offset, b.q50, b.q50 - b.q05, b.q95 - b.q50) for i, b in bands.items() if b is not None]:
            x, median, *errors = np.array(rows).T
            # A label that starts with an underscore would be left out of the legend.
            (line, *_) = ax.errorbar(x, median, errors, marker="o", ms=4, lw=1, label=f" {shortened(support.name)}")
            if limit and not one_limit:
                ax.hlines([limit] * len(x), x - 0.08, x + 0.08, color=LIMIT, linewidth=1.5)
                ax.vlines(x, median, limit, color=line.get_color(), linewidth=0.4, linestyle=":")
        for force in record.observations.forces:
            if force.support == support.name:
                ax.plot(case.stage_index(force.stage) + offset, force.force_kN, "x", color=MEASURED, zorder=3)
    if one_limit and limits[0]:
        ax.axhline(limits[0], color=LIMIT, linewidth=1, label=translate(phrase("alarm value"), language))
    ax.set_ylim(top=1.08 * ax.get_ylim()[1])
    stage_axis(ax, outlook.stages, language)
    ax.set_ylabel(translate(phrase("Support force (kN/m)"), language))
    if ax.containers:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, ncols=math.ceil(len(ax.containers) / 18))
    return ax


@style()
def plot_peaks(record: Record, ax: Axes | None = None, language: str = "en") -> Axes:
    ax, stages = axes_or_new(ax), shown_stages(record.outlook)
    place = {stage.name: x for x, stage in enumerate(stages)}
    latest = {e.stage: e.peak_mm for e in record.earlier_forecasts if e.held is not None}
    for label, colour, offset, bands in (
        (phrase("fitted"), MODEL, 0.0, {s.name: s.peak_mm for s in stages if s.fitted}),
        (phrase("forecast"), FORECAST, 0.0, {s.name: s.peak_mm for s in stages if not s.fitted}),
        (phrase("as forecast before"), MUTED, -0.15, latest),
    ):
        if rows := [(place[name] + offset, b.q50, b.q50 - b.q05, b.q95 - b.q50) for name, b in bands.items() if b]:
            x, median, *errors = np.array(rows).T
            ax.errorbar(x, median, errors, fmt="o", ms=5, capsize=4, color=colour, label=translate(label, language))
    measured = np.array([stage.measured_peak_mm for stage in stages], dtype=float)
    ax.plot(measured, "x", color=MEASURED, zorder=3, label=translate(phrase("measured"), language))
    limits = np.array([deflection_limit(record.case, record.case.stage_index(s.name)) for s in stages], dtype=float)
    if np.isfinite(limits).any():
        steps, alarm = np.arange(len(stages)), translate(phrase("alarm value"), language)
        ax.hlines(limits, steps - 0.5, steps + 0.5, color=LIMIT, linewidth=1, label=alarm)
    for fallen in (place[stage.name] for stage in stages if stage.peak_mm is None):
        text, up = translate(phrase("No equilibrium"), language), ax.get_xaxis_transform()
        ax.text(fallen, 0.5, text, transform=up, rotation=90, ha="center", va="center", color=LIMIT, weight="bold")
    stage_axis(ax, stages, language)
    low, high = ax.get_ylim()
    ax.set(ylim=(min(low, 0), 1.08 * high), ylabel=translate(phrase("Peak deflection (mm)"), language))
    ax.grid(axis="y", linewidth=0.4, alpha=0.5)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, fontsize=8, columnspacing=1, handletextpad=0.3)
    return ax


@style()
def plot_revision(
    case: Case,
    revised: StageForecast,
    plan: Sequence[StageForecast],
    ax: Axes | None,
    language: str,
    labels: bool = True,
) -> Axes:
    """With the stage of the same name in `plan`, if there is one."""
    ax = plot_deflection(case, revised, ax, language, labels)
    for old in (stage for stage in plan if stage.name == revised.name):
        label = translate(phrase("as planned, with its band"), language)
        ax.plot(old.q50_mm, old.depth_m, color=MODEL, linewidth=1.3, label=label)
        ax.plot(np.transpose([old.q05_mm, old.q95_mm]), old.depth_m, color=MODEL, linewidth=0.8, linestyle=":")
    return ax


@style()
def force_figure(record: Record, language: str) -> Figure:
    outlook = record.outlook
    figure = new_figure(max(7.0, min(0.9 * len(outlook.stages), 20)), 4.0)
    plot_support_forces(record, figure.add_subplot(), language)
    caption = phrase(
        "Bars are 90 % bands; any crosses are measured forces, and any red lines alarm values. {includes}",
        includes=outlook.includes[1],
    )
    figure.supxlabel("\n".join(wrapped(translate(caption, language), 110)), fontsize=7.5, color="#555a62")
    return figure


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` columns. Chinese takes two for each character, and has no spaces to break at."""
    lines = [""]
    for word in text.split(" "):
        for piece in [f"{word} "] if cell_len(word) == len(word) else [*chop_cells(word, 2), " "]:
            if cell_len(lines[-1] + piece) > width and piece not in " ，。；：、）":
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _panel(
    case: Case, stage: StageForecast, ax: Axes | None, language: str, labels: bool, quantity: str, ticks: int
) -> Axes:
    ax = draw_backdrop(axes_or_new(ax), case, case.stage_index(stage.name), language, labels)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10], min_n_ticks=ticks // 2 + 1))
    ax.tick_params(labelsize=8)
    ax.set_xlabel(translate(quantity, language), fontsize=8)
    ax.set_title(translate(stage_title(stage), language), fontsize=9, y=1.0)
    if stage.peak_mm is None:
        text = translate(phrase("No equilibrium"), language)
        ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color=LIMIT, fontweight="bold")
    return ax


def _band(ax: Axes, stage: StageForecast, depths: Array, curves: tuple[Array, Array, Array], language: str) -> None:
    colour, label = (MODEL, phrase("fitted")) if stage.fitted else (FORECAST, phrase("forecast"))
    label = phrase("{kind}: median, 90 % band", kind=label)
    ax.fill_betweenx(depths, curves[0], curves[2], color=colour, alpha=0.25, linewidth=0)
    ax.plot(curves[1], depths, color=colour, linewidth=1.4, label=translate(label, language))


def stage_axis(ax: Axes, stages: Sequence[StageForecast], language: str) -> None:
    count, fitted = len(stages), sum(stage.fitted for stage in stages)
    names, every = [shortened(stage.name) for stage in stages], math.ceil(count / 25)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if count * max(map(cell_len, names)) > 55 else {}
    ax.set_xticks(range(0, count, every), names[::every], **slant)
    ax.set_xlim(-0.5, count - 0.5)
    if fitted < count:
        ax.axvspan(fitted - 0.5, count - 0.5, color=FORECAST, alpha=0.08, linewidth=0)
        text = translate(phrase("forecast"), language)
        ax.text(fitted - 0.45, 0.99, text, transform=ax.get_xaxis_transform(), va="top", color=FORECAST)
