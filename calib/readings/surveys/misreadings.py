"""Patterns in a history that mean its files were misunderstood, and not that a survey is bad."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from calib.case.measurements import Readings
from calib.errors import Question, ReadingsError, asking
from calib.phrases import phrase, sentences
from calib.readings.files.entries import Entry
from calib.readings.surveys.copies import ROUNDING, preference, rivals_in
from calib.readings.surveys.drafts import Draft, distance, largest
from calib.readings.surveys.flags import DUPLICATE

_NOISE_MM = 2.0
_METRES_BELOW = 0.2


def refuse_misreadings(name: str, drafts: list[Draft], settings: Readings) -> None:
    read = [draft for draft in drafts if draft.values.any() and not draft.entry.probe]
    if not read:
        return
    _refuse_two_of_each(name, [draft for draft in read if draft.sound], settings)
    _refuse_metres(read)
    pairs = list(pairwise(read))
    votes = Counter(_which_is_cumulative(a.entry, b.entry) for a, b in pairs)
    if votes["change"] > votes["values"]:
        raise read[-1].entry.place.error(
            phrase(
                "the column headed as the change is the sum of the one headed as cumulative, so the headings seem to "
                "be swapped. Name the cumulative one in readings.column (--column)."
            ),
            "column",
        )


def _refuse_two_of_each(name: str, read: list[Draft], settings: Readings) -> None:
    """A correction mends a few dates. Two surveys for most are two tubes, two axes, or a file issued again."""
    days = {(draft.entry.time, draft.entry.stage) for draft in read}
    repeated = [
        [a, b]
        for a, b in pairwise(read)
        if (a.entry.time, a.entry.stage) == (b.entry.time, b.entry.stage) and a.entry.tables & b.entry.tables
    ]
    across = [group for group in rivals_in(read) if len({preference(d.entry, settings) for d in group}) == 1]
    # Programs written for an earlier release may settle both kinds so.
    for groups in (repeated, across) if DUPLICATE not in (*settings.accept, *settings.reject) else ():
        clashes = {(a.entry.time, a.entry.stage): (a, b) for a, b, *_ in groups if distance(a, b) > ROUNDING}
        if len(clashes) > max(0.6 * len(days), 1):
            first, second = (draft.entry.place for draft in next(iter(clashes.values())))
            complaint = phrase(
                "hole {hole} has two different surveys for most dates or stages, as at {first} and {second}.",
                hole=name,
                first=first.text,
                second=second.text,
            )
            remedy = phrase(
                "If they are different holes or axes, give each a table of its own, titled as Hole: CX1. If "
                "the tube was read twice a day, give each survey its time."
            )
            if first.file != second.file:
                remedy = phrase(
                    'If they are different holes, set hole under [readings.per_file."{file}"] (--per-file). If one '
                    "file corrects the other, name the right one in readings.prefer (--prefer).",
                    file=second.file,
                )
            question = Question(("prefer",), holes=(first.file, second.file)) if first.file != second.file else None
            raise asking(ReadingsError(sentences(complaint, remedy)), question)


def _refuse_metres(read: list[Draft]) -> None:
    """Tiny numbers with many decimals: in all that state no unit, or in one file among others that read far more."""
    files: dict[str, list[Draft]] = defaultdict(list)
    for draft in (draft for draft in read if not draft.entry.unit_stated and draft.sound):
        files[draft.entry.place.file].append(draft)
    tiny = {file: own for file, own in files.items() if max(draft.peak for draft in own) < _METRES_BELOW}
    for file, own in tiny.items():
        if not any((draft.values.round(3) != draft.values.round(2)).any() for draft in own):
            continue
        others = [draft for draft in read if draft.entry.place.file not in tiny]
        nearest = min(others, key=lambda other: abs(other.days_since(own[-1]) or 0.0), default=None)
        if len(tiny) == len(files) or (
            nearest and nearest.peak > _NOISE_MM and 0.3 < 1000 * own[-1].peak / nearest.peak < 3
        ):
            complaint = phrase(
                "no unit is given, and the largest deflection, {peak:g}, looks like metres.",
                peak=max(draft.peak for draft in own),
            )
            remedy = phrase('Set readings.unit (--unit) to "m" or "mm".')
            if others:
                remedy = phrase(
                    'For this file alone, set unit to "m" or "mm" under [readings.per_file."{file}"] '
                    '(--per-file "{file}:unit=m").',
                    file=file,
                )
            raise own[-1].entry.place.error(sentences(complaint, remedy), "unit")


def _which_is_cumulative(before: Entry, after: Entry) -> str | None:
    if before.change is None or after.change is None or not np.array_equal(before.depth, after.depth):
        return None
    as_headed = largest(after.values - before.values - after.change)
    swapped = largest(after.change - before.change - after.values)
    return "values" if as_headed < 0.05 else "change" if swapped < 0.05 else None
