"""The decision as the report and the app show it. It is judged in `calib.decision`, and only worded here."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from calib.assessment.decision.results import Decision
from calib.assessment.outlook.alarms import allowed_chance, risk
from calib.assessment.outlook.results import StageForecast, steps_to_next_floor, to_come
from calib.assessment.ranking import Tone
from calib.case import doubts
from calib.phrases import phrase, sentences
from calib.report.content.blocks import Answer
from calib.report.text import run_text
from calib.report.text.decision import TONES, conditions, grounds, is_held
from calib.report.text.revised_plan import effect
from calib.report.wording import depth_and_level
from calib.store.record import Record
from calib.store.revision import Revision

_MOST_WARNINGS = 3


@dataclass(frozen=True)
class Advice:
    """What the first screen and the conclusions both say. Only the app has a clock, and so a `today`."""

    record: Record
    today: datetime.date | None = None

    @property
    def decision(self) -> Decision:
        return self.record.decision

    @cached_property
    def steps(self) -> list[StageForecast]:
        return steps_to_next_floor(self.record.outlook)

    @cached_property
    def later_at_risk(self) -> list[StageForecast]:
        return [stage for stage in to_come(self.record.outlook)[len(self.steps) :] if risk(stage) > self.allowed]

    @cached_property
    def heave(self) -> list[str]:
        return run_text.heave_warnings(self.record)

    @cached_property
    def passive(self) -> list[str]:
        return list(self.record.outlook.stability.passive)

    @cached_property
    def doubts(self) -> list[str]:
        return doubts(self.record.case)

    @property
    def allowed(self) -> float:
        return allowed_chance(self.record.case)

    @property
    def reliable(self) -> bool:
        """Whether the forecast's chances may be shown beside the decision."""
        return not self.decision.in_doubt

    @property
    def tone(self) -> Tone:
        outlook, tone = self.record.outlook, TONES[self.decision.outcome]
        reservations = outlook.alarm, outlook.exceedances, self.decision.not_checked, self.passive, self.doubts
        clear = run_text.fit_tone(self.record.findings) == "good" and not any(reservations)
        return "warn" if tone == "good" and not clear else tone

    def answer(self) -> Answer:
        digs = any(self.record.case.digs(self.record.case.stage_index(stage.name)) for stage in self.steps)
        question = phrase("Does the next dig stay within the limits?") if digs else phrase("Are the limits kept?")
        if digs and self.decision.stage == self.record.observations.under_way:
            question = phrase("Does the dig under way stay within the limits?")
        lines = list(dict.fromkeys(filter(None, self._lines())))
        if self.decision.deepest_m is not None and (now := self.decision.on(self.today)) is not self.decision:
            was = phrase("On {date}: {text}.", date=str(self.record.observations.as_of), text=self.decision.headline)
            return Answer(question, now.headline, [*grounds(now), was], "bad", [])
        return Answer(question, self.decision.headline, lines, self.tone, list(self._facts(digs)))

    def _facts(self, digs: bool) -> Iterator[tuple[str, str]]:
        case, decision = self.record.case, self.decision
        if digs:
            yield phrase("Planned depth of {stage}", stage=decision.stage), depth_and_level(case, self.steps[-1].dig_m)
            deepest = decision.deepest_m
            none = phrase("none: dig no further") if is_held(decision) else phrase("none can be given")
            depth = none if deepest is None else depth_and_level(case, round(deepest, 2))
            yield phrase("Deepest dig within the limits"), phrase("as planned") if decision.proceed else depth
        if decision.governed_by:
            yield phrase("Nearest to its limit") if decision.proceed else phrase("Governed by"), decision.governed_by
        if decision.proceed and decision.valid_until:
            yield phrase("Valid until"), str(decision.valid_until)

    def _lines(self) -> Iterator[str]:
        outlook, decision = self.record.outlook, self.decision
        yield from grounds(decision, remedies=decision.outcome != "at_risk")
        yield from [found.message for found in outlook.exceedances if found.level == "warning"][:_MOST_WARNINGS]
        if self.reliable and isinstance(self.record, Revision):
            yield sentences(*effect(self.record))
        # A chance beside a limit that has been passed, or that has lapsed, would seem to contradict the headline.
        plain = [stage for stage in self.steps if not any(alarm.passed for alarm in stage.alarms)]
        if self.reliable and decision.outcome != "limit_passed" and plain == self.steps:
            riskiest = max(reversed(plain), key=risk, default=None)
            if riskiest and (riskiest.alarms or riskiest.failure_probability):
                yield run_text.likeliest_alarm(riskiest)
            if self.later_at_risk:
                yield phrase("Later, {alarm}", alarm=run_text.likeliest_alarm(max(self.later_at_risk, key=risk)))
        yield from (*self.passive, *self.heave, *run_text.not_forecast(outlook), *conditions(decision))
