"""One panel for each stage: its curves, and the numbers behind them for the reader's pointer."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from calib.arrays import Array
from calib.assessment.outlook.results import StageForecast
from calib.case import Case
from calib.phrases import phrase, translate
from calib.plain import plain
from calib.report.content.blocks import Stages, Table
from calib.report.figures.sheets import stage_pairs
from calib.report.html.pictures import svg


class StageCharts(NamedTuple):
    """`data` is the JSON that stages.js reads values from: an entry for each of the picture's two charts."""

    picture: Markup
    data: str


class Panel(NamedTuple):
    stage: StageForecast
    charts: StageCharts
    facts: Table


@dataclass(frozen=True)
class Stepper:
    """`legend` is by style class."""

    panels: list[Panel]
    first: int
    legend: dict[str, str]


def stage_charts(case: Case, stages: Sequence[StageForecast], language: str) -> list[StageCharts]:
    drawn = []
    for stage, figure in zip(stages, stage_pairs(case, stages, language), strict=True):
        measured = dict(zip(stage.measured_depth_m, stage.measured_mm, strict=True))
        deflection = stage.depth_m, stage.q05_mm, stage.q50_mm, stage.q95_mm
        moment = stage.moment_depth_m, stage.moment_q05_kNm, stage.moment_q50_kNm, stage.moment_q95_kNm
        charts = [
            _chart(figure.axes[0], deflection, measured, "mm", language),
            _chart(figure.axes[1], moment, {}, "kN·m/m", language),
        ]
        drawn.append(StageCharts(svg(figure), json.dumps(plain(charts), separators=(",", ":"), ensure_ascii=False)))
    return drawn


def stepper(block: Stages, charts: Sequence[StageCharts]) -> Stepper:
    panels = [Panel(*parts) for parts in zip(block.stages, charts, block.tables, strict=True)]
    legend = {
        "fitted": phrase("{kind}: median, 90 % band", kind=phrase("fitted")),
        "forecast": phrase("{kind}: median, 90 % band", kind=phrase("forecast")),
        "measured": phrase("measured"),
        "peak": phrase("measured peak") if block.case.readings and block.case.readings.peaks else "",
        "model": phrase("back-calculated values")
        if any(s.back_calculated_mm is not None for s in block.stages)
        else "",
        "limit": phrase("alarm value") if block.case.limits else "",
    }
    first = next((number for number, stage in enumerate(block.stages) if not stage.fitted), len(panels) - 1)
    return Stepper(panels, first, {key: text for key, text in legend.items() if text})


def _chart(ax: Axes, curves: tuple[Array, ...], measured: dict[float, float], unit: str, language: str) -> dict:
    left, bottom, width, height = ax.get_position().bounds
    return {
        "box": [left, 1 - bottom - height, width, height],
        "values": ax.get_xlim(),
        "depths": ax.get_ylim()[::-1],
        "unit": unit,
        "places": int(unit == "mm"),
        "rows": np.round(np.column_stack([*curves, [measured.get(depth, np.nan) for depth in curves[0]]]), 4),
        "band": translate(phrase("{median} ({low} to {high})", median="{1}", low="{0}", high="{2}"), language),
        "measured": translate(phrase("measured"), language),
    }
