"""A hole's profiles over time, and its peak against date."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from calib.case import Case
from calib.phrases import phrase, translate
from calib.readings.surveys.flags import flag_label
from calib.readings.surveys.history import Hole, Survey
from calib.report.figures.saving import save_png
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL, MUTED, axes_or_new, new_figure, style

_MOST_IN_LEGEND = 8
_COLOURS = colormaps["viridis_r"]
_MARKERS = {"blank": "s", "jump": "X", "kink": "^", "new-zero": "v", "checksum": "D", "rejected": "P"}


@style()
def plot_profiles(hole: Hole, ax: Axes | None, language: str) -> Axes:
    ax = axes_or_new(ax)
    sound = [survey for survey in hole.surveys if survey.sound and not survey.is_zero]
    earlier = sound[:-1]
    if len(earlier) < _MOST_IN_LEGEND or not all(survey.time for survey in earlier):
        for survey, shade in zip(earlier, np.linspace(0.15, 0.85, len(earlier)), strict=True):
            _draw(ax, survey, color=_COLOURS(shade), label=survey.label)
    else:
        lines = LineCollection([_points(s) for s in earlier], array=_days(earlier), cmap=_COLOURS, linewidths=0.6)
        ax.add_collection(lines)
        ticks = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.figure.colorbar(lines, ax=ax, ticks=ticks, format=dates.DateFormatter("%Y-%m-%d"), aspect=35)
    doubtful = [s for s in hole.surveys if not s.sound and s.peak_mm is not None and "copied" not in s.flags]
    if doubtful:
        label = translate(phrase("Set aside"), language)
        ax.add_collection(
            LineCollection(list(map(_points, doubtful)), colors=LIMIT, linestyles="--", linewidths=0.8, label=label)
        )
    if sound:
        _draw(ax, sound[-1], color=MEASURED, linewidth=1.8, label=sound[-1].label)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.autoscale_view()
    ax.yaxis.set_inverted(True)
    ax.set(
        title=translate(phrase("{hole}: profiles", hole=hole.name), language),
        xlabel=translate(phrase("Movement into the pit (mm)"), language),
        ylabel=translate(phrase("Depth along the tube (m)"), language),
    )
    _legend(ax, "lower right")
    return ax


def _draw(ax: Axes, survey: Survey, **look: Any) -> None:
    ax.plot(survey.deflection_mm, survey.depth_m, marker="o" if len(survey.depth_m) < 5 else "", **look)


def _points(survey: Survey) -> Any:
    return np.column_stack([survey.deflection_mm, survey.depth_m])


def _days(surveys: list[Survey]) -> Any:
    return dates.date2num([survey.time for survey in surveys])


def _legend(ax: Axes, place: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=place, fontsize=8)


@style()
def plot_peaks(hole: Hole, case: Case | None, ax: Axes | None, language: str) -> Axes:
    ax = axes_or_new(ax)
    surveys = list(hole.surveys)
    dated = all(survey.time for survey in surveys)
    position = dict(zip(surveys, _days(surveys) if dated else range(len(surveys)), strict=True))
    groups: dict[str, list[Survey]] = {"": [survey for survey in surveys if survey.sound]}
    for survey in surveys:
        if survey.flags:
            groups.setdefault(survey.flags[0], []).append(survey)
    for flag, group in groups.items():
        look: dict[str, Any] = {"color": MODEL, "marker": "o", "markersize": 2.5, "linewidth": 1, "zorder": 3}
        if flag == "copied":
            look = {"color": MUTED, "marker": ".", "markersize": 3, "linestyle": ""}
        elif flag:
            colour = FORECAST if all(survey.sound for survey in group) else LIMIT
            look = {"color": colour, "marker": _MARKERS.get(flag, "o"), "linestyle": "", "fillstyle": "none"}
        label = translate(flag_label(flag) if flag else phrase("sound"), language)
        ax.plot([position[s] for s in group], [s.peak_mm or 0.0 for s in group], label=label, **look)
    if dated:
        _date_axis(ax, case)
    else:
        ax.set_xticks(range(len(surveys)), [survey.label for survey in surveys], rotation=30, ha="right")
    ax.update_datalim([(position[surveys[0]], 0.0)])
    ax.autoscale_view()
    ax.set(
        title=translate(phrase("{hole}: peak", hole=hole.name), language),
        ylabel=translate(phrase("Largest movement into the pit (mm)"), language),
    )
    if len(groups) > 1:
        _legend(ax, "best")
    return ax


def _date_axis(ax: Axes, case: Case | None) -> None:
    for stage in case.stages if case else ():
        if stage.date:
            end = dates.date2num(stage.date)
            ax.axvline(end, color=MUTED, linewidth=0.7, linestyle=":")
            ax.text(
                end, 0.99, stage.name, transform=ax.get_xaxis_transform(), rotation=90, ha="right", va="top", fontsize=8
            )
    ax.margins(y=0.12)
    ax.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=7))
    ax.xaxis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))
    ax.tick_params(axis="x", labelsize=8, labelrotation=25)


@style()
def save_figure(hole: Hole, case: Case | None, path: Path, language: str) -> None:
    figure = new_figure(11, 5.5)
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    plot_profiles(hole, left, language)
    plot_peaks(hole, case, right, language)
    save_png(figure, path)
