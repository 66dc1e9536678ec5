"""Whether two names are one tube, or one name two.

A casing is crooked in its own way, and every probe survey shows that, however the wall has moved.
"""

import datetime
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.errors import Question, ReadingsError, asking
from calib.phrases import phrase, sentences
from calib.readings.files.cells import hole_key, quoted
from calib.readings.files.entries import Entry, Note
from calib.readings.surveys.copies import is_copy
from calib.readings.surveys.drafts import Draft, distance
from calib.readings.surveys.flags import OTHER_TUBE

_FEWEST_STEPS = 8
# The change in crookedness over the crookedness. It is near 0 within a tube, and about 1.4 between two.
_SAME, _OTHER = 0.3, 0.7
_CROOKED_MM = 0.3  # A probe's noise gives about 0.1.
_APART_MM = 2.0


def _crookedness(steps: Array) -> Array:
    """A wall bends smoothly, so its movement all but leaves this alone."""
    return np.diff(steps, 2)


def _size(values: Array) -> float:
    """A median, so that a shear at one depth does not make another tube."""
    known = values[np.isfinite(values)]
    return float(np.median(np.abs(known))) if len(known) >= _FEWEST_STEPS - 2 else np.nan


def flag_other_tubes(steps: dict[Draft, Array]) -> None:
    """`steps` are in mm, in order of time. Each survey is held against the last that was of the first one's tube."""
    usual, strangers = None, []
    for draft, own in ((draft, _crookedness(own)) for draft, own in steps.items() if draft.sound):
        # A probe that was turned round gives the same tube in a mirror.
        change = 0.0 if usual is None else min(_size(own - usual), _size(own + usual))
        if (
            usual is not None
            and change > max(_CROOKED_MM, _OTHER * max(_size(own), _size(usual)))
            and _is_rough(steps[draft])
        ):
            strangers += [(draft, own)] * draft.flag(OTHER_TUBE)
        elif np.isfinite(_size(own)):
            usual = own
    for (first, a), (_, b) in pairwise(strangers):
        if _size(a - b) < _SAME * _size(a) and OTHER_TUBE not in first.settings.reject:
            raise two_tubes(next(iter(steps)).entry, first.entry, phrase("their casings are crooked in different ways"))


def _is_rough(steps: Array) -> bool:
    return _size(_crookedness(steps)) > 0.5 * _size(np.diff(steps)) > 0


def refuse_alternating(drafts: Sequence[Draft]) -> None:
    """Profiles that take turns between two shapes, each from files of its own."""
    read = [draft for draft in drafts if draft.values.any() and draft.sound]
    if len({draft.entry.place.table for draft in read}) < 2 or OTHER_TUBE in read[0].settings.accept:
        return
    steps = [distance(a, b) for a, b in pairwise(read)]
    turns = [
        (a, b)
        for a, b, c, there, back in zip(read, read[1:], read[2:], steps, steps[1:], strict=False)
        if min(there, back) > _APART_MM
        and b.entry.tables.isdisjoint(a.entry.tables)
        and distance(a, c) < 0.5 * min(there, back)
    ]
    if len(turns) >= max(3, 0.6 * (len(read) - 2)):
        raise two_tubes(turns[0][0].entry, turns[0][1].entry, phrase("their profiles take turns between two shapes"))


def two_tubes(first: Entry, second: Entry, evidence: str) -> ReadingsError:
    return second.place.error(
        phrase(
            "it has the same hole as {other}, but they seem to be of two tubes: {evidence}. If so, give each file its "
            'hole: under [readings.per_file."{file}"] (--per-file), set hole. A * in the name stands for many files. '
            'If the tube was replaced, add [[readings.zeros]] with date = {date}. If neither, add "other-tube" to '
            "readings.accept (--accept).",
            other=first.place.text,
            evidence=evidence,
            file=second.place.file,
            date=second.label,
        ),
        "hole",
    )


def namesakes(
    holes: dict[str, list[Entry]], settings: Readings, notes: list[Note]
) -> Iterator[tuple[str, ReadingsError]]:
    """A question for each hole that may be another under a second name. Tubes that are read on one day are two."""
    answered = {hole_key(name) for name, tube in settings.tubes.items() if hole_key(name) == hole_key(tube)}
    days = {
        name: {entry.date: entry for entry in entries if entry.date and np.isfinite(entry.values).any()}
        for name, entries in holes.items()
        if hole_key(name) not in answered
    }
    ordered = sorted((name for name in days if days[name]), key=lambda name: (min(days[name]), name))
    for old, new in combinations(ordered, 2):
        if evidence := _one_tube(old, new, days[old], days[new], notes):
            text = phrase(
                "{old} and {new} seem to be one tube: {evidence}. If so, add {same} under [readings.tubes] "
                "({option}). If they are two, add {apart} there.",
                old=quoted(old),
                new=quoted(new),
                evidence=evidence,
                same=f'"{new}" = "{old}"',
                option=" ".join(("--tube", f'"{new}={old}"')),
                apart=f'"{new}" = "{new}"',
            )
            error = asking(ReadingsError(text), Question(("tubes",), name=new, holes=(old, new)))
            yield from ((old, error), (new, error))


def _one_tube(
    old: str, new: str, earlier: dict[datetime.date, Entry], later: dict[datetime.date, Entry], notes: list[Note]
) -> str | None:
    if not earlier.keys().isdisjoint(later):
        if not _alike(old, new):
            return None
        shared = [(earlier[day], later[day]) for day in earlier.keys() & later.keys()]
        same = all(a.place.file != b.place.file and is_copy(a, b) for a, b in shared)
        return (
            phrase("they have the same surveys")
            if same and any(np.nan_to_num(a.values).any() for a, _ in shared)
            else None
        )
    start = min(later)
    before, after = earlier[max(day for day in earlier if day < start)], later[start]
    _, own, other = np.intersect1d(before.depth, after.depth, return_indices=True)
    if len(own) < 0.7 * max(len(before.depth), len(after.depth)):
        return None
    a, b = before.values[own], after.values[other]
    if before.probe and after.probe:
        return phrase("their casings are crooked in the same way") if _same_casing(a, b) else None
    if not _alike(old, new) or any(start < day < max(later) for day in earlier):
        return None
    peak = np.abs(np.nan_to_num(a)).max()
    if (
        not (before.probe or after.probe)
        and np.abs(np.nan_to_num(b - a)).max() < max(_APART_MM, 0.7 * peak)
        and np.nan_to_num(b).any()
    ):
        return phrase("their names are alike, and one goes on where the other stops")
    text = phrase("{new} starts where {old} stops, and was taken as another tube.", new=quoted(new), old=quoted(old))
    hint = phrase("If it is the same, join them under [readings.tubes] (--tube).")
    notes += [Note(sentences(text, hint), name) for name in (old, new)]
    return None


def _same_casing(first: Array, second: Array) -> bool:
    """Either may be in a probe's counts or in mm, so one is scaled to the other."""
    if not (_is_rough(first) and _is_rough(second)):
        return False
    a, b = _crookedness(first), _crookedness(second)
    clear = (np.abs(a) >= _size(a)) & np.isfinite(b)
    scale = float(np.median(b[clear] / a[clear])) if clear.any() else 0.0
    return scale > 0 and _size(b - scale * a) < _SAME * _size(b)


def _alike(first: str, second: str) -> bool:
    """One is part of the other, or they have one number. "3T-CX1" and "5T-CX1" say that they differ."""
    a, b = sorted(
        ([word.lstrip("0") for word in re.findall(r"\d+|[a-z]+|[^\W\d_a-z]+", n.casefold())] for n in (first, second)),
        key=len,
    )
    return bool(a) and (a in (b[: len(a)], b[-len(a) :]) or (a[-1] == b[-1] and a[-1].isdigit() and a[-2:] != b[-2:]))
