"""Tables of strut gauges or settlement points: one reading a row, or dates against the points, either way round."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from calib.case.measurements import Readings
from calib.readings.files.cells import Cell, Length, Row, is_gap, name_key, quoted, shown
from calib.readings.files.dates import ORDERS, Stamp, date_complaint, stamp_of
from calib.readings.files.entries import Note, Place
from calib.readings.files.numbers import Omissions, listed, readings_of
from calib.readings.files.sheets import Sheet, sheets_of
from calib.readings.labels.vocabulary import is_summary

_HEADING_ROWS, _MOST_COLUMNS = 40, 100  # that are searched for dates


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


class Quantity(NamedTuple):
    words: re.Pattern[str]
    example: str


FORCE = Quantity(_words(r"force|load|[轴軸内拉]力|受力|kn"), "stage,support,force_kN_per_m")
SETTLEMENT = Quantity(
    _words(r"settle\w*?(?=_|\b)|沉[降陷]量?|竖向位移|垂直位移|累[计計积]"), "stage,distance_m,settlement_mm"
)
# The first that matches a heading decides.
_ROLES = {
    "other": _words(
        r"上次|上期|前次|初[始值]|速率|增量|本[次期](?!.*(累|力))|(?<!累计)变化|温度|频率|模数|备注|报警|预警|控制值|设计值|高程|标高|"
        r"序号|次数|天气|previous|initial|\brate|change|increment|temp|freq|remark|note|comment|limit|design|alarm|"
        r"elevation|level|error|^(no\.?|#|index)$"
    ),
    "distance": _words(r"距[离基坑墙围]|distance|offset|^x\b"),
    "spacing": _words(r"间距|間距|spacing"),
    "date": _words(r"日期|时间|時間|date|time"),
    "stage": _words(r"工[况況]|阶段|stage|step|phase"),
    "point": _words(r"[测測][点點]|[点點][号號]|[编編][号號]|传感器|gauge|point|sensor|marker|^(id|name)$"),
    "support": _words(r"^(?!.*(力|force|load))(.*(支[撑撐]|锚[杆索]|support|strut|anchor|\bprop))"),
}
_NOT_A_NAME = _words(r"[(\[].*?[)\]]|(^|[/_ ])(kn( ?/ ?m|_per_m)?|mm|cm)\b|本[次期]")
_TYPED_FORCE = _words(r"([+-]?\d+(?: \d{3})*(?:\.\d+)?) ?(kn(?:/m)?|)")
_METRES = _words(r"(?<![\w.-])(\d+(?:\.\d+)?) ?[m米](?![a-z])|[距边墙](\d+(?:\.\d+)?) ?[m米](?![a-z])")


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
        words = " ".join([sheet.place.sheet or "", *(shown(c) for row in sheet.rows[:_HEADING_ROWS] for c in row)])
        if len(sheets) == 1 or quantity.words.search(re.sub("累[计計积]", "", words)):
            table = _Table(sheet, quantity, known)
            found += table.readings()
            notes += [*table.omissions.notes(None), *sheet.error_notes()]
    if not found:
        raise Place(name).error(
            f"no table of readings was found. Head its columns {quantity.example}, or put dates or stages against the "
            "points. In a workbook, name the quantity in the sheet's name or title."
        )
    return _dated(found, settings)


def _role(cell: Cell) -> str | None:
    text = cell.replace("_", " ") if isinstance(cell, str) else ""
    return next((role for role, words in _ROLES.items() if words.search(text)), None)


class _Table:
    def __init__(self, sheet: Sheet, quantity: Quantity, stages: Mapping[str, str]) -> None:
        self._sheet, self._quantity, self._stages = sheet, quantity, stages
        self.omissions = Omissions(sheet.place)

    def readings(self) -> list[PointReading]:
        rows = self._sheet.rows
        for index, row in enumerate(rows[:_HEADING_ROWS]):
            roles = set(map(_role, row))
            is_values = any(_role(cell) is None and self._quantity.words.search(shown(cell)) for cell in row)
            if is_values and roles & {"date", "stage"} and roles & {"point", "support", "distance"}:
                self._sheet.require_plain_numbers()
                return list(self._long(index))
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

    def _long(self, first: int) -> Iterator[PointReading]:
        sheet = self._sheet
        headings, title = sheet.rows[first], _text(sheet.rows[:first])
        roles = {role: column for column, cell in reversed(list(enumerate(headings))) if (role := _role(cell))}
        values = [c for c, cell in enumerate(headings) if not _role(cell) and self._quantity.words.search(shown(cell))]
        values = [c for c in values if re.search("累|cumul|total", shown(headings[c]), re.IGNORECASE)] or values
        if len(values) > 1:
            texts = listed([quoted(headings[column]) for column in values])
            raise sheet.place.at(first).error(f"{texts} could each be the reading. Keep one.")
        above: dict[str, Cell] = {}
        for index in range(first + 1, len(sheet.rows)):
            row, place = sheet.rows[index], sheet.place.at(index)
            value = sheet.column(values[0], [index])[0]
            if is_gap(value) or value == headings[values[0]] or any(is_summary(cell, whole=True) for cell in row[:2]):
                continue
            # A merged cell stands for the rows below it.
            above |= {role: cell for role, c in roles.items() if (cell := sheet.column(c, [index])[0]) != ""}
            stamp, stage = stamp_of(above.get("date", "")), self._when(above.get("stage", ""))[1]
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
        labelled = {next(filter(None, map(_role, row[when::-1])), None): row for row in rows[: timed[0]]}
        lengths = {role: labelled[role] for role in ("distance", "spacing") if role in labelled}
        for index in sorted(set(range(timed[0], len(rows))) - set(timed)):
            if not is_summary(key := rows[index][when]) and any(isinstance(cell, float) for cell in rows[index]):
                self.omissions.row(when if turned else index, key)
        columns = [
            column
            for column in range(when + 1 if turned else 0, width)
            if column != when and any(isinstance(rows[index][column], float) for index in timed)
        ]
        heads = [row for row in rows[: timed[0]] if row not in lengths.values() and _role(row[when]) != "other"]
        heads = [row for row in heads if any(row[column] != "" for column in columns)][-2:]
        for column, (point, heading) in self._headings(heads, columns).items():
            known: dict[str, Any] = {
                f"{role}_m": _metres(row[column], _text([row[: when + 1]]), sheet.place)
                for role, row in lengths.items()
                if not is_gap(row[column])
            }
            if "distance_m" not in known and (found := _METRES.search(heading)):
                known["distance_m"] = float(found[1] or found[2])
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
            if (lower or upper) and _role(lower or upper) not in ("other", "date", "stage"):
                name = self._name(lower) or self._name(upper) or place.sheet or PurePath(place.file).stem
                repeats = sum(other == name or other.startswith(f"{name}-") for other, _ in found.values())
                if not is_summary(name, whole=True):
                    found[column] = f"{name}-{repeats + 1}" if repeats else name, f"{upper} {lower}".strip()
        return found

    def _name(self, heading: str) -> str:
        bare = self._quantity.words.sub(" ", _NOT_A_NAME.sub(" ", heading)).strip(" _,/")
        return "" if is_gap(bare) else bare

    def _valued(self, reading: PointReading, cell: Cell, index: int) -> Iterator[PointReading]:
        if isinstance(cell, Length) and self._quantity is not SETTLEMENT:
            raise reading.place.error(
                f"{quoted(cell)} is a length, and not a force. Check that this is the right file."
            )
        if isinstance(cell, Length):
            cell, reading = 1000.0 * cell, replace(reading, heading=f"(mm) {reading.heading}")
        elif isinstance(cell, str) and (typed := _TYPED_FORCE.fullmatch(cell)):
            cell, reading = float(typed[1].replace(" ", "")), replace(reading, heading=f"{typed[2]} {reading.heading}")
        if np.isfinite(value := readings_of([cell], [index], None, self.omissions)[0]):
            yield replace(reading, value=float(value))

    def _neither(self, cell: Cell) -> str:
        return (
            f"{quoted(cell)} is neither a date nor one of the case's stages: {listed(list(self._stages.values()), 20)}."
        )


def _text(rows: list[Row]) -> str:
    return " ".join(cell for row in rows for cell in row if isinstance(cell, str))


def _metres(cell: Cell, heading: str, place: Place) -> float:
    if not isinstance(cell, float):
        raise place.error(f"{quoted(cell)} under {quoted(heading)} is not a length. Give it in m.")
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
