"""Sisgeo's XML and its numbered text export, known from sample files."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from calib.case.measurements import Readings
from calib.phrases import listed, phrase
from calib.readings.files import limits
from calib.readings.files.cells import Cell, cell_of, quoted, tidy
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Entry, Note, Place
from calib.readings.files.sheets import Sheet
from calib.readings.layouts.makers import ProbeSurvey, steps_in

_FACES = ("A1B1", "A3B3")
_HEADER_LINES = 16
_WHEN = re.compile(r"\d\d?[./]\d\d?[./](\d\d)?\d\d \d\d?[:.]\d\d(:\d\d)?")
_UNUSED_CHANNEL = -32768.0


def read_sisgeo_text(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    """The casing is on line 1, the time on line 3, K on line 10, and the number of rows on line 16."""
    lines = sheet.lines
    if len(lines) < _HEADER_LINES or not (_WHEN.fullmatch(lines[2].strip()) and lines[1].strip().isdigit()):
        return []
    constant, declared = cell_of(lines[9].replace(",", ".")), cell_of(lines[_HEADER_LINES - 1])
    if not isinstance(declared, float):
        return []
    rows = [[cell_of(word.replace(",", ".")) for word in line.split()] for line in lines]
    rows = [["" if cell == _UNUSED_CHANNEL else cell for cell in row] for row in rows]
    steps, stamp = steps_in(rows, range(_HEADER_LINES, len(rows))), stamp_of(lines[2].strip())
    survey = ProbeSurvey(sheet.place, tidy(lines[0]), stamp and stamp.hinted("d/m/y"), "", constant, "m")
    return [survey.entry(steps, len(steps) >= declared, settings, notes)]


def read_sisgeo(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    if sheet.markup is None or "<inclinometric" not in sheet.markup[:5000]:
        return []
    place = sheet.place
    limits.refuse_above(
        limits.MAX_XML_MB, len(sheet.markup) / 1e6, phrase("MB of XML"), place.text, phrase("Export fewer surveys.")
    )
    try:
        root = ElementTree.fromstring(sheet.markup.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise place.stray(
            phrase("its XML declares a document type or entities, which are not read. Export it again.")
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise place.stray(
            phrase("its XML is damaged or cut short ({reason}). Export it again.", reason=str(error))
        ) from None
    entries = list(_surveys(root, place, settings, notes))
    if not entries:
        raise place.stray(phrase("it holds no test. Export it again."))
    return entries


def _surveys(root: Element, place: Place, settings: Readings, notes: list[Note]) -> Iterator[Entry]:
    for test in root.iterfind(".//{*}test"):
        instrument = next(iter(test.findall("{*}instrument") + root.findall("{*}instrument")), Element(""))
        if not (unit := instrument.get("unit", "kSin")).lower().startswith("ksin"):
            raise place.error(
                phrase("its readings are in {unit}, and only kSinα is read. Export it in that unit.", unit=quoted(unit))
            )
        runs = {run.get("type", ""): run for run in test.iterfind("{*}run")}
        if missing := [face for face in _FACES if face not in runs]:
            raise place.stray(
                phrase("its test has no run {run}, and both faces are needed. Export it again.", run=missing[0])
            )
        first, second = (_readings(runs[face], place) for face in _FACES)
        steps = [(row, depth, first.get(depth, ""), second.get(depth, "")) for row, depth in enumerate(first | second)]
        survey = ProbeSurvey(
            place=place,
            hole=" ".join(root.get("casing", "").split()),
            stamp=stamp_of(test.get("date", "")),
            serial=instrument.get("serial", "").strip(),
            constant=_number(instrument, "factor"),
            depth_unit=root.get("unit", ""),
            interval=_number(root, "step"),
        )
        yield (entry := survey.entry(steps, True, settings, notes))
        if others := [name for name in runs if name not in _FACES]:
            text = phrase("{place}: these runs were left out: {runs}.", place=place.text, runs=listed(others))
            notes.append(Note(text, entry.hole))


def _readings(run: Element, place: Place) -> dict[float, Cell]:
    readings: dict[float, Cell] = {}
    for step in run.iterfind("{*}step"):
        if not isinstance(depth := _number(step, "depth"), float) or depth in readings:
            raise place.error(
                phrase(
                    "the depth {depth} of a step is no number, or comes twice. Export it again.", depth=quoted(depth)
                )
            )
        readings[depth] = _number(step, "A")
    return readings


def _number(element: Element, attribute: str) -> Cell:
    return cell_of(element.get(attribute, "").replace(",", "."))
