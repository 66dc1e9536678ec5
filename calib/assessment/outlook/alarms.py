"""The chance that a stage to come passes each of the case's limits."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.assessment.outlook.results import Alarm, DayAhead, StageForecast
from calib.case import Case
from calib.case.options import Limits
from calib.phrases import phrase
from calib.prediction.scenario import StageDraws
from calib.quantiles import Band


def allowed_chance(case: Case) -> float:
    return (case.limits or Limits()).probability


def risk(stage: StageForecast) -> float:
    """The largest chance of passing any one limit, or of no equilibrium."""
    return max([stage.failure_probability, *(alarm.probability for alarm in stage.alarms)])


def forecast_chance(alarm: Alarm) -> float:
    """Whatever was measured."""
    return alarm.probability if alarm.forecast_probability is None else alarm.forecast_probability


def daily_risk(day: DayAhead) -> float:
    return max(day.deflection_probability or 0.0, day.rate_probability or 0.0)


def deflection_limit(case: Case, stage: int) -> float | None:
    """The smaller of the limit in mm and the one in per cent of this stage's depth, or of the final depth."""
    if case.limits is None:
        return None
    depth = case.dig_depths[-1 if case.limits.percent_of == "final" else stage]
    relative = (case.limits.deflection_percent or 0.0) * 10 * depth
    return min((limit for limit in (case.limits.deflection, relative) if limit), default=None)


def stage_alarms(case: Case, stage: int, draws: StageDraws) -> Iterator[Alarm]:
    """A draw with no equilibrium passes every limit."""
    for quantity, support, label, limit, unit, values in _watched(case, stage, draws) if len(draws.survey) else ():
        if case.limits and limit and values is not None:
            largest = np.abs(values).reshape(len(values), -1).max(axis=1)
            levels = limit, case.limits.warning_share * limit
            chances = [(draws.count - int(np.count_nonzero(largest < level))) / draws.count for level in levels]
            yield Alarm(quantity, support, label, limit, unit, Band.of(largest), chances[0], chances[1])


def _watched(
    case: Case, stage: int, draws: StageDraws
) -> Iterator[tuple[Any, str | None, str, float | None, str, Array | None]]:
    """The first five fields of each alarm, and the draws that it is about."""
    limits, deflection = case.limits or Limits(), deflection_limit(case, stage)
    yield "deflection", None, phrase("deflection"), deflection, "mm", draws.survey
    yield "wall", None, phrase("the wall's total movement"), deflection, "mm", draws.total_peak
    yield "rate", None, phrase("mean rate"), limits.rate, "mm/d", draws.rate
    yield "settlement", None, phrase("settlement"), limits.settlement, "mm", draws.settlement
    for name, force in draws.support_forces.items():
        yield "support_force", name, phrase("force in {support}", support=name), limits.force_limit(name), "kN/m", force
    yield "moment", None, phrase("bending moment"), limits.moment, "kN·m/m", draws.moments


def has_passed(stage: StageForecast) -> bool:
    return any(alarm.passed for alarm in stage.alarms)


def likeliest(alarms: Iterable[Alarm]) -> Alarm:
    return max(alarms, key=lambda alarm: (alarm.passed, alarm.probability, alarm.forecast.q95 / alarm.limit))


def chance_or_passed(probability: float, passed: bool) -> str:
    return phrase("already passed") if passed else chance_in_words(probability)


def chance_in_words(probability: float) -> str:
    """Two thousand draws cannot tell a small chance from none, so the ends are never 0 or 100 %."""
    if probability < 0.01:
        return phrase("under 1 %")
    if probability > 0.99:
        return phrase("over 99 %")
    return f"{100 * probability:.0f} %"
