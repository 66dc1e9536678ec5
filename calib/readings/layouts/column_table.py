"""One table whose depths run down a column: its rows, and what is written around them."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import column_letter, name_key
from calib.readings.files.dates import Stamp
from calib.readings.files.numbers import Omissions, depths_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.headings import Header, Heading, Series
from calib.readings.labels.titles import Titles
from calib.readings.labels.units import Statement, Units, column_statements, heads_units, statements_in
from calib.readings.labels.vocabulary import Role, is_summary

_MOST_TITLE_ROWS = 60


@dataclass(frozen=True)
class Rows:
    """The rows that have a depth in one depth column, and those that have none."""

    indices: list[int]
    others: list[int]
    depths: Array = field(default_factory=lambda: np.empty(0))


class Table:
    """From a header to the row before `end`. `rows` are by depth column."""

    def __init__(
        self, sheet: Sheet, header: Header, series: list[Series], end: int, before: "Table | None", settings: Readings
    ) -> None:
        self.sheet, self.header, self.series, self.settings = sheet, header, series, settings
        self.place = sheet.place.at(header.first)
        self.omissions = Omissions(sheet.place)
        self._body = range(header.body, end)
        self.rows = {depth.column: self._split(depth) for depth in {one.depth for one in series}}
        self.last: int = max(max(rows.indices, default=header.body) for rows in self.rows.values())
        start = max(before.last + 1 if before else 0, header.first - _MOST_TITLE_ROWS)
        self.titles = Titles.of(sheet.place, sheet.rows[start : header.first])
        self.is_first = before is None
        self.footer = sheet.rows[self.last + 1 : min(end, self.last + _MOST_TITLE_ROWS)]
        # A table that runs on after a page break has no titles of its own.
        self.holes: list[str] = self.titles.holes() or (before.holes if before else [])
        self.dates: list[Stamp] = self.titles.dates() or (before.dates if before else [])
        self.units = self.titles.units() + self._units_within()
        if end == len(sheet.rows):
            self.units += Titles.of(self.place, self.footer).units()

    @property
    def indices(self) -> list[int]:
        """The rows that have a depth in the first depth column."""
        return self.rows[min(self.rows)].indices

    def _units_within(self) -> list[Statement]:
        """From a column of units, and from remarks beside the headings or the readings."""
        indices = self.indices
        spare = self.header.having(Role.OTHER) + self.header.having(Role.NONE)
        columns = [(h.text, self.sheet.column(h.column, indices)) for h in spare]
        width = max(heading.column for heading in self.header.headings) + 1
        remarks = [cell for text, cells in columns for cell in (text, *cells)]
        remarks += [cell for index in indices[:_MOST_TITLE_ROWS] for cell in self.sheet.rows[index][width:]]
        lines = (c for c in dict.fromkeys(remarks) if isinstance(c, str) and re.search("(?i)单位|unit| in ", c))
        return column_statements((c for c in columns if heads_units(c[0])), self.place) + statements_in(lines)

    def _split(self, depth: Heading) -> Rows:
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
        return Rows(indices, others)

    def read_depths(self, units: Units) -> None:
        """Apart from `__init__`, since the unit may be stated by another table of the sheet."""
        self.rows = {depth.column: self._with_depths(depth, units) for depth in {one.depth for one in self.series}}

    def _with_depths(self, depth: Heading, units: Units) -> Rows:
        rows = self.rows[depth.column]
        if not rows.indices:
            return rows
        cells = self.sheet.column(depth.column, rows.indices)
        return replace(rows, depths=depths_of(cells, self.settings, units.of_depth(depth.unit), self.place))

    def label_above(self, label: str) -> str:
        rows = self.sheet.rows[max(self.header.first - _MOST_TITLE_ROWS, 0) : self.header.first]
        found = [row for row in rows if row and isinstance(row[0], str) and name_key(row[0]) == name_key(label)]
        return (Titles.of(self.place, found[-1:]).value(label) or "").lower()

    def check_alignment(self) -> None:
        """Numbers under no heading: harmless notes at the side, or the sign of cells split in the wrong places."""
        indices = self.indices
        headed = {heading.column: heading for heading in self.header.headings}
        rows = [self.sheet.rows[index] for index in indices]
        width = max(headed) + 1
        spilt = any(isinstance(cell, float) for row in rows if len(row) > width for cell in row[width:])
        if self.sheet.separator == " " and any(len(row) != width for row in rows):
            raise self.place.error(
                phrase("its columns are parted by spaces and do not line up. Save it as CSV or xlsx.")
            )
        if self.sheet.separator == "," and spilt:
            index = next(i for i, row in zip(indices, rows, strict=True) if any(c != "" for c in row[width:]))
            tail = self.sheet.rows[index][width - 1 : width + 1]
            if all(isinstance(cell, float) and cell.is_integer() for cell in tail):
                raise self.sheet.place.at(index).error(
                    phrase(
                        "it has more cells than there are headings, as when a comma is both separator and decimal "
                        "mark. Save the file as xlsx or with semicolons, or give every column a heading."
                    )
                )
        if any(one.value.stamp for one in self.series):
            used = {one.value.column for one in self.series}
            self.omissions.columns += [
                column_letter(column)
                for column in range(min(self.rows) + 1, max(map(len, rows), default=0))
                if column not in used
                and (column not in headed or headed[column].role is Role.NONE)
                and any(isinstance(cell, float) for cell in self.sheet.column(column, indices))
            ]
