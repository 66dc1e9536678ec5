"""A case's surveys placed among its stages, and cut off at a day or a stage before anything is checked."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from calib.case import Case
from calib.case.measurements import Readings, Zero
from calib.case.suggestions import unknown_name
from calib.phrases import phrase
from calib.readings.files.cells import name_key
from calib.readings.files.entries import Entry
from calib.readings.stages.progress import stage_dates
from calib.readings.surveys.drafts import is_named
from calib.readings.surveys.history import Hole, Survey, build_hole

GRACE_DAYS = 3  # A stage that ends on a Monday may have been surveyed last on the Friday.


class Timeline:
    """Surveys belong to stages by the file's own labels if those are the case's, and otherwise by date.

    Nothing after `as_of` is seen. Without it, `as_of` is the day on which the tube was last read. `overtaken` has
    the stages that end on the same day as the next.
    """

    def __init__(
        self, case: Case, settings: Readings, entries: Sequence[Entry], as_of: datetime.date | None = None
    ) -> None:
        self._case, self._settings = case, settings
        names = {name_key(name): name for name in case.stage_names}

        def known(label: str | None) -> str | None:
            return label if label in case.stage_names else names.get(name_key(label or ""))

        all_dated = all(entry.date for entry in entries)
        self.by_label = not all_dated or all(known(entry.stage) for entry in entries)
        has_dates = case.progress or any(stage.date for stage in case.stages)
        for entry in entries if self.by_label or (not has_dates and entries[0].stage) else ():
            if known(entry.stage) is None:
                complaint = unknown_name(phrase("stage"), entry.stage, case.stage_names) if entry.stage else _NO_STAGE
                raise entry.place.error(phrase("{complaint} (in {case})", complaint=complaint, case=case.label))
        self._entries = [replace(entry, stage=known(entry.stage) if self.by_label else None) for entry in entries]
        self.entries = self._entries
        if as_of is not None:
            self._entries = [entry for entry in self._entries if self._known_by(entry, as_of)]
        self._read = self._really_read()
        self.as_of = as_of or (self._day_of(self._read[-1]) if self._read else None)
        self.dates = stage_dates(case, self.as_of)
        self.ends = [(index, end) for index, end in enumerate(self.dates.ends) if end]
        # A survey from the day on which two stages end is of the later one, and those before it may be of either.
        soon = (self.as_of or datetime.date.min) + datetime.timedelta(GRACE_DAYS)
        self.overtaken = {
            a: b for (a, end), (b, same) in pairwise(self.ends) if end == same <= soon and not self.by_label
        }
        self.ends = [(index, end) for index, end in self.ends if index not in self.overtaken]
        zeros = [zero for zero in settings.zeros if not (as_of and zero.date and zero.date > as_of)]
        self.zeros = sorted(zeros, key=self._zero_rank)
        self._cut = as_of

    def _day_of(self, entry: Entry) -> datetime.date | None:
        """An undated survey was taken at the end of the stage that it is labelled with."""
        return entry.date or self._case.stages[self.stage_of(entry)].date

    def _known_by(self, entry: Entry, day: datetime.date) -> bool:
        if entry.date:
            return entry.date <= day
        return ended_by(self._case, self.stage_of(entry), day)

    def stage_of(self, survey: Entry | Survey) -> int:
        """The stage that a survey falls in. After the last date it is the next stage, which may not exist."""
        if self.by_label:
            return self._case.stage_index(survey.stage or "")
        assert survey.date is not None
        return self._stage_on(survey.date)

    def _stage_on(self, date: datetime.date) -> int:
        return next((index for index, end in self.ends if date <= end), self._open_stage())

    def _open_stage(self) -> int:
        """The first stage after the last date that the log and the baseline leave unfinished."""
        after = self.ends[-1][0] + 1 if self.ends else 0
        baseline = self._settings.baseline
        return max(after, self.dates.reached or 0, 0 if baseline is None else self._case.stage_index(baseline) + 1)

    def ends_stage(self, stage: int) -> bool:
        """Whether a survey can be known to stand for the end of this stage."""
        return self.by_label or any(index == stage for index, _ in self.ends)

    def is_dated(self, stage: int) -> bool:
        """Whether every survey in this stage has a date."""
        return not self.by_label or all(entry.date for entry in self._entries if self.stage_of(entry) == stage)

    def stages_surveyed(self) -> set[int]:
        """The stages in which the tube was really read, after a cut at a stage too."""
        return set(map(self.stage_of, self._read))

    def _really_read(self) -> list[Entry]:
        """In order. Rows that are blank, copied or rejected by name show nothing: a sheet may be filled in ahead."""
        read, seen = [], set()
        for entry in sorted(self._entries, key=self._rank):
            values = np.nan_to_num(entry.values)
            # A wall at rest may be given the same survey under two labels.
            is_new = self.by_label or values.tobytes() not in seen
            seen.add(values.tobytes())
            if is_new and values.any() and not is_named(entry, self._settings.reject):
                read.append(entry)
        return read

    def _rank(self, entry: Entry) -> tuple[int, datetime.date]:
        return self.stage_of(entry) if self.by_label else 0, entry.date or datetime.date.min

    def _zero_rank(self, zero: Zero) -> tuple[int, datetime.date]:
        if zero.date is None and not self.by_label and self.dates.ends[self._index(zero)] is None:
            raise self._case.error(
                "[[readings.zeros]]", phrase('stage "{stage}" has no date. Give the zero its date.', stage=zero.stage)
            )
        if zero.stage is None and not all(entry.date for entry in self._entries):
            raise self._case.error("[[readings.zeros]]", phrase("the surveys have no dates. Give the zero its stage."))
        return self._index(zero), zero.date or datetime.date.max

    def _index(self, zero: Zero) -> int:
        return self._case.stage_index(zero.stage) if zero.stage else self._stage_on(zero.date or datetime.date.min)

    def _follows(self, entry: Entry, zero: Zero) -> bool:
        if zero.date and entry.date:
            return entry.date >= zero.date
        return self.stage_of(entry) > self._index(zero)

    def hole(self, name: str, last: int | None) -> Hole:
        """The history up to the end of stage `last`, checked as if nothing later had been measured."""
        entries, settings = self._entries, self._settings.model_copy(update={"zeros": tuple(self.zeros)})
        end = self._cut
        if last is not None:
            entries = [e for e in entries if (stage := self.stage_of(e)) <= last and self.ends_stage(stage)]
            end = max((entry.date for entry in entries if entry.date), default=datetime.date.min)
        if end is not None:
            tops = tuple(top for top in settings.tops if top.date <= end)
            if settings.tops and not tops and entries:
                raise self._case.error(
                    "[[readings.tops]]", phrase("the top was not surveyed by {date}. Add its movement.", date=str(end))
                )
            settings = settings.model_copy(update={"tops": tops})
        return build_hole(
            name, entries, settings, lambda e: sum(self._follows(e, z) for z in self.zeros), self.stage_of
        )


def ended_by(case: Case, stage: int, day: datetime.date) -> bool:
    """By its own date, or by a later stage's."""
    if not any(each.date for each in case.stages):
        raise case.error(
            "[[stages]]",
            phrase(
                "no stage has a date, so what was finished by {date} is not known. Give each finished stage its date, "
                "or use --through.",
                date=str(day),
            ),
        )
    return any(later.date and later.date <= day for later in case.stages[stage:])


_NO_STAGE = phrase(
    "the survey has no stage, while others have no date. Give every survey a date, or every one a stage."
)
