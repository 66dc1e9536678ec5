"""A survey while it is being checked, and the user's word on it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.errors import ReadingsError
from calib.phrases import hinted, listed, phrase
from calib.readings.files.cells import hole_key
from calib.readings.files.entries import CUT_SHORT, Entry
from calib.readings.surveys.flags import FLAGS

_MARK = re.compile(r"(.+)#[0-9a-f]{6}")


@dataclass(eq=False, slots=True)
class Draft:
    """`depth` and `values` hold no gaps. `position` is the survey's place in its files.

    One that is `passed_over` has lost to another of its date, and takes no part in the checks.
    """

    entry: Entry
    position: int
    settings: Readings
    depth: Array
    values: Array
    flags: list[str] = field(default_factory=list)
    sound: bool = True
    is_zero: bool = False
    passed_over: bool = False
    original: "Draft | None" = None

    @classmethod
    def of(cls, entry: Entry, position: int, settings: Readings) -> "Draft":
        read = np.isfinite(entry.values)
        depth, values = (entry.depth, entry.values) if entry.gauge else (entry.depth[read], entry.values[read])
        draft = cls(entry, position, settings, depth, values)
        if is_named(entry, settings.reject):
            draft.flags, draft.sound = ["rejected"], False
        for fault in entry.faults:
            draft.flag(fault, fatal=fault == CUT_SHORT)
        return draft

    @property
    def peak(self) -> float:
        return float(np.abs(self.values).max(initial=0.0))

    def flag(self, name: str, fatal: bool = True) -> bool:
        """Flag it, and say whether that rules it out. The user's word comes before `fatal`."""
        if name not in self.flags:
            self.flags.append(name)
        accepted = name in self.settings.accept or is_named(self.entry, self.settings.accept)
        # Of the surveys of one day, accepting the day does not mean an empty one.
        accepted = accepted and len(self.values) > 0 and not (name == "blank" and "duplicate-date" in self.flags)
        ruled_out = name in self.settings.reject or (fatal and not accepted)
        self.sound = self.sound and not ruled_out
        return ruled_out

    def at(self, depth: Array) -> Array:
        """Its values at other depths; NaN beyond its ends."""
        if len(depth) == len(self.depth) and (depth == self.depth).all():
            return self.values
        if not len(self.depth):
            return np.full(len(depth), np.nan)
        return np.interp(depth, self.depth, self.values, left=np.nan, right=np.nan)

    def days_since(self, other: "Draft") -> float | None:
        if self.entry.time is None or other.entry.time is None:
            return None
        return (self.entry.time - other.entry.time).total_seconds() / 86400


def is_named(entry: Entry, names: Iterable[str]) -> bool:
    """In `accept` or `reject`: by its date or stage, as "CX1@2026-03-14", by its mark, or by its gauge."""
    for name in names:
        whose, _, when = name.rpartition("@")
        labels = (str(entry.date), entry.stage)
        if name in labels or (when in labels and hole_key(whose) == hole_key(entry.hole or "")):
            return True
        if name.rpartition("#")[0] == entry.label and name in (entry.mark, *entry.other_marks):
            return True
        if entry.gauge and hole_key(name) == hole_key(entry.hole or ""):
            return True
    return False


def is_for_one_tube(name: str) -> bool:
    """Whether it can name no other tube's survey."""
    return "@" in name or _MARK.fullmatch(name) is not None


def check_overrulings(settings: Readings, entries: Sequence[Entry], others: Sequence[Entry] = ()) -> list[str]:
    """A misspelt date in `accept` or `reject` would otherwise do nothing, in silence. Returns notes.

    `others` are the surveys of the other holes in the files.
    """
    notes = []
    for key, names in (("accept", settings.accept), ("reject", settings.reject)):
        for name in (name for name in names if name not in FLAGS and not any(is_named(e, [name]) for e in entries)):
            if is_for_one_tube(name) and any(is_named(entry, [name]) for entry in others):
                continue
            if mark := _MARK.fullmatch(name):
                text = phrase(
                    "The survey of {date} that you accepted or rejected is no longer in the files. Any that they now "
                    "have for that date is judged afresh.",
                    date=mark[1],
                )
                notes.append(hinted(text, phrase('Take "{name}" out of readings.{key}.', name=name, key=key)))
                continue
            raise ReadingsError(
                phrase(
                    'readings.{key} (--{key}): "{name}" is not the date or stage of any survey, nor a gauge, nor a '
                    "flag. Write a date as 2026-03-14, or for one instrument as CX1@2026-03-14; the flags are "
                    "{flags}.",
                    key=key,
                    name=name,
                    flags=listed(FLAGS),
                )
            )
    return notes


def largest(values: Array) -> float:
    """The greatest magnitude, passing over NaN."""
    return float(np.fmax.reduce(np.abs(values), initial=0.0))


def distance(first: Draft, second: Draft) -> float:
    """The greatest difference between two profiles, mm."""
    return largest(second.values - first.at(second.depth))


def overshoot(draft: Draft, before: Draft, after: Draft) -> float:
    """How far a profile strays from the space between two others, mm."""
    a, b = before.at(draft.depth), after.at(draft.depth)
    return largest(draft.values - np.clip(draft.values, np.minimum(a, b), np.maximum(a, b)))
