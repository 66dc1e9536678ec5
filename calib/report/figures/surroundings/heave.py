"""Figures of basal heave: the safety factor by stage, and against suction."""

import math
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from calib.case import Case
from calib.ground.heave.methods import UNDRAINED
from calib.ground.heave.stability import HeaveAssessment, HeaveCheck, StageHeave
from calib.phrases import phrase, translate
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL, axes_or_new, new_figure, style
from calib.report.figures.surroundings.ground import footnote, name_stages
from calib.report.section_drawing import shortened
from calib.report.text.surroundings.remarks import title

_LOOKS: dict[str, dict[str, Any]] = {
    "zhang": {"color": MEASURED, "marker": "o"},
    "zhang-uniform": {"color": MODEL, "marker": "o"},
    "zhang-linear": {"color": FORECAST, "marker": "o"},
    "wang-lu-sun": {"color": "#2e8b57", "marker": "s"},
    "wang-xia": {"color": "#7b4fa3", "marker": "D"},
    "wang-xia-toe": {"color": "#c08ad8", "marker": "d"},
    "terzaghi": {"color": "#7a4f1d", "marker": "^", "linestyle": "--"},
    "skempton": {"color": "#1a9aa8", "marker": "v", "linestyle": "--"},
}


def figures(
    case: Case, assessment: HeaveAssessment, language: str = "en", stage: StageHeave | None = None
) -> Iterator[tuple[str, str, Figure]]:
    """File stem, caption and figure, each drawn only when it is asked for."""
    stage = stage or assessment.governing
    with style():
        figure = new_figure(8, 4.5)
        plot_stages(case, assessment, figure.add_subplot(), language)
    yield "heave_stages", phrase("Safety factors by stage"), figure
    if stage.suction_curves:
        with style():
            figure = new_figure(8, 4.5)
            plot_suction(case, stage, figure.add_subplot(), language)
        yield "heave_suction", phrase("Safety factor against suction"), figure


@style()
def plot_stages(case: Case, assessment: HeaveAssessment, ax: Axes | None = None, language: str = "en") -> Axes:
    """On a logarithmic axis, since the first digs have factors many times those that matter."""
    ax, methods = axes_or_new(ax), assessment.methods
    for rank, method in enumerate(methods):
        shift = 0.05 * (rank - (len(methods) - 1) / 2)
        checks = {i + shift: c for i, s in enumerate(assessment.stages) if (c := s.check(method))}
        factors = [check.factor if math.isfinite(check.factor) else math.nan for check in checks.values()]
        ax.plot(list(checks), factors, markersize=4, linewidth=1, label=_label(method, language), **_LOOKS[method])
        for place, check in checks.items():
            _bar(ax, place, check)
    if set(methods) - set(UNDRAINED):
        _required(ax, case.heave.required, phrase("required factor"), "-", language)
    if set(methods) & set(UNDRAINED):
        _required(ax, case.heave.required_undrained, phrase("required, undrained"), "--", language)
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 4, 5, 6, 8) if high < 8 * low else (1, 1.5, 2, 3, 5, 7)
    ax.yaxis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}", minor_locator=NullLocator())
    name_stages(ax, [stage.name for stage in assessment.stages])
    return _finish(ax, assessment.draws > 0, language)


@style()
def plot_suction(case: Case, stage: StageHeave, ax: Axes | None = None, language: str = "en") -> Axes:
    ax = axes_or_new(ax)
    for curve in stage.suction_curves:
        method = f"zhang-{curve.profile}"
        ax.plot(curve.suction_kPa, curve.factor, color=_LOOKS[method]["color"], label=_label(method, language))
    for check in stage.checks:
        look, suction = _LOOKS[check.method], check.averages.suction_kPa
        if suction is not None:
            ax.plot(suction, check.factor, **look)
            _bar(ax, suction + (1 if check.method == "zhang-linear" else -1), check)
        elif check.method in ("zhang", "wang-lu-sun", "wang-xia"):
            label = _label(check.method, language)
            ax.axhline(check.factor, color=look["color"], linewidth=0.9, linestyle=":", label=label)
    _required(ax, case.heave.required, phrase("required factor"), "-", language)
    heading = phrase("{stage}, {dig:g} m deep", stage=shortened(stage.name), dig=stage.dig_m)
    ax.set(xlim=(0, stage.suction_curves[0].suction_kPa[-1]), title=translate(heading, language))
    ax.set_xlabel(translate(phrase("Suction, or suction at the surface (kPa)"), language))
    return _finish(ax, any(c.band and c.averages.suction_kPa is not None for c in stage.checks), language)


def _label(method: str, language: str) -> str:
    return translate(title(method), language)


def _bar(ax: Axes, place: float, check: HeaveCheck) -> None:
    if check.band and check.band.q05 is not None and check.band.q95 is not None and math.isfinite(check.band.q95):
        ax.plot([place] * 2, [check.band.q05, check.band.q95], color=_LOOKS[check.method]["color"], alpha=0.4)


def _required(ax: Axes, factor: float | None, label: str, dashes: str, language: str) -> None:
    if factor is not None:
        ax.axhline(factor, color=LIMIT, linewidth=1, linestyle=dashes, label=translate(label, language))


def _finish(ax: Axes, has_bars: bool, language: str) -> Axes:
    ax.set_ylabel(translate(phrase("Safety factor"), language))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    if has_bars:
        footnote(ax, phrase("Bars (90 %) hold the spread of the inputs, but not the methods' own scatter."), language)
    return ax
