"""Surveys as a file has them, before any check."""

import datetime
import hashlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from calib.arrays import Array
from calib.errors import Question, ReadingsError, asking, message_of
from calib.phrases import at, phrase
from calib.readings.files.dates import Stamp

ERROR_CELLS, CUT_SHORT = "error-cells", "cut-short"


class NotReadingsError(ReadingsError):
    """A file or sheet that holds no surveys. Among others that do, it is named and skipped."""

    def note(self) -> "Note":
        return Note(phrase("Skipped {reason}", reason=message_of(self)))


class Place(NamedTuple):
    """A spot in a file. `row` counts from 1, as editors do."""

    file: str
    sheet: str | None = None
    row: int | None = None

    def at(self, index: int) -> "Place":
        return self._replace(row=index + 1)

    @property
    def text(self) -> str:
        if self.sheet is None:
            return self.file if self.row is None else phrase("{place}, row {row}", place=self.file, row=self.row)
        if self.row is None:
            return phrase('{file}, sheet "{sheet}"', file=self.file, sheet=self.sheet)
        return phrase('{file}, sheet "{sheet}", row {row}', file=self.file, sheet=self.sheet, row=self.row)

    @property
    def table(self) -> "Place":
        return Place(self.file, self.sheet)

    def error(self, message: str, *keys: str) -> ReadingsError:
        """`keys` are the settings that would settle it."""
        return asking(ReadingsError(at(self.text, message)), Question(keys, self.file) if keys else None)

    def stray(self, message: str, *keys: str) -> NotReadingsError:
        return asking(NotReadingsError(at(self.text, message)), Question(keys, self.file) if keys else None)


class Note(NamedTuple):
    """Something that was left out or taken for granted. `hole` is None if it may concern any."""

    text: str
    hole: str | None = None


@dataclass(frozen=True, eq=False)
class Probe:
    """What a probe survey has besides its half differences (A0 − A180)/2."""

    checksum: Array
    constant: float | None = None
    mm_per_unit: float | None = None  # for readings that are already lengths
    interval_m: float | None = None
    may_be_lengths: bool = False  # by their size


class Gauge(NamedTuple):
    """What a table says of a gauge or a point. `size` turns its readings into kN or mm.

    `sign` turns them into compression or into settlement. With `heave`, the table's name says that up is positive.
    """

    kind: str
    sideways: bool
    sign: float | None
    heave: bool
    anchor: bool
    support: str | None
    distance_m: float | None
    spacing_m: float | None = None
    size: float | None = None
    per_metre: bool = False

    def but(self, **changes: Any) -> "Gauge":
        """Equal ones are one object, since each of a logger's readings has one."""
        return _shared(self._replace(**changes))


@lru_cache(maxsize=4096)
def _shared(gauge: Gauge) -> Gauge:
    return gauge


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One survey. `depth` ascends, in m along the tube; `values` are mm unless it has a `probe`, and NaN in gaps.

    `change` is the file's own column of changes since the survey before. `time` is set once the order of day and
    month is known. `serial` is the probe's, `tube` tells apart the tubes of one borehole, and `faults` are the flags
    that the file itself gives cause for. `copies` are the other tables that hold the same survey, which has
    `other_marks` where they round it otherwise.

    A reading of a `gauge` is a survey of one value, as the file has it, and `hole` is then the gauge's name.
    """

    place: Place
    hole: str | None
    stamp: Stamp | None
    stage: str | None
    depth: Array
    values: Array
    unit_stated: bool = True
    change: Array | None = None
    probe: Probe | None = None
    time: datetime.datetime | None = None
    serial: str | None = None
    tube: str | None = None
    faults: tuple[str, ...] = ()
    copies: tuple[Place, ...] = ()
    other_marks: tuple[str, ...] = ()
    gauge: Gauge | None = None

    @property
    def date(self) -> datetime.date | None:
        return self.time.date() if self.time else None

    @property
    def label(self) -> str:
        return str(self.date or self.stage)

    @property
    def tables(self) -> set[Place]:
        return {self.place.table, *self.copies}

    @property
    def mark(self) -> str:
        """Its date and a digest of its readings. It tells a survey from its correction, whichever file has them."""
        read = np.isfinite(self.values)
        numbers = np.append(self.depth[read], self.values[read]).round(6) + 0.0
        whose = (self.hole or "").encode() if self.gauge or not self.values[read].any() else b""
        return f"{self.label}#{hashlib.sha256(whose + numbers.astype('<f8').tobytes()).hexdigest()[:6]}"
