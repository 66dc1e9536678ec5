"""Durham Geo's Digitilt .dux and DigiPro2 export, which hold the same records. Known from sample files."""

import re
from itertools import pairwise

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import Cell, Row, shown
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Entry, Note, Place
from calib.readings.files.sheets import Sheet
from calib.readings.layouts.makers import ProbeSurvey, steps_in, unapplied

_RECORD = re.compile(r"(installation|survey) v\d+", re.IGNORECASE)
_INSTALLATION_FIELDS = 16
# What follows the probe's serial number, after its constant; with the values that change nothing.
# Not a message: the maker's names for its fields.
_CORRECTIONS = {"Rotation A": 0, "Rotation B": 0, "Bias A": 0, "Bias B": 0, "Sensitivity A": 1, "Sensitivity B": 1}


def read_digitilt(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    if not any(_kind(row) == "installation" for row in sheet.rows[:10]):
        return []
    records = [index for index, row in enumerate(sheet.rows) if _kind(row)]
    entries: list[Entry] = []
    installation: Row = []
    for start, end in pairwise([*records, len(sheet.rows)]):
        row, place = _trimmed(sheet.rows[start]), sheet.place.at(start)
        if _kind(row) == "installation":
            installation = row
            continue
        if len(installation) < _INSTALLATION_FIELDS:
            raise place.error(
                phrase("the Installation record before it is missing or cut short. Export the file again.")
            )
        # A description or a serial number may hold the separator, so later fields are not counted from the start.
        interval, offset, *_, orientation, depth_unit, _ = installation[-9:]
        serial, constant, corrections = _probe_fields(row, place)
        survey = ProbeSurvey(place, installation[2], stamp_of(row[1]), serial, constant, depth_unit, interval)
        steps = steps_in(sheet.rows, range(start + 1, end))
        entries.append(survey.entry(steps, not isinstance(row[3], float) or len(steps) >= row[3], settings, notes))
        stated = {"Depth Offset": (offset, 0), "Orientation Correction": (orientation, 0)}
        stated |= {name: (cell, usual) for (name, usual), cell in zip(_CORRECTIONS.items(), corrections, strict=True)}
        stated = {name: pair for name, pair in stated.items() if not name.endswith(" B")}
        notes += [Note(text, entries[-1].hole) for text in unapplied(sheet.place, stated)]
    if not entries:
        raise sheet.place.stray(phrase("it has no Survey record. Export the file again."))
    return entries


def _kind(row: Row) -> str | None:
    match = _RECORD.fullmatch(row[0]) if row and isinstance(row[0], str) else None
    return match[1].lower() if match else None


def _trimmed(row: Row) -> Row:
    """Without the empty cells that a spreadsheet adds."""
    return row[: max(column for column, cell in enumerate(row) if cell != "") + 1]


def _probe_fields(row: Row, place: Place) -> tuple[Cell, Cell, Row]:
    """The serial number, the actual constant and the corrections."""
    for start in range(5, len(row) - len(_CORRECTIONS)):
        constant, *corrections = fields = row[start : start + 1 + len(_CORRECTIONS)]
        # No constant is as small as a rotation, so it is the last large number.
        if all(isinstance(cell, float) for cell in fields) and abs(corrections[0]) < 1000:  # type: ignore[arg-type]
            return ",".join(map(shown, row[4:start])), constant, corrections
    raise place.error(phrase("the Survey record lacks the probe's constant. Export the file again."))
