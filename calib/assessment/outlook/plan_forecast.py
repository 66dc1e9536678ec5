"""The forecast of a plan: the posterior's own, or a revision of it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from calib.assessment.outlook.alarms import allowed_chance, daily_risk, forecast_chance, risk, stage_alarms
from calib.assessment.outlook.days_ahead import HORIZONS, days_ahead
from calib.assessment.outlook.deepest_dig import safe_dig
from calib.assessment.outlook.exceedances import exceedances, passed_today
from calib.assessment.outlook.includes import includes
from calib.assessment.outlook.lead import lead
from calib.assessment.outlook.results import LateWorks, Outlook, StageForecast, steps_to_next_floor
from calib.assessment.outlook.stability import with_stability
from calib.assessment.outlook.stage_bands import stage_forecast
from calib.assumptions import assumed
from calib.case import Case
from calib.inference.sampling.threads import serial_blas
from calib.model.schedule import undated_from
from calib.phrases import phrase
from calib.prediction.late_works import mixed
from calib.prediction.predictive import Late, Predictive
from calib.prediction.revised_plan import check_revision
from calib.prediction.scenario import StageDraws

NEGLIGIBLE = assumed(0.02, "", "Chance that the works are late, under which the bands do not allow for it")
MAIN_CAUSE = assumed(1.5, "", "Factor by which that doubt must raise the chance of an alarm, to be its main cause")


class PlanForecast:
    """The stages' bands are ready first, since the deepest dig and the days ahead take several times as long.

    A `revised` plan differs only in stages not yet fitted. The others are taken from the own plan's, if `known`.
    """

    @serial_blas()
    def __init__(
        self, predictive: Predictive, revised: Case | None = None, known: Sequence[StageForecast] = ()
    ) -> None:
        own, fitted, late = predictive.posterior.case, predictive.alone.fitted, predictive.late
        if revised is not None:
            check_revision(own, revised, fitted)
        self._predictive, self._revised, self._scenario = predictive, revised, predictive.under(revised)
        case, if_late = self._scenario.case, {}
        if late and late.probability > NEGLIGIBLE:
            ahead = range(max(fitted, len(self._scenario.observations.ends)), len(case.stages))
            scenario = late.predictive.under(revised and undated_from(revised, late.stage))
            if_late = dict(zip(ahead, scenario.observe(ahead), strict=True))
        stages = list(known[:fitted] if (case.settlement, case.pit) == (own.settlement, own.pit) else ())
        # By stage: the chance of an alarm as dated, and with the works late.
        self._risks: dict[str, tuple[float, float]] = {}
        later = range(len(stages), len(case.stages))
        for stage, draws in zip(later, self._scenario.observe(later), strict=True):
            if late and stage in if_late:
                self._risks[case.stage_names[stage]] = _risk(case, stage, draws), _risk(case, stage, if_late[stage])
                draws = mixed(draws, if_late[stage], late.probability)
            stages.append(stage_forecast(self._scenario, stage, draws))
        # No revision changes the soil values.
        quoted = {stage.name: stage.back_calculated_mm for stage in known}
        self.stages = tuple(replace(stage, back_calculated_mm=quoted.get(stage.name)) for stage in stages)

    @cached_property
    @serial_blas()
    def outlook(self) -> Outlook:
        predictive, scenario = self._predictive, self._scenario
        case, observations = scenario.case, scenario.observations
        passed = exceedances(case, observations)
        fan, first_alarm = days_ahead(predictive, scenario, passed_today(case, observations))
        days = tuple(day for day in fan if day.days in HORIZONS)
        likely = max([*map(risk, self.stages), *map(daily_risk, days)]) > allowed_chance(case)
        overtaken = (ahead := lead(predictive, self._revised)) is not None and ahead.overtaken
        found = Outlook(
            stages=self.stages,
            safe_dig=None if overtaken else safe_dig(predictive, case),
            exceedances=passed,
            alarm=likely or overtaken or any(exceedance.level == "alarm" for exceedance in passed),
            includes=tuple(includes(scenario, bool(days))),
            days_ahead=days,
            first_alarm=first_alarm,
            not_forecast=("rate",) if case.limits and case.limits.rate and not days else (),
            borrowed=predictive.borrowed,
            fan=fan,
            behind=max(scenario.before_zero, len(observations.ends) * bool(observations.under_way)),
        )
        found = with_stability(found, case, predictive.posterior.seed)
        return self._with_late_works(found, predictive.late) if predictive.late else found

    def _with_late_works(self, found: Outlook, late: Late) -> Outlook:
        steps, safe, allowed = steps_to_next_floor(found), found.safe_dig, allowed_chance(self._scenario.case)
        risks = [self._risks[stage.name] for stage in steps if stage.name in self._risks]
        as_dated, if_late = map(max, zip((0.0, 0.0), *risks, strict=True))
        either = max((c for s in steps for c in (s.failure_probability, *map(forecast_chance, s.alarms))), default=0.0)
        decides = bool(risks) and either > allowed and (as_dated <= allowed or either > MAIN_CAUSE * as_dated)
        works = LateWorks(self.stages[late.stage].name, late.probability, if_late, decides)
        if safe and safe.deepest_m is not None and decides:
            message = phrase(
                "{stage}: no deepest dig is given until the end of {late} is confirmed.",
                stage=safe.stage,
                late=works.stage,
            )
            safe = replace(safe, deepest_m=None, message=message, deepest_tried=False)
        return replace(found, safe_dig=safe, late_works=works)


def outlook(predictive: Predictive, revised: Case | None = None) -> Outlook:
    return PlanForecast(predictive, revised).outlook


def _risk(case: Case, stage: int, draws: StageDraws) -> float:
    return max([draws.fallen, *(alarm.probability for alarm in stage_alarms(case, stage, draws))])
