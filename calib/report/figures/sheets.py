"""Stages side by side, on one scale. They are laid out by hand, which takes a third of the time."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.assessment.outlook.results import StageForecast
from calib.case import Case
from calib.phrases import phrase, translate
from calib.report.figures.section import name_beside, room_for_names
from calib.report.figures.stages import plot_deflection, plot_moment, plot_revision, wrapped
from calib.report.figures.style import style

_COLUMNS = 6
_LEFT_IN, _GAP_IN, _TITLE_IN, _AXIS_IN, _LABEL_IN, _LINE_IN = 0.55, 0.18, 0.38, 0.5, 0.27, 0.15


def deflection_sheet(
    case: Case, stages: Sequence[StageForecast], plan: Sequence[StageForecast], caption: str, language: str
) -> Figure:
    return _sheet(case, stages, lambda s, ax: plot_revision(case, s, plan, ax, language, False), caption, language)


def moment_sheet(case: Case, stages: Sequence[StageForecast], caption: str, language: str) -> Figure:
    return _sheet(case, stages, lambda s, ax: plot_moment(case, s, ax, language, False), caption, language)


def deflection_row(case: Case, stages: Sequence[StageForecast], plan: Sequence[StageForecast], language: str) -> Figure:
    """Up to three stages, across a page."""
    panel = min((7.0 - _LEFT_IN - room_for_names(case)) / len(stages), 2.8), 3.2
    return _sheet(case, stages, lambda s, ax: plot_revision(case, s, plan, ax, language, False), "", language, panel)


@style()
def _sheet(
    case: Case,
    stages: Sequence[StageForecast],
    draw: Callable[[StageForecast, Axes], Axes],
    caption: str,
    language: str,
    panel: tuple[float, float] = (2.5, 4.9),
) -> Figure:
    rows = math.ceil(len(stages) / _COLUMNS)
    columns = math.ceil(len(stages) / rows)
    needed = _LEFT_IN + panel[0] * columns + room_for_names(case)
    width = max(needed, 6.0)
    lines = wrapped(translate(caption, language), int(15 * width)) if caption else []
    height = panel[1] * rows + _LINE_IN * len(lines) + 0.45
    figure, left = Figure(figsize=(width, height)), _LEFT_IN + (width - needed) / 2
    legend: dict[str, Any] = {}
    for row in range(rows):
        own = stages[row * columns : (row + 1) * columns]
        axes = _row(figure, len(own), (left, height - (row + 1) * panel[1]), panel)
        for stage, ax in zip(own, axes, strict=True):
            legend |= dict(zip(*draw(stage, ax).get_legend_handles_labels()[::-1], strict=True))
            ax.title.set(text="\n".join(wrapped(ax.get_title(), int(16 * panel[0]))), fontsize=8.5)
        _label(axes, case, own, language)
    _one_scale(figure.axes)
    anchor, across = (0.5, _LINE_IN * (len(lines) + 0.2) / height), len(legend) if columns > 3 else 3
    figure.legend(
        list(legend.values()), list(legend), loc="lower center", bbox_to_anchor=anchor, ncols=across, fontsize=7.5
    )
    figure.text(0.5, 0.08 / height, "\n".join(lines), ha="center", va="bottom", fontsize=7.5, color="#555a62")
    return figure


@style()
def stage_pairs(case: Case, stages: Sequence[StageForecast], language: str) -> list[Figure]:
    """For each stage, its deflection beside its moment. Stepping through them shows the wall move."""
    panel, figures = (2.15, 3.4), []
    for stage in stages:
        figures.append(Figure(figsize=(_LEFT_IN + 2 * panel[0] + room_for_names(case), panel[1])))
        axes = _row(figures[-1], 2, (_LEFT_IN, 0.0), panel)
        plot_deflection(case, stage, axes[0], language, False)
        plot_moment(case, stage, axes[1], language, False).set_title("")
        _label(axes, case, [stage], language)
    for side in (0, 1):
        _one_scale([figure.axes[side] for figure in figures])
    return figures


def _row(figure: Figure, count: int, corner: tuple[float, float], panel: tuple[float, float]) -> list[Axes]:
    """`corner` is the row's lower left, and `panel` the room for each with its title and axis, in inches."""
    scale = np.tile(figure.get_size_inches(), 2)
    inside = panel[0] - _GAP_IN, panel[1] - _TITLE_IN - _AXIS_IN
    boxes: Iterator[Any] = ((corner[0] + n * panel[0], corner[1] + _AXIS_IN, *inside) / scale for n in range(count))
    axes = [figure.add_axes(tuple(box)) for box in boxes]
    for ax in axes:
        ax.xaxis.set_label_coords(0.5, -_LABEL_IN / inside[1])
        ax.yaxis.set_label_coords(-(_LABEL_IN + 0.04) / inside[0], 0.5)
    return axes


def _label(axes: Sequence[Axes], case: Case, stages: Sequence[StageForecast], language: str) -> None:
    axes[0].set_ylabel(translate(phrase("Depth (m)"), language))
    for ax in axes[1:]:
        ax.set_yticks([])
    standing = {support.name for stage in stages for support in case.supports_in(case.stage_index(stage.name))}
    name_beside(axes[-1], case, [support for support in case.supports if support.name in standing])


def _one_scale(axes: Sequence[Axes]) -> None:
    """With room on the right for the supports."""
    limits = [ax.get_xlim() for ax in axes]
    low, high = np.min(limits), np.max(limits)
    for ax in axes:
        ax.set_xlim(low, high + 0.04 * (high - low))
