"""A workbook's sheets as rows of raw cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from calib.case.suggestions import unknown_name
from calib.errors import ReadingsError, message_of
from calib.phrases import Phrase, phrase, sentences
from calib.readings.files.cells import name_key
from calib.readings.files.entries import Note, Place
from calib.readings.files.workbook_scan import Scan, scan_workbook

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def workbook_rows(
    place: Place, content: bytes, wanted: str | None, notes: list[Note]
) -> Iterator[tuple[Place, list[list[Any]]]]:
    """Of the `wanted` sheet, or of each that is not hidden. An error cell holds its error, such as "#REF!"."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _guarded(place):
        scans = scan_workbook(place, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    every = book.sheet_names
    if wanted is None:
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        for name in (name for name in every if name not in names):
            text = phrase(
                "Skipped {place}: it is hidden. To read it, name it as the sheet.",
                place=place._replace(sheet=name).text,
            )
            notes.append(Note(text))
    else:
        names = [wanted] if wanted in every else [name for name in every if name_key(name) == name_key(wanted)]
        if not names:
            raise place.stray(
                sentences(unknown_name(phrase("sheet"), wanted, every), phrase("Set readings.sheet (--sheet)."))
            )
    for name in names:
        spot = place._replace(sheet=name)
        with _guarded(spot):
            sheet = book.get_sheet_by_name(name)
            rows = [] if sheet.end is None else sheet.to_python(skip_empty_area=False)
        if rows:
            yield spot, _with_errors(rows, dict(zip(every, scans, strict=False)).get(name, Scan()))


def _with_errors(rows: list[list[Any]], scan: Scan) -> list[list[Any]]:
    for (row, column), error in scan.errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    return rows


@contextmanager
def _guarded(place: Place) -> Iterator[None]:
    try:
        yield
    except (ReadingsError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the library's panics are not Exceptions
        what, cause = phrase("it is damaged, locked by a password, or no workbook"), message_of(error)
        # The library's own reasons are in English, and tell an engineer nothing more.
        if isinstance(cause, Phrase):
            what = phrase("{what} ({reason})", what=what, reason=cause)
        raise place.stray(
            phrase("{what}. Open it in Excel and save it as xlsx, without a password.", what=what)
        ) from error
