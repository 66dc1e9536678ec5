"""The chance that a stage to come passes each of the case's limits."""

from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from calib.arrays import Array
from calib.assessment.outlook.results import Alarm, DayAhead, StageForecast
from calib.case import Case
from calib.case.options import Limits
from calib.phrases import phrase
from calib.prediction.draws import Scenario
from calib.quantiles import Band

UNREAD_M = 1.5  # of the wall, at either end


class _Watched(NamedTuple):
    quantity: Literal["deflection", "wall", "rate", "settlement", "support_force", "moment"]
    label: str
    limit: float
    unit: str
    draws: Array
    support: str | None = None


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


def limits_as_planned(case: Case) -> Limits | None:
    """For a trial of other floors, which must not move a limit that the designer set by the final depth."""
    if case.limits is None or case.limits.percent_of != "final":
        return case.limits
    return case.limits.model_copy(update={"deflection": deflection_limit(case, -1), "deflection_percent": None})


def stage_days(case: Case, stage: int) -> int | None:
    """How long a stage lasts, if it and the one before have dates."""
    start, end = case.stages[stage - 1].date if stage else None, case.stages[stage].date
    return (end - start).days or None if start and end else None


def stage_alarms(scenario: Scenario, stage: int, without: Collection[str] = ()) -> tuple[Alarm, ...]:
    """A draw with no equilibrium passes every limit. The quantities in `without` are not worked out."""
    limits, stands = scenario.case.limits, scenario.stands(stage)
    if limits is None or not stands.any():
        return ()

    def chance(draws: Array, level: float) -> float:
        return float(len(stands) - np.count_nonzero(draws < level)) / len(stands)

    return tuple(
        Alarm(
            quantity=watched.quantity,
            support=watched.support,
            label=watched.label,
            limit=watched.limit,
            unit=watched.unit,
            forecast=Band.of(watched.draws),
            probability=chance(watched.draws, watched.limit),
            warning_probability=chance(watched.draws, limits.warning_share * watched.limit),
        )
        for watched in _watched(scenario, stage, without)
    )


def total_peaks(scenario: Scenario, stage: int) -> Array | None:
    """Of the whole wall since the start, in the draws that stand. None if the tube reads just that."""
    tube, wall = scenario.tube, scenario.case.wall
    unread = max(tube.depth_m[0] - wall.top, wall.toe - tube.depth_m[-1]) > UNREAD_M
    if tube.baseline is None and tube.reference_depth_m is None and not unread:
        return None
    return np.abs(scenario.wall(stage, scenario.depths[::2])[scenario.stands(stage)]).max(axis=1)


def _watched(scenario: Scenario, stage: int, without: Collection[str]) -> Iterator[_Watched]:
    case, tube, stands = scenario.case, scenario.tube, scenario.stands(stage)
    limits = case.limits
    assert limits is not None
    if limit := deflection_limit(case, stage):
        largest = np.abs(scenario.survey(stage, tube)[stands]).max(axis=1)
        yield _Watched("deflection", phrase("deflection"), limit, "mm", largest)
        if (total := total_peaks(scenario, stage)) is not None:
            yield _Watched("wall", phrase("the wall's total movement"), limit, "mm", total)
    if limits.rate and (days := stage_days(case, stage)):
        change = scenario.wall(stage, tube.depth_m, tube) - scenario.wall(stage - 1, tube.depth_m, tube)
        rate = np.abs(change[stands]).max(axis=1) / days
        yield _Watched("rate", phrase("mean rate"), limits.rate, "mm/d", rate)
    if limits.settlement and "settlement" not in without:
        yield _Watched("settlement", phrase("settlement"), limits.settlement, "mm", scenario.settlements(stage))
    for name, force in scenario.support_forces(stage).items():
        if limit := limits.force_limit(name):
            label = phrase("force in {support}", support=name)
            yield _Watched("support_force", label, limit, "kN/m", np.abs(force[stands]), name)
    if limits.moment and "moment" not in without:
        largest = np.abs(scenario.moments(stage)[1][stands]).max(axis=1)
        yield _Watched("moment", phrase("bending moment"), limits.moment, "kN·m/m", largest)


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
