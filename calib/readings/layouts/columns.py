"""Tables whose depths run down a column: long tables, daily sheets, probe readings, and dates across."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import METRES, Cell, Row, cell_of, column_letter, hole_key, name_key, quoted, shown
from calib.readings.files.dates import Stamp, stamp_of
from calib.readings.files.entries import Entry, Note, NotReadingsError, Probe
from calib.readings.files.numbers import Omissions, depths_of, listed, mm_per_unit, readings_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.headings import Header, Heading, Series, headers_in, series_of
from calib.readings.labels.survey_dates import date_in_name, only_report_dates, survey_dates
from calib.readings.labels.titles import Titles, code_in
from calib.readings.labels.units import Statement, Units, column_statements, heads_units, name_statements, statements_in
from calib.readings.labels.vocabulary import SERIAL, Role, is_summary

_MOST_TITLE_ROWS = 60
_T = TypeVar("_T")
_Key = tuple[str | None, Stamp | None, str | None]  # hole, date and stage


def read_columns(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    """The surveys of every such table in the sheet, from the top down."""
    found: list[tuple[Header, list[Series]]] = []
    refusals: list[tuple[Header, NotReadingsError]] = []
    for header in headers_in(sheet):
        try:
            found.append((header, series_of(header, settings, sheet.place.at(header.first))))
        except NotReadingsError as refusal:
            refusals.append((header, refusal))
    if refusals and not found:
        raise refusals[0][1]
    entries: list[Entry] = []
    starts = sorted([header.first for header, _ in (*found, *refusals)] + [len(sheet.rows)])
    ends = dict(pairwise(starts))
    tables: list[_Table] = []
    for header, series in found:
        tables.append(_Table(sheet, header, series, ends[header.first], tables[-1] if tables else None, settings))
    units = name_statements(sheet.place) + list(dict.fromkeys(s for table in tables for s in table.units))
    for table in tables:
        entries += table.entries(notes, len(found) == 1, units)
    notes += [skipped(sheet.place.at(header.first).text) for header, _ in refusals if header.first > found[0][0].first]
    return entries


def skipped(place: str) -> Note:
    return Note(phrase("Skipped {place}: no inclinometer readings were found in it.", place=place))


@dataclass(frozen=True)
class _Rows:
    """The rows that have a depth in one depth column, and those that have none."""

    indices: list[int]
    others: list[int]
    depths: Array = field(default_factory=lambda: np.empty(0))


class _Table:
    def __init__(
        self, sheet: Sheet, header: Header, series: list[Series], end: int, before: "_Table | None", settings: Readings
    ) -> None:
        sheet.require_plain_numbers()
        self.sheet, self.header, self.series, self.settings = sheet, header, series, settings
        self.place = sheet.place.at(header.first)
        self.omissions = Omissions(sheet.place)
        self._body = range(header.body, end)
        self._rows = {depth.column: self._split(depth) for depth in {one.depth for one in series}}
        self.last: int = max(max(rows.indices, default=header.body) for rows in self._rows.values())
        start = max(before.last + 1 if before else 0, header.first - _MOST_TITLE_ROWS)
        self.titles = Titles.of(sheet.place, sheet.rows[start : header.first])
        self._before = before
        self._footer = sheet.rows[self.last + 1 : min(end, self.last + _MOST_TITLE_ROWS)]
        # A table that runs on after a page break has no titles of its own.
        self.holes: list[str] = self.titles.holes() or (before.holes if before else [])
        self.dates: list[Stamp] = self.titles.dates() or (before.dates if before else [])
        self.units = self.titles.units() + self._units_within()
        if end == len(sheet.rows):
            self.units += Titles.of(self.place, self._footer).units()

    def _units_within(self) -> list[Statement]:
        """From a column of units, and from remarks beside the headings or the readings."""
        indices = self._rows[min(self._rows)].indices
        spare = self.header.having(Role.OTHER) + self.header.having(Role.NONE)
        columns = [(h.text, self.sheet.column(h.column, indices)) for h in spare]
        width = max(heading.column for heading in self.header.headings) + 1
        remarks = [cell for text, cells in columns for cell in (text, *cells)]
        remarks += [cell for index in indices[:_MOST_TITLE_ROWS] for cell in self.sheet.rows[index][width:]]
        lines = (c for c in dict.fromkeys(remarks) if isinstance(c, str) and re.search("(?i)单位|unit| in ", c))
        return column_statements((c for c in columns if heads_units(c[0])), self.place) + statements_in(lines)

    def _split(self, depth: Heading) -> _Rows:
        cells = self.sheet.column(depth.column, self._body)
        remarks = {h.column for h in self.header.having(Role.OTHER) if h.column}
        names = {h.column for h in self.header.headings if h.role in (Role.STAGE, Role.HOLE)}
        labels = names | set(range(min(depth.column, 3))) - remarks
        summaries = {
            index
            for column in labels
            for index, cell in zip(self._body, self.sheet.column(column, self._body), strict=True)
            if type(cell) is str and cell and is_summary(cell, whole=column in names)
        }
        kept = [(i, c) for i, c in zip(self._body, cells, strict=True) if i not in summaries]
        indices = [index for index, cell in kept if isinstance(cell, float)]
        others = [index for index, cell in kept if not isinstance(cell, float) and not is_summary(cell)]
        return _Rows(indices, others)

    def _with_depths(self, depth: Heading, units: Units) -> _Rows:
        rows = self._rows[depth.column]
        if not rows.indices:
            return rows
        cells = self.sheet.column(depth.column, rows.indices)
        return replace(rows, depths=depths_of(cells, self.settings, units.of_depth(depth.unit), self.place))

    def _label_above(self, label: str) -> str:
        rows = self.sheet.rows[max(self.header.first - _MOST_TITLE_ROWS, 0) : self.header.first]
        found = [row for row in rows if row and isinstance(row[0], str) and name_key(row[0]) == name_key(label)]
        return (Titles.of(self.place, found[-1:]).value(label) or "").lower()

    def entries(self, notes: list[Note], alone: bool, sheet_units: list[Statement]) -> list[Entry]:
        units = Units(self.place, self.settings, self.units, sheet_units)
        self._rows = {depth.column: self._with_depths(depth, units) for depth in {one.depth for one in self.series}}
        self._check_alignment()
        history = len(self.series) > 1 and all(one.value.stamp for one in self.series)
        if self.settings.sheet is None:
            self.titles.require_deflections(history)
        entries = [entry for n, one in enumerate(self.series) for entry in self._entries(n, one, units, history, alone)]
        if not any(np.isfinite(entry.values).any() for entry in entries) and alone:
            raise self.place.stray(
                f"the column {quoted(self.series[0].value.text)} has no numbers beside a depth. "
                "If it holds formulas, open the file in Excel and save it."
            )
        holes = {entry.hole for entry in entries}
        hole = holes.pop() if len(holes) == 1 else None
        notes += self.omissions.notes(hole)
        notes += [Note(text, hole) for text in (*self._column_notes(), *self._date_notes(entries))]
        named = code_in(self.place.sheet or "")
        if hole and named and self.holes and hole_key(named) not in hole_key(hole):
            text = phrase(
                "{place} is labelled as hole {hole}, and was read as that.", place=self.sheet.place.text, hole=hole
            )
            notes.append(Note(text))
        return entries

    def _check_alignment(self) -> None:
        """Numbers under no heading: harmless notes at the side, or the sign of cells split in the wrong places."""
        indices = self._rows[min(self._rows)].indices
        headed = {heading.column: heading for heading in self.header.headings}
        rows = [self.sheet.rows[index] for index in indices]
        width = max(headed) + 1
        spilt = any(isinstance(cell, float) for row in rows if len(row) > width for cell in row[width:])
        if self.sheet.separator == " " and any(len(row) != width for row in rows):
            raise self.place.error("its columns are parted by spaces and do not line up. Save it as CSV or xlsx.")
        if self.sheet.separator == "," and spilt:
            index = next(i for i, row in zip(indices, rows, strict=True) if any(c != "" for c in row[width:]))
            tail = self.sheet.rows[index][width - 1 : width + 1]
            if all(isinstance(cell, float) and cell.is_integer() for cell in tail):
                raise self.sheet.place.at(index).error(
                    "it has more cells than there are headings, as when a comma is both separator and decimal mark. "
                    "Save the file as xlsx or with semicolons, or give every column a heading."
                )
        if any(one.value.stamp for one in self.series):
            used = {one.value.column for one in self.series}
            self.omissions.columns += [
                column_letter(column)
                for column in range(min(self._rows) + 1, max(map(len, rows), default=0))
                if column not in used
                and (column not in headed or headed[column].role is Role.NONE)
                and any(isinstance(cell, float) for cell in self.sheet.column(column, indices))
            ]

    def _entries(self, number: int, series: Series, units: Units, history: bool, alone: bool) -> Iterator[Entry]:
        rows = self._rows[series.depth.column]
        for index, cell in zip(rows.others, self.sheet.column(series.value.column, rows.others), strict=True):
            if isinstance(cell, float) and not any(map(is_summary, self.sheet.rows[index])):
                self.omissions.row(index, self.sheet.column(series.depth.column, [index])[0])
        if not rows.indices:
            return
        stated = None if series.reverse else units.of_deflection(series.value.unit, series.depth.unit)
        if not stated and series.change:
            units.require_usual(series.change.unit, series.change.text)
        scale = None if series.reverse else mm_per_unit(self.settings, stated)
        values = self._numbers(series.value, rows, scale)
        reverse = self._numbers(series.reverse, rows, None) if series.reverse else None
        change = self._numbers(series.change, rows, scale, Omissions(self.place)) if series.change else None
        if scale is not None:
            self._check_not_swapped(series, rows.depths, values)
            values = self._with_offsets(series, rows, values, scale)
        cells, serials = self.sheet.column(series.value.column, rows.indices), self._serials(rows)
        titled_serial = self.titles.serial()
        for (hole, stamp, stage), positions in self._surveys(number, series, rows, values, history, alone):
            order = np.array(positions)[np.argsort(rows.depths[positions], kind="stable")]
            place = self.sheet.place.at(rows.indices[positions[0]])
            if reverse is None:
                known = bool(stated or self.settings.unit)
                changes = None if change is None else change[order]
                entry = Entry(place, hole, stamp, stage, rows.depths[order], values[order], known, changes)
            else:
                half, probe = (values[order] - reverse[order]) / 2, self._probe(series, values[order] + reverse[order])
                entry = Entry(place, hole, stamp, stage, rows.depths[order], half, probe=probe)
            serial = next(filter(None, (serials[p] for p in positions)), None) if serials else titled_serial
            yield replace(entry, serial=serial, faults=self.sheet.faults(cells[position] for position in positions))

    def _with_offsets(self, series: Series, rows: _Rows, values: Array, scale: float) -> Array:
        for sign, heading in ((-1, series.initial), (1, series.carried)):
            if heading is not None:
                own = mm_per_unit(self.settings, heading.unit) if heading.unit else scale
                if np.isfinite(offsets := self._numbers(heading, rows, own)).any():
                    values = (values + sign * offsets).round(9) + 0.0
        return values

    def _serials(self, rows: _Rows) -> list[str]:
        """From a column of probes' serial numbers, if there is one."""
        headings = [h for h in self.header.having(Role.OTHER) if re.search(SERIAL, h.text.replace("_", " "), re.I)]
        return [shown(cell) for cell in self.sheet.column(headings[0].column, rows.indices)] if headings else []

    def _column_notes(self) -> Iterator[str]:
        """How the columns that could change the result were used, or that they were not."""
        place, indices = self.sheet.place.text, self._rows[min(self._rows)].indices
        for one in self.series:
            if one.initial:
                yield phrase(
                    "{place}: {column} was subtracted.", place=self.sheet.place.file, column=quoted(one.initial.text)
                )
            if one.carried:
                yield phrase(
                    "{place}: {column} was added.", place=self.sheet.place.file, column=quoted(one.carried.text)
                )
        unused = dict.fromkeys(heading for one in self.series for heading in one.unused)
        filled = [
            h
            for h in unused
            if h.role is not Role.OTHER or any(type(c) is float and c for c in self.sheet.column(h.column, indices))
        ]
        if filled:
            columns = listed(list(dict.fromkeys(quoted(heading.text) for heading in filled)))
            yield phrase("{place}: these columns were left out: {columns}.", place=place, columns=columns)

    def _date_notes(self, entries: list[Entry]) -> Iterator[str]:
        """Where the titles' dates were taken on trust."""
        if not any(entry.stamp in self.dates for entry in entries) or any(one.value.stamp for one in self.series):
            return
        if self.titles.dates() and only_report_dates(self.titles.lines) and not date_in_name(self.place.sheet or ""):
            yield phrase(
                "{place} has only the report's date, which was taken as the survey's.", place=self.sheet.place.text
            )
        if len(self.dates) == len(self.series) == len({entry.hole for entry in entries}) > 1:
            yield phrase(
                "{place}: the tables side by side took the dates {dates}, in that order.",
                place=self.sheet.place.text,
                dates=listed([date.text for date in self.dates]),
            )

    def _numbers(self, heading: Heading, rows: _Rows, scale: float | None, omissions: Omissions | None = None) -> Array:
        cells = self.sheet.column(heading.column, rows.indices)
        return readings_of(cells, rows.indices, scale, omissions or self.omissions)

    def _probe(self, series: Series, checksum: Array) -> Probe:
        """The faces' headings, or RST's labels, say whether the readings are lengths already."""
        units = {heading.unit for heading in (series.value, series.reverse) if heading and heading.unit}
        if len(units) > 1:
            raise self.place.error("its two faces are headed with different units. Convert them to one.")
        unit = next(iter(units), None) or METRES.get(self._label_above("Reading Units"))
        interval = cell_of(self._label_above("Interval"))
        depth_unit = METRES.get(self.settings.depth_unit or self._label_above("Depth Units"), 1.0)
        interval_m = interval * depth_unit if type(interval) is float else None
        return Probe(checksum, self.titles.constant(), unit and 1000 * unit, interval_m)

    def _check_not_swapped(self, series: Series, depths: Array, values: Array) -> None:
        def evenly_spaced(numbers: Array) -> float:
            steps = np.diff(numbers).round(4)
            return max(Counter(steps[steps != 0].tolist()).values(), default=0) / len(steps)

        if len(depths) >= 8 and not series.value.stamp and evenly_spaced(depths) < 0.3 and evenly_spaced(values) > 0.8:
            raise self.place.error(
                f"{quoted(series.value.text)} rises in even steps and {quoted(series.depth.text)} does not. "
                "Their headings seem to be swapped: swap them back."
            )

    def _surveys(
        self, number: int, series: Series, rows: _Rows, values: Array, history: bool, alone: bool
    ) -> list[tuple[_Key, list[int]]]:
        """The positions in `rows` of each survey. A depth that comes again starts another survey of that day."""
        holes, stages = self._keys(Role.HOLE, series, rows), self._keys(Role.STAGE, series, rows)
        if series.value.stage:
            stages = [series.value.stage] * len(rows.indices)
        if holes and 2 < len(set(holes)) == len(set(zip(holes, rows.depths.tolist(), strict=True))) == len(
            set(rows.depths)
        ):
            holes = None  # they number the points down one tube
        dates = None if series.value.stamp else self._date_column(series, rows, required=stages is None)
        hole = None if holes else self._hole(number, series, history or bool(dates or stages))
        stamp = series.value.stamp or (None if dates or stages else self._date(number, alone))
        count = len(rows.indices)
        if not (holes or stages or dates) and len(set(rows.depths.tolist())) == count:
            return [((hole, stamp, None), list(range(count)))]
        groups: dict[object, tuple[_Key, list[int]]] = {}
        seen: dict[object, int] = defaultdict(int)
        days: dict[Cell, tuple[Stamp | None, object]] = {}
        for position, depth in enumerate(rows.depths.tolist()):
            name = shown(holes[position]) if holes else hole
            stage = shown(stages[position]) or None if stages else None
            when, day = stamp, None
            if dates:
                cell = dates.cells[position]
                if cell not in days:
                    found = stamp_of(cell)
                    days[cell] = found and found.hinted(dates.heading.text), found and found.day
                when, day = days[cell]
            if name == "" or (when is None and stage is None):
                if np.isfinite(values[position]):
                    self.omissions.row(rows.indices[position], dates.cells[position] if dates and name != "" else "")
                continue
            seen[name, day, stage, depth] += 1
            key = name, day, stage, seen[name, day, stage, depth]
            if key not in groups:
                when = when.at_clock(dates.clocks[position]) if when and dates and dates.clocks else when
                groups[key] = (name, when, stage), []
            groups[key][1].append(position)
        return list(groups.values())

    def _own(self, role: Role, series: Series) -> list[Heading]:
        """The columns of a role that go with a series."""
        # A probe's or a point's number may stand beside the hole's name.
        headings = sorted(self.header.having(role), key=lambda h: not re.search("(?i)孔|hole", h.text))
        depths = sorted(self._rows)
        if len(depths) > 1 and len(headings) == len(depths):
            return [headings[depths.index(series.depth.column)]]
        return headings

    def _keys(self, role: Role, series: Series, rows: _Rows) -> Row | None:
        columns = (self._filled(heading, rows) for heading in self._own(role, series))
        return next((cells for cells in columns if any(cell != "" for cell in cells)), None)

    def _filled(self, heading: Heading, rows: _Rows) -> Row:
        """A column of names or dates. Where it is mostly empty its cells were merged, and each holds until the next."""
        cells = self.sheet.column(heading.column, rows.indices)
        if cells.count("") >= len(cells) / 2:
            for position in range(1, len(cells)):
                if cells[position] == "":
                    cells[position] = cells[position - 1]
        return cells

    def _date_column(self, series: Series, rows: _Rows, required: bool) -> "_Dates | None":
        headings = self._own(Role.DATE, series)
        columns = {h: self._filled(h, rows) for h in headings or self.header.having(Role.NONE)}
        if not headings:
            columns = {h: cells for h, cells in columns.items() if not isinstance(cells[0], float)}
        dated = {h: cells for h, cells in columns.items() if _share_of_dates(cells) > 0.5}
        if len({tuple(cells) for cells in dated.values()}) > 1:
            raise self.place.error(f"{listed([quoted(h.text) for h in dated])} all hold dates. Keep the survey's.")
        if dated:
            heading = next(iter(dated))
            clocks = next((columns[h] for h in headings if h not in dated), None)
            return _Dates(heading, dated[heading], clocks)
        if headings and required and not self.dates:
            index, cell = next(
                (i, c) for i, c in zip(rows.indices, columns[headings[0]], strict=True) if stamp_of(c) is None
            )
            raise self.sheet.place.at(index).error(
                f"{quoted(cell)} is not a date. Write it with its year, as 2026-03-14."
            )
        return None

    def _hole(self, number: int, series: Series, history: bool) -> str | None:
        if series.value.hole and len({one.value.hole for one in self.series}) > 1:
            return series.value.hole
        if self.holes:
            return self._share(self.holes, number, f"the titles name the holes {listed(self.holes)}")
        return self.titles.implied_hole(history)

    def _date(self, number: int, alone: bool) -> Stamp:
        dates = self.dates
        if self._before and len(dates) != len(self.series):
            # Those on earlier lines are in the footer of the table above.
            last = (found for line in reversed(self.titles.lines) if (found := survey_dates([line])))
            dates = next((found for found in last if dates[-1] in found), dates[-1:]) if dates else []
        if not dates:
            implied = self.titles.implied_date()
            dates = [implied] if implied else Titles.of(self.place, self._footer).dates() if alone else []
        if not dates:
            raise self.place.error(
                "the survey has no date. Add a date or stage column, or a row such as Date: 2026-03-14 above the "
                "table, or put the date in the name of the sheet or file."
            )
        complaint = f"the titles give the dates {listed([date.text for date in dates])}"
        return self._share(dates, number, complaint, "Label this survey's as Survey date (本次监测日期), and no other")

    def _share(self, labels: Sequence[_T], number: int, complaint: str, remedy: str = "Keep one") -> _T:
        """One label for all the series, or one each, in order."""
        if len(labels) == 1:
            return labels[0]
        if len(labels) == len(self.series):
            return labels[number]
        raise self.place.error(f"{complaint}, and nothing says which is this table's. {remedy}, or add a column.")


@dataclass(frozen=True)
class _Dates:
    heading: Heading
    cells: Row
    clocks: Row | None


def _share_of_dates(cells: Row) -> float:
    return sum(count for cell, count in Counter(cells).items() if stamp_of(cell)) / len(cells)
