"""RPP text files, known from one program that writes them."""

import re
from itertools import pairwise

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.cells import Cell, cell_of, tidy
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Entry, Note
from calib.readings.files.sheets import Sheet
from calib.readings.layouts.makers import ProbeSurvey, Step, unapplied

_KIND = "DIGITILT/SPIRAL"
_FACE_0 = re.compile(r"\s*([-+]?\d+(?:[.,]\d*)?)\s+A0\s*(\S+)\s+B0")
_FACE_180 = re.compile(r"\s*A180\s*(\S+)\s+B180")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?")


def read_rpp(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    """Each survey starts at its TIME line."""
    if not any(line.lstrip().upper().startswith(_KIND) for line in sheet.lines[:30]):
        return []
    starts = [index for index, line in enumerate(sheet.lines) if re.match(r"\s*TIME\s*=", line, re.IGNORECASE)]
    spans = pairwise([0, *starts[1:], len(sheet.lines)])
    return [_survey(sheet, range(*span), settings, notes) for span in spans]


def _survey(sheet: Sheet, span: range, settings: Readings, notes: list[Note]) -> Entry:
    lines, place = sheet.lines, sheet.place.at(span.start)
    pairs = (lines[index].partition("=") for index in span)
    labels = {tidy(label).upper(): tidy(value) for label, mark, value in pairs if mark}

    def number(label: str) -> Cell:
        return cell_of(labels.get(label, "").replace(",", "."))

    if not labels.get(_KIND, "").upper().startswith("D"):
        raise place.stray(phrase("it is a survey of the casing's twist, and not of its deflection."))
    steps: list[Step] = []
    for index in span:
        if first := _FACE_0.match(lines[index]):
            second = _FACE_180.match("".join(lines[index + 1 : index + 2]))
            steps.append(
                (index, float(first[1].replace(",", ".")), cell_of(first[2]), cell_of(second[1]) if second else "")
            )
    time, system = labels.get("TIME", ""), labels.get("ENGLISH/METRIC", "")
    stamp, clock = stamp_of(_CLOCK.sub("", time).strip()), _CLOCK.search(time)
    survey = ProbeSurvey(
        place=place,
        hole=labels.get("HOLE #", ""),
        stamp=stamp and stamp.at_clock(clock[0] if clock else ""),
        # Not a message: the format's labels.
        serial=labels.get("PROBE SER #", ""),
        constant=number("INSTR CONST"),
        depth_unit={"M": "m", "E": "ft"}.get(system[:1].upper(), system),
        interval=number("INCREMENT"),
    )
    ends = {abs(end) for end in map(number, ("START DEPTH", "END DEPTH")) if isinstance(end, float)}
    reached = [abs(step[1]) for step in steps if step[3] != ""]
    # A program may give the top as 0, where nothing is read.
    slack = abs(survey.interval) if isinstance(survey.interval, float) else 0.0
    whole = all(any(abs(end - depth) <= slack * (end == 0) + 1e-6 for depth in reached) for end in ends)
    entry = survey.entry(steps, whole, settings, notes)
    stated = {label: (number(label), 0) for label in labels if re.search("(CORR|FACTOR|OFFSET) A$", label)}
    notes += [Note(text, entry.hole) for text in unapplied(sheet.place, stated)]
    return entry
