"""One hole's surveys: reduced, checked, and joined across new zeros."""

import bisect
import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import hinted, phrase
from calib.plain import NOT_IN_JSON
from calib.readings.files.entries import Entry
from calib.readings.files.numbers import listed
from calib.readings.surveys.checks import check, small_falls
from calib.readings.surveys.copies import Correction, repeated_rows, settle
from calib.readings.surveys.drafts import Draft
from calib.readings.surveys.flags import FLAGS, flag_label
from calib.readings.surveys.identity import refuse_alternating
from calib.readings.surveys.misreadings import refuse_misreadings
from calib.readings.surveys.probe import reduce_probe

SHORTEST_RATE_DAYS = 0.75
_NOISE_MM = 2.0
_MOST_TOLD = 20


@dataclass(frozen=True, eq=False)
class Survey:
    """Depths are along the tube. Deflections are positive into the pit, since the first zero survey.

    A sound survey may be used. `stage` is the file's own label. The rate is the fastest at any depth, since the last
    sound survey.
    """

    date: datetime.date | None
    stage: str | None
    depth_m: Array
    deflection_mm: Array
    flags: tuple[str, ...]
    sound: bool
    is_zero: bool
    peak_mm: float | None
    peak_depth_m: float | None
    rate_mm_per_day: float | None
    copy_of: datetime.date | None
    time: datetime.datetime | None = field(metadata=NOT_IN_JSON)
    source: str = field(metadata=NOT_IN_JSON)
    zeros_before: int = field(metadata=NOT_IN_JSON)
    mark: str = field(default="", metadata=NOT_IN_JSON)

    @property
    def label(self) -> str:
        return str(self.date or self.stage)


@dataclass(frozen=True, eq=False)
class Hole:
    """`carried` has, for each new zero, the survey that later ones were added to."""

    name: str
    surveys: tuple[Survey, ...]
    notes: tuple[str, ...]
    carried: tuple[Survey | None, ...] = field(metadata=NOT_IN_JSON)
    corrections: tuple[Correction, ...] = ()

    @property
    def latest(self) -> Survey | None:
        """The last sound survey."""
        return next((survey for survey in reversed(self.surveys) if survey.sound), None)


def build_hole(
    name: str,
    entries: Sequence[Entry],
    settings: Readings,
    zeros_before: Callable[[Entry], int] | None = None,
    order: Callable[[Entry], int] = lambda _: 0,
) -> Hole:
    """Check entries, given in the order of their tables' rows. `order` ranks them before their dates do."""
    dates = sorted(zero.date for zero in settings.zeros if zero.date)
    zeros_before = zeros_before or (lambda entry: bisect.bisect_right(dates, entry.date or datetime.date.min))
    drafts = [Draft.of(entry, position, settings) for position, entry in enumerate(entries)]
    drafts.sort(key=lambda draft: (order(draft.entry), draft.entry.time or datetime.datetime.min))
    refuse_misreadings(name, drafts, settings)
    notes: list[str] = []
    corrections: list[Correction] = []
    runs = [[d for d in drafts if zeros_before(d.entry) == count] for count in range(len(settings.zeros) + 1)]
    carried: list[Draft | None] = []
    for count, run in enumerate(runs):
        notes += reduce_probe([draft for draft in run if draft.entry.probe], settings)
        corrections += settle(name, run, settings)
        checked = [draft for draft in run if not draft.passed_over]
        refuse_alternating(checked)
        check(checked)
        corrections += repeated_rows(name, checked, settings)
        # Whatever takes the latest survey takes the one that counts.
        run.sort(key=lambda d: (order(d.entry), d.entry.date or datetime.date.min, not d.passed_over))
        if falls := [draft.entry.label for draft in small_falls(run)]:
            text = phrase(
                "The readings fall back to about zero at {dates}. If that is a new zero survey, declare it.",
                dates=listed(falls),
            )
            notes.append(text)
        if count:
            carried.append(next((d for earlier in runs[count - 1 :: -1] for d in earlier[::-1] if d.sound), None))
            _carry(carried[-1], run)
    drafts = [draft for run in runs for draft in run]
    _hang_from_tops(drafts, settings)
    rates = _rates(drafts)
    surveys = {d: _survey(d, rates.get(d), count, settings.sign) for count, run in enumerate(runs) for d in run}
    hole = tuple(surveys.values())
    notes += [*(correction.message for correction in corrections[-_MOST_TOLD:]), *_flag_notes(hole)]
    return Hole(name, hole, tuple(notes), tuple(surveys[d] if d else None for d in carried), tuple(corrections))


def _carry(last: Draft | None, run: list[Draft]) -> None:
    for draft in run:
        if last and "blank" not in draft.flags:
            draft.values = (draft.values + np.interp(draft.depth, last.depth, last.values)).round(9)


def _hang_from_tops(drafts: list[Draft], settings: Readings) -> None:
    """Shift each profile to its surveyed top (GB 50497-2019, 6.4.5), taken as linear in time between surveys."""
    if not settings.tops:
        return
    tops = {top.date.toordinal(): top.deflection for top in settings.tops}
    if drafts and drafts[0].is_zero and drafts[0].entry.date:
        tops.setdefault(drafts[0].entry.date.toordinal(), 0.0)
    days, movements = np.array(sorted(tops.items())).T
    for draft in drafts:
        if len(draft.values) and "blank" not in draft.flags:
            day = draft.entry.date.toordinal() if draft.entry.date else -1
            if days[0] <= day <= days[-1]:
                draft.values = (draft.values - draft.values[0] + np.interp(day, days, movements)).round(9)
            else:
                draft.flag("no-top")


def _rates(drafts: list[Draft]) -> dict[Draft, float]:
    rates = {}
    sound: list[Draft] = []
    for draft in drafts:
        if draft.entry.time is None or draft.is_zero or {"blank", "copied", "new-zero"} & set(draft.flags):
            sound += [draft] if draft.is_zero else []
            continue
        for earlier in reversed(sound):
            if (days := draft.days_since(earlier) or 0.0) >= SHORTEST_RATE_DAYS:
                change = np.nan_to_num(draft.values - earlier.at(draft.depth))
                rates[draft] = float(change[np.abs(change).argmax()]) / days
                break
        sound += [draft] if draft.sound else []
    return rates


def _survey(draft: Draft, rate: float | None, zeros_before: int, sign: float) -> Survey:
    entry, values = draft.entry, sign * draft.values + 0.0
    values.flags.writeable = False
    peak = int(np.abs(values).argmax()) if len(values) and ("blank" not in draft.flags or draft.sound) else None
    return Survey(
        date=entry.date,
        stage=entry.stage,
        depth_m=draft.depth,
        deflection_mm=values,
        flags=tuple(sorted(draft.flags, key=FLAGS.index)),
        sound=draft.sound,
        is_zero=draft.is_zero,
        peak_mm=None if peak is None else float(values[peak]),
        peak_depth_m=None if peak is None else float(draft.depth[peak]),
        rate_mm_per_day=None if rate is None else sign * rate,
        copy_of=draft.original.entry.date if draft.original else None,
        time=entry.time,
        source=entry.place.text,
        zeros_before=zeros_before,
        mark=entry.mark,
    )


def _flag_notes(surveys: Sequence[Survey]) -> list[str]:
    notes: list[str] = []
    for flag in FLAGS:
        if flagged := [survey for survey in surveys if flag in survey.flags]:
            notes.append(
                hinted(
                    phrase(
                        "Surveys {fault}: {count}, of which {unsound} set aside. {dates}",
                        fault=flag_label(flag),
                        count=len(flagged),
                        unsound=sum(not survey.sound for survey in flagged),
                        dates=listed(list(dict.fromkeys(survey.label for survey in flagged)), 4),
                    ),
                    phrase('Their flag is "{flag}".', flag=flag),
                )
            )
    return notes


def moves_outward(deflection: Array, reference: str = "absolute") -> bool:
    """Whether a profile's main movement is away from the pit, by more than noise."""
    if reference == "top":
        deflection = deflection - deflection[-1]  # from its top, a wall that leans in reads negative
    return bool(-deflection.min() > max(_NOISE_MM, 1.5 * deflection.max()))
