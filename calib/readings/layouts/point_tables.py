"""Finding the tables of gauges or points in a sheet: their headings, and the columns that are keys."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from calib.readings.files.cells import Cell, Row, is_gap, shown
from calib.readings.files.dates import Stamp, stamp_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.headings import stacked
from calib.readings.labels.point_words import LENGTHS, TYPED, key_role, says_what
from calib.readings.labels.quantities import measure_in, unit_in
from calib.readings.labels.survey_dates import names_other_date
from calib.readings.labels.vocabulary import Role, corner_parts, is_summary, naming_rank, part_of, words_of

# A cell's date, or else its stage.
When = Callable[[Cell], Stamp | str | None]
TIMES, NAMES = (Role.DATE, Role.STAGE), (Role.HOLE, Role.SUPPORT, Role.DISTANCE)
_LABEL = Role.CUMULATIVE  # as a column's role: it says what each row holds
_REMARKS = re.compile(r"备注|说明|비고|remark|note|comment")
_MOST_ROWS_ABOVE, _ROWS_SAMPLED = 60, 200


@dataclass
class PointTable:
    """`parts` are each column's heading from the top down. `lengths` are the rows of distances or spacings.

    `keys` has the columns of each role, several if the table is folded. `labels` say what each row holds.
    """

    first: int
    parts: dict[int, Row]
    lengths: dict[Role | None, Row]
    rows: list[int] = field(default_factory=list)
    keys: dict[Role, list[int]] = field(default_factory=dict)
    labels: list[int] = field(default_factory=list)

    def text(self, column: int) -> str:
        return " ".join(map(shown, self.parts.get(column, ())))

    def key(self, role: Role, column: int) -> int | None:
        """The one in the same half of a folded table."""
        columns = self.keys.get(role, [])
        return max((key for key in columns if key < column), default=next(iter(columns), None))

    def has(self, roles: tuple[Role, ...]) -> bool:
        return not self.keys.keys().isdisjoint(roles)


def point_tables(sheet: Sheet, when: When) -> list[PointTable]:
    tables: list[PointTable] = []
    above: dict[int, Row] = {}
    for index, row in enumerate(sheet.rows):
        if _has_readings(row, when) or (tables and not above and _lacks_readings(row, when, tables[-1])):
            if above and (table := _table_under(above, when, tables[-1] if tables else None)):
                tables.append(table)
            if tables:
                tables[-1].rows.append(index)
                above = {}
                continue
        if _lead(row) != "":
            above[index] = row
            above.pop(index - _MOST_ROWS_ABOVE, None)
    for table in tables:
        _find_keys(sheet, table, when)
    return tables


def is_number(cell: Cell) -> bool:
    """A gauge may be called 1#."""
    return isinstance(cell, float) or (
        isinstance(cell, str) and not re.fullmatch(r"\d\d?#", cell) and bool(TYPED.fullmatch(cell))
    )


def _lead(row: Row) -> Cell:
    return next((cell for cell in row if cell != ""), "")


def _is_label(cell: Cell) -> bool:
    """As "Weather: dry" is. The colon of a clock makes none."""
    return isinstance(cell, str) and re.search(r"\D:", cell) is not None


def _has_readings(row: Row, when: When) -> bool:
    """Titles, limits, totals, distances and a header of numbers have numbers too."""
    if not any(is_number(cell) and not stamp_of(cell) for cell in row):
        return False
    if not isinstance(lead := _lead(row), str) or (when(lead) and not _is_label(lead)):
        return True
    # "North strut" and "Final stage" are names, though they have a heading's word.
    heads = key_role(lead) in (Role.DATE, *LENGTHS) or re.fullmatch(
        "(?i)stage|point|gauge|工况|测点|点号|测点编号", lead
    )
    return not (heads or _is_label(lead) or is_summary(lead) or part_of(lead) is Role.OTHER)


def _lacks_readings(row: Row, when: When, table: PointTable) -> bool:
    """It starts with a date or a name and goes on in words, such as "over range", which must be named."""
    lead, *rest = [cell for cell in row if cell != ""] or [""]
    starts = when(lead) or re.fullmatch(r"[A-Za-z]+[-\w]*\d", shown(lead))
    return bool(starts and rest) and not _is_label(lead) and not _is_header(row, when, table)


def _gives_lengths(row: Row) -> bool:
    return key_role(_lead(row)) in LENGTHS and any(is_number(cell) and not stamp_of(cell) for cell in row)


def _is_header(row: Row, when: When, before: PointTable | None) -> bool:
    """Within a table, it must be told from a row whose readings are all missing."""
    cells = [cell for cell in row if cell != ""]
    whens = [cell for cell in row[1:] if when(cell) and not _is_label(cell)]
    if when(row[0]) or _gives_lengths(row) or (len(cells) < 2 and not whens):
        return False
    # "Date | 2026-03-14 | Weather | dry" is a title.
    dated = any(
        part_of(cell) is Role.DATE or names_other_date(cell)
        for cell in cells
        if len(corner_parts(cell)) == 1 and not when(cell)
    )
    if (
        whens
        and dated
        and (len(whens) == 1 or len(cells) > len(whens) + 1)
        and not any(key_role(cell) in NAMES for cell in cells[:2])
    ):
        return False
    keyed = any(map(key_role, cells))
    if before is None:
        return keyed or bool(whens)
    return len(whens) > 1 or (keyed and (any(map(says_what, cells[1:])) or row[0] in before.parts.get(0, ())))


def _table_under(above: dict[int, Row], when: When, before: PointTable | None) -> PointTable | None:
    """The header is the lowest row that heads a key or has dates, with the rows that group or divide its columns."""
    headers = [index for index, row in above.items() if _is_header(row, when, before)]
    if before is None and not headers:  # The corner may be empty, or name the quantity.
        headers = [
            i
            for i, row in above.items()
            if not _gives_lengths(row) and any(type(c) is str and c and not _is_label(c) for c in row[1:])
        ]
        headers = (
            headers[-2:-1]
            if len(headers) > 1 and above[headers[-1]][0] == "" and headers[-1] - headers[-2] == 1
            else headers
        )
    if not headers:
        return None
    first = headers[-1]
    corner = next((column for column, cell in enumerate(above[first]) if key_role(cell)), 0)
    lower = [
        row
        for index, row in above.items()
        if index > first
        and not any(map(is_number, row))
        and all(c == "" or unit_in(shown(c)) for c in row[corner : corner + 1])
    ]
    upper = [row for row in [above.get(first - 1, [])] if _groups(row, above[first], corner, when)]
    upper = [[cell if column > corner else "" for column, cell in enumerate(row)] for row in upper]
    parts = {column: cells for column, cells, _ in stacked([*upper, above[first], *lower[:2]])}
    lengths = {key_role(_lead(row)): row for row in above.values() if _gives_lengths(row)}
    return PointTable(first - len(upper), parts, lengths)


def _groups(row: Row, header: Row, corner: int, when: When) -> bool:
    """Whether the row above a header belongs to it, rather than to the titles."""
    cells = [cell for cell in row[corner + 1 :] if cell != ""]
    if not cells or _gives_lengths(row) or any(_is_label(cell) or names_other_date(cell) for cell in row):
        return False
    if any(map(when, cells)):
        return len(cells) > 1 and all(map(when, cells))
    repeated = [cell for cell, count in Counter(header).items() if cell != "" and count > 1]
    if any(map(key_role, repeated)):
        return False
    return bool(repeated) or (len(cells) > 1 and row[corner] == "" and all(isinstance(cell, str) for cell in cells))


def _find_keys(sheet: Sheet, table: PointTable, when: When) -> None:
    found: dict[Role, list[int]] = {}
    rows = table.rows[:_ROWS_SAMPLED]
    dated_across = any(when(cell) for cells in table.parts.values() for cell in cells)
    for column in range(max(len(sheet.rows[index]) for index in rows)):
        cells = [cell for cell in sheet.column(column, rows) if not is_gap(cell)]
        if cells and (role := _role(table, column, cells, when, dated_across)):
            found.setdefault(role, []).append(column)
    table.labels = found.pop(_LABEL, [])
    words, unread = found.pop(Role.NONE, []), found.pop(Role.OTHER, [])
    timed = found.get(Role.DATE) or found.get(Role.STAGE)
    if unread and not timed:  # The reader will say that they are no dates.
        found[Role.DATE] = unread
    # With one row for each day, words in a column are remarks and not names.
    one_a_day = timed and len(set(cells := sheet.column(timed[0], rows))) > len(cells) / 2 and "" not in cells
    if words and found.keys().isdisjoint(NAMES) and not one_a_day:
        found[Role.HOLE] = words
    for role, columns in found.items():
        best = table.parts.get(min(columns, key=lambda column: naming_rank(table.text(column))), [])[-1:]
        table.keys[role] = [column for column in columns if table.parts.get(column, [])[-1:] == best]


def _role(table: PointTable, column: int, cells: Row, when: When, dated_across: bool) -> Role | None:
    """By its cells first, since a corner such as "Point/Date" may head either.

    `NONE` is a column of words, and `OTHER` one that is headed as dates and has none. None may hold readings.
    """
    parts, text = table.parts.get(column, []), table.text(column)
    headed = next(filter(None, map(key_role, reversed(parts))), None)
    if names_other_date(text) or _REMARKS.search(words_of(text)) or any(map(when, parts)):
        return None

    def most(found: list[Cell]) -> bool:
        return 2 * len(found) > len(cells)

    texts = [cell for cell in cells if not is_number(cell)]
    dates = [cell for cell in (cells if headed is Role.DATE or column == 0 else texts) if isinstance(when(cell), Stamp)]
    if most(dates) and not dated_across:
        return Role.DATE
    if headed in TIMES and dated_across:
        return Role.HOLE
    if headed is Role.DATE:
        return None if all(re.fullmatch(r"\d\d?:[\d:]+", shown(cell)) for cell in cells) else Role.OTHER
    if headed and (texts or headed in LENGTHS or not measure_in(text)):
        return headed
    if most([cell for cell in texts if when(cell)]):
        return Role.STAGE
    if most([cell for cell in texts if says_what(cell) and not re.search(r"\d", shown(cell))]):
        return _LABEL
    return Role.NONE if most(texts) and (column == 0 or not says_what(text)) else None
