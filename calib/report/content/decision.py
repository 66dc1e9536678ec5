"""Whether the next dig stays within the limits, how deep it may go, and what governs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from calib.case import doubts
from calib.forecasting.alarms import allowed_chance, chance_in_words, daily_risk, likeliest, risk
from calib.forecasting.results import Alarm, DayAhead, StageForecast
from calib.phrases import hinted, listed, phrase, sentences
from calib.report.content.blocks import Answer
from calib.report.text import run as run_text
from calib.report.text.revised_plan import effect
from calib.report.text.run import Tone, to_come
from calib.report.text.surroundings.heave import is_shown_safe
from calib.report.wording import depth_and_level
from calib.store.record import Record
from calib.store.revision import Revision

Outcome = Literal["passed", "unreliable", "finished", "at_risk", "at_risk_on_the_way", "unjudged", "within"]

_LIKELY = 0.5
_MOST_MEASURED = 3


@dataclass(frozen=True)
class Decision:
    """What the first screen, the conclusions and the terminal's summary all rest on."""

    record: Record

    @cached_property
    def steps(self) -> list[StageForecast]:
        """The stages to come up to the next that digs; just the next one, if none digs."""
        stages = to_come(self.record.outlook)
        digging = (n for n, stage in enumerate(stages, 1) if stage.dig_m > self._floor_before(stage))
        return stages[: next(digging, 1)]

    @cached_property
    def riskiest(self) -> StageForecast | None:
        return max(reversed(self.steps), key=risk, default=None)

    @cached_property
    def later_at_risk(self) -> list[StageForecast]:
        return [stage for stage in to_come(self.record.outlook)[len(self.steps) :] if risk(stage) > self.allowed]

    @cached_property
    def day_at_risk(self) -> DayAhead | None:
        return next((day for day in self.record.outlook.days_ahead if daily_risk(day) > self.allowed), None)

    @cached_property
    def heave(self) -> list[str]:
        return run_text.heave_warnings(self.record)

    @cached_property
    def heave_is_shown_safe(self) -> bool:
        found = run_text.heave_of(self.record)
        return found is not None and is_shown_safe(found)

    @cached_property
    def passive(self) -> list[str]:
        return run_text.passive_warnings(self.record.outlook)

    @cached_property
    def doubts(self) -> list[str]:
        return doubts(self.record.case)

    @property
    def allowed(self) -> float:
        return allowed_chance(self.record.case)

    @property
    def reliable(self) -> bool:
        return self.why_unreliable is None

    @cached_property
    def why_unreliable(self) -> str | None:
        record, observations = self.record, self.record.observations
        if not (record.findings.converged and record.findings.fits):
            return record.findings.verdict
        if record.case.fit.likelihood == "independent":
            return record.outlook.includes[0]
        # A run's own checks have seen to this; they know nothing of a revision.
        latest = [survey.peak_mm for survey in observations.surveys if survey.sound and survey.peak_mm][-1:]
        for stage in (stage for stage in self.steps if stage.name == observations.under_way):
            if isinstance(record, Revision) and latest and stage.peak_mm and latest[0] > stage.peak_mm.q95:
                return phrase(
                    "The tube already reads {peak:.1f} mm, more than the revised {stage} would reach. A revision "
                    "cannot undo what has been dug.",
                    peak=latest[0],
                    stage=stage.name,
                )
        return None

    @property
    def alarm(self) -> Alarm | None:
        """The likeliest on the way to the next floor."""
        return likeliest(self.riskiest.alarms) if self.riskiest and self.riskiest.alarms else None

    @property
    def deepest_m(self) -> float | None:
        safe_dig = self.record.outlook.safe_dig
        return safe_dig.deepest_m if safe_dig and self.reliable else None

    @cached_property
    def outcome(self) -> Outcome:
        """The gravest that applies. What has been measured does not depend on the model, so it comes first."""
        outlook, safe_dig = self.record.outlook, self.record.outlook.safe_dig
        if any(exceedance.level == "alarm" for exceedance in outlook.exceedances) or (safe_dig and safe_dig.passed):
            return "passed"
        if not self.reliable:
            return "unreliable"
        if self.riskiest is None:
            return "finished"
        if risk(self.riskiest) > self.allowed:
            return "at_risk"
        if self.day_at_risk or (safe_dig and (safe_dig.deepest_m or 0.0) < safe_dig.planned_m):
            return "at_risk_on_the_way"
        return "within" if self.alarm else "unjudged"

    @property
    def headline(self) -> str:
        if self.heave and self.outcome in ("finished", "unjudged", "within"):
            return phrase("{headline}, but basal heave falls short", headline=self._headline())
        return self._headline()

    def _headline(self) -> str:
        if self.outcome == "passed":
            return phrase("A limit has been passed")
        if self.outcome == "unreliable":
            return phrase("No decision can rest on this forecast")
        if self.riskiest is None:
            if self.record.case.limits is None:
                return phrase("Every stage has been measured")
            return phrase("Every stage has been measured, and no limit has been passed")
        stage = self.steps[-1].name
        if self.outcome == "at_risk":
            return self._danger(self.riskiest)
        if self.day_at_risk:
            chance, date = chance_in_words(daily_risk(self.day_at_risk)), str(self.day_at_risk.date)
            return phrase("A limit may be passed by {date} (chance {chance})", date=date, chance=chance)
        if self.outcome == "at_risk_on_the_way":
            return phrase("{stage} may pass a limit before it reaches its floor", stage=stage)
        if self.outcome == "within" and self.record.findings.from_priors:
            return phrase("Before any fit to the readings, {stage} is expected to stay within the limits", stage=stage)
        if self.outcome == "within":
            return phrase("{stage} is expected to stay within the limits", stage=stage)
        if self.record.case.limits is None:
            return phrase("No limits are set, so {stage} cannot be judged", stage=stage)
        return phrase("None of the limits can be forecast for {stage}", stage=stage)

    def _danger(self, stage: StageForecast) -> str:
        if stage.failure_probability > self.allowed:
            chance = chance_in_words(stage.failure_probability)
            return phrase("The wall may not stand in {stage} (chance {chance})", stage=stage.name, chance=chance)
        values = {"stage": stage.name, "label": likeliest(stage.alarms).label, "chance": chance_in_words(risk(stage))}
        if risk(stage) >= _LIKELY:
            return phrase("{stage} is likely to pass the limit on {label} (chance {chance})", **values)
        return phrase("{stage} may pass the limit on {label} (chance {chance})", **values)

    @property
    def tone(self) -> Tone:
        if self.heave or self.outcome not in ("finished", "unjudged", "within"):
            return "bad"
        outlook, findings = self.record.outlook, self.record.findings
        reservations = outlook.alarm, outlook.exceedances, outlook.not_forecast, self.passive, self.doubts
        clear = self.record.case.limits and run_text.fit_tone(findings) == "good" and not any(reservations)
        return "good" if clear else "warn"

    def answer(self) -> Answer:
        digs = bool(self.steps) and self.steps[-1].dig_m > self._floor_before(self.steps[0])
        question = phrase("Does the next dig stay within the limits?") if digs else phrase("Are the limits kept?")
        if digs and self.steps[-1].name == self.record.observations.under_way:
            question = phrase("Does the dig under way stay within the limits?")
        return Answer(question, self.headline, list(filter(None, self._reasons())), self.tone, list(self._facts(digs)))

    def _floor_before(self, stage: StageForecast) -> float:
        return [0.0, *self.record.case.dig_depths][self.record.case.stage_index(stage.name)]

    def _facts(self, digs: bool) -> Iterator[tuple[str, str]]:
        case, safe_dig = self.record.case, self.record.outlook.safe_dig
        if digs:
            planned = phrase("Planned depth of {stage}", stage=self.steps[-1].name)
            yield planned, depth_and_level(case, self.steps[-1].dig_m)
            yield phrase("Deepest dig within the limits"), self._deepest()
        if passed := [found.label for found in self.record.outlook.exceedances if found.level == "alarm"]:
            yield phrase("Governed by"), listed(dict.fromkeys(passed))
        elif self.reliable and self.alarm:
            # What stops the dig on its way down need not be what is likeliest at the planned floor.
            labels = [safe_dig.governed_by] if safe_dig and safe_dig.governed_by else []
            labels += [self.alarm.label] if self.alarm.probability > self.allowed or not labels else []
            binds = self.outcome != "within" or not (safe_dig and safe_dig.deepest_tried)
            yield phrase("Governed by") if binds else phrase("Nearest to its limit"), listed(dict.fromkeys(labels))

    def _deepest(self) -> str:
        safe_dig = self.record.outlook.safe_dig
        if safe_dig is None or safe_dig.passed or not self.reliable:
            return phrase("none can be given")
        if safe_dig.deepest_m is None:
            return phrase("no deeper than now")
        depth = depth_and_level(self.record.case, round(safe_dig.deepest_m, 2))
        return phrase("at least {depth}", depth=depth) if safe_dig.deepest_tried else depth

    def _reasons(self) -> Iterator[str]:
        outlook = self.record.outlook
        yield from (exceedance.message for exceedance in outlook.exceedances[:_MOST_MEASURED])
        if self.why_unreliable:
            yield self.why_unreliable
        elif self.record.findings.from_priors:
            yield self.record.findings.verdict
        if self.reliable:
            yield from self._forecast_reasons()
        if self.record.case.limits is None:
            unset = phrase("The case does not give the designer's limits.")
            yield hinted(unset, phrase("Give them in [limits]."))
        yield from (*self.passive, *self.heave, *run_text.not_forecast(outlook))

    def _forecast_reasons(self) -> Iterator[str]:
        outlook = self.record.outlook
        if isinstance(self.record, Revision):
            yield sentences(*effect(self.record))
        if self.riskiest and (self.riskiest.alarms or self.riskiest.failure_probability):
            yield run_text.likeliest_alarm(self.riskiest)
        if outlook.safe_dig is not None:
            yield outlook.safe_dig.message
        if self.day_at_risk and outlook.first_alarm:
            yield outlook.first_alarm.message
        if self.later_at_risk:
            yield phrase("Later, {alarm}", alarm=run_text.likeliest_alarm(max(self.later_at_risk, key=risk)))
