"""Surveys sorted into their holes."""

import datetime
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calib.errors import ReadingsError
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import hole_key, quoted
from calib.readings.files.entries import Entry, Note, Place
from calib.readings.files.numbers import listed


def by_hole(entries: list[Entry], notes: list[Note]) -> dict[str, list[Entry]]:
    entries = _with_tubes_named(entries)
    notes += _respellings(entries)
    names = {hole_key(entry.hole): entry.hole for entry in reversed(entries) if entry.hole}
    nameless = [entry for entry in entries if not entry.hole]
    fallback = Path(nameless[0].place.file).stem if nameless else ""
    if nameless and len(names) == 1 and not {e.date for e in nameless} & {e.date for e in entries if e.hole}:
        fallback = next(iter(names.values()))
        places = listed(list(dict.fromkeys(entry.place.file for entry in nameless)))
        notes.append(
            Note(phrase("Surveys in {files} name no hole, and were taken as {hole}.", files=places, hole=fallback))
        )
    elif len(files := list(dict.fromkeys(entry.place.file for entry in nameless))) > 1:
        text = phrase("Surveys in {files} name no hole, and were taken as {hole}.", files=listed(files), hole=fallback)
        notes.append(Note(text))
    if nameless:
        _refuse_two_tubes([entry for entry in entries if hole_key(entry.hole or fallback) == hole_key(fallback)])
    holes: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        name = entry.hole or fallback
        surveys = holes[names.get(hole_key(name), name)]
        if surveys and _continues(surveys[-1], entry):
            entry = _joined(surveys.pop(), entry)
        limits.refuse_above(
            limits.MAX_DEPTHS, len(entry.depth), phrase("depths"), entry.place.file, phrase("Keep every tenth.")
        )
        surveys.append(entry)
    for name, surveys in holes.items():
        limits.refuse_above(
            limits.MAX_SURVEYS,
            len(surveys),
            phrase("surveys"),
            phrase("hole {hole}", hole=name),
            phrase("Keep one a day."),
        )
    return dict(holes)


def _with_tubes_named(entries: list[Entry]) -> list[Entry]:
    """A borehole that holds several tubes is as many holes."""
    tubes = defaultdict(set)
    for entry in entries:
        if entry.tube:
            tubes[hole_key(entry.hole or "")].add(hole_key(entry.tube))
    return [
        replace(e, hole=f"{e.hole or ''} {e.tube}".strip()) if e.tube and len(tubes[hole_key(e.hole or "")]) > 1 else e
        for e in entries
    ]


def _respellings(entries: list[Entry]) -> list[Note]:
    spellings = defaultdict(list)
    for name in dict.fromkeys(entry.hole for entry in entries if entry.hole):
        spellings[hole_key(name)].append(name)
    return [
        Note(phrase("The names {names} were taken as one hole.", names=listed([quoted(n) for n in names])), names[0])
        for names in spellings.values()
        if len(names) > 1
    ]


def _refuse_two_tubes(entries: list[Entry]) -> None:
    """Files of one tube follow or repeat one another. Those of two tubes take turns."""
    sources: dict[datetime.date, set[Place]] = defaultdict(set)
    for entry in entries:
        if entry.date:
            sources[entry.date].add(entry.place._replace(row=None))
    turns = [next(iter(places)) for _, places in sorted(sources.items()) if len(places) == 1]
    counts, nameless = Counter(turns), {entry.place._replace(row=None) for entry in entries if not entry.hole}
    for (first, second), count in Counter(pairwise(turns)).items():
        # One mistyped date makes two turns.
        enough = 2 if min(counts[first], counts[second]) <= 3 else 3
        if first != second and count >= enough and {first, second} & nameless:
            raise ReadingsError(
                phrase(
                    "the dates of {first} and {second} alternate, as those of two tubes would, and no label says "
                    "which hole is which. Name the hole in each, in a title such as Hole: CX1 or in the file's name, "
                    "or read one alone (readings.file, readings.sheet).",
                    first=first.text,
                    second=second.text,
                )
            )


def _continues(first: Entry, second: Entry) -> bool:
    """Whether they are parts of one survey: folded into two blocks, on two pages, or timed reading by reading."""
    return (first.date, first.stage, first.probe is None) == (
        second.date,
        second.stage,
        second.probe is None,
    ) and not np.isin(second.depth, first.depth).any()


def _joined(first: Entry, second: Entry) -> Entry:
    order = np.argsort(np.append(first.depth, second.depth))
    probe = first.probe
    if probe and second.probe:
        probe = replace(probe, checksum=np.append(probe.checksum, second.probe.checksum)[order])
    depth, values = np.append(first.depth, second.depth)[order], np.append(first.values, second.values)[order]
    return replace(first, depth=depth, values=values, change=None, probe=probe, faults=first.faults + second.faults)
