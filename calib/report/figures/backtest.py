"""A backtest: the final peak's forecast as stages came in, and whether the bands hold what they claim."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.phrases import phrase, translate
from calib.report.figures.style import FORECAST, MEASURED, MODEL, MUTED, axes_or_new, new_figure, style
from calib.report.section_drawing import shortened
from calib.scoring.backtest import Coverage, FinalPeak

_COLUMNS = 3
_MOST_PANELS = 24


@style()
def plot_final_peak(final: FinalPeak, ax: Axes | None, language: str, legend: bool = True) -> Axes:
    ax = axes_or_new(ax)
    bands = [(x, f.peak_mm) for x, f in enumerate(final.forecasts) if f.peak_mm is not None]
    if bands:
        x, low, median, high = np.array([(x, band.q05, band.q50, band.q95) for x, band in bands]).T
        label = translate(phrase("forecast, with its 90 % band"), language)
        ax.fill_between(x, low, high, color=FORECAST, alpha=0.15, linewidth=0)
        ax.errorbar(x, median, [median - low, high - median], color=FORECAST, marker="o", capsize=3, label=label)
    if final.measured_peak_mm is not None:
        ax.axhline(final.measured_peak_mm, color=MEASURED, linewidth=1, label=translate(phrase("measured"), language))
    if final.design_mm is not None:
        label = translate(phrase("design values"), language)
        ax.axhline(final.design_mm, color=MUTED, linewidth=1, linestyle="--", label=label)
    names = [shortened(forecast.through, 14) for forecast in final.forecasts]
    ax.set_xticks(range(len(names)), names, rotation=0 if len(names) < 6 else 60)
    ax.set(xlim=(-0.4, len(names) - 0.6), ylim=(min(ax.get_ylim()[0], 0), None))
    ax.set_xlabel(translate(phrase("Last stage measured"), language))
    ax.set_ylabel(translate(phrase("Peak of {stage} (mm)", stage=shortened(final.stage)), language))
    ax.set_title(shortened(final.case, 48), fontsize=9)
    if legend:
        ax.legend(loc="lower right", fontsize=8)
    return ax


@style()
def plot_calibration(coverages: Sequence[Coverage], ax: Axes | None, language: str) -> Axes:
    ax = axes_or_new(ax)
    levels, readings, peaks = 100 * np.array([(c.level, c.readings, c.peaks) for c in coverages], dtype=float).T
    ax.plot([0, 100], [0, 100], color=MUTED, linewidth=0.8)
    if np.isfinite(readings).all():
        ax.plot(levels, readings, "o-", color=MODEL, label=translate(phrase("all readings"), language), clip_on=False)
    ax.plot(levels, peaks, "s-", color=FORECAST, label=translate(phrase("peaks"), language), clip_on=False)
    ax.text(97, 22, translate(phrase("below the line: bands too narrow"), language), color=MUTED, ha="right")
    ax.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
    ax.set_xlabel(translate(phrase("Share that the band should hold (%)"), language))
    ax.set_ylabel(translate(phrase("Share that it held (%)"), language))
    ax.legend(loc="lower right")
    return ax


@style()
def figures(finals: Sequence[FinalPeak], coverages: Sequence[Coverage], language: str) -> dict[str, Figure]:
    drawn = {"calibration": new_figure(4.8, 4.8)}
    plot_calibration(coverages, drawn["calibration"].add_subplot(), language)
    for sheet, first in enumerate(range(0, len(finals), _MOST_PANELS)):
        shown = finals[first : first + _MOST_PANELS]
        rows, columns = math.ceil(len(shown) / _COLUMNS), min(len(shown), _COLUMNS)
        figure = new_figure(max(4 * columns, 5.5), 3.6 * rows)
        for number, final in enumerate(shown):
            plot_final_peak(final, figure.add_subplot(rows, columns, number + 1), language, legend=not number)
        drawn[f"final_peak_{sheet + 1}" if sheet else "final_peak"] = figure
    return drawn
