"""The settlement points, beside each stage's forecast."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from calib.phrases import phrase, translate
from calib.report.figures.stages import stage_axis
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL, new_figure, style
from calib.report.section_drawing import shortened
from calib.store.record import Record

_MOST_TROUGHS = 6


@style()
def settlement_figure(record: Record, language: str) -> Figure:
    figure, observations, stages = new_figure(7.0, 3.2), record.observations, record.outlook.stages
    across, peaks = figure.subplots(1, 2, sharey=True)
    lines = {line.stage: line for line in (*observations.interim_settlements, *observations.settlements)}
    shown = [lines[name] for name in record.case.stage_names if name in lines]
    for line, colour in zip(
        shown[-_MOST_TROUGHS:], colormaps["viridis_r"](np.linspace(0.2, 1, _MOST_TROUGHS)), strict=False
    ):
        # A label that starts with an underscore would be left out of the legend.
        across.plot(
            line.distance_m, line.settlement_mm, "o-", ms=3, lw=1, color=colour, label=f" {shortened(line.stage)}"
        )
    across.legend(fontsize=7.5)
    across.set(xlabel=translate(phrase("Distance from the wall (m)"), language), xlim=(0, None))
    across.set_ylabel(translate(phrase("Settlement (mm)"), language))
    for place, stage in enumerate(stages):
        if band := stage.peak_settlement_mm:
            errors = [[band.q50 - band.q05], [band.q95 - band.q50]]
            peaks.errorbar(place, band.q50, errors, fmt="o", ms=4, capsize=3, color=MODEL if stage.fitted else FORECAST)
    places, largest = (
        [record.case.stage_index(line.stage) for line in shown],
        [line.settlement_mm.max() for line in shown],
    )
    peaks.plot(places, largest, "x", color=MEASURED, zorder=3, label=translate(phrase("measured"), language))
    if record.case.limits and record.case.limits.settlement:
        peaks.axhline(
            record.case.limits.settlement, color=LIMIT, lw=1, label=translate(phrase("alarm value"), language)
        )
    stage_axis(peaks, stages, language)
    peaks.tick_params(axis="x", labelrotation=30)
    peaks.legend(fontsize=7.5, loc="center left")
    peaks.invert_yaxis()
    return figure
