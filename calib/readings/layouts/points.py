"""Tables of gauges or points, however they are laid out.

Each number has the labels of its column and of its row. They give it a name, a date, and a meaning. Of the meanings
that a gauge has, the one that best says "the force" or "the total movement" is read.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.cells import Cell, Length, column_letter, is_gap, name_key, quoted, shown, tidy
from calib.readings.files.dates import Stamp, not_a_date, stamp_of, without_dates
from calib.readings.files.entries import Entry, Gauge, Note, NotReadingsError, Place
from calib.readings.files.numbers import Omissions, listed, readings_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.headings import stage_in
from calib.readings.labels.point_words import TYPED, Captions, Meaning, metres_in, point_name
from calib.readings.labels.quantities import FORCE, LENGTH, SETTLEMENT, Unit, unit_in
from calib.readings.labels.titles import Titles
from calib.readings.labels.vocabulary import Role, is_summary, part_of, same_heading
from calib.readings.layouts.point_tables import NAMES, TIMES, PointTable, When, is_number, point_tables

_NO_DEPTH = np.zeros(1)


def read_points(
    sheet: Sheet, settings: Readings, notes: list[Note], stages: Sequence[str], assumed: str | None
) -> list[Entry]:
    """`stages` are the case's, and `assumed` is the kind of a table that does not say what it holds."""
    sheet.require_rows()
    known = {name_key(stage): stage for stage in stages}

    def when(cell: Cell) -> Stamp | str | None:
        named = known.get(name_key(cell)) if known and type(cell) is str and cell else None
        return named or stamp_of(cell) or stage_in(cell)

    entries: list[Entry] = []
    refusals: list[NotReadingsError] = []
    start, before = 0, None
    for table, following in pairwise([*point_tables(sheet, when), None]):
        assert table is not None
        titles = Titles.of(sheet.place, sheet.rows[max(start, table.first - 60) : table.first])
        footer = Titles.of(sheet.place, [] if following else sheet.rows[table.rows[-1] + 1 :][:60])
        captions = Captions.of(titles, [table.text(0), *footer.lines], before, assumed)
        try:
            found = _Reader(sheet, table, titles, captions, when, settings).entries(notes)
        except NotReadingsError as refusal:
            refusals.append(refusal)
            continue
        if found:
            entries += found
            start, before = table.rows[-1] + 1, captions
    if refusals and not entries:
        raise refusals[0]
    notes += [refusal.note() for refusal in refusals]
    return entries


class _Column(NamedTuple):
    number: int
    name: str
    when: Stamp | str | None
    words: tuple[str, ...]


class _Cell(NamedTuple):
    row: int
    column: _Column
    value: Cell


class _Reader:
    def __init__(
        self, sheet: Sheet, table: PointTable, titles: Titles, captions: Captions, when: When, settings: Readings
    ) -> None:
        self._sheet, self._table, self._titles, self._captions = sheet, table, titles, captions
        self._when, self._settings = when, settings
        self._place, self._omissions = sheet.place.at(table.first), Omissions(sheet.place)
        self._named_rows = table.has(NAMES)
        # A merged cell stands for the rows below it. With one row for each day, an empty date is no merged one.
        merged = self._named_rows or bool(table.labels)
        self._keys = {
            column: self._down(column, merged and role is not Role.DISTANCE)
            for role, columns in (*table.keys.items(), (None, table.labels))
            for column in columns
        }

    def entries(self, notes: list[Note]) -> list[Entry]:
        table = self._table
        if Role.DEPTH in (part_of(cell) for parts in table.parts.values() for cell in parts) and not self._named_rows:
            return []  # It is a tube's.
        numbered = self._columns()
        columns = [column for column in numbered if column.when] or self._named(numbered)
        if not (table.has(TIMES) or self._named_rows or any(column.when for column in columns)):
            return []
        # A unit may be given over only one of several gauges.
        units = {unit_in(word) for column in columns for word in column.words} - {None}
        if len(units) == 1 and all(column.name for column in columns):
            self._captions = replace(self._captions, shared=units.pop())
        points: dict[tuple[str, str], dict[tuple[str, ...], list[_Cell]]] = defaultdict(lambda: defaultdict(list))
        for column in columns:
            for row, value in zip(self._table.rows, self._sheet.column(column.number, self._table.rows), strict=True):
                if not is_gap(value) and not is_summary(name := self._name(row, column), whole=True):
                    words = (*column.words, *(shown(self._keys[label][row]) for label in self._table.labels))
                    points[name, shown(self._key(Role.SUPPORT, row, column))][words].append(_Cell(row, column, value))
        meanings = {words: self._captions.meaning(words) for own in points.values() for words in own}
        chosen = [
            (point, *best)
            for point, own in points.items()
            for best in self._chosen([(meanings[words], cells) for words, cells in own.items()])
        ]
        entries = [entry for point, meaning, cells in chosen for entry in self._readings(*point, meaning, cells)]
        if not entries and (faults := [meaning.fault for meaning in meanings.values() if meaning.fault]):
            raise self._place.stray(faults[0])
        if entries:
            self._sheet.require_plain_numbers()
            notes += self._omissions.notes(None)
            used = {cell.column.number for *_, cells in chosen for cell in cells}
            left = [c for c in numbered if c.number not in used and Role.OTHER not in map(part_of, c.words)]
            if names := list(dict.fromkeys(quoted(" ".join(column.words)) for column in left if column.words)):
                text = phrase(
                    "{place}: these columns were left out: {columns}.", place=self._place.file, columns=listed(names)
                )
                notes.append(Note(text))
        return entries

    def _down(self, column: int, merged: bool) -> dict[int, Cell]:
        cells: dict[int, Cell] = {}
        last: Cell = ""
        for row, cell in zip(self._table.rows, self._sheet.column(column, self._table.rows), strict=True):
            cells[row] = last = last if merged and cell == "" else cell
        return cells

    def _key(self, role: Role, row: int, column: _Column) -> Cell:
        key = self._table.key(role, column.number)
        return "" if key is None else self._keys[key][row]

    def _columns(self) -> list[_Column]:
        """Those that may hold readings, each with its own name and date if its heading has them."""
        table, found = self._table, []
        for number in range(max(len(self._sheet.rows[row]) for row in table.rows)):
            if number in self._keys or not any(map(is_number, self._sheet.column(number, table.rows))):
                continue
            parts = table.parts.get(number, [])
            when = next(filter(None, map(self._when, reversed(parts))), None)
            words = [without_dates(shown(part)).strip() for part in parts if type(part) is str or not self._when(part)]
            words = [word for word in words if word and not self._when(word)]
            is_total = len(words) == len(parts) == 1 and is_summary(point_name(words[0]) or words[0], whole=True)
            if not parts:
                self._omissions.columns += [column_letter(number)] * (number > 0)
            elif self._named_rows or not is_total:
                found.append(_Column(number, "", when, tuple(words)))
        if (wanted := self._settings.column) is None:
            return found
        headed = [c for c in found if any(same_heading(text, wanted) for text in (*c.words, " ".join(c.words)))]
        if not (found := headed or [c for c in found if column_letter(c.number) == wanted.upper()]):
            raise self._place.stray(phrase('no column is "{column}".', column=wanted), "column")
        return found

    def _named(self, columns: list[_Column]) -> list[_Column]:
        """Beside a column that is plainly the reading, other words name a point only with a number and a unit."""
        names = {c: [name for word in c.words if (name := point_name(word))] for c in columns}
        if self._named_rows or self._titles.holes():
            names = {
                column: own if re.search(r"\d|^[左右上下]$", "".join(own[-1:])) else [] for column, own in names.items()
            }
        if any(not names[c] and self._captions.meaning(c.words).rank for c in columns):
            points = {c for c in columns if any(map(unit_in, c.words)) and re.search(r"\d", "".join(names[c]))}
            columns = [c for c in columns if not names[c] or (c in points and not self._named_rows)]
        uppers = defaultdict(set)
        for column in columns:
            uppers[tuple(names[column][-1:])].add(tuple(names[column][:-1]))
        found, seen = [], Counter[object]()
        for column in columns:
            # A lower name that several upper ones share, as "left" or "1#", needs them.
            name = "-".join(names[column] if len(uppers[tuple(names[column][-1:])]) > 1 else names[column][-1:])
            # Columns with one heading are as many gauges, unless the table is folded.
            seen[twins := (column.words, self._table.key(Role.DATE, column.number))] += not self._named_rows
            found.append(
                column._replace(name=f"{name or self._title_name()}-{seen[twins]}" if seen[twins] > 1 else name)
            )
        return found

    def _title_name(self) -> str:
        place = self._sheet.place
        labelled = self._settings.hole or next(iter(self._titles.holes()), None)
        return labelled or tidy(place.sheet or PurePath(place.file).stem)

    def _name(self, row: int, column: _Column) -> str:
        keys = (self._key(role, row, column) for role in (Role.HOLE, Role.SUPPORT, Role.DISTANCE))
        own = shown(next((key for key in keys if key != ""), "")) if self._named_rows else ""
        return f"{own}-{column.name}" if own and column.name else own or column.name or self._title_name()

    def _chosen(self, meanings: Sequence[tuple[Meaning, list[_Cell]]]) -> Iterator[tuple[Meaning, list[_Cell]]]:
        """Of one gauge, the best meaning for each kind and each column's date."""
        rivals: dict[object, list[tuple[Meaning, list[_Cell]]]] = defaultdict(list)
        for meaning, cells in meanings:
            if meaning.rank and any(is_number(cell.value) for cell in cells):
                rivals[meaning.kind, meaning.sideways].append((meaning, cells))
        for own in rivals.values():
            top = max(meaning.rank for meaning, _ in own)
            best = [pair for pair in own if pair[0].rank == top]
            alike = [pair for pair in own if pair[0].rank > 1 and pair[0].unit == best[0][0].unit]
            if best[0][0].is_force and len({meaning.cumulative for meaning, _ in alike}) == 2:
                # "This" and "cumulative" each may be the force, and the other is then a change, which is smaller.
                best = [max(alike, key=lambda pair: _size(pair[1]))]
            spots = [(cell.row, cell.column.when) for _, cells in best for cell in cells]
            if len(set(spots)) < len(spots) and len(best) > 1:
                columns = listed([quoted(meaning.text) for meaning, _ in best])
                raise self._place.stray(
                    sentences(
                        phrase("several columns could be the readings: {columns}.", columns=columns),
                        phrase("Name the one to read, by its heading, in readings.column (--column)."),
                    ),
                    "column",
                )
            yield from best

    def _readings(self, name: str, support: str, meaning: Meaning, cells: list[_Cell]) -> Iterator[Entry]:
        typed = [_typed(cell.value) for cell in cells]
        values = readings_of([value for value, _ in typed], [cell.row for cell in cells], None, self._omissions)
        sign, headed_m = self._captions.sign(meaning), metres_in(meaning.text)
        gauge = Gauge(
            meaning.kind, meaning.sideways, sign, meaning.heave, self._captions.anchor, support or None, headed_m
        )
        for cell, (_, unit), value in zip(cells, typed, values[:, None], strict=True):
            place, unit = self._sheet.place.at(cell.row), unit or meaning.unit
            if not np.isfinite(value[0]) or not (timed := self._timed(cell, place)):
                continue
            if unit and (unit.dimension == FORCE) != meaning.is_force:
                text = phrase(
                    "{value} is in the wrong unit for its column. Check that this is the right file.",
                    value=quoted(cell.value),
                )
                raise place.error(text)
            distance = self._length(Role.DISTANCE, cell, place)
            gauge = gauge.but(
                distance_m=gauge.distance_m if distance is None else distance,
                spacing_m=self._length(Role.SPACING, cell, place),
                size=unit and unit.size,
                per_metre=bool(unit and unit.per_metre),
            )
            # Only the ground's points are placed by their distance from the wall, or called DB (地表).
            if not (gauge.kind or meaning.is_force) and (gauge.distance_m is not None or name.upper().startswith("DB")):
                gauge = gauge.but(kind=SETTLEMENT)
            yield Entry(place, name, *timed, _NO_DEPTH, value, gauge=gauge)

    def _timed(self, cell: _Cell, place: Place) -> tuple[Stamp | None, str | None] | None:
        when, table = cell.column.when, self._table
        if when is None and not table.has(TIMES):
            return self._day, None
        if when is not None:
            return (None, when) if isinstance(when, str) else (when.hinted(table.text(0)), None)
        date, stage = (self._key(role, cell.row, cell.column) for role in (Role.DATE, Role.STAGE))
        stamp, key = stamp_of(date), table.key(Role.DATE, cell.column.number)
        if stamp and key is not None:
            stamp = stamp.hinted(table.text(key)).at_clock(self._sheet.column(key + 1, [cell.row])[0])
        if stamp or stage != "":
            return stamp, shown(stage) or None
        if key is not None and not self._has_dates:
            raise place.stray(not_a_date(date))
        self._omissions.row(cell.row, date)
        return None

    @cached_property
    def _has_dates(self) -> bool:
        return any(stamp_of(cell) for key in self._table.keys[Role.DATE] for cell in self._keys[key].values())

    @cached_property
    def _day(self) -> Stamp:
        """A daily report has its date above the table."""
        return self._titles.only_date(self._place)

    def _length(self, role: Role, cell: _Cell, place: Place) -> float | None:
        table, number = self._table, cell.column.number
        if (key := table.key(role, number)) is not None:
            value, heading = self._keys[key][cell.row], table.text(key)
        elif row := table.lengths.get(role):
            value, heading = [*row, *[""] * number][number], shown(next(each for each in row if each != ""))
        else:
            return None
        if is_gap(value):
            return None
        if not isinstance(value, float):
            raise place.error(
                phrase(
                    "{value} under {heading} is not a length. Give it in m.",
                    value=quoted(value),
                    heading=quoted(heading),
                )
            )
        unit = None if isinstance(value, Length) else unit_in(heading)
        return abs(value) * (unit.size / 1000 if unit else 1.0)


def _size(cells: list[_Cell]) -> float:
    return float(np.mean([abs(value) for cell in cells if isinstance(value := _typed(cell.value)[0], float)]))


def _typed(cell: Cell) -> tuple[Cell, Unit | None]:
    """A cell's number, and the unit that was typed with it."""
    if isinstance(cell, Length):
        return round(1000.0 * cell, 9), Unit(LENGTH, 1.0, False, "mm")
    if isinstance(cell, str) and (typed := TYPED.fullmatch(cell)):
        return float(typed[1].replace(" ", "").replace(",", ".")), unit_in(typed[2])
    return cell, None
