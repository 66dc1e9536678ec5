"""Cells to arrays in metres and millimetres, with an account of every cell that is left out."""

import bisect
from collections.abc import Sequence

import numpy as np

from calib import phrases
from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import METRES, Cell, Length, Row, Since1904, is_error, is_gap, quoted
from calib.readings.files.entries import Note, Place

_NUMBERS = (float, Since1904)
_NO_READING = np.array([999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0])


class Omissions:
    """What one table's reader left out: the first of each kind, and how many."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self._cells: list[tuple[int, Cell]] = []
        self._rows: list[tuple[int, Cell]] = []
        self.columns: list[str] = []

    def cell(self, index: int, cell: Cell) -> None:
        self._cells.append((index, cell))

    def row(self, index: int, key: Cell) -> None:
        self._rows.append((index, key))

    def notes(self, hole: str | None) -> list[Note]:
        texts = []
        if self._cells:
            texts.append(
                phrase(
                    "{place}: {value} is not a reading, and was taken as a gap. Cells like it: {count}.",
                    place=self.place.at(self._cells[0][0]).text,
                    value=quoted(self._cells[0][1]),
                    count=len(self._cells),
                )
            )
        if self._rows:
            texts.append(
                phrase(
                    "{place} was left out: it has {value} for its date, stage or depth. Rows like it: {count}.",
                    place=self.place.at(self._rows[0][0]).text,
                    value=quoted(self._rows[0][1]),
                    count=len(set(self._rows)),
                )
            )
        if self.columns:
            texts.append(
                phrase(
                    "{place}: columns with no depth or date of their own were left out: {columns}.",
                    place=self.place.text,
                    columns=listed(self.columns),
                )
            )
        return [Note(text, hole) for text in texts]


def listed(items: Sequence[object], most: int = 5) -> str:
    """The first few."""
    first = phrases.listed(item if isinstance(item, str) else str(item) for item in items[:most])
    return phrase("{items}, …", items=first) if len(items) > most else first


def doubtful_number(number: str) -> str:
    return phrase(
        "{number} may have a decimal mark or a thousands separator. Set readings.decimal (--decimal) to "
        '"comma" or "point", whichever is the decimal mark.',
        number=number,
    )


def readings_of(cells: Row, rows: Sequence[int], mm_per_unit: float | None, omissions: Omissions) -> Array:
    """Deflections in mm, or, without a unit, a probe's readings as they are. `rows` has each cell's row."""
    values = np.array([cell if type(cell) in _NUMBERS else np.nan for cell in cells])
    if (large := np.abs(values) >= 999).any():
        # A probe can read 999, but not -9999 by chance.
        marks = _NO_READING if mm_per_unit else _NO_READING[3:]
        values[large & np.isin(np.abs(values), marks)] = np.nan
    values = np.clip(values, -1e12, 1e12) * (mm_per_unit or 1.0)
    bound = limits.MAX_DEFLECTION_MM if mm_per_unit else 1e9
    for position in np.flatnonzero(~(np.abs(values) <= bound)).tolist():
        cell = cells[position]
        if isinstance(cell, Length) and mm_per_unit and abs(cell) * 1000 <= bound:
            values[position] = cell * 1000
        elif not (is_gap(cell) or is_error(cell) or (type(cell) is float and np.isnan(values[position]))):
            values[position] = np.nan
            omissions.cell(rows[position], cell)
    return values.round(9) + 0.0


def mm_per_unit(settings: Readings, stated: float | None) -> float:
    return 1000 * (METRES[settings.unit] if settings.unit else stated or METRES["mm"])


def depths_of(cells: Row, settings: Readings, stated: float | None, place: Place) -> Array:
    """Numbers as depths in m, positive down whichever sign the file gives them."""
    unit = METRES[settings.depth_unit] if settings.depth_unit else stated or 1.0
    depths = np.array([cell if isinstance(cell, Length) else cell * unit for cell in cells if isinstance(cell, float)])
    if (farthest := float(np.abs(depths).max())) > limits.MAX_DEPTH_M:
        raise place.error(
            phrase(
                "a depth of {depth:g} m is beyond the limit of {limit:g} m. Mend the cell, or give the depths' unit "
                "in readings.depth_unit (--depth-unit).",
                depth=farthest,
                limit=limits.MAX_DEPTH_M,
            ),
            "depth_unit",
        )
    if len(depths) > 4 and 0 < farthest < 0.5:
        raise place.error(
            phrase(
                "the depths reach only {depth:g} m. Give their unit in readings.depth_unit (--depth-unit).",
                depth=farthest,
            ),
            "depth_unit",
        )
    return (-depths if (depths < 0).sum() > (depths > 0).sum() else depths).round(6) + 0.0


def longest_run(values: Sequence[float]) -> list[int]:
    """Positions of the longest selection that strictly rises or strictly falls. Of equals, the first is kept."""
    return max(_longest_rise(values), _longest_rise([-value for value in values]), key=len)


def _longest_rise(values: Sequence[float]) -> list[int]:
    ends: list[float] = []
    positions: list[int] = []
    before: dict[int, int] = {}
    for position, value in enumerate(values):
        length = bisect.bisect_left(ends, value)
        if length == len(ends) or ends[length] != value:
            before[position] = positions[length - 1] if length else -1
            ends[length : length + 1], positions[length : length + 1] = [value], [position]
    run = positions[-1:]
    while run and before[run[-1]] >= 0:
        run.append(before[run[-1]])
    return run[::-1]
