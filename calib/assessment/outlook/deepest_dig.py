"""How deep the next dig may go before an alarm becomes likely."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache

import numpy as np

from calib.assessment.outlook.alarms import deflection_limit, stage_alarms
from calib.assessment.outlook.exceedances import Measured, passed_limit
from calib.assessment.outlook.results import SafeDig
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.ground.heave.uplift import uplift
from calib.phrases import phrase
from calib.prediction.predictive import Predictive
from calib.prediction.revised_plan import dug_to
from calib.readings.observations import Observations
from calib.readings.stages.progress import log_until

RESOLUTION = assumed(0.1, "m", "Step in which the deepest dig is given, rounded down", NUMERICAL)
_SCAN_POINTS = 6
_COSTLY = {"moment", "settlement", "rate"}


def safe_dig(predictive: Predictive, case: Case) -> SafeDig | None:
    """Of the next digging stage. No depth is given under a limit that a sound measurement has passed."""
    observations, stage = predictive.posterior.observations, _next_dig(predictive, case)
    if case.limits is None or stage is None:
        return None
    # A limit in per cent grows with the dig, but digging on is no way out of an alarm at the present floor.
    so_far = _before(observations, case.stage_names[:stage])
    passed = passed_limit(case, observations, stage) or passed_limit(case, so_far, stage - 1)
    if passed is None:
        found = _scan(predictive, case, stage)
        if found is None or found.deepest_m is None:
            return found
        if (passed := passed_limit(_trial(case, stage, found.deepest_m), observations, stage)) is None:
            return _without_rate(found) if case.limits.rate else found
    name = case.stages[stage].name
    return SafeDig(name, case.dig_depths[stage], None, case.limits.probability, _refusal(name, passed), passed=True)


def as_forecast(predictive: Predictive, case: Case) -> SafeDig | None:
    """Whatever has been measured."""
    stage = _next_dig(predictive, case)
    return None if case.limits is None or stage is None else _scan(predictive, case, stage)


def _next_dig(predictive: Predictive, case: Case) -> int | None:
    plan = predictive.alone
    return next(
        filter(case.digs, range(max(plan.fitted, len(plan.observations.ends), plan.before_zero), len(case.stages))),
        None,
    )


def _trial(case: Case, stage: int, floor: float) -> Case:
    """Another floor must not move a limit that the designer set by the final depth."""
    limits = case.limits
    if limits and limits.percent_of == "final":
        limits = limits.model_copy(update={"deflection": deflection_limit(case, -1), "deflection_percent": None})
    return dug_to(case, stage, floor).model_copy(update={"limits": limits})


def _without_rate(found: SafeDig) -> SafeDig:
    """A stage's mean rate may have been forecast, but the alarm is raised by its fastest day."""
    message = phrase("{found} The limit on the daily rate is not covered.", found=found.message)
    return replace(found, message=message, not_covered=("rate",))


def _before(observations: Observations, stages: list[str]) -> Observations:
    """Without the dig itself, during which the floor is unknown, and without rates, which may since have fallen."""
    return replace(
        observations,
        surveys=tuple(replace(s, rate_mm_per_day=None) for s in observations.surveys if s.stage in stages),
        interim_peaks=tuple(peak for peak in observations.interim_peaks if peak.stage in stages),
    )


def _refusal(stage: str, passed: Measured) -> str:
    return phrase(
        "{stage}: no deepest dig is given, since the measured {label} of {value:.1f} {unit} has already passed the "
        "limit of {limit:g} {unit}. Ask the designer before digging on.",
        stage=stage,
        label=passed.label,
        value=passed.value,
        limit=passed.limit,
        unit=passed.unit,
    )


def _scan(predictive: Predictive, case: Case, stage: int) -> SafeDig | None:
    """From the present floor to half a lift beyond the plan, with the stage's supports as planned."""
    assert case.limits is not None
    present, planned = [0.0, *case.dig_depths][stage : stage + 2]
    if stage and case.exposed_depths[stage] > case.exposed_depths[stage - 1]:
        present = case.exposed_depths[stage - 1]
    log = log_until(predictive.posterior.case, predictive.posterior.observations.as_of)
    present = min(max([present, RESOLUTION, *(entry.dig for entry in log[-1:])]), planned)
    name, allowed = case.stages[stage].name, case.limits.probability
    unlimited = frozenset(quantity for quantity in _COSTLY if not getattr(case.limits, quantity))

    @cache
    def chances(floor: float, without: frozenset[str] = unlimited) -> list[tuple[float, str, str]]:
        """Of each alarm with the floor there: its chance, its label and its quantity."""
        trial = _trial(case, stage, floor)
        if (lifted := uplift(trial, stage)) and lifted.falls_short:
            return [(1.0, phrase("uplift"), quantity) for quantity in _COSTLY]
        scenario = predictive.under(trial, stage + 1)
        if np.mean(~scenario.stands(stage)) > allowed:
            return [(1.0, phrase("the wall's equilibrium"), quantity) for quantity in _COSTLY]
        (draws,) = scenario.observe(range(stage, stage + 1), without)
        return [(alarm.probability, alarm.label, alarm.quantity) for alarm in stage_alarms(scenario.case, stage, draws)]

    def governing(floor: float) -> str | None:
        found = chances(floor, remote) if present < floor < planned else chances(floor)
        chance, label, _ = max(found, default=(0.0, "", ""))
        return label if chance > allowed else None

    if not chances(planned):
        return None
    # What next to no draw passes at either end of the dig is not passed between them.
    near = {quantity for chance, _, quantity in (*chances(present), *chances(planned)) if chance > allowed / 20}
    remote = frozenset(_COSTLY - near) | unlimited
    furthest = max(min(planned + max((planned - present) / 2, 1.0), case.wall.toe - 1.0), planned)
    # Movement grows as the floor goes down. A force, a moment or a share of the depth may peak on the way.
    by_depth = case.limits.deflection_percent and case.limits.percent_of == "stage"
    points = _SCAN_POINTS if by_depth or near & {"support_force", "moment"} else 2
    floors = np.unique([*np.linspace(present, planned, points), furthest]).tolist()
    first = next((index for index, floor in enumerate(floors) if governing(floor)), None)
    values = {"stage": name, "percent": 100 * allowed, "planned": planned}
    if first == 0:
        message = phrase(
            "{stage}: even with no further digging, the chance of an alarm is over {percent:g} % (the plan is "
            "{planned:g} m). Governed by: {label}.",
            label=governing(present),
            **values,
        )
        return SafeDig(name, planned, None, allowed, message, governed_by=governing(present))
    if first is None:
        message = phrase(
            "{stage}: the chance of each forecast alarm stays under {percent:g} % down to {deepest:.1f} m, the deepest "
            "floor tried (the plan is {planned:g} m).",
            deepest=furthest,
            **values,
        )
        return SafeDig(name, planned, furthest, allowed, message, deepest_tried=True)
    # Only the floors that can be quoted are tried between the last that is safe and the first that is not.
    steps = np.arange(math.floor(floors[first - 1] / RESOLUTION + 1e-9) + 1, floors[first] / RESOLUTION - 1e-9)
    between = [floors[first - 1], *(RESOLUTION * steps).round(6).tolist(), floors[first]]
    edge = bisect_left(between, True, 1, len(between) - 1, key=lambda floor: governing(floor) is not None)
    safe, unsafe = between[edge - 1 : edge + 1]
    deepest = max(round(math.floor(safe / RESOLUTION + 1e-9) * RESOLUTION, 6), present, planned * (safe >= planned))
    message = phrase(
        "{stage}: the chance of each forecast alarm stays under {percent:g} % down to {deepest:.1f} m (the plan is "
        "{planned:g} m). Governed by: {label}.",
        deepest=deepest,
        label=governing(unsafe),
        **values,
    )
    return SafeDig(name, planned, deepest, allowed, message, governed_by=governing(unsafe))
