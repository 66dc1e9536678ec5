"""Tables whose depths run down a column: long tables, daily sheets, probe readings, and dates across."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import METRES, cell_of, hole_key, quoted, shown
from calib.readings.files.entries import Entry, Note, NotReadingsError, Probe
from calib.readings.files.numbers import Omissions, listed, mm_per_unit, readings_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.headings import Header, Heading, Series, headers_in, series_of
from calib.readings.labels.survey_dates import date_in_name, only_report_dates
from calib.readings.labels.titles import code_in
from calib.readings.labels.units import Statement, Units, name_statements
from calib.readings.labels.vocabulary import SERIAL, Role, is_summary
from calib.readings.layouts.column_surveys import surveys_in
from calib.readings.layouts.column_table import Rows, Table

LONGEST_STEP_MM = 50.0  # a lean of 6° over half a metre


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
    tables: list[Table] = []
    for header, series in found:
        tables.append(Table(sheet, header, series, ends[header.first], tables[-1] if tables else None, settings))
    units = name_statements(sheet.place) + list(dict.fromkeys(s for table in tables for s in table.units))
    for table in tables:
        entries += _table_entries(table, notes, len(found) == 1, units)
    notes += [skipped(sheet.place.at(header.first).text) for header, _ in refusals if header.first > found[0][0].first]
    return entries


def skipped(place: str) -> Note:
    return Note(phrase("Skipped {place}: no inclinometer readings were found in it.", place=place))


def _table_entries(table: Table, notes: list[Note], alone: bool, sheet_units: list[Statement]) -> list[Entry]:
    units = Units(table.place, table.settings, table.units, sheet_units)
    history = len(table.series) > 1 and all(one.value.stamp for one in table.series)
    if table.settings.sheet is None:
        table.titles.require_deflections(history, f"{table.header.headings[0].text} {table.series[0].value.text}")
    table.sheet.require_plain_numbers()
    table.read_depths(units)
    table.check_alignment()
    entries = [entry for n, one in enumerate(table.series) for entry in _entries(table, n, one, units, history, alone)]
    if not any(np.isfinite(entry.values).any() for entry in entries) and alone:
        raise table.place.stray(
            phrase(
                "the column {column} has no numbers beside a depth. If it holds formulas, open the file in Excel and "
                "save it.",
                column=quoted(table.series[0].value.text),
            )
        )
    holes = {entry.hole for entry in entries}
    hole = holes.pop() if len(holes) == 1 else None
    notes += table.omissions.notes(hole)
    notes += [Note(text, hole) for text in (*_column_notes(table), *_date_notes(table, entries))]
    named = code_in(table.place.sheet or "")
    if hole and named and table.holes and hole_key(named) not in hole_key(hole):
        text = phrase(
            "{place} is labelled as hole {hole}, and was read as that.", place=table.sheet.place.text, hole=hole
        )
        notes.append(Note(text))
    return entries


def _entries(table: Table, number: int, series: Series, units: Units, history: bool, alone: bool) -> Iterator[Entry]:
    rows = table.rows[series.depth.column]
    for index, cell in zip(rows.others, table.sheet.column(series.value.column, rows.others), strict=True):
        if isinstance(cell, float) and not any(map(is_summary, table.sheet.rows[index])):
            table.omissions.row(index, table.sheet.column(series.depth.column, [index])[0])
    if not rows.indices:
        return
    stated = None if series.reverse else units.of_deflection(series.value.unit, series.depth.unit)
    if not stated and series.change:
        units.require_usual(series.change.unit, series.change.text)
    scale = None if series.reverse else mm_per_unit(table.settings, stated)
    values = _numbers(table, series.value, rows, scale)
    reverse = _numbers(table, series.reverse, rows, None) if series.reverse else None
    change = _numbers(table, series.change, rows, scale, Omissions(table.place)) if series.change else None
    if scale is not None:
        _check_not_swapped(table, series, rows.depths, values)
        values = _with_offsets(table, series, rows, values, scale)
    cells, serials = table.sheet.column(series.value.column, rows.indices), _serials(table, rows)
    titled_serial = table.titles.serial()
    for (hole, stamp, stage), positions in surveys_in(table, number, series, rows, values, history, alone):
        order = np.array(positions)[np.argsort(rows.depths[positions], kind="stable")]
        place = table.sheet.place.at(rows.indices[positions[0]])
        if reverse is None:
            known = bool(stated or table.settings.unit)
            changes = None if change is None else change[order]
            entry = Entry(place, hole, stamp, stage, rows.depths[order], values[order], known, changes)
        else:
            half = (values[order] - reverse[order]) / 2
            probe = _probe(table, series, half, values[order] + reverse[order])
            entry = Entry(place, hole, stamp, stage, rows.depths[order], half, probe=probe)
        serial = next(filter(None, (serials[p] for p in positions)), None) if serials else titled_serial
        yield replace(entry, serial=serial, faults=table.sheet.faults(cells[position] for position in positions))


def _with_offsets(table: Table, series: Series, rows: Rows, values: Array, scale: float) -> Array:
    for sign, heading in ((-1, series.initial), (1, series.carried)):
        if heading is not None:
            own = mm_per_unit(table.settings, heading.unit) if heading.unit else scale
            if np.isfinite(offsets := _numbers(table, heading, rows, own)).any():
                values = (values + sign * offsets).round(9) + 0.0
    return values


def _serials(table: Table, rows: Rows) -> list[str]:
    """From a column of probes' serial numbers, if there is one."""
    headings = [h for h in table.header.having(Role.OTHER) if re.search(SERIAL, h.text.replace("_", " "), re.I)]
    return [shown(cell) for cell in table.sheet.column(headings[0].column, rows.indices)] if headings else []


def _column_notes(table: Table) -> Iterator[str]:
    """How the columns that could change the result were used, or that they were not."""
    place, indices = table.sheet.place.text, table.indices
    for one in table.series:
        if one.initial:
            yield phrase(
                "{place}: {column} was subtracted.", place=table.sheet.place.file, column=quoted(one.initial.text)
            )
        if one.carried:
            yield phrase("{place}: {column} was added.", place=table.sheet.place.file, column=quoted(one.carried.text))
    unused = dict.fromkeys(heading for one in table.series for heading in one.unused)
    filled = [
        h
        for h in unused
        if h.role is not Role.OTHER or any(type(c) is float and c for c in table.sheet.column(h.column, indices))
    ]
    if filled:
        columns = listed(list(dict.fromkeys(quoted(heading.text) for heading in filled)))
        yield phrase("{place}: these columns were left out: {columns}.", place=place, columns=columns)


def _date_notes(table: Table, entries: list[Entry]) -> Iterator[str]:
    """Where the titles' dates were taken on trust."""
    if not any(entry.stamp in table.dates for entry in entries) or any(one.value.stamp for one in table.series):
        return
    if table.titles.dates() and only_report_dates(table.titles.lines) and not date_in_name(table.place.sheet or ""):
        yield phrase(
            "{place} has only the report's date, which was taken as the survey's.", place=table.sheet.place.text
        )
    if len(table.dates) == len(table.series) == len({entry.hole for entry in entries}) > 1:
        yield phrase(
            "{place}: the tables side by side took the dates {dates}, in that order.",
            place=table.sheet.place.text,
            dates=listed([date.text for date in table.dates]),
        )


def _numbers(
    table: Table, heading: Heading, rows: Rows, scale: float | None, omissions: Omissions | None = None
) -> Array:
    cells = table.sheet.column(heading.column, rows.indices)
    return readings_of(cells, rows.indices, scale, omissions or table.omissions)


def _probe(table: Table, series: Series, half: Array, checksum: Array) -> Probe:
    """The faces' headings, RST's labels or the setting say whether the readings are lengths already."""
    units = {heading.unit for heading in (series.value, series.reverse) if heading and heading.unit}
    if len(units) > 1:
        raise table.place.error(phrase("its two faces are headed with different units. Convert them to one."))
    unit = next(iter(units), None) or METRES.get(table.label_above("Reading Units"))
    constant = table.titles.constant()
    # A probe counts in whole numbers, and `unit` may have been set for the deflections in other files.
    counts, small = (
        bool((np.nan_to_num([checksum, 2 * half]).round(6) % 1 == 0).all()),
        not (np.abs(half) > LONGEST_STEP_MM).any(),
    )
    if not (unit or constant) and table.settings.unit and (small or not (counts or table.settings.constant)):
        unit = METRES[table.settings.unit]
    interval = cell_of(table.label_above("Interval"))
    depth_unit = METRES.get(table.settings.depth_unit or table.label_above("Depth Units"), 1.0)
    interval_m = interval * depth_unit if type(interval) is float else None
    return Probe(checksum, constant, unit and 1000 * unit, interval_m, small)


def _check_not_swapped(table: Table, series: Series, depths: Array, values: Array) -> None:
    def evenly_spaced(numbers: Array) -> float:
        steps = np.diff(numbers).round(4)
        return max(Counter(steps[steps != 0].tolist()).values(), default=0) / len(steps)

    if len(depths) >= 8 and not series.value.stamp and evenly_spaced(depths) < 0.3 and evenly_spaced(values) > 0.8:
        raise table.place.error(
            phrase(
                "{values} rises in even steps and {depths} does not. Their headings seem to be swapped: swap them "
                "back.",
                values=quoted(series.value.text),
                depths=quoted(series.depth.text),
            )
        )
