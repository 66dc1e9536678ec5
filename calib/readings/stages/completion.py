"""Which stages are finished, and whether a survey is late enough to stand for the end of one.

A survey from the middle of a dig, fitted as its end, makes the ground look stiff and takes that dig out of the alarms.
"""

import datetime
from collections.abc import Iterator, Sequence

from calib.case import Case
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.stages.timeline import Timeline
from calib.readings.surveys.history import Survey

GRACE_DAYS = 3  # A stage that ends on a Monday may have been surveyed last on the Friday.
_GRACE_SHARE = 1 / 3  # of a short stage's days


class Completion:
    """`surveys` may be cut off at a stage. Of later ones, only the fact that they were made is used."""

    def __init__(self, case: Case, settings: Readings, timeline: Timeline, surveys: Sequence[Survey]) -> None:
        self._case, self._timeline = case, timeline
        self._dated = [(timeline.stage_of(survey), survey.date, survey) for survey in surveys if survey.date]
        self._made = timeline.stages_surveyed()
        self._reported = {case.stage_index(m.stage) for group in (settings.peaks, settings.forces) for m in group}

    def unfinished(self, stage: int) -> bool:
        """Whether nothing shows that the stage has ended. Undated surveys are taken at their labels' word."""
        if any(later > stage for later in self._made):
            return False
        if self._case.stages[stage].date is None:
            is_next = not self._timeline.by_label and stage in self._made and stage > self._timeline.ends[-1][0]
            return is_next and not any(later > stage for later in self._reported)
        days, start, end = self._days_unsurveyed(stage), self._start(stage), self._case.stages[stage].date
        grace = min(GRACE_DAYS, _GRACE_SHARE * (end - start).days) if start and end else GRACE_DAYS
        return days is not None and days > max(grace, 0)

    def too_early(self, stage: int, survey: Survey) -> bool:
        """Whether a finished stage's survey is from the first half of it, and so says little of its end."""
        start, end = self._start(stage), self._end(stage)
        if not (start and end and survey.date):
            return False
        return (end - survey.date).days > max(GRACE_DAYS, (end - start).days / 2)

    def under_way_notes(self, stage: int, unfitted: Sequence[str]) -> Iterator[str]:
        """For the first unfinished stage. `unfitted` are the stages whose reported peaks or forces were left out."""
        name, date = self._case.stages[stage].name, self._case.stages[stage].date
        surveyed = [day for index, day, survey in self._dated if index == stage and survey.sound and not survey.is_zero]
        if date is None:
            yield phrase(
                'Stage "{stage}" is under way, since it has no date. It is forecast, not fitted. If it is finished, '
                "give it its last day.",
                stage=name,
            )
        elif surveyed:
            yield phrase(
                'Stage "{stage}" is under way: its date, {date}, is {days} days after its last sound survey. It is '
                "forecast, not fitted. If it was finished by that survey, set its date to {surveyed}; if later, add "
                "a survey from its end.",
                stage=name,
                date=str(date),
                days=(date - surveyed[-1]).days,
                surveyed=str(surveyed[-1]),
            )
        else:
            yield phrase(
                'Stage "{stage}" is not finished: its date, {date}, is after the last sound survey. It is forecast, '
                "not fitted. If it is finished, add a survey from its end, or remove its date if it has no survey.",
                stage=name,
                date=str(date),
            )
        if unfitted:
            yield phrase(
                "The peaks and forces reported for {stages} are checked against the limits, and will be fitted once "
                "the stage is finished.",
                stages=", ".join(unfitted),
            )

    def _days_unsurveyed(self, stage: int) -> int | None:
        """From the last sound survey up to this stage, to the stage's date."""
        end = self._case.stages[stage].date
        if end is None or not self._timeline.is_dated(stage):
            return None
        sound = [day for index, day, survey in self._dated if index <= stage and survey.sound]
        return (end - max(sound)).days if sound else None

    def _start(self, stage: int) -> datetime.date | None:
        if self._timeline.by_label:
            before = [day for index, day, _ in self._dated if index < stage]
        else:
            before = [day for index, day in self._timeline.ends if index < stage]
        zeros = [day for index, day, survey in self._dated[:1] if index <= stage and survey.is_zero]
        return max(before + zeros, default=None)

    def _end(self, stage: int) -> datetime.date | None:
        """Labels show when the works moved on, which may be well before a date that was only planned."""
        labelled = [day for index, day, _ in self._dated if index == stage and self._timeline.by_label]
        ends = self._case.stages[stage].date, max(labelled, default=None)
        return min((end for end in ends if end), default=None)
