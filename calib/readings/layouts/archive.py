"""Files to each hole's surveys, dated but not yet checked."""

import hashlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from calib.case.measurements import Readings
from calib.case.suggestions import unknown_name
from calib.errors import ReadingsError, message_of
from calib.phrases import at, hinted, phrase
from calib.readings.files.cells import METRES, hole_key, quoted
from calib.readings.files.dates import ORDERS, date_complaint
from calib.readings.files.entries import Entry, Note, NotReadingsError
from calib.readings.files.sheets import Sheet, sheets_of
from calib.readings.files.sources import Sources, read_bytes
from calib.readings.labels.titles import Titles
from calib.readings.labels.units import Statement
from calib.readings.labels.vocabulary import Role, role_of
from calib.readings.layouts.ags import read_ags
from calib.readings.layouts.columns import read_columns, skipped
from calib.readings.layouts.digitilt import read_digitilt
from calib.readings.layouts.geokon import read_geokon
from calib.readings.layouts.holes import by_hole
from calib.readings.layouts.matrix import read_matrix
from calib.readings.layouts.sisgeo import read_sisgeo
from calib.readings.layouts.toa5 import read_toa5

# Each returns no entries for a sheet that is not of its layout.
LAYOUTS = (read_sisgeo, read_digitilt, read_geokon, read_toa5, read_ags, read_columns, read_matrix)
_PARSING_SETTINGS = ("sheet", "column", "date_order", "decimal", "unit", "depth_unit")
_MOST_REMEMBERED = 8
_TOP_ROWS = 12


class _NoTableError(NotReadingsError):
    """No layout recognised the sheet. Any other refusal tells the user more."""


@dataclass(frozen=True)
class Archive:
    holes: dict[str, list[Entry]]
    notes: tuple[Note, ...]

    def find(self, hole: str) -> str:
        """The files' own spelling of a hole's name."""
        # A case may name "CX1 north wall" by its first word.
        for words in (None, 1):
            found = [name for name in self.holes if hole_key(" ".join(name.split()[:words])) == hole_key(hole)]
            if len(found) == 1:
                return found[0]
        raise ReadingsError(at(phrase("readings.hole (--hole)"), unknown_name(phrase("hole"), hole, self.holes)))

    def notes_on(self, hole: str | None) -> list[str]:
        """The notes on one hole, or, for None, those on the files as a whole."""
        return [note.text for note in self.notes if (note.hole and hole_key(note.hole)) == (hole and hole_key(hole))]


_remembered: dict[object, Archive] = {}
_lock = threading.Lock()


def read_archive(sources: Sources, settings: Readings) -> Archive:
    """Files are parsed again only when their content has changed."""
    digests = tuple((file, hashlib.sha256(read_bytes(file)).digest()) for file in sources.files)
    key = digests, tuple(sources.strays), *(getattr(settings, name) for name in _PARSING_SETTINGS)
    with _lock:
        archive = _remembered.pop(key, None) or _parse(sources, settings)
        _remembered[key] = archive
        if len(_remembered) > _MOST_REMEMBERED:
            del _remembered[next(iter(_remembered))]
    return archive


def _parse(sources: Sources, settings: Readings) -> Archive:
    notes = [_unopened(path) for path in sources.strays]
    refusals: list[NotReadingsError] = []
    files = [_read_file(file, settings, notes, refusals) for file in sources.files]
    if not any(files):
        if not refusals:
            raise ReadingsError(
                phrase("{file}: every sheet is empty. Export or save it again.", file=sources.files[0].name)
            )
        telling = [refusal for refusal in refusals if not isinstance(refusal, _NoTableError)]
        raise ReadingsError(message_of((telling or refusals)[0]))
    entries = _dated(files, settings)
    return Archive(by_hole(entries, notes), tuple(dict.fromkeys(notes)))


def _unopened(path: Path) -> Note:
    if path.is_dir():
        return Note(phrase("Skipped the folder {name}. To read the files in it, name it too.", name=path.name))
    return Note(phrase("Skipped {name}: it is of no kind that holds readings.", name=path.name))


def _read_file(file: Path, settings: Readings, notes: list[Note], refusals: list[NotReadingsError]) -> list[Entry]:
    entries: list[Entry] = []
    elsewhere: list[tuple[str, Statement]] = []
    try:
        for sheet in sheets_of(file.name, read_bytes(file), settings, notes):
            try:
                entries += _read_sheet(sheet, settings, notes)
                notes += sheet.error_notes()
            except NotReadingsError as refusal:
                refusals.append(refusal)
                notes.append(skipped(sheet.place.text) if isinstance(refusal, _NoTableError) else _refused(refusal))
            if sheet.place.sheet is not None:
                units = Titles.of(sheet.place, [row[:_TOP_ROWS] for row in sheet.rows[:_TOP_ROWS]]).units()
                elsewhere += [(sheet.place.sheet, statement) for statement in units]
    except NotReadingsError as refusal:
        refusals.append(refusal)
        notes.append(_refused(refusal))
    notes += _units_elsewhere(entries, elsewhere, settings)
    return entries


def _units_elsewhere(entries: list[Entry], statements: list[tuple[str, Statement]], settings: Readings) -> list[Note]:
    """A cover sheet's unit may or may not be that of a table that states none."""
    unstated = {entry.place.sheet for entry in entries if not entry.unit_stated}
    odd = {
        sheet: statement.text
        for sheet, statement in statements
        if unstated - {sheet}
        and statement.metres != METRES["m" if statement.of_depth else "mm"]
        and not (statement.of_depth and settings.depth_unit)
    }
    return [
        Note(
            hinted(
                phrase(
                    "{place} says {text}, but sheets that state no unit were read in m and mm.",
                    place=entries[0].place._replace(sheet=sheet, row=None).text,
                    text=quoted(text),
                ),
                phrase("If it applies to them, set unit or depth_unit."),
            )
        )
        for sheet, text in odd.items()
    ]


def _refused(refusal: NotReadingsError) -> Note:
    return Note(phrase("Skipped {reason}", reason=message_of(refusal)))


def _read_sheet(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    refusals = []
    for layout in LAYOUTS:
        try:
            if entries := layout(sheet, settings, notes):
                return entries
        except NotReadingsError as refusal:
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
    sheet.require_rows()
    roles = {role_of(cell) for row in sheet.rows[:30] for cell in row[:30]}
    if Role.LEVEL in roles and Role.DEPTH not in roles and roles & {Role.CUMULATIVE, Role.MOVEMENT}:
        raise sheet.place.stray(
            phrase("it gives levels, not depths. Add a column Depth (m), measured from the tube's top.")
        )
    raise _NoTableError(
        at(
            sheet.place.text,
            phrase(
                "no table of readings was found. It needs a Depth (深度) column with a deflection (累计位移) or A0 "
                "and A180 column and rows of numbers, or dates along one edge and depths along the other."
            ),
        )
    )


def _dated(files: list[list[Entry]], settings: Readings) -> list[Entry]:
    """Settle the order of day and month: by the setting, else by the file's other dates, else by the other files'."""

    def possible(entries: Sequence[Entry]) -> set[str]:
        return set(ORDERS).intersection(*(entry.stamp.orders for entry in entries if entry.stamp))

    common = possible([entry for entries in files for entry in entries])
    dated = []
    for entries in files:
        orders: set[str] = {settings.date_order} if settings.date_order else common or possible(entries)
        for entry in entries:
            if entry.stamp is None:
                dated.append(entry)
                continue
            times = entry.stamp.times(orders or ORDERS)
            if len(times) != 1 or not (orders or entry.stamp.orders == set(ORDERS)):
                raise entry.place.error(date_complaint(entry.stamp, orders, settings.date_order))
            dated.append(replace(entry, time=times.pop()))
        _check_half_converted(dated[len(dated) - len(entries) :])
    return dated


def _check_half_converted(entries: list[Entry]) -> None:
    """Excel in another locale swaps day and month where it can, and leaves the other dates as text."""
    dated = [(entry, entry.stamp, entry.time) for entry in entries if entry.stamp and entry.time]
    cells = [time for _, stamp, time in dated if stamp.from_cell]
    if not cells or any(time.day > 12 for time in cells) or all(s.orders == set(ORDERS) for _, s, _ in dated):
        return
    written = [time for _, _, time in dated]
    swapped = [t.replace(month=t.day, day=t.month) if stamp.from_cell else t for _, stamp, t in dated]
    if sum(b < a for a, b in pairwise(swapped)) < sum(b < a for a, b in pairwise(written)):
        entry = next(entry for (entry, _, time), other in zip(dated, swapped, strict=True) if time != other)
        raise entry.place.error(
            phrase(
                "Excel seems to have swapped day and month in {date}, and left later days of the month as text. Enter "
                "the dates again, as 2026-03-14.",
                date=str(entry.date),
            )
        )
