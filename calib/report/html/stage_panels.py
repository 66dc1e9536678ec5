"""One panel for each stage: its curves, and the numbers behind them for the reader's pointer."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.arrays import Array
from calib.case import Case
from calib.forecasting.alarms import deflection_limit
from calib.forecasting.results import StageForecast
from calib.phrases import phrase, translate
from calib.plain import plain
from calib.quantiles import Band
from calib.report.figures import stages as stage_figures
from calib.report.figures.style import style
from calib.report.html.page import Picture, Table
from calib.report.html.pictures import picture
from calib.report.listing import Listing
from calib.report.text.run import shown_stages
from calib.report.wording import interval, percent, tenths
from calib.store.record import Record

_SIZE_IN = 3.5, 4.6
_AXES = 0.16, 0.1, 0.81, 0.83

Curves = tuple[Array, Array, Array, Array]


@dataclass(frozen=True)
class Chart:
    """`data` is the JSON that stages.js reads values from."""

    picture: Picture
    data: str


@dataclass(frozen=True)
class Panel:
    name: str
    fitted: bool
    summary: str
    deflection: Chart
    moment: Chart
    facts: Table


@style()
def stage_panels(record: Record, language: str) -> list[Panel]:
    case, stages = record.case, shown_stages(record.outlook)
    deflections = [(s.depth_m, s.q05_mm, s.q50_mm, s.q95_mm) for s in stages]
    moments = [(s.moment_depth_m, s.moment_q05_kNm, s.moment_q50_kNm, s.moment_q95_kNm) for s in stages]
    marks = [(s.measured_peak_mm or 0, deflection_limit(case, case.stage_index(s.name)) or 0) for s in stages]
    others = [np.ravel(marks), *(s.measured_mm for s in stages), *(s.model_mm for s in stages)]
    deflection_span, moment_span = _span(deflections, others), _span(moments, [])
    return [
        Panel(
            stage.name,
            stage.fitted,
            stage.summary,
            _chart(stage_figures.plot_deflection, case, stage, deflection, deflection_span, "mm", language),
            _chart(stage_figures.plot_moment, case, stage, moment, moment_span, "kN·m/m", language),
            _facts(case, stage),
        )
        for stage, deflection, moment in zip(stages, deflections, moments, strict=True)
    ]


def _span(curves: Sequence[Curves], others: Sequence[Array]) -> tuple[float, float]:
    """One scale for all stages, so that stepping through them shows the wall move."""
    values = np.concatenate([[0.0, 1.0], *others, *(band for _, *bands in curves for band in bands)])
    low, high = np.nanmin(values), np.nanmax(values)
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _chart(
    plot: Callable[[Case, StageForecast, Axes, str], Axes],
    case: Case,
    stage: StageForecast,
    curves: Curves,
    span: tuple[float, float],
    unit: str,
    language: str,
) -> Chart:
    figure = Figure(figsize=_SIZE_IN)
    ax = plot(case, stage, figure.add_axes(_AXES), language)
    ax.set_xlim(span)
    of_deflection = unit == "mm"
    measured = dict(zip(stage.measured_depth_m, stage.measured_mm, strict=True)) if of_deflection else {}
    left, bottom, width, height = _AXES
    data = {
        "box": [left, 1 - bottom - height, width, height],
        "values": span,
        "depths": ax.get_ylim()[::-1],
        "unit": unit,
        "places": int(of_deflection),
        "rows": np.round(np.column_stack([*curves, [measured.get(depth, np.nan) for depth in curves[0]]]), 4),
        "band": translate(phrase("{median} ({low} to {high})", median="{1}", low="{0}", high="{2}"), language),
        "measured": translate(phrase("measured"), language),
    }
    return Chart(picture(figure, ""), json.dumps(plain(data), separators=(",", ":"), ensure_ascii=False))


def _facts(case: Case, stage: StageForecast) -> Table:
    passive = stage.passive_utilisation
    rows = [
        (phrase("dig (m)"), f"{stage.dig_m:g}"),
        (phrase("peak deflection (mm)"), interval(stage.peak_mm, 1)),
        (phrase("at depth (m)"), tenths(stage.peak_depth_m)),
        (phrase("largest moment (kN·m/m)"), interval(stage.largest_moment_kNm)),
        (phrase("passive resistance used"), percent(passive.q50 if passive else None)),
    ]
    for support in case.supports:
        if (force := stage.support_forces_kN.get(support.name)) is not None:
            rows.append((phrase("force in {support} (kN/m)", support=support.name), interval(force, 0)))
            if factor := support.axial_force(1.0):
                each = Band(factor * force.q05, factor * force.q50, factor * force.q95)
                rows.append((phrase("in each member of {support} (kN)", support=support.name), interval(each, 0)))
    return Table(Listing("", (stage.name, phrase("Median (90 % band)")), rows))
