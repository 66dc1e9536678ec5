"""Geokon's GK-604D .gkn. Its scales are from the maker's manual, and its layout from other programs' files."""

import re

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import Cell, cell_of, shown
from calib.readings.files.dates import Stamp, stamp_of
from calib.readings.files.entries import Entry, Note
from calib.readings.files.sheets import Sheet
from calib.readings.layouts.makers import ProbeSurvey, steps_in

_READOUT = re.compile(r"GK[ -]?60\d(?P<system>[A-Z]?)", re.IGNORECASE)
# Readings are 2.0 or 2.5 times 10,000·sin(tilt).
_SCALE = re.compile(r"[;,] ?(2(?:\.0|\.5)?) ?[;,] ?FORMAT", re.IGNORECASE)


def read_geokon(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    top = [",".join(map(shown, row)).rstrip(",") for row in sheet.rows[:30]]
    readouts = [(line, match) for line in top[:4] if (match := _READOUT.match(line))]
    if not readouts or not any(line.startswith("***") for line in top[:3]):
        return []
    starts = [index for index, row in enumerate(sheet.rows) if row and shown(row[0]).upper() == "FLEVEL"]
    if len(starts) != 1 or starts[0] >= len(top):
        raise sheet.place.error(
            phrase("it should hold one survey, under one FLEVEL line. Export each survey to its own file.")
        )
    (line, readout), start = readouts[0], starts[0]
    pairs = (text.partition(":") for text in top[:start])
    labels = {label.strip().upper(): value.strip() for label, _, value in pairs}
    scale = _SCALE.search(line)
    survey = ProbeSurvey(
        place=sheet.place.at(start),
        hole=labels.get("HOLE NO.", ""),
        stamp=_stamp(labels.get("DATE", ""), labels.get("TIME", "")),
        serial=labels.get("PROBE NO.", ""),
        constant=10_000 * float(scale[1]) if scale else "",
        depth_unit="m" if readout["system"].upper() == "M" else readout[0],
    )
    headings = [shown(cell).upper() for cell in sheet.rows[start]]
    if headings[1:3] != ["A+", "A-"]:
        raise survey.place.error(phrase("its columns are not FLEVEL, A+, A-. Export the file again."))
    body, declared = range(start + 1, len(sheet.rows)), cell_of(labels.get("#READINGS", ""))
    steps = steps_in(sheet.rows, body)
    # A last row of averages shows that the file is whole, whether or not it was counted.
    averaged = any(len(sheet.rows[index]) > 3 and not isinstance(sheet.rows[index][0], float) for index in body)
    return [survey.entry(steps, averaged or not isinstance(declared, float) or len(steps) >= declared, settings, notes)]


def _stamp(date: Cell, time: str) -> Stamp | None:
    stamp = stamp_of(date)
    return stamp and stamp.hinted("m/d/y").at_clock(f"{time}:00" if time.isdigit() else _padded(time))


def _padded(time: str) -> str:
    return re.sub(r"(?<=:)\d(?!\d)", r"0\g<0>", time)
