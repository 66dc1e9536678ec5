"""Campbell Scientific's TOA5: a logger's records, with cumulative deflections in fields named for their depths."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import METRES, column_letter, hole_key, name_key, quoted, shown
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import CUT_SHORT, Entry, Note
from calib.readings.files.numbers import Omissions, depths_of, listed, mm_per_unit, readings_of
from calib.readings.files.sheets import Sheet
from calib.readings.labels.titles import code_in
from calib.readings.labels.vocabulary import Role, axis_of, role_of

_HEADER_ROWS = 4
_UNIT = r"_?(?P<unit>mm|cm|m|ft|M)(?![a-z\d])"
# A name cannot hold a point, so 1.5 m is 1_5m or 1p5m. But IPI1_5m may be string 1 at 5 m.
_DECIMAL = re.compile(rf"(?P<depth>\d+(?:[_p.]\d{{1,3}})?){_UNIT}")
_WHOLE = re.compile(rf"(?P<depth>\d+(?:[p.]\d{{1,3}})?){_UNIT}")
_CLOSEST_SENSORS_M = 0.2
_NOT_SAMPLES = ("min", "max", "std", "tmn", "tmx", "tot")


class _Field(NamedTuple):
    column: int
    depth_m: float
    unit: float


def read_toa5(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    if not (sheet.rows and sheet.rows[0][:1] == ["TOA5"]):
        return []
    if len(sheet.rows) <= _HEADER_ROWS or len(sheet.rows[0]) < 2:
        raise sheet.place.stray(phrase("the logger's file has no records. Collect it again."))
    groups = min((_groups(sheet, pattern) for pattern in (_DECIMAL, _WHOLE)), key=_oddness)
    chosen, station = _chosen(sheet, groups, settings), shown(sheet.rows[0][1]) or None
    if others := [name for name in groups if name not in chosen]:
        columns = listed([quoted(name) for name in others])
        notes.append(
            Note(phrase("{place}: these columns were left out: {columns}.", place=sheet.place.text, columns=columns))
        )
    holes = {name: code_in(name) if len(chosen) > 1 else station for name in chosen}
    entries = [entry for name in chosen for entry in _records(sheet, groups[name], holes[name], settings, notes)]
    if not entries:
        raise sheet.place.stray(phrase("the logger's file has no records with a time. Collect it again."))
    return entries


def _groups(sheet: Sheet, pattern: re.Pattern[str]) -> dict[str, list[_Field]]:
    """The fields that have a depth and a length as their unit, by what is left of their names."""
    groups = defaultdict(list)
    for column, (name, unit) in enumerate(zip(sheet.rows[1], sheet.rows[2], strict=False)):
        if (match := pattern.search(text := shown(name))) and shown(unit).lower() in METRES:
            depth = float(re.sub("[_p]", ".", match["depth"])) * METRES[match["unit"].lower()]
            rest = " ".join(f"{text[: match.start()]} {text[match.end() :]}".replace("_", " ").split())
            groups[rest].append(_Field(column, depth, METRES[shown(unit).lower()]))
    return groups


def _oddness(groups: dict[str, list[_Field]]) -> tuple[bool, int]:
    """The right reading of the names gives few strings of sensors, each with its sensors well apart."""
    gaps = (np.diff(sorted(field.depth_m for field in fields)) for fields in groups.values())
    return any((own < _CLOSEST_SENSORS_M - 1e-9).any() for own in gaps), len(groups)


def _chosen(sheet: Sheet, groups: dict[str, list[_Field]], settings: Readings) -> list[str]:
    if not groups:
        raise sheet.place.stray(
            phrase(
                "no field has a depth in its name and a length as its unit. Name the deflections as Disp_1_5m, in mm."
            )
        )
    processing = [shown(cell).lower() for cell in sheet.rows[3]]
    if settings.column is not None:
        wanted = settings.column
        names = [
            name
            for name, fields in groups.items()
            if name_key(name) == name_key(wanted) or wanted.upper() in (column_letter(f.column) for f in fields)
        ]
    else:
        names = [
            name
            for name, fields in groups.items()
            if role_of(name) not in (Role.OTHER, Role.CHANGE)
            and not set(processing[fields[0].column :][:1]) & set(_NOT_SAMPLES)
        ]
        names = [name for name in names if axis_of(name) != "b"] or names
        names = [name for name in names if role_of(name) is Role.CUMULATIVE] or names
    holes = {hole_key(code) for name in names if (code := code_in(name))}
    if len(names) != 1 and not (names and len(holes) == len(names)):
        raise sheet.place.error(
            phrase(
                "its fields form the sets {sets}. Name the one with the cumulative deflections in readings.column "
                "(--column).",
                sets=listed([quoted(name) for name in groups]),
            ),
            "column",
        )
    return names


def _records(
    sheet: Sheet, fields: list[_Field], hole: str | None, settings: Readings, notes: list[Note]
) -> list[Entry]:
    fields, place = sorted(fields, key=lambda field: field.depth_m), sheet.place.at(1)
    depths = depths_of(
        [field.depth_m for field in fields], settings.model_copy(update={"depth_unit": None}), None, place
    )
    if (np.diff(depths) <= 0).any():
        raise place.error(phrase("two of its fields are named for one depth. Rename one."))
    omissions, stamps = Omissions(sheet.place), {}
    for index in range(_HEADER_ROWS, len(sheet.rows)):
        if (row := sheet.rows[index]) and (stamp := stamp_of(row[0])):
            stamps[index] = stamp
        elif any(isinstance(cell, float) for cell in row):
            omissions.row(index, row[0])
    rows = list(stamps)
    columns = (
        readings_of(sheet.column(f.column, rows), rows, mm_per_unit(settings, f.unit), omissions) for f in fields
    )
    values, width = np.column_stack(list(columns)), len(sheet.rows[1])
    notes += omissions.notes(hole)
    return [
        Entry(sheet.place.at(i), hole, stamp, None, depths, own, faults=(CUT_SHORT,) * (len(sheet.rows[i]) < width))
        for (i, stamp), own in zip(stamps.items(), values, strict=True)
    ]
