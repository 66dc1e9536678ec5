"""A text file or a workbook as grids of cells."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from calib.case.measurements import Readings
from calib.case.suggestions import unknown_name
from calib.decoding import decode
from calib.errors import ReadingsError
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import Cell, Row, cell_of, decimal_mark, name_key, quoted
from calib.readings.files.entries import Note, Place

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# On a tie the earlier wins: a comma may be a decimal mark, and a space part of a cell.
_SEPARATORS = ("\t", ";", ",", "|", "，", "；", " ")
_SAMPLE_LINES = 300
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')


@dataclass(frozen=True)
class Sheet:
    """Rows are numbered as in the file, and may differ in length. `separator` is None in a workbook."""

    place: Place
    rows: list[Row]
    separator: str | None = None
    doubtful_number: str | None = None

    def require_plain_numbers(self) -> None:
        """Called once the sheet is known to matter, so that a stray one stops nothing."""
        if self.doubtful_number:
            raise self.place.error(
                f"{quoted(self.doubtful_number)} may have a decimal mark or a thousands separator. "
                'Set readings.decimal (--decimal) to "comma" or "point", whichever is the decimal mark.'
            )

    def column(self, column: int, indices: list[int] | range) -> Row:
        rows = self.rows
        return [rows[index][column] if column < len(rows[index]) else "" for index in indices]


def sheets_of(name: str, content: bytes, settings: Readings, notes: list[Note]) -> Iterator[Sheet]:
    """One sheet at a time, so that a large workbook is never in memory whole. The content tells the format."""
    place = Place(name)
    if not content.strip():
        raise place.stray("the file is empty. Export or save it again.")
    if content.startswith((_ZIP, _OLE)):
        yield from _workbook(place, content, settings)
    else:
        yield _text(place, content, settings, notes)


def _text(place: Place, content: bytes, settings: Readings, notes: list[Note]) -> Sheet:
    try:
        text, guess = decode(content)
    except ValueError as error:
        raise place.stray(f"{error}. Save it as xlsx, or as CSV in UTF-8.") from None
    if re.match(r"\s*<(\?xml|html|!doctype|table|meta)", text, re.IGNORECASE):
        raise place.stray("it is a web page or XML, whatever its name says. Open it in Excel and save it as xlsx.")
    if guess:
        doubt = phrase(
            "{file} is not in UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8.",
            file=place.file,
            encoding=guess,
        )
        notes.append(Note(doubt))
    limits.refuse_above(limits.MAX_ROWS, text.count("\n"), "rows", place.text, "Split the file by hole.")
    lines = text.split("\n")
    sample = lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:][-_SAMPLE_LINES:]
    separator = max(_SEPARATORS, key=lambda separator: _merit(sample, separator))
    cells = text.count(separator) if separator != " " else len(text) // 8
    limits.refuse_above(limits.MAX_SHEET_CELLS, cells, "cells", place.text, "Split the file by hole.")
    try:
        rows = _split(lines, separator)
    except csv.Error:
        raise place.stray("a quotation mark is never closed, or a cell is far too long. Mend that line.") from None
    return _sheet(place, rows, settings, separator)


def _split(lines: list[str], separator: str) -> list[list[Any]]:
    if separator == " ":
        return [re.split(r"\s+(?![\s(\[])", line.strip()) for line in lines]
    rows: list[list[Any]] = []
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    for row in reader:
        spanned = reader.line_num - len(rows)
        if spanned > 5 or (spanned > 1 and any(cell.count(separator) > 1 and "\n" in cell for cell in row)):
            # A quote left open has swallowed the lines after it.
            rows += [line.replace('"', "").split(separator) for line in lines[len(rows) : reader.line_num]]
        else:
            rows += [row, *([] for _ in range(spanned - 1))]
    return rows


def _merit(lines: list[str], separator: str) -> int:
    """How many numbers the separator sets free."""
    try:
        rows = _split([line[:5000] for line in lines], separator)
    except csv.Error:
        return -1
    merit = sum(isinstance(cell_of(cell), float) for row in rows if len(row) > 1 for cell in row)
    return merit // 2 if separator == " " else merit


def _sheet(place: Place, rows: list[list[Any]], settings: Readings, separator: str | None = None) -> Sheet:
    texts = dict.fromkeys(cell for row in rows for cell in row if type(cell) is str)
    mark, doubtful = decimal_mark(texts)
    if settings.decimal:
        mark, doubtful = "." if settings.decimal == "point" else ",", None
    cells = {text: cell_of(text, mark) for text in texts}
    for index, row in enumerate(rows):
        rows[index] = [c if type(c) is float and c - c == 0 else cells[c] if type(c) is str else _other(c) for c in row]
    return Sheet(place, rows, separator, doubtful)


def _other(cell: Any) -> Cell:
    if isinstance(cell, datetime.datetime):
        return cell.replace(tzinfo=None, microsecond=0)
    if isinstance(cell, datetime.date):
        return datetime.datetime(cell.year, cell.month, cell.day)
    return float(cell) if type(cell) is int else str(cell)


def _workbook(place: Place, content: bytes, settings: Readings) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    if content.startswith(_ZIP):
        _check_size(place, content)
    with _guarded(place):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names
    if settings.sheet is not None:
        wanted = settings.sheet
        names = [wanted] if wanted in names else [name for name in names if name_key(name) == name_key(wanted)]
        if not names:
            raise place.stray(unknown_name("sheet", wanted, book.sheet_names) + " Set readings.sheet (--sheet).")
    for name in names:
        spot = place._replace(sheet=name)
        with _guarded(spot):
            rows = _rows(spot, book.get_sheet_by_name(name))
        if rows:
            yield _sheet(spot, rows, settings)


def _rows(place: Place, sheet: Any) -> list[list[Any]]:
    if sheet.end is None:
        return []
    _check_extent(place, sheet.end[0] + 1, sheet.end[1] + 1)
    return sheet.to_python(skip_empty_area=False)


@contextmanager
def _guarded(place: Place) -> Iterator[None]:
    try:
        yield
    except (ReadingsError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the library's panics are not Exceptions
        raise _damaged(place, error) from None


def _damaged(place: Place, error: BaseException) -> ReadingsError:
    return place.stray(
        f"it is damaged, locked by a password, or no workbook ({str(error)[:80]}). "
        "Open it in Excel and save it as xlsx, without a password."
    )


def _check_size(place: Place, content: bytes) -> None:
    """The library lays a sheet out in full, so one stray cell in the far corner would exhaust the memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist()) / 1e6
            limits.refuse_above(limits.MAX_UNPACKED_MB, unpacked, "MB unpacked", place.text, "Split it by hole.")
            for name in archive.namelist():
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    with archive.open(name) as part:
                        _check_extent(place, *_extent(part))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise _damaged(place, error) from None


def _extent(part: Any) -> tuple[int, int]:
    """Rows and columns: as the sheet declares them, or, as mere formatting inflates that, of the filled cells."""
    chunk = part.read(4096)
    if (declared := _DIMENSION.search(chunk)) and int(declared[2]) * _number(declared[1]) <= limits.MAX_SHEET_CELLS:
        return int(declared[2]), _number(declared[1])
    rows = columns = 0
    while True:
        if filled := _FILLED_CELL.findall(chunk):
            rows = max(rows, int(filled[-1][1]))
            columns = max(columns, *map(_number, {letters for letters, _ in filled}))
        if not (more := part.read(1 << 22)):
            return rows, columns
        chunk = chunk[-200:] + more


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_extent(place: Place, rows: int, columns: int) -> None:
    remedy = f"A sheet reaches row {rows} and column {columns}: delete stray cells far from its table, or split it."
    limits.refuse_above(limits.MAX_SHEET_CELLS, rows * columns, "cells", place.text, remedy)
