"""A history table with the surveys down and the depths across."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import METRES, Cell, Length, Row, cell_of, column_letter, quoted, shown
from calib.readings.files.dates import not_a_date, stamp_of
from calib.readings.files.entries import Entry, Note
from calib.readings.files.numbers import Omissions, depths_of, listed, longest_run, mm_per_unit, readings_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.survey_dates import names_other_date
from calib.readings.labels.titles import Titles
from calib.readings.labels.units import Statement, Units, column_statements, heads_units, name_statements
from calib.readings.labels.vocabulary import (
    SERIAL,
    Role,
    corner_parts,
    heads_carried,
    is_summary,
    part_of,
    role_of,
    unit_of,
)

_FEWEST_DEPTHS = 3
_MOST_TITLE_ROWS = 60
_LABELLED_DEPTH = re.compile(r"(?:(?:深度|심도|depth|z)[ _=:]*)(-?[\d.]+ ?[a-z米]*)", re.IGNORECASE)
# A database's column cannot have a point in its name.
_SPELT_DEPTH = re.compile(
    r"(?:(?:深度|depth|[zdf])?[ _]?)(\d+)(?:(?:dot|point|pt?|d|_|点)(\d{1,3}))? ?(m?)", re.IGNORECASE
)


def read_matrix(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    """The dates are found by what the cells hold, since their heading is often swapped with the counter's."""
    key = _date_column(sheet)
    by_stage = key is None
    if key is None:
        key = _stage_column(sheet)
    if key is None:
        return []
    headers = _header_rows(sheet, key, by_stage)
    entries: list[Entry] = []
    start = 0
    remarks = list(filter(_is_remark, sheet.rows)) if headers else []
    sheet_units = name_statements(sheet.place) + Titles.of(sheet.place, remarks).units()
    for header, end in pairwise([*headers, len(sheet.rows)]):
        titles = Titles.of(sheet.place, sheet.rows[max(start, header - _MOST_TITLE_ROWS) : header])
        if settings.sheet is None:
            words = " ".join(cell for cell in sheet.rows[header][: key + 2] if isinstance(cell, str))
            titles.require_deflections(True, words)
        sheet.require_plain_numbers()
        span = range(header, end)
        units = Units(sheet.place.at(header), settings, titles.units() + _units_within(sheet, span), sheet_units)
        entries += _table(sheet, span, key, by_stage, titles, units, notes)
        start = entries[-1].place.row or end if entries else end
    return entries


def _is_remark(row: Row) -> bool:
    numbers = (cell for cell in row if isinstance(cell, float))
    return len(list(islice(numbers, _FEWEST_DEPTHS))) < _FEWEST_DEPTHS


def _units_within(sheet: Sheet, span: range) -> list[Statement]:
    """From a column of units, a remark beside the depths, and the footer of the sheet's last table."""
    header = sheet.rows[span[0]]
    columns = [(cell, sheet.column(column, span[1:])) for column, cell in enumerate(header) if heads_units(cell)]
    remarks: list[Row] = [[cell] for cell in header if isinstance(cell, str) and re.match("(?i)单位|unit", cell)]
    if span.stop == len(sheet.rows):
        remarks += filter(_is_remark, sheet.rows[span[0] + 1 :])
    return column_statements(columns, sheet.place) + Titles.of(sheet.place, remarks).units()


def _date_column(sheet: Sheet) -> int | None:
    counts: Counter[int] = Counter()
    for row in sheet.rows[:500]:
        if sum(isinstance(cell, float) for cell in row) >= _FEWEST_DEPTHS:
            edges = {*range(min(8, len(row))), *range(max(len(row) - 4, 0), len(row))}
            counts.update(column for column in sorted(edges) if stamp_of(row[column]))
    most = max(counts.values(), default=0)
    columns = [column for column, count in counts.most_common() if count > most / 2]
    if len(columns) < 2:
        return columns[0] if columns else None
    cells = {column: sheet.column(column, range(min(len(sheet.rows), 500))) for column in columns}
    labels = {c: [cell for cell in cells[c] if role_of(cell) is not Role.NONE][:1] for c in columns}
    columns = [c for c in columns if not any(map(names_other_date, labels[c]))] or columns
    # A counter can run through the numbers that are dates to a spreadsheet.
    written = [c for c in columns if any(stamp_of(cell) for cell in cells[c] if not isinstance(cell, float))]
    columns = written or columns
    columns = [c for c in columns if Role.DATE in map(role_of, labels[c])] or columns
    days = {tuple(stamp.day for cell in cells[c] if (stamp := stamp_of(cell))) for c in columns}
    if len(days) > 1 and written:
        raise sheet.place.stray(
            phrase(
                "columns {columns} all hold dates. Keep the survey's.",
                columns=listed([column_letter(c) for c in columns]),
            )
        )
    return columns[0]


def _stage_column(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        roles = [role_of(next(iter(corner_parts(cell)), "")) for cell in row[:8]]
        if (Role.STAGE in roles or Role.DATE in roles) and _depth_columns(row) and index + 1 < len(sheet.rows):
            if Role.STAGE in roles:
                return roles.index(Role.STAGE)
            cell = sheet.column(roles.index(Role.DATE), [index + 1])[0]
            raise sheet.place.at(index + 1).stray(not_a_date(cell))
    return None


def _depth(cell: Cell) -> Cell:
    match = _LABELLED_DEPTH.fullmatch(cell) if isinstance(cell, str) else None
    return cell_of(match[1]) if match else cell


def _depths(row: Row) -> Row:
    """D1 and D2 may be points' names, so spelt numbers count only if one of them has a fraction."""
    spelt: dict[Cell, re.Match[str]] = {
        cell: match for cell in row if isinstance(cell, str) and (match := _SPELT_DEPTH.fullmatch(cell))
    }
    fractions = {float(f"0.{match[2]}") for match in spelt.values() if match[2]} - {0.0}
    if not fractions or not fractions <= {0.25, 0.5, 0.75}:
        return [_depth(cell) for cell in row]
    return [cell_of("{}.{} {}".format(*spelt[c].groups(""))) if c in spelt else _depth(c) for c in row]


def _depth_columns(row: Row, labelled: bool = True) -> list[int]:
    """The columns of a row of depths, less any whose depth is out of sequence; none if it is no such row."""
    numbers = {column: depth for column, depth in enumerate(_depths(row)) if isinstance(depth, float)}
    columns = list(numbers)
    run = [columns[position] for position in longest_run(list(numbers.values()))]
    if len(run) < max(_FEWEST_DEPTHS, 0.5 * len(numbers)):
        return []
    # Without a label, only even spacing tells depths from a cantilever's deflections.
    steps = Counter(round(numbers[b] - numbers[a], 4) for a, b in pairwise(run))
    return run if labelled or max(steps.values()) >= 0.7 * (len(numbers) - 1) else []


def _rises(row: Row) -> bool:
    numbers = [cell for cell in _depths(row) if isinstance(cell, float)]
    return len(longest_run(numbers)) == len(numbers) and not re.search(
        r"\d", "".join(c for c in row[:1] if isinstance(c, str))
    )


def _header_rows(sheet: Sheet, key: int, by_stage: bool) -> list[int]:
    """The row of depths above each run of surveys."""
    headers: list[int] = []
    candidates: dict[int, set[Role]] = {}
    for index, cell in enumerate(sheet.column(key, range(len(sheet.rows)))):
        row = sheet.rows[index]
        if by_stage or not stamp_of(cell):
            roles = {role_of(part) for c in row if type(c) is str for part in corner_parts(c)}
            if Role.DEPTH not in roles and Role.DISTANCE in (
                part_of(p) for c in row[: key + 2] for p in corner_parts(c)
            ):
                return []  # Its numbers place settlement points.
            headed = roles & {Role.DEPTH, Role.DATE, Role.STAGE}
            # Sensors in place are seldom evenly spaced. Beside the dates' own heading, rising numbers are their depths.
            labelled = Role.DEPTH in roles or (role_of(cell) in (Role.DATE, Role.STAGE) and _rises(row))
            if (headed or not (headers or by_stage)) and _depth_columns(row, labelled):
                candidates[index] = roles
                continue
        if candidates and (cell != "" if by_stage else stamp_of(cell)):
            named = [i for i, roles in candidates.items() if Role.DEPTH in roles]
            points = (
                {Role.LEVEL}
                if len(candidates) == 1 and Role.DATE in next(iter(candidates.values()))
                else {Role.LEVEL, Role.HOLE}
            )
            chosen = named or [i for i, roles in candidates.items() if not roles & points]
            if len(chosen) != 1:
                raise sheet.place.at(min(candidates)).stray(
                    phrase(
                        "no one row is plainly the depths. Head the row of depths below the tube's top with Depth (m)."
                    )
                )
            headers.append(chosen[0])
            candidates = {}
    return headers


def _table(
    sheet: Sheet, span: range, key: int, by_stage: bool, titles: Titles, units: Units, notes: list[Note]
) -> list[Entry]:
    header, body, settings = sheet.rows[span[0]], span[1:], units.settings
    columns = [column for column in _depth_columns(header) if column != key]
    labels = {column: cell for column, cell in enumerate(header) if isinstance(cell, str) and cell}
    headed = {role_of(part): unit_of(part) for cell in reversed(header) for part in corner_parts(cell)}
    typed = METRES["m"] if isinstance((numbers := _depths(header))[columns[0]], Length) else None
    depth_unit = units.of_depth(headed.get(Role.DEPTH))
    stated = units.of_deflection(headed.get(Role.CUMULATIVE) or headed.get(Role.MOVEMENT), depth_unit or typed)
    depths = depths_of([numbers[c] for c in columns], settings, depth_unit, sheet.place.at(span[0]))
    columns, depths = [columns[position] for position in np.argsort(depths)], np.sort(depths)
    hole_column = next((c for c, cell in labels.items() if role_of(cell) is Role.HOLE and c != key), None)
    serials = [column for column, cell in labels.items() if re.search(SERIAL, cell, re.IGNORECASE)]
    if len(titles.holes()) > 1:
        raise sheet.place.error(phrase("the titles name several holes. Give each hole a sheet or a table of its own."))
    hole = next(iter(titles.holes()), None) or titles.implied_hole(history=True)
    kinds = _kinds(sheet, body, min(columns))
    omissions, hint, scale = Omissions(sheet.place), " ".join(labels.values()), mm_per_unit(settings, stated)
    entries, used = [], []
    when: Cell = ""
    carried = np.zeros(len(columns))
    for index, cell in zip(body, sheet.column(key, body), strict=True):
        row = sheet.rows[index]
        when = when if kinds and cell == "" else cell
        if kinds and kinds[index] is not Role.CUMULATIVE:
            continue
        cells = [row[column] if column < len(row) else "" for column in columns]
        filled = any(isinstance(cell, float) for cell in cells)
        stamp = None if by_stage else stamp_of(when)
        if filled and (label := next((c for c in row[: min(columns)] if type(c) is str and heads_carried(c)), None)):
            carried = readings_of(cells, [index] * len(cells), scale, omissions)
            notes.append(
                Note(phrase("{place}: {column} was added.", place=sheet.place.file, column=quoted(label)), hole)
            )
            continue
        if not (stamp or (by_stage and when != "" and filled and not is_summary(when))):
            if filled and not any(map(is_summary, row)):
                omissions.row(index, when)
            continue
        if hole_column is not None:
            hole = shown(sheet.column(hole_column, [index])[0]) or hole
        if stamp:
            stamp = stamp.hinted(hint).at_clock(sheet.column(key + 1, [index])[0])
        values = (readings_of(cells, [index] * len(cells), scale, omissions) + carried).round(9)
        stage = shown(when) if by_stage else None
        serial = shown(sheet.column(serials[0], [index])[0]) or None if serials else None
        entry = Entry(sheet.place.at(index), hole, stamp, stage, depths, values, bool(stated or settings.unit))
        entries.append(replace(entry, serial=serial, faults=sheet.faults(cells)) if serial or sheet.errors else entry)
        used.append(index)
    known = {
        key,
        *columns,
        *(c for c in labels if not min(columns) < c < max(columns) and role_of(labels[c]) is not Role.NONE),
    }
    omissions.columns += [
        column_letter(column)
        for column in range(min(key + 1, *columns), max((len(sheet.rows[index]) for index in used), default=0))
        if column not in known and any(isinstance(cell, float) for cell in sheet.column(column, used))
    ]
    if sheet.separator == "," and omissions.columns and all((e.values % 1 == 0).all() for e in entries):
        raise sheet.place.error(
            phrase(
                "its rows have more cells than there are depths, as when a comma is both separator and decimal mark. "
                "Save the file as xlsx or with semicolons."
            )
        )
    notes += omissions.notes(hole if hole_column is None else None)
    return entries


def _kinds(sheet: Sheet, body: range, first_depth: int) -> dict[int, Role]:
    """Where each survey has one row of changes and one of cumulative values, which row is which."""
    for column in range(first_depth):
        roles = [role_of(cell) for cell in sheet.column(column, body)]
        if roles.count(Role.CUMULATIVE) >= max(len(roles) / 6, 2):
            return dict(zip(body, roles, strict=True))
    return {}
