"""Finding the tables of a sheet whose depths run down a column, and the meaning of their columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.cells import Cell, Row, column_letter, quoted, shown, tidy
from calib.readings.files.dates import Stamp, not_a_date, stamp_of, without_dates
from calib.readings.files.entries import Place
from calib.readings.files.numbers import listed
from calib.readings.files.sheets import Sheet
from calib.readings.labels.survey_dates import label_of, names_other_date
from calib.readings.labels.titles import hole_in
from calib.readings.labels.units import unit_in_heading
from calib.readings.labels.vocabulary import (
    Role,
    axis_of,
    corner_parts,
    heads_carried,
    heads_initial,
    heads_length,
    heads_reading,
    is_total_of_unknown,
    role_of,
    role_of_stack,
    same_heading,
    without_unit,
)

_MOST_HEADING_ROWS = 4
_MOST_TITLE_DATES = 4
_SINCE = re.compile(r"(?:\b(?:since|from|relative to|vs\.?)|自|较|相对于?|基准日?期?)[ :(]*\d", re.IGNORECASE)
_STAGE_NAME = re.compile(
    r"(dig|stage|step|phase|工况|开挖|阶段)[ _-]?[\d一二三四五六七八九十]+|第.{1,3}[步层]开挖", re.IGNORECASE
)
_READINGS = (Role.CUMULATIVE, Role.MOVEMENT, Role.FACE_0)
_COLUMN_SETTING = phrase(
    "Name the one with the cumulative deflection in readings.column (--column), by heading or letter."
)


@dataclass(frozen=True)
class Heading:
    column: int
    text: str
    role: Role
    unit: float | None
    stamp: Stamp | None
    hole: str | None
    stage: str | None = None


@dataclass(frozen=True)
class Header:
    """Rows `first` to `body` − 1 of a sheet."""

    first: int
    body: int
    headings: list[Heading]

    def having(self, role: Role) -> list[Heading]:
        return [heading for heading in self.headings if heading.role is role]


@dataclass(frozen=True)
class Series:
    """A column of readings with the columns that go with it.

    A probe's A0 has its A180 as `reverse`. The deflection is the value, less any `initial` and plus any `carried`.
    `unused` are the columns that could have changed it.
    """

    depth: Heading
    value: Heading
    reverse: Heading | None = None
    change: Heading | None = None
    initial: Heading | None = None
    carried: Heading | None = None
    unused: tuple[Heading, ...] = ()


def headers_in(sheet: Sheet) -> Iterator[Header]:
    """Each header that has a depth column, with numbers under it."""
    resume = 0
    for index, row in enumerate(sheet.rows):
        if index < resume or (depth := _depth_column(row, first=resume == 0)) is None:
            continue
        filled = (i for i in range(index + 1, min(index + 12, len(sheet.rows))) if any(c != "" for c in sheet.rows[i]))
        stack = [index]
        for below in filled:
            cells = sheet.rows[below]
            if isinstance(sheet.column(depth, [below])[0], float) or (_has_number(cells) and not _dated(cells)):
                yield Header(index, below + _numbers_columns(cells), _headings(sheet, stack, depth))
                resume = below
                break
            if len(stack) == _MOST_HEADING_ROWS or any(map(_heads_depths, cells)):
                break
            stack.append(below)


def _numbers_columns(row: Row) -> bool:
    """Whether the row is the 1, 2, 3, 4 that forms print under their headings."""
    cells = [cell for cell in row if cell != ""]
    return len(cells) > 2 and cells == list(range(1, len(cells) + 1))


def _has_number(row: Row) -> bool:
    return any(isinstance(cell, float) and (abs(cell) < 30_000 or stamp_of(cell) is None) for cell in row)


def _dated(row: Row) -> bool:
    """Whether the row is a run of dates, as the header of a history is."""
    stamps = [stamp_of(cell) is not None for cell in row if cell != ""]
    return sum(stamps) >= max(2, 0.6 * len(stamps)) and any(a and b for a, b in pairwise(stamps))


@lru_cache(maxsize=1 << 14)
def _heads_depths(cell: Cell) -> bool:
    """A title such as "孔深 30 m" or "Depth:" names the depth too, but heads no column."""
    roles = [role_of(part) for part in corner_parts(cell)]
    return Role.DEPTH in roles and not re.search(r"\d|:$", without_unit(shown(cell)))


def _depth_column(row: Row, first: bool) -> int | None:
    for column, cell in enumerate(row):
        if type(cell) is str and cell and _heads_depths(cell):
            return column if _dated(row) or not _has_number(row) else None
    lengths = [column for column, cell in enumerate(row) if type(cell) is str and heads_length(cell)]
    if lengths and (_dated(row) or (not _has_number(row) and any(role_of(cell) in _READINGS for cell in row))):
        return lengths[0]
    # A history's corner is often empty, or names only the dates.
    if first and len(row) > 2 and stamp_of(row[0]) is None and row[1] != "" and stamp_of(row[1]) and stamp_of(row[2]):
        return 0 if row[0] == "" or role_of(row[0]) is Role.DATE else None
    return None


def _headings(sheet: Sheet, stack: list[int], depth: int) -> list[Heading]:
    rows = [sheet.rows[index] for index in stack]
    if stack[0] and _groups_columns(sheet, stack[0] - 1, depth):
        rows.insert(0, sheet.rows[stack[0] - 1])
    headings = [_heading(*column) for column in stacked(rows)]
    if not any(heading.role is Role.DEPTH and heading.column == depth for heading in headings):
        unit = next((h.unit for h in headings if h.column == depth), None)
        headings = [Heading(depth, "", Role.DEPTH, unit, None, None), *(h for h in headings if h.column != depth)]
    return [replace(h, stamp=h.stamp and h.stamp.hinted(headings[0].text)) for h in headings]


def stacked(rows: list[Row]) -> Iterator[tuple[int, Row, Row]]:
    """Each column that is headed, with its heading from the top down, and the cells that it has in these rows."""
    spanning: Row = [""] * len(rows)
    for column in range(max(map(len, rows))):
        own: Row = [row[column] if column < len(row) else "" for row in rows]
        if filled := [level for level, cell in enumerate(own) if cell != ""]:
            # A merged cell has its text in its first column only.
            parts = spanning[: filled[0]] + own[filled[0] :]
            yield column, [cell for cell in parts if cell != ""], own
            spanning = [cell if n < filled[-1] and not _heads_depths(cell) else "" for n, cell in enumerate(parts)]


def _heading(column: int, parts: Row, own: Row) -> Heading:
    role, text = role_of_stack(parts), " ".join(map(shown, parts))
    sources: Sequence[Cell] = parts
    if any(map(_heads_depths, own)):
        role = Role.DEPTH
        sources = [part for cell in own for part in corner_parts(cell) if role_of(part) in (Role.DEPTH, Role.NONE)]
    elif role is Role.DEPTH:
        role = Role.OTHER
    elif role is Role.CUMULATIVE and is_total_of_unknown(without_dates(text)) and not any(map(unit_in_heading, parts)):
        role = Role.NONE
    stage = next(filter(None, map(stage_in, parts)), None)
    return Heading(
        column,
        text,
        Role.MOVEMENT if stage and role in (Role.STAGE, Role.NONE) else role,
        next(filter(None, map(unit_in_heading, reversed(sources))), None),
        next((stamp for p in reversed(parts) if (stamp := stamp_of(p)) and not _SINCE.search(shown(p))), None),
        next(filter(None, map(hole_in, parts)), None),
        stage,
    )


def stage_in(cell: Cell) -> str | None:
    return name if isinstance(cell, str) and _STAGE_NAME.fullmatch(name := without_unit(cell)) else None


def _groups_columns(sheet: Sheet, index: int, depth: int) -> bool:
    """Whether the row above a header belongs to it, rather than to the titles."""
    row = sheet.rows[index]
    cells = [cell for cell in row if cell != ""]
    if len(cells) > 1 and all(isinstance(cell, str) and hole_in(cell) for cell in cells):
        return True
    beyond = [cell for cell in row[depth + 1 :] if cell != ""]
    if len(beyond) > 1 and all(map(stamp_of, beyond)):
        return _dates_columns(sheet, index, [c for c in range(depth + 1, len(row)) if row[c] != ""])
    return bool(beyond) and not any(map(_title_like, cells))


def _dates_columns(sheet: Sheet, index: int, columns: list[int]) -> bool:
    """Whether each date in a row is that of the column under it. A title's few dates stand over any columns."""
    if len(columns) > _MOST_TITLE_DATES:
        return True
    dates, under = ([sheet.column(column, [i])[0] for column in columns] for i in (index, index + 1))
    if len(set(under)) == 1:
        return True
    above = [sheet.column(column, [index - 1])[0] for column in columns] if index else []
    if any(map(names_other_date, [*sheet.rows[index][: columns[0]], *above, *map(label_of, dates)])):
        return False
    readings = (Role.CUMULATIVE, Role.MOVEMENT, Role.CHANGE)
    return (
        len({label_of(cell) if role_of(cell) in readings else "" for cell in under if not names_other_date(cell)}) < 2
    )


def _title_like(cell: Cell) -> bool:
    return (
        not isinstance(cell, str)
        or len(cell) > 30
        or bool(re.search(r"(?i)[:表号\d]|日期|时间|单位|date|report|hole|unit", cell))
    )


def series_of(header: Header, settings: Readings, place: Place) -> list[Series]:
    """The columns to read. Each depth column starts a block, as when two holes stand side by side."""
    depths = header.having(Role.DEPTH)
    leads = header.headings[-1].role is not Role.DEPTH or len(depths) == 1
    blocks: dict[int, list[Heading]] = {depth.column: [] for depth in depths}
    for heading in header.headings:
        if heading.role is not Role.DEPTH:
            before = [depth.column for depth in depths if depth.column < heading.column] or [depths[0].column]
            after = [depth.column for depth in depths if depth.column > heading.column]
            blocks[before[-1] if leads else after[0]].append(heading)
    series = [one for depth in depths for one in _block_series(depth, blocks[depth.column], settings, place)]
    if not series:
        names = listed([quoted(heading.text) for heading in header.headings], 8)
        lack = (
            phrase('no column is "{column}".', column=settings.column)
            if settings.column
            else phrase("no column is plainly the deflection.")
        )
        if yearless := [h.text for h in header.headings if re.fullmatch(r"\d\d?[-/.月]\d\d?日?", h.text)]:
            raise place.stray(not_a_date(yearless[0]))
        raise place.stray(
            sentences(lack, phrase("The columns are {columns}.", columns=names), _COLUMN_SETTING), "column"
        )
    if any(not blocks[depth.column] for depth in depths) and len({depth.unit for depth in depths}) == 1:
        raise place.error(
            phrase(
                "{columns} are all depths. Rename all but the tube's.", columns=listed([quoted(d.text) for d in depths])
            )
        )
    return series


def _block_series(depth: Heading, block: list[Heading], settings: Readings, place: Place) -> list[Series]:
    def having(role: Role) -> list[Heading]:
        return [heading for heading in block if heading.role is role]

    measured = [h for h in block if h.role in _READINGS or (h.role is Role.NONE and h.stamp)]
    other_axis = [h for h in measured + having(Role.CHANGE) if axis_of(h.text) == "b" and not h.hole]
    if settings.column is not None or set(measured) <= set(other_axis):
        other_axis = []
    block = [heading for heading in block if heading not in other_axis]
    initial, carried = ([h for h in having(Role.OTHER) if heads(h.text)] for heads in (heads_initial, heads_carried))
    readings = [h for h in block if h.role in (Role.NONE, Role.MOVEMENT, Role.CUMULATIVE) and heads_reading(h.text)]
    dated = [heading for heading in having(Role.NONE) + having(Role.MOVEMENT) if heading.stamp]
    if settings.column is not None:
        values = _named(block, settings.column)
    elif len(dated) > 2 and not any(heading.stamp for heading in having(Role.CUMULATIVE)):
        values = dated
    else:
        totals = [heading for heading in having(Role.CUMULATIVE) if heading not in readings or not initial + carried]
        values = totals or dated or (readings if initial + carried else []) or having(Role.MOVEMENT)
    faces, reverses = having(Role.FACE_0), having(Role.FACE_180)
    named = [heading for heading in having(Role.NONE) if heading.hole and heading.unit]
    if not (values or faces or settings.column) and len(named) > 1:
        values = named
    if not values and settings.column is None and len(faces) == len(reverses):
        pairs = [Series(depth, face, reverse) for face, reverse in zip(faces, reverses, strict=True)]
        _require_distinct(faces, place, phrase("Keep one pair of A0 and A180."))
        return pairs
    # A date may be repeated by mistake. Under one date, headings that differ are different things.
    _require_distinct(
        list({(h.stamp, _undated(h.text)) if h.stamp else h: h for h in values}.values()),
        place,
        _COLUMN_SETTING,
        "column",
    )
    changes = having(Role.CHANGE)
    change = changes[0] if len(changes) == len(values) == 1 and settings.column is None else None
    offsets = _Offsets(initial, carried, readings, settings.column is not None, place)
    found = (offsets.applied(Series(depth, value, change=change, unused=tuple(other_axis))) for value in values)
    return sorted(found, key=lambda series: series.value.column)


@dataclass(frozen=True)
class _Offsets:
    """The columns of a block that hold initial values, movement carried over, and values as read."""

    initial: list[Heading]
    carried: list[Heading]
    readings: list[Heading]
    column_named: bool
    place: Place

    def applied(self, series: Series) -> Series:
        value = series.value
        as_read = value in self.readings
        is_total = value.role is Role.CUMULATIVE and not (as_read or value.stamp)
        initial = self._own(self.initial, value) if as_read else None
        carried = None if is_total else self._own(self.carried, value)
        if is_total and self.carried and not (self.readings or self.column_named):
            raise self.place.error(
                sentences(
                    phrase(
                        "{total} may or may not include {carried}.",
                        total=quoted(value.text),
                        carried=quoted(self.carried[0].text),
                    ),
                    _COLUMN_SETTING,
                ),
                "column",
            )
        # A total that stands beside the values as read has been worked out from them.
        unused = (
            []
            if is_total and self.readings
            else [h for h in self.initial + self.carried if h not in (initial, carried)]
        )
        return replace(series, initial=initial, carried=carried, unused=(*series.unused, *unused))

    def _own(self, headings: list[Heading], value: Heading) -> Heading | None:
        own = [heading for heading in headings if len(headings) == 1 or heading.hole == value.hole]
        _require_distinct(own, self.place, phrase("Keep one."))
        return own[0] if own else None


def _named(block: list[Heading], wanted: str) -> list[Heading]:
    wanted = tidy(wanted)
    return (
        [heading for heading in block if heading.text.casefold() == wanted.casefold()]
        or [heading for heading in block if same_heading(heading.text, wanted)]
        or [heading for heading in block if heading.stamp and same_heading(_undated(heading.text), _undated(wanted))]
        or [heading for heading in block if column_letter(heading.column) == wanted.upper()]
    )


def _undated(heading: str) -> str:
    return without_dates(heading).strip()


def _require_distinct(headings: list[Heading], place: Place, remedy: str, *keys: str) -> None:
    if len({(heading.hole, heading.stamp, heading.stage) for heading in headings}) < len(headings):
        names = listed(
            [
                phrase("{heading} ({letter})", heading=quoted(heading.text), letter=column_letter(heading.column))
                for heading in headings
            ]
        )
        raise place.error(
            sentences(phrase("several columns could be the readings: {columns}.", columns=names), remedy), *keys
        )
