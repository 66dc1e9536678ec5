"""Every stage's forecast, with its alarms."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import astuple, replace
from functools import cached_property, partial
from operator import getitem
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.assessment.outlook.alarms import (
    allowed_chance,
    chance_in_words,
    daily_risk,
    forecast_chance,
    risk,
    stage_alarms,
    stage_days,
    total_peaks,
)
from calib.assessment.outlook.days_ahead import HORIZONS
from calib.assessment.outlook.deepest_dig import safe_dig
from calib.assessment.outlook.exceedances import exceedances, passed_today, with_measurements
from calib.assessment.outlook.results import (
    Alarm,
    Borrowed,
    LateWorks,
    Outlook,
    StageForecast,
    peak_places,
    steps_to_next_floor,
)
from calib.case import Case
from calib.ground.movement import settlement_basis
from calib.inference.posterior import Posterior
from calib.inference.problem import FORCE_MODEL_ERROR
from calib.inference.sampling.threads import serial_blas
from calib.phrases import hinted, listed, phrase
from calib.prediction.draws import Scenario, as_planned
from calib.prediction.late_works import either, late_account, undated_from
from calib.prediction.neighbours.pooling import forecaster_of
from calib.prediction.revised_plan import check_revision
from calib.prediction.under_way import days_ahead, informed, lead
from calib.quantiles import Band, quantiles
from calib.readings.observations import Observations, Profile, profile_of, whole_tube
from calib.readings.spikes import measured_peak

NEGLIGIBLE = 0.02  # as the chance that the works are late
_BANDS = ("peak_mm", "total_peak_mm", "largest_moment_kNm", "passive_utilisation", "peak_settlement_mm")
_CURVES = (("q05_mm", "q50_mm", "q95_mm"), ("moment_q05_kNm", "moment_q50_kNm", "moment_q95_kNm"))


class PlanForecast:
    """Of the posterior's own plan, or of a `revised` one that differs only in stages not yet fitted.

    The stages' bands are ready first, since the deepest dig and the days ahead take several times as long. Fitted
    stages are taken from the own plan's, if those are `known`.
    """

    @serial_blas()
    def __init__(self, posterior: Posterior, revised: Case | None = None, known: Sequence[StageForecast] = ()) -> None:
        self._borrower, self._revised = forecaster_of(posterior), revised
        predictor, own = self._borrower.predictor, posterior.case
        if revised is not None:
            check_revision(own, revised, predictor.fitted)
        self._unshifted = Scenario(predictor, revised) if revised else as_planned(predictor)
        case = self._unshifted.case
        kept = known[: predictor.fitted] if (case.settlement, case.pit) == (own.settlement, own.pit) else ()
        later = range(len(kept), len(case.stages))
        stages = [*kept, *_stage_forecasts(self._unshifted, later)]
        self._late, self._if_late = late_account(posterior), None
        if (late := self._late) and late.probability > NEGLIGIBLE:
            ahead = range(max(predictor.fitted, len(posterior.observations.ends)), len(case.stages))
            scenario = Scenario(late.predictor, undated_from(revised, late.stage) if revised else None)
            self._if_late = _stage_forecasts(scenario, ahead)
            stages[ahead.start :] = map(partial(_either, late.probability), stages[ahead.start :], self._if_late)
        # No revision changes the soil values.
        quoted = {stage.name: stage.back_calculated_mm for stage in known}
        self.stages = tuple(replace(stage, back_calculated_mm=quoted.get(stage.name)) for stage in stages)

    @cached_property
    def outlook(self) -> Outlook:
        found = _outlook(self.stages, self._unshifted, self._revised, self._borrower.account)
        if self._late is None:
            return found
        steps, safe = steps_to_next_floor(found), found.safe_dig
        if_late = max(map(_forecast_risk, (self._if_late or [])[: len(steps)]), default=0.0)
        chance, both = self._late.probability, max(map(_forecast_risk, steps), default=0.0)
        as_dated, allowed = (both - chance * if_late) / max(1 - chance, 1e-9), allowed_chance(self._unshifted.case)
        decides = bool(self._if_late) and both > allowed and (as_dated <= allowed or both > 1.5 * as_dated)
        late = LateWorks(self.stages[self._late.stage].name, chance, if_late, decides)
        if safe and safe.deepest_m is not None and decides:
            message = phrase(
                "{stage}: no deepest dig is given until the end of {late} is confirmed.",
                stage=safe.stage,
                late=late.stage,
            )
            safe = replace(safe, deepest_m=None, message=message, deepest_tried=False)
        return replace(found, safe_dig=safe, late_works=late)


def _forecast_risk(stage: StageForecast) -> float:
    return max([stage.failure_probability, *map(forecast_chance, stage.alarms)])


def _stage_forecasts(unshifted: Scenario, stages: range) -> list[StageForecast]:
    # The moments take as long as all the rest, and mostly in compiled code, so they get a thread of their own.
    with ThreadPoolExecutor(1) as pool:
        if stages:
            pool.submit(getitem, unshifted.statics, stages[0])
        scenario = informed(unshifted)
        bending = [pool.submit(_bending, scenario, stage) for stage in stages]
        return list(map(partial(_stage_forecast, scenario), stages, bending))


def _either(probability: float, dated: StageForecast, late: StageForecast) -> StageForecast:
    """A stage under both accounts of the works. `probability` is that of `late`.

    A survey from before its stage's end can only have made the forecast too low. So no size or chance goes down.
    """

    def chance(first: float, second: float) -> float:
        return first + probability * max(second - first, 0.0)

    def band(first: Any, second: Any) -> Any:
        if first is None or second is None:
            return first
        return Band(
            *either(np.array(astuple(first)), np.maximum(astuple(first), astuple(second)), probability).tolist()
        )

    def alarm(first: Alarm) -> Alarm:
        second = next((each for each in late.alarms if each.label == first.label), first)
        return replace(
            first,
            forecast=band(first.forecast, second.forecast),
            probability=chance(first.probability, second.probability),
            warning_probability=chance(first.warning_probability, second.warning_probability),
            forecast_probability=chance(forecast_chance(first), forecast_chance(second)),
        )

    failure = chance(dated.failure_probability, late.failure_probability)
    changes: dict[str, Any] = {name: band(getattr(dated, name), getattr(late, name)) for name in _BANDS}
    for names in _CURVES if dated.peak_mm and late.peak_mm else ():
        first, second = (np.array([getattr(stage, name) for name in names]) for stage in (dated, late))
        second = np.maximum(first, second) if names is _CURVES[0] else second  # A moment has either sign.
        changes |= dict(zip(names, either(first, second, probability), strict=True))
    forces = {name: band(own, late.support_forces_kN.get(name)) for name, own in dated.support_forces_kN.items()}
    alarms = tuple(map(alarm, dated.alarms))
    summary = _summary(dated.name, changes["peak_mm"], -float(dated.q50_mm.min()), None, alarms, failure)
    return replace(
        dated, **changes, support_forces_kN=forces, failure_probability=failure, alarms=alarms, summary=summary
    )


def outlook(posterior: Posterior, revised: Case | None = None) -> Outlook:
    return PlanForecast(posterior, revised).outlook


@serial_blas()
def _outlook(
    stages: tuple[StageForecast, ...], scenario: Scenario, revised: Case | None, borrowed: Borrowed | None
) -> Outlook:
    case, predictor, posterior = scenario.case, scenario.predictor, scenario.predictor.posterior
    passed = exceedances(case, posterior.observations)
    fan, first_alarm = days_ahead(predictor, revised, passed_today(case, posterior.observations))
    days = tuple(day for day in fan if day.days in HORIZONS)
    likely = max([*map(risk, stages), *map(daily_risk, days)]) > allowed_chance(case)
    overtaken = (ahead := lead(scenario)) is not None and ahead.overtaken
    return Outlook(
        stages=stages,
        safe_dig=None if overtaken else safe_dig(predictor, case),
        exceedances=passed,
        alarm=likely or overtaken or any(exceedance.level == "alarm" for exceedance in passed),
        includes=_includes(scenario, bool(days)),
        days_ahead=days,
        first_alarm=first_alarm,
        not_forecast=("rate",) if case.limits and case.limits.rate and not days else (),
        borrowed=borrowed,
        fan=fan,
        behind=max(scenario.before_zero, len(posterior.observations.ends) * bool(posterior.observations.under_way)),
    )


def _band(draws: Array) -> Band | None:
    return Band.of(draws) if len(draws) else None


def _bending(scenario: Scenario, stage: int) -> dict[str, Any]:
    """The fields of a `StageForecast` that come from the statics."""
    stands, (depths, moments) = scenario.stands(stage), scenario.moments(stage)
    low, median, high = quantiles(moments := moments[stands])
    return {
        "moment_depth_m": depths,
        "moment_q05_kNm": low,
        "moment_q50_kNm": median,
        "moment_q95_kNm": high,
        "largest_moment_kNm": _band(np.abs(moments).max(axis=1)),
        "passive_utilisation": _band(scenario.passive_utilisation(stage)[stands]),
    }


def _stage_forecast(scenario: Scenario, stage: int, bending: Future[dict[str, Any]]) -> StageForecast:
    case, observations = scenario.case, scenario.predictor.posterior.observations
    name, fitted, stands = case.stages[stage].name, stage < scenario.predictor.fitted, scenario.stands(stage)
    profile, datum = profile_of(observations, name), whole_tube(observations, name)
    surveys = scenario.survey(stage, datum)[stands]
    low, median, high = quantiles(surveys)
    peak, failure = _band(surveys.max(axis=1)), float(np.mean(~stands))
    forecast_alarms = () if fitted or stage < scenario.before_zero else stage_alarms(scenario, stage)
    alarms = tuple(with_measurements(alarm, case, observations, stage) for alarm in forecast_alarms)
    measured = measured_peak(observations, name)
    return StageForecast(
        name=name,
        fitted=fitted,
        dig_m=case.dig_depths[stage],
        depth_m=datum.depth_m,
        q05_mm=low,
        q50_mm=median,
        q95_mm=high,
        model_mm=quantiles(scenario.spring_model(stage, datum.depth_m, datum)[stands])[1],
        peak_mm=peak,
        peak_depth_m=None if peak is None else float(datum.depth_m[np.argmax(median)]),
        measured_depth_m=profile.depth_m if profile else np.zeros(0),
        measured_mm=profile.deflection_mm if profile else np.zeros(0),
        measured_peak_mm=measured,
        support_forces_kN={s: Band.of(f[stands]) for s, f in scenario.support_forces(stage).items() if stands.any()},
        failure_probability=failure,
        alarms=alarms,
        summary=phrase("{stage}: the zero survey", stage=name)
        if name == datum.baseline
        else _summary(name, peak, -float(median.min()), measured, alarms, failure),
        peak_settlement_mm=_band(scenario.settlements(stage)),
        total_peak_mm=None if (total := total_peaks(scenario, stage)) is None else _band(total),
        today=_today(observations, name),
        **bending.result(),
    )


def _today(observations: Observations, stage: str) -> Profile | None:
    series, begun = observations.series, max(filter(None, observations.ends), default=None)
    if series is None or stage != observations.under_way or (begun and series.dates[-1] <= begun):
        return None
    return Profile(stage, series.tube.depth_m, series.deflection_mm[-1], date=series.dates[-1])


def _summary(
    name: str, peak: Band | None, outward: float, measured: float | None, alarms: tuple[Alarm, ...], failure: float
) -> str:
    if peak is None:
        return phrase("{stage}: the wall has no equilibrium in any draw. Do not dig this stage as planned.", stage=name)
    low, median, high = (f"{value:z.{peak_places(peak)}f}" for value in (peak.q05, peak.q50, peak.q95))
    line = phrase("{stage}: peak {median} mm ({low} to {high})", stage=name, median=median, low=low, high=high)
    if measured is not None:
        line = phrase("{line}, measured {measured:.1f} mm", line=line, measured=measured)
    if outward > max(peak.q50, 1.0):
        line = phrase("{line}, but {outward:.1f} mm away from the pit in the tube's datum", line=line, outward=outward)
    for alarm in alarms:
        if alarm.quantity == "deflection" and alarm.passed:
            line = phrase("{line}; the limit of {limit:g} mm has already been passed", line=line, limit=alarm.limit)
        elif alarm.quantity == "deflection":
            chance = chance_in_words(alarm.probability)
            line = phrase(
                "{line}, {chance} chance of passing {limit:g} mm", line=line, chance=chance, limit=alarm.limit
            )
    if failure >= 0.005:
        line = phrase("{line}, {chance} chance of no equilibrium", line=line, chance=chance_in_words(failure))
    return line


def _includes(scenario: Scenario, by_day: bool) -> tuple[str, ...]:
    case, tube = scenario.case, scenario.tube
    lines: list[str] = [
        phrase(
            "Deflection bands hold 90 % of what the inclinometer should read, with the uncertainty of the parameters, "
            "model error and reading error. They assume that the works follow the plan: by its dates, or else at the "
            "pace kept so far."
        )
        if scenario.predictor.problem.has_model_error
        else hinted(
            phrase("These deflection bands leave out model error. They are far too narrow to decide on."),
            phrase('That comes of likelihood = "independent" in [fit].'),
        ),
        phrase(
            "Bands of moments hold the uncertainty of the parameters, the bending in any model error, and an assumed "
            "{moment:.0f} % more. Bands of support forces hold the uncertainty of the parameters and an assumed "
            "{force:.0f} %. Both leave out temperature, and have been scored against simulations only. Moments are "
            "for about the EI that the case gives: a cracked wall carries less.",
            moment=100 * FORCE_MODEL_ERROR,
            force=100 * scenario.predictor.force_error,
        ),
    ]
    if tube.baseline is not None or tube.reference_depth_m is not None:
        lines.append(
            phrase("Deflections are in the tube's datum. The limit also binds the wall's total movement, as modelled.")
        )
    if case.limits:
        lines.append(
            phrase(
                "The deepest next dig answers to the alarm values alone. It is no check of heave, seepage or design."
            )
        )
    observations = scenario.predictor.posterior.observations
    if observations.forces:
        lines.append(phrase("Support forces are scaled to the measured ones, so their bands are narrower than that."))
    lines.append(settlement_basis(case, bool(observations.settlements)))
    if by_day:
        lines.append(
            phrase(
                "The days ahead allow for not knowing when in a stage the digging falls. Creep under a longer stage "
                "has an assumed rate, which is not fitted to this site."
            )
        )
    if case.limits and case.limits.rate:
        lines.append(phrase("A stage's rate is the mean over its days. The fastest day can be several times that."))
        undated = [
            case.stages[j].name for j in range(scenario.predictor.fitted, len(case.stages)) if not stage_days(case, j)
        ]
        if undated:
            lines.append(
                phrase(
                    "No rate is forecast for {stages}: give a date to each stage and to the one before it.",
                    stages=listed(undated),
                )
            )
    return tuple(lines)
