"""A workbook's sheets as rows of raw cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from calib.case.suggestions import unknown_name
from calib.errors import ReadingsError, message_of
from calib.phrases import Phrase, phrase, sentences
from calib.readings.files.cells import Since1904, name_key
from calib.readings.files.dates import FIRST_SERIAL, LAST_SERIAL
from calib.readings.files.entries import Note, Place
from calib.readings.files.workbook_scan import Scan, scan_workbook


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
                sentences(unknown_name(phrase("sheet"), wanted, every), phrase("Set readings.sheet (--sheet).")),
                "sheet",
            )
    for name in names:
        spot = place._replace(sheet=name)
        with _guarded(spot):
            sheet = book.get_sheet_by_name(name, load_merged_cells=False)
            rows = [] if sheet.end is None else sheet.to_python(skip_empty_area=False)
        if rows := _completed(rows, dict(zip(every, scans, strict=False)).get(name, Scan())):
            yield spot, rows


def _completed(rows: list[list[Any]], scan: Scan) -> list[list[Any]]:
    for (row, column), error in scan.errors.items():
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    for cells in rows if scan.from_1904 else ():
        cells[:] = (Since1904(c) if type(c) in (int, float) and FIRST_SERIAL <= c < LAST_SERIAL else c for c in cells)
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
