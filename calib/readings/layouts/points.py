"""Tables of strut gauges or settlement points: one reading a row, or dates against the points, either way round."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.cells import Cell, Length, Row, column_letter, is_gap, name_key, quoted, shown
from calib.readings.files.dates import ORDERS, Stamp, date_complaint, stamp_of
from calib.readings.files.entries import Note, Place
from calib.readings.files.numbers import Omissions, listed, readings_of
from calib.readings.files.sheets import Sheet, sheets_of
from calib.readings.labels.point_words import CUMULATIVE, SETTLEMENT, Quantity, is_of_other_things, metres_in
from calib.readings.labels.survey_dates import survey_dates
from calib.readings.labels.vocabulary import is_summary

_HEADING_ROWS, _MOST_COLUMNS = 40, 100  # that are searched for dates


_TYPED = re.compile(r"([+-]?\d+(?: \d{3})*(?:\.\d+)?) ?(kn(?:/m)?|) ?[*★☆!▲△#]*", re.IGNORECASE)


@dataclass(frozen=True)
class PointReading:
    """`heading` is its column's, and `title` the text above the table: either may give a unit or a sign."""

    place: Place
    point: str
    value: float
    heading: str
    title: str
    stamp: Stamp | None = None
    stage: str | None = None
    support: str | None = None
    distance_m: float | None = None
    spacing_m: float | None = None
    time: datetime.datetime | None = None


def read_points(
    name: str, content: bytes, quantity: Quantity, stages: Sequence[str], settings: Readings, notes: list[Note]
) -> list[PointReading]:
    """Of a workbook with several sheets, those that name the quantity are read."""
    parsing = Readings(decimal=settings.decimal)
    sheets, known = list(sheets_of(name, content, parsing, notes)), {name_key(stage): stage for stage in stages}
    sheets = [sheet for sheet in sheets if sheet.markup or any(cell != "" for row in sheet.rows for cell in row)]
    found = []
    for sheet in sheets:
        sheet.require_rows()
        words = " ".join([sheet.place.sheet or "", _text(sheet.rows[:_HEADING_ROWS])])
        if len(sheets) > 1 and not quantity.names.search(words):
            continue
        # What the sheet is of is said in its name, and in the lines that name the quantity.
        lone = [_text([row]) for row in sheet.rows[:_HEADING_ROWS] if sum(cell != "" for cell in row) == 1]
        title = " ".join(text for text in (sheet.place.sheet or "", *lone) if quantity.names.search(text))
        if quantity.changes.search(title) and not (quantity is SETTLEMENT and CUMULATIVE.search(words)):
            notes.append(Note(phrase("Skipped {place}: it holds changes, not totals.", place=sheet.place.text)))
        elif quantity is SETTLEMENT and is_of_other_things(title) and not settings.points:
            notes.append(Note(phrase("Skipped {place}: it is not of the ground's surface.", place=sheet.place.text)))
        else:
            table = _Table(sheet, quantity, known)
            found += table.readings()
            notes += [*table.omissions.notes(None), *sheet.error_notes()]
    if not found:
        complaint = phrase(
            "no table of readings was found. Head its columns {headings}, or put dates (with their year) or stages "
            "against the points. In a workbook, name the quantity in the sheet's name or title.",
            headings=quantity.example,
        )
        raise Place(name).error(sentences(complaint, *(note.text for note in notes)))
    return _dated(found, settings)


class _Table:
    def __init__(self, sheet: Sheet, quantity: Quantity, stages: Mapping[str, str]) -> None:
        self._quantity, self._role, self._stages = quantity, quantity.role, stages
        self._sheet = replace(sheet, rows=self._flattened(sheet.rows))
        self.omissions = Omissions(sheet.place)

    def _flattened(self, rows: list[Row]) -> list[Row]:
        """A heading or a date that is merged over "change" and "total" goes to the total. The rest is cleared."""
        for index, row in enumerate(rows[1:_HEADING_ROWS], 1):
            others = {column for column, cell in enumerate(row) if self._role(cell) == "other"}
            values = [column for column, cell in enumerate(row) if self._quantity.heads_values(cell)]
            if totals := [column for column in values if CUMULATIVE.search(shown(row[column]))]:
                others, values = others | set(values) - set(totals), totals
            upper = rows[index - 1] + [""] * len(row)
            is_words = all(isinstance(cell, str) for cell in row) and set(map(self._role, row)) <= {None, "other"}
            if not (is_words and others and values):
                continue
            rows = [["" if n >= index - 1 and c in others else x for c, x in enumerate(r)] for n, r in enumerate(rows)]
            rows[index - 1] += [""] * len(row)
            for column in values:
                merged = next((cell for cell in upper[column::-1] if cell != ""), "")
                rows[index - 1][column] = merged if any(self._when(merged)) else f"{shown(merged)} {row[column]}"
            # The lower headings may hold the unit, so they go above, as a title.
            rows[index - 1 : index + 1] = [[_text([[row[column] for column in values]])], rows[index - 1]]
            break
        return rows

    def readings(self) -> list[PointReading]:
        rows = self._sheet.rows
        for index, row in enumerate(rows[:_HEADING_ROWS]):
            roles = set(map(self._role, row))
            if any(map(self._quantity.heads_values, row)) and roles & {"point", "support", "distance"}:
                lines = [" ".join(map(shown, line)) for line in rows[:index]]
                days = survey_dates(lines) or survey_dates([self._sheet.place.sheet or ""])
                if roles & {"date", "stage"} or (len(days) == 1 and not any(any(self._when(cell)) for cell in row)):
                    self._sheet.require_plain_numbers()
                    return list(self._long(index, None if roles & {"date", "stage"} else days[0]))
        turned = [list(column) for column in zip_longest(*rows, fillvalue="")]
        (down, column), (across, row_index) = self._timed(rows, _MOST_COLUMNS), self._timed(turned, _HEADING_ROWS)
        if not (down or across):
            return []
        self._sheet.require_plain_numbers()
        if len(down) >= len(across):
            return list(self._wide(rows, down, column, _text(rows[: down[0]]), turned=False))
        return list(self._wide(turned, across, row_index, _text(rows[: row_index + 1]), turned=True))

    def _when(self, cell: Cell) -> tuple[Stamp | None, str | None]:
        stage = self._stages.get(name_key(shown(cell)))
        return None if stage else stamp_of(cell), stage

    def _timed(self, rows: list[Row], columns: int) -> tuple[list[int], int]:
        """The rows that have numbers and a date or a stage, in the column that has most; dates go first."""
        numbered = [i for i, row in enumerate(rows) if any(isinstance(c, float) and not stamp_of(c) for c in row)]
        found = [(0, False, 0, list[int]())]
        for column in range(min(columns, max(map(len, rows), default=0))):
            whens = {index: self._when(rows[index][column]) for index in numbered if column < len(rows[index])}
            timed = [index for index, when in whens.items() if any(when)]
            found.append((len(timed), any(stamp for stamp, _ in whens.values()), -column, timed))
        *_, column, timed = max(found)
        return timed, -column

    def _long(self, first: int, day: Stamp | None) -> Iterator[PointReading]:
        """`day` is that of a daily report, which has it above the table."""
        sheet = self._sheet
        headings, title = sheet.rows[first], _text(sheet.rows[:first])
        roles = {role: column for column, cell in reversed(list(enumerate(headings))) if (role := self._role(cell))}
        values = [c for c, cell in enumerate(headings) if self._quantity.heads_values(cell)]
        values = [c for c in values if CUMULATIVE.search(shown(headings[c]))] or values
        if len(values) > 1:
            texts = listed([quoted(headings[column]) for column in values])
            raise sheet.place.at(first).error(phrase("{columns} could each be the reading. Keep one.", columns=texts))
        above: dict[str, Cell] = {}
        for index in range(first + 1, len(sheet.rows)):
            row, place = sheet.rows[index], sheet.place.at(index)
            value = sheet.column(values[0], [index])[0]
            if is_gap(value) or value == headings[values[0]] or any(is_summary(cell, whole=True) for cell in row[:2]):
                continue
            # A merged cell stands for the rows below it.
            above |= {role: cell for role, c in roles.items() if (cell := sheet.column(c, [index])[0]) != ""}
            stamp, stage = day or stamp_of(above.get("date", "")), self._when(above.get("stage", ""))[1]
            if not (stamp or stage):
                if isinstance(value, float):
                    raise place.error(self._neither(above.get("stage", above.get("date", ""))))
                continue
            lengths: dict[str, Any] = {
                f"{role}_m": _metres(above[role], shown(headings[roles[role]]), place)
                for role in ("distance", "spacing")
                if role in above
            }
            point = shown(above.get("point", above.get("support", above.get("distance", ""))))
            support = shown(above["support"]) if "support" in above else None
            reading = PointReading(place, point, 0.0, shown(headings[values[0]]), title, stamp, stage, support)
            yield from self._valued(replace(reading, **lengths), value, index)

    def _wide(self, rows: list[Row], timed: list[int], when: int, title: str, turned: bool) -> Iterator[PointReading]:
        """`rows` have a date or a stage each, in the column `when`, and the other columns a point each."""
        width, sheet = max(map(len, rows)), self._sheet
        rows = [row + [""] * (width - len(row)) for row in rows]
        labelled = {next(filter(None, map(self._role, row[when::-1])), None): row for row in rows[: timed[0]]}
        lengths = {role: labelled[role] for role in ("distance", "spacing") if role in labelled}
        for index in sorted(set(range(timed[0], len(rows))) - set(timed)):
            if not is_summary(key := rows[index][when]) and any(isinstance(cell, float) for cell in rows[index]):
                if turned and key == "" and index - 1 in timed:
                    raise sheet.place.at(when).error(
                        phrase(
                            "column {column} has numbers but no date. If the date beside it is merged over several "
                            "columns, keep only that of the totals.",
                            column=column_letter(index),
                        )
                    )
                self.omissions.row(when if turned else index, key)
        columns = [
            column
            for column in range(when + 1 if turned else 0, width)
            if column != when and any(isinstance(rows[index][column], float) for index in timed)
        ]
        heads = [row for row in rows[: timed[0]] if row not in lengths.values() and self._role(row[when]) != "other"]
        heads = [row for row in heads if any(row[column] != "" for column in columns)][-2:]
        for column, (point, heading) in self._headings(heads, columns).items():
            known: dict[str, Any] = {
                f"{role}_m": _metres(row[column], _text([row[: when + 1]]), sheet.place)
                for role, row in lengths.items()
                if not is_gap(row[column])
            }
            known.setdefault("distance_m", metres_in(heading))
            for index in timed:
                number, (stamp, stage) = column if turned else index, self._when(rows[index][when])
                reading = PointReading(sheet.place.at(number), point, 0.0, heading, title, stamp, stage)
                yield from self._valued(replace(reading, **known), rows[index][column], number)

    def _headings(self, heads: list[Row], columns: list[int]) -> dict[int, tuple[str, str]]:
        """The point's name and the whole heading of each column of readings. An upper heading may be merged."""
        found: dict[int, tuple[str, str]] = {}
        place = self._sheet.place
        for column in columns if heads else ():
            lower = shown(heads[-1][column])
            upper = next((shown(cell) for cell in heads[0][column::-1] if cell != ""), "") if len(heads) > 1 else ""
            if (lower or upper) and self._role(lower or upper) not in ("other", "date", "stage"):
                name = (
                    self._quantity.point_name(lower)
                    or self._quantity.point_name(upper)
                    or place.sheet
                    or PurePath(place.file).stem
                )
                repeats = sum(other == name or other.startswith(f"{name}-") for other, _ in found.values())
                if not is_summary(name, whole=True):
                    found[column] = f"{name}-{repeats + 1}" if repeats else name, f"{upper} {lower}".strip()
        return found

    def _valued(self, reading: PointReading, cell: Cell, index: int) -> Iterator[PointReading]:
        if isinstance(cell, Length) and self._quantity is not SETTLEMENT:
            raise reading.place.error(
                phrase("{value} is a length, and not a force. Check that this is the right file.", value=quoted(cell))
            )
        if isinstance(cell, Length):
            cell, reading = 1000.0 * cell, replace(reading, heading=f"(mm) {reading.heading}")
        elif isinstance(cell, str) and (typed := _TYPED.fullmatch(cell)):
            cell, reading = float(typed[1].replace(" ", "")), replace(reading, heading=f"{typed[2]} {reading.heading}")
        if np.isfinite(value := readings_of([cell], [index], None, self.omissions)[0]):
            yield replace(reading, value=float(value))

    def _neither(self, cell: Cell) -> str:
        return phrase(
            "{value} is neither a date nor one of the case's stages: {stages}.",
            value=quoted(cell),
            stages=listed(list(self._stages.values()), 20),
        )


def _text(rows: list[Row]) -> str:
    return " ".join(cell for row in rows for cell in row if isinstance(cell, str))


def _metres(cell: Cell, heading: str, place: Place) -> float:
    if not isinstance(cell, float):
        raise place.error(
            phrase(
                "{value} under {heading} is not a length. Give it in m.", value=quoted(cell), heading=quoted(heading)
            )
        )
    unit = re.search(r"(?<![a-z])(mm|cm|ft)\b", heading.lower())
    return abs(cell) * (
        {"mm": 0.001, "cm": 0.01, "ft": 0.3048}[unit[1]] if unit and not isinstance(cell, Length) else 1.0
    )


def _dated(readings: list[PointReading], settings: Readings) -> list[PointReading]:
    stamps = [reading.stamp for reading in readings if reading.stamp]
    orders: set[str] = (
        {settings.date_order} if settings.date_order else set(ORDERS).intersection(*(s.orders for s in stamps))
    )
    for reading in readings:
        if reading.stamp and len(reading.stamp.times(orders)) != 1:
            raise reading.place.error(date_complaint(reading.stamp, orders, settings.date_order))
    return [replace(r, time=r.stamp.times(orders).pop()) if r.stamp else r for r in readings]
