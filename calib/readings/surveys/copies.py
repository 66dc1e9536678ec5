"""One history from files that overlap. An equal copy is the same survey, and another of its date is a correction.

Nothing here depends on the order of the files.
"""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.case.measurements import Readings, names_file
from calib.phrases import hinted, joined, phrase, sentences
from calib.readings.files.entries import Entry, Place
from calib.readings.surveys.drafts import Draft, distance, is_named
from calib.readings.surveys.flags import DUPLICATE, SUPERSEDED, UNSETTLED

ROUNDING = 0.051  # mm or kN. One file may give tenths, and another hundredths.


@dataclass(frozen=True)
class Correction:
    """A date with surveys that differ. `marks` are their names for `accept` and `reject`."""

    label: str
    marks: tuple[str, ...]
    settled: bool
    message: str
    all_rejected: bool = False


def without_copies(entries: list[Entry]) -> list[Entry]:
    """Of one hole or gauge. Rows that one table repeats are left for the checks to flag."""
    sizes = Counter(entry.place.table for entry in entries)
    if len(sizes) < 2:
        return entries
    # The order of a table's rows shows mistyped dates, so each survey is taken from the longest that has it.
    entries = sorted(entries, key=lambda entry: (-sizes[entry.place.table], entry.place.file, entry.place.sheet or ""))
    days: dict[object, list[Entry]] = defaultdict(list)
    for entry in entries:
        days[entry.date, entry.stage].append(entry)
    first = min(entry.date or datetime.date.max for entry in entries)
    kept: dict[Entry, Entry] = {}
    for day in days.values():
        kept |= _of_one_day(day, may_be_zero=day[0].date in (first, None) or day[0].gauge is not None)
    return [kept[entry] for entry in entries if entry in kept]


def _of_one_day(day: list[Entry], may_be_zero: bool) -> dict[Entry, Entry]:
    """Each survey as its fullest copy has it, by the entry that it takes the place of."""
    if len(day) == 1:
        return {day[0]: day[0]}
    # A row that was left empty or filled with zeros is a day not yet surveyed.
    read = {e for e in day if np.nan_to_num(e.values).any() or (may_be_zero and np.isfinite(e.values).any())}
    tables = {entry.place.table for entry in read}
    fullest = sorted((e for e in day if e in read or e.faults or _is_timed(e) or not tables - e.tables), key=_fullness)
    by_time: dict[object, list[list[Entry]]] = defaultdict(list)
    untimed = [entry for entry in fullest if not _is_timed(entry)]
    for entry in [entry for entry in fullest if _is_timed(entry)] + untimed:
        near = by_time[entry.time] if _is_timed(entry) else [group for groups in by_time.values() for group in groups]
        same = (g for g in near if all(e.place.table != entry.place.table for e in g) and is_copy(g[0], entry))
        if group := next(same, None):
            group.append(entry)
        else:
            by_time[entry.time].append([entry])
    position = {entry: number for number, entry in enumerate(day)}
    found = {}
    for group in (group for groups in by_time.values() for group in groups):
        home, best = min(group, key=position.__getitem__), min(group, key=_fullness)
        found[home] = replace(
            best,
            place=home.place,
            time=group[0].time,
            serial=min((entry.serial for entry in group if entry.serial), default=None),
            unit_stated=any(entry.unit_stated for entry in group),
            copies=tuple(entry.place.table for entry in group if entry is not home),
            other_marks=tuple({entry.mark for entry in group if not np.array_equal(entry.values, best.values)}),
        )
    return found


def _is_timed(entry: Entry) -> bool:
    return entry.time is not None and entry.time.time() != datetime.time()


def _fullness(entry: Entry) -> tuple[int, int, int, bytes]:
    read = entry.values[np.isfinite(entry.values)]
    digits = sum(int((read.round(places) != read).sum()) for places in (1, 2, 3))
    return -len(read), len(entry.faults), -digits, read.tobytes()


def is_copy(first: Entry, second: Entry) -> bool:
    """One may have fewer depths. A reading that one has struck out and the other has not is a correction."""
    if (first.probe is None) != (second.probe is None):
        return False
    if np.array_equal(first.depth, second.depth):
        a, b = first.values, second.values
    else:
        _, own, other = np.intersect1d(first.depth, second.depth, return_indices=True)
        if len(own) < min(len(first.depth), len(second.depth)):
            return False
        a, b = first.values[own], second.values[other]
    # A probe's readings may be in metres, and are summed, so they are equal or not at all.
    return bool(((np.abs(a - b) <= (1e-9 if first.probe else ROUNDING)) | (np.isnan(a) & np.isnan(b))).all())


def preference(entry: Entry, settings: Readings) -> int:
    """The lowest counts: one that the user has chosen, and then those of the files in `prefer`, in its order."""
    if is_named(entry, [name for name in settings.accept if "#" in name]):
        return -1
    files = {table.file for table in entry.tables} if settings.prefer else set()
    ranks = (rank for rank, pattern in enumerate(settings.prefer) if any(names_file(pattern, f) for f in files))
    return next(ranks, len(settings.prefer))


def rivals_in(drafts: Sequence[Draft]) -> Iterator[list[Draft]]:
    """The surveys of one moment that no one table has all of. Two times of day are two surveys."""
    days: dict[object, list[Draft]] = defaultdict(list)
    for draft in drafts:
        days[draft.entry.date, draft.entry.stage] += [draft] * bool(len(draft.values))
    for day in (day for day in days.values() if len(day) > 1):
        times: dict[object, list[Draft]] = defaultdict(list)
        for draft in day:
            times[draft.entry.time].append(draft)
        one_lacks_a_time = len(times) == 2 and not all(_is_timed(draft.entry) for draft in day)
        for group in [day] if one_lacks_a_time else times.values():
            if not set[Place].intersection(*(draft.entry.tables for draft in group)):
                yield group


def settle(name: str, drafts: list[Draft], settings: Readings, unit: str = "mm") -> list[Correction]:
    """Leave one of each set of rivals sound. Until the user chooses, it is the one that reads most."""
    found = []
    for group in list(rivals_in(drafts)):
        # A probe's file and the deflections that were worked out from it are one survey.
        for draft in [d for d in group if not d.entry.probe]:
            if any(other.entry.probe and other.sound and distance(other, draft) <= 2 * ROUNDING for other in group):
                group.remove(draft)
                drafts.remove(draft)
        if len(group) < 2:
            continue
        group.sort(key=lambda d: (not d.sound, preference(d.entry, settings), d.peak > 0, -d.peak, d.entry.mark))
        best, *others = [draft for draft in group if draft.sound] or group
        ranks = [preference(draft.entry, settings) for draft in (best, *others)]
        settled = not best.sound or ranks.count(ranks[0]) == 1
        for draft in others if best.sound else ():
            draft.flags.append(SUPERSEDED if settled else UNSETTLED)
            draft.sound = False
        best.flags += [UNSETTLED] * (not settled)
        for draft in group[1:]:
            draft.passed_over = True
        found.append(_correction(name, group, settled, _outcome(best, others, settled, settings), unit))
    return found


def repeated_rows(name: str, drafts: Sequence[Draft], settings: Readings) -> Iterator[Correction]:
    """The dates that one table has twice, with different readings. Its first row counts."""
    ruled = DUPLICATE in (*settings.accept, *settings.reject)
    for draft in (draft for draft in drafts if draft.flags == [DUPLICATE] and not draft.sound and not ruled):
        first = next(
            d
            for d in drafts
            if (d.entry.time, d.entry.stage) == (draft.entry.time, draft.entry.stage)
            and d.values.any()
            and "rejected" not in d.flags
        )
        if first is not draft and distance(first, draft) > ROUNDING:
            text = phrase("Until you choose, the first is used, and no dig is allowed.")
            rule = phrase('If the tube was read twice, add "duplicate-date" to readings.accept (--accept).')
            yield _correction(name, [first, draft], False, hinted(text, sentences(_choose(), rule)), "mm")


def _choose() -> str:
    return phrase("Add the wrong one's mark to readings.reject (--reject).")


def _outcome(best: Draft, others: list[Draft], settled: bool, settings: Readings) -> str:
    place = best.entry.place.table.text
    if not settled:
        rule = phrase("Or name the file that is right in readings.prefer (--prefer).")
        text = phrase("Until you choose, the one that reads most is used, and no dig is allowed.")
        return hinted(text, sentences(_choose(), rule))
    if not best.sound:
        text = phrase("All are set aside, though one may be the correction of another.")
        return hinted(text, phrase("To use one, reject only the other, by its mark and not by its date."))
    if others and (rank := preference(best.entry, settings)) >= 0:
        return phrase('That of {place} is used, since "{rule}" is preferred.', place=place, rule=settings.prefer[rank])
    return phrase("That of {place} is used, as you chose.", place=place)


def _correction(name: str, group: list[Draft], settled: bool, outcome: str, unit: str) -> Correction:
    versions = joined(
        phrase(
            "{peak:.1f} {unit} in {place}, marked {mark}",
            peak=d.peak,
            unit=unit,
            place=d.entry.place.text,
            mark=d.entry.mark,
        )
        for d in group
    )
    label = group[0].entry.label
    text = phrase("{name} has different readings for {date}: {versions}.", name=name, date=label, versions=versions)
    return Correction(
        label,
        tuple(draft.entry.mark for draft in group),
        settled,
        sentences(text, outcome),
        not any(d.sound for d in group),
    )
