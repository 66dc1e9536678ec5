"""A survey while it is being checked."""

from dataclasses import dataclass, field

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.readings.files.entries import CUT_SHORT, Entry


@dataclass(eq=False)
class Draft:
    """`depth` and `values` hold no gaps. `position` is the survey's place in its files."""

    entry: Entry
    position: int
    settings: Readings
    depth: Array
    values: Array
    flags: list[str] = field(default_factory=list)
    sound: bool = True
    is_zero: bool = False
    original: "Draft | None" = None

    @classmethod
    def of(cls, entry: Entry, position: int, settings: Readings) -> "Draft":
        read = np.isfinite(entry.values)
        draft = cls(entry, position, settings, entry.depth[read], entry.values[read])
        if not draft.names.isdisjoint(settings.reject):
            draft.flags, draft.sound = ["rejected"], False
        for fault in entry.faults:
            draft.flag(fault, fatal=fault == CUT_SHORT)
        return draft

    @property
    def names(self) -> set[str | None]:
        """What `accept` and `reject` may call it."""
        return {str(self.entry.date), self.entry.stage}

    @property
    def peak(self) -> float:
        return float(np.abs(self.values).max(initial=0.0))

    def flag(self, name: str, fatal: bool = True) -> bool:
        """Flag it, and say whether that rules it out. The user's word comes before `fatal`."""
        if name not in self.flags:
            self.flags.append(name)
        accepted = name in self.settings.accept or not self.names.isdisjoint(self.settings.accept)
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
