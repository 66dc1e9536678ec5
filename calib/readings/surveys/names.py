"""Surveys sorted into their holes."""

import datetime
import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calib.case.measurements import Readings
from calib.errors import Question, ReadingsError, asking
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import hole_key, quoted
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Entry, Note, Place
from calib.readings.files.numbers import listed
from calib.readings.surveys.copies import is_copy

_NUMBERED = re.compile(r"\s*\d+([-_.#]\d+)*\s*")


def by_hole(
    entries: list[Entry], settings: Readings, notes: list[Note]
) -> tuple[dict[str, list[Entry]], dict[str, ReadingsError]]:
    """Also, by hole, the question whose a file is."""
    entries = _renamed(_with_sheets_named(_with_tubes_named(entries)), settings, notes)
    notes += _respellings(entries)
    by_date = sorted(entries, key=lambda entry: (entry.date or datetime.date.min, entry.hole or "", entry.place.file))
    names = {hole_key(entry.hole): entry.hole for entry in reversed(by_date) if entry.hole}
    owners, questions = _owners(by_date, names, notes)
    holes: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        name = entry.hole or owners[entry.place.file]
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
    return dict(holes), questions


def _owners(
    entries: list[Entry], names: dict[str, str], notes: list[Note]
) -> tuple[dict[str, str], dict[str, ReadingsError]]:
    """The hole of each file that names none. Such files continue the only hole that is named, or one another."""
    named: dict[str, list[Entry]] = defaultdict(list)
    nameless: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        (named[names[hole_key(entry.hole)]] if entry.hole else nameless[entry.place.file]).append(entry)
    if not nameless:
        return {}, {}
    days = {hole: {(entry.date, entry.stage): entry for entry in own} for hole, own in named.items()}
    owners: dict[str, str] = {}
    questions: dict[str, ReadingsError] = {}
    fallback = ""
    for file, own in nameless.items():
        fitting = [hole for hole, its in named.items() if _same_depths(own[0], its[0]) or _same_depths(own[0], its[-1])]
        shared = {
            hole: [(e, days[hole][e.date, e.stage]) for e in own if (e.date, e.stage) in days[hole]] for hole in fitting
        }
        copied = [
            hole for hole in fitting if any(np.nan_to_num(a.values).any() and is_copy(a, b) for a, b in shared[hole])
        ]
        if len(copied) == 1 or (len(named) == len(fitting) == 1 and not shared[fitting[0]]):
            owners[file] = (copied or fitting)[0]
            continue
        owners[file] = fallback = fallback or Path(file).stem
        # A history that starts from a zero of its own, or as early as the others, is of another tube.
        first, whole = (
            own[0],
            len(own) > 2 or any(not np.nan_to_num(e.values).any() for e in next(iter(nameless.values()))),
        )
        begun = [hole for hole in fitting if first.date and (named[hole][0].date or first.date) < first.date]
        if holes := [hole for hole in begun if not whole or (not shared[hole] and len(own) <= 2)]:
            questions |= dict.fromkeys([*holes, fallback], _whose(first.place, holes))
    for hole in dict.fromkeys(owners.values()):
        files = [file for file, owner in owners.items() if owner == hole]
        if named or len(files) > 1:
            notes.append(
                Note(
                    phrase("Surveys in {files} name no hole, and were taken as {hole}.", files=listed(files), hole=hole)
                )
            )
        _refuse_two_tubes([*named.get(hole, ()), *(entry for file in files for entry in nameless[file])])
    return owners, questions


def _same_depths(first: Entry, second: Entry) -> bool:
    """One may stop short, or skip every second depth."""
    return len(np.intersect1d(first.depth, second.depth)) >= 0.8 * min(len(first.depth), len(second.depth))


def _whose(place: Place, holes: list[str]) -> ReadingsError:
    text = phrase(
        'it names no hole. Whose is it: {holes}, or another? Under [readings.per_file."{file}"], set hole '
        '(--per-file "{file}:hole={first}"); or put the hole in its title, as Hole: {first}.',
        holes=listed(holes, 20),
        file=place.file,
        first=holes[0],
    )
    return asking(place.table.error(text), Question(("hole",), place.file, holes=tuple(holes)))


def _renamed(entries: list[Entry], settings: Readings, notes: list[Note]) -> list[Entry]:
    tubes = {hole_key(name): tube for name, tube in settings.tubes.items() if hole_key(name) != hole_key(tube)}
    for name in dict.fromkeys(entry.hole for entry in entries if entry.hole and hole_key(entry.hole) in tubes):
        tube = tubes[hole_key(name)]
        notes.append(
            Note(phrase("The names {names} were taken as one hole.", names=listed([quoted(tube), quoted(name)])), tube)
        )
    return [replace(e, hole=tubes[hole_key(e.hole)]) if e.hole and hole_key(e.hole) in tubes else e for e in entries]


def _with_sheets_named(entries: list[Entry]) -> list[Entry]:
    """Sheets called 01-1 and 01-2 may be months or pages. If they differ on the same days, they are holes."""
    numbered = {entry for entry in entries if not entry.hole and _NUMBERED.fullmatch(entry.place.sheet or "")}
    days: dict[object, Entry] = {}
    clashes = set()
    for entry in (entry for entry in entries if entry in numbered and np.nan_to_num(entry.values).any()):
        other = days.setdefault((entry.date, entry.stage), entry)
        if other.place.sheet != entry.place.sheet and not is_copy(entry, other):
            clashes.add((entry.date, entry.stage))
    if 2 * len(clashes) <= len(days) or any(stamp_of(entry.place.sheet or "") for entry in numbered):
        return entries
    return [replace(entry, hole=(entry.place.sheet or "").strip()) if entry in numbered else entry for entry in entries]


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
