"""AGS4 monitoring data, as the data dictionary defines it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import METRES, Cell, Row, quoted, shown
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Entry, Note
from calib.readings.files.numbers import Omissions, depths_of, listed, mm_per_unit, readings_of
from calib.readings.files.sheets import Sheet

_NEEDED = ("LOCA_ID", "MONG_DIS", "MOND_DTIM", "MOND_TYPE", "MOND_RDNG")
_Record = tuple[int, dict[Cell, Cell]]


def read_ags(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    """The `MOND` rows of type DSPA, or of the type that `column` names."""
    openings = [shown(row[0]) for row in sheet.rows[:50] if row and row[0] != ""]
    if any(opening.startswith("**") and opening[2:].isupper() for opening in openings[:1]):
        raise sheet.place.stray(
            phrase("it is an AGS3 file, and only AGS4 is read. Export it as AGS4, or as a long table.")
        )
    if not {"GROUP", "HEADING"} <= set(openings):
        return []
    records, units = _monitoring_rows(sheet)
    wanted = (settings.column or "DSPA").upper()
    chosen = [(index, record) for index, record in records if shown(record["MOND_TYPE"]).upper() == wanted]
    depths: dict[tuple[Cell, Cell], set[Cell]] = defaultdict(set)
    for _, record in chosen:
        depths[record["LOCA_ID"], record.get("MONG_ID", "")].add(record["MONG_DIS"])
    surveys: dict[tuple[str, str, Cell], list[_Record]] = defaultdict(list)
    for index, record in chosen:
        location, installation = record["LOCA_ID"], record.get("MONG_ID", "")
        # A MONG_ID with one depth is a sensor of a string, and not a tube.
        tube = shown(installation) if len(depths[location, installation]) > 1 else ""
        surveys[shown(location), tube, record["MOND_DTIM"]].append((index, record))
    if not surveys:
        types = listed(sorted({shown(record["MOND_TYPE"]) for _, record in records})) or phrase("none at all")
        raise sheet.place.stray(
            phrase(
                "no MOND row has the type {wanted}. Its types are: {types}. Name one in readings.column (--column).",
                wanted=wanted,
                types=types,
            ),
            "column",
        )
    omissions = Omissions(sheet.place)
    entries = [
        replace(_entry(sheet, hole, rows, units, settings, omissions), tube=tube or None)
        for (hole, tube, _), rows in surveys.items()
    ]
    notes += omissions.notes(None)
    return entries


def _monitoring_rows(sheet: Sheet) -> tuple[list[_Record], dict[Cell, Cell]]:
    records, units = [], {}
    headings: Row = []
    inside = False
    for index, row in enumerate(sheet.rows):
        kind = row[0] if row else ""
        if kind == "GROUP":
            inside = row[1:2] == ["MOND"]
        elif inside and kind == "HEADING":
            headings = row
        elif inside and kind in ("UNIT", "DATA"):
            if missing := [name for name in _NEEDED if name not in headings[: len(row)]]:
                raise sheet.place.at(index).error(
                    phrase("the MOND row lacks {fields}. Export the file again.", fields=listed(missing))
                )
            record = dict(zip(headings, row, strict=False))
            if kind == "UNIT":
                units = record
            else:
                records.append((index, record))
    return records, units


def _entry(
    sheet: Sheet, hole: str, rows: list[_Record], units: dict[Cell, Cell], settings: Readings, omissions: Omissions
) -> Entry:
    place, when = sheet.place.at(rows[0][0]), rows[0][1]["MOND_DTIM"]
    if (stamp := stamp_of(when)) is None:
        raise place.error(phrase("MOND_DTIM {value} is not a date. Write it as 2026-03-14T09:30.", value=quoted(when)))
    scales = []
    for index, record in rows:
        if not isinstance(record["MONG_DIS"], float):
            raise sheet.place.at(index).error(
                phrase("MONG_DIS {value} is not a depth. Give it in m.", value=quoted(record["MONG_DIS"]))
            )
        unit = record.get("MOND_UNIT") or units.get("MOND_RDNG", "")
        if shown(unit).lower() not in METRES and settings.unit is None:
            raise sheet.place.at(index).error(
                phrase("MOND_UNIT {value} is no length. Set readings.unit (--unit).", value=quoted(unit)), "unit"
            )
        scales.append(mm_per_unit(settings, METRES.get(shown(unit).lower())))
    depth_unit = METRES.get(shown(units.get("MONG_DIS", "")).lower())
    depths = depths_of([record["MONG_DIS"] for _, record in rows], settings, depth_unit, place)
    if len(set(depths.tolist())) < len(depths):
        raise place.error(
            phrase("{hole} has two readings at one depth and time. Give each tube its own MONG_ID.", hole=hole)
        )
    values = np.empty(len(rows))
    for scale in set(scales):
        chosen = [position for position, own in enumerate(scales) if own == scale]
        cells = [rows[position][1]["MOND_RDNG"] for position in chosen]
        values[chosen] = readings_of(cells, [rows[position][0] for position in chosen], scale, omissions)
    order = np.argsort(depths)
    return Entry(place, hole or None, stamp, None, depths[order], values[order])
