"""Surveys as a file has them, before any check."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from calib.arrays import Array
from calib.errors import ReadingsError
from calib.phrases import at, phrase
from calib.readings.files.dates import Stamp

ERROR_CELLS, CUT_SHORT = "error-cells", "cut-short"


class NotReadingsError(ReadingsError):
    """A file or sheet that holds no surveys. Among others that do, it is named and skipped."""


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

    def error(self, message: str) -> ReadingsError:
        return ReadingsError(at(self.text, message))

    def stray(self, message: str) -> NotReadingsError:
        return NotReadingsError(at(self.text, message))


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


@dataclass(frozen=True, eq=False)
class Entry:
    """One survey. `depth` ascends, in m along the tube; `values` are mm unless it has a `probe`, and NaN in gaps.

    `change` is the file's own column of changes since the survey before. `time` is set once the order of day and
    month is known. `serial` is the probe's, `tube` tells apart the tubes of one borehole, and `faults` are the flags
    that the file itself gives cause for.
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

    @property
    def date(self) -> datetime.date | None:
        return self.time.date() if self.time else None
