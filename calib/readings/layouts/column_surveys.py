"""Which rows of a column make one survey, and its hole, date and stage."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from calib.arrays import Array
from calib.phrases import phrase
from calib.readings.files.cells import Cell, Row, quoted, shown
from calib.readings.files.dates import Stamp, not_a_date, stamp_of
from calib.readings.files.numbers import listed
from calib.readings.labels.headings import Heading, Series
from calib.readings.labels.survey_dates import survey_dates
from calib.readings.labels.titles import Titles, no_date, several_dates
from calib.readings.labels.vocabulary import Role, naming_rank
from calib.readings.layouts.column_table import Rows, Table

_T = TypeVar("_T")
Key = tuple[str | None, Stamp | None, str | None]  # hole, date and stage


@dataclass(frozen=True)
class _Dates:
    heading: Heading
    cells: Row
    clocks: Row | None


def surveys_in(
    table: Table, number: int, series: Series, rows: Rows, values: Array, history: bool, alone: bool
) -> list[tuple[Key, list[int]]]:
    """The positions in `rows` of each survey. A depth that comes again starts another survey of that day."""
    holes = next((cells for cells in _keys(table, Role.HOLE, series, rows) if _are_holes(cells, rows)), None)
    stages = next(_keys(table, Role.STAGE, series, rows), None)
    if series.value.stage:
        stages = [series.value.stage] * len(rows.indices)
    dates = None if series.value.stamp else _date_column(table, series, rows, required=stages is None)
    hole = None if holes else _hole(table, number, series, history or bool(dates or stages))
    stamp = series.value.stamp or (None if dates or stages else _date(table, number, alone))
    count = len(rows.indices)
    if not (holes or stages or dates) and len(set(rows.depths.tolist())) == count:
        return [((hole, stamp, None), list(range(count)))]
    groups: dict[object, tuple[Key, list[int]]] = {}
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
                table.omissions.row(rows.indices[position], dates.cells[position] if dates and name != "" else "")
            continue
        seen[name, day, stage, depth] += 1
        key = name, day, stage, seen[name, day, stage, depth]
        if key not in groups:
            when = when.at_clock(dates.clocks[position]) if when and dates and dates.clocks else when
            groups[key] = (name, when, stage), []
        groups[key][1].append(position)
    return list(groups.values())


def _own(table: Table, role: Role, series: Series) -> list[Heading]:
    """The columns of a role that go with a series."""
    # A probe's or a point's number may stand beside the hole's name.
    headings = sorted(table.header.having(role), key=lambda h: naming_rank(h.text))
    depths = sorted(table.rows)
    if len(depths) > 1 and len(headings) == len(depths):
        return [headings[depths.index(series.depth.column)]]
    return headings


def _keys(table: Table, role: Role, series: Series, rows: Rows) -> Iterator[Row]:
    columns = (_filled(table, heading, rows) for heading in _own(table, role, series))
    return (cells for cells in columns if any(cell != "" for cell in cells))


def _are_holes(names: Row, rows: Rows) -> bool:
    """Not if each has one depth, as the points down a tube have; nor if they are fractions, as a property's values."""
    distinct = set(names)
    numbers_points = 2 < len(distinct) == len(set(zip(names, rows.depths.tolist(), strict=True)))
    fractions = all(isinstance(name, float) and abs(name) < 1 for name in distinct)
    return not (fractions or (numbers_points and len(set(rows.depths.tolist())) > 1))


def _filled(table: Table, heading: Heading, rows: Rows) -> Row:
    """A column of names or dates. Where it is mostly empty its cells were merged, and each holds until the next."""
    cells = table.sheet.column(heading.column, rows.indices)
    if cells.count("") >= len(cells) / 2:
        for position in range(1, len(cells)):
            if cells[position] == "":
                cells[position] = cells[position - 1]
    return cells


def _date_column(table: Table, series: Series, rows: Rows, required: bool) -> _Dates | None:
    headings = _own(table, Role.DATE, series)
    columns = {h: _filled(table, h, rows) for h in headings or table.header.having(Role.NONE)}
    if not headings:
        columns = {h: cells for h, cells in columns.items() if not isinstance(cells[0], float)}
    dated = {h: cells for h, cells in columns.items() if _share_of_dates(cells) > 0.5}
    if len({tuple(cells) for cells in dated.values()}) > 1:
        raise table.place.error(
            phrase("{columns} all hold dates. Keep the survey's.", columns=listed([quoted(h.text) for h in dated]))
        )
    if dated:
        heading = next(iter(dated))
        clocks = next((columns[h] for h in headings if h not in dated), None)
        return _Dates(heading, dated[heading], clocks)
    if headings and required and not table.dates:
        index, cell = next(
            (i, c) for i, c in zip(rows.indices, columns[headings[0]], strict=True) if stamp_of(c) is None
        )
        raise table.sheet.place.at(index).error(not_a_date(cell))
    return None


def _hole(table: Table, number: int, series: Series, history: bool) -> str | None:
    if series.value.hole and len({one.value.hole for one in table.series}) > 1:
        return series.value.hole
    if table.holes:
        complaint = phrase(
            "the titles name the holes {holes}, and nothing says which is this table's. Keep one, or add a column.",
            holes=listed(table.holes),
        )
        return _share(table, table.holes, number, complaint)
    return table.titles.implied_hole(history)


def _date(table: Table, number: int, alone: bool) -> Stamp:
    dates = table.dates
    if not table.is_first and len(dates) != len(table.series):
        # Those on earlier lines are in the footer of the table above.
        last = (found for line in reversed(table.titles.lines) if (found := survey_dates([line])))
        dates = next((found for found in last if dates[-1] in found), dates[-1:]) if dates else []
    if not dates:
        implied = table.titles.implied_date()
        dates = [implied] if implied else Titles.of(table.place, table.footer).dates() if alone else []
    if not dates:
        raise table.place.error(no_date())
    return _share(table, dates, number, several_dates(dates))


def _share(table: Table, labels: Sequence[_T], number: int, complaint: str) -> _T:
    """One label for all the series, or one each, in order."""
    if len(labels) == 1:
        return labels[0]
    if len(labels) == len(table.series):
        return labels[number]
    raise table.place.error(complaint)


def _share_of_dates(cells: Row) -> float:
    return sum(count for cell, count in Counter(cells).items() if stamp_of(cell)) / len(cells)
