"""A text file or a workbook as grids of cells."""

import csv
import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.case.measurements import Readings
from calib.decoding import decode
from calib.errors import message_of
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import (
    NO_VALUE,
    Cell,
    Row,
    Since1904,
    cell_of,
    column_letter,
    decimal_mark,
    is_error,
    is_gap,
    quoted,
)
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import ERROR_CELLS, Note, Place
from calib.readings.files.formats import OLE, ZIP, foreign_format
from calib.readings.files.numbers import doubtful_number, listed
from calib.readings.files.workbooks import workbook_rows

# On a tie the earlier wins: a comma may be a decimal mark, and a space part of a cell.
_SEPARATORS = ("\t", ";", ",", "|", "，", "；", " ")
_SAMPLE_LINES = 300


@dataclass(frozen=True)
class Sheet:
    """Rows are numbered as in the file, and may differ in length. `separator` is None in a workbook.

    A file of XML has its `markup` and no rows. A short text file has its `lines` too, for formats that are no table.
    """

    place: Place
    rows: list[Row]
    separator: str | None = None
    doubtful_number: str | None = None
    errors: frozenset[Cell] = frozenset()
    markup: str | None = None
    lines: Sequence[str] = ()

    def require_rows(self) -> None:
        if self.markup is not None:
            raise self.place.stray(
                phrase("it is a web page or XML, whatever its name says. Open it in Excel and save it as xlsx.")
            )

    def faults(self, cells: Iterable[Cell]) -> tuple[str, ...]:
        """Of a survey that is read from these cells."""
        return (ERROR_CELLS,) if self.errors and not self.errors.isdisjoint(cells) else ()

    def error_notes(self) -> list[Note]:
        spots = defaultdict(list)
        for index, row in enumerate(self.rows if self.errors else ()):
            for column in (column for column, cell in enumerate(row) if cell in self.errors):
                spots[row[column]].append(f"{column_letter(column)}{index + 1}")
        return [
            Note(
                phrase(
                    "{place}: the formulas in {cells} have no stored values, so any readings there are missing. Open "
                    "the workbook in Excel and save it.",
                    place=self.place.text,
                    cells=listed(cells, 10),
                )
                if error == NO_VALUE
                else phrase(
                    "{place}: a formula gives {error} in {cells}. Any reading there is missing.",
                    place=self.place.text,
                    error=error,
                    cells=listed(cells, 10),
                )
            )
            for error, cells in spots.items()
        ]

    def require_plain_numbers(self) -> None:
        """Called once the sheet is known to matter, so that a stray one stops nothing."""
        if self.doubtful_number:
            raise self.place.error(doubtful_number(quoted(self.doubtful_number)), "decimal")

    def column(self, column: int, indices: list[int] | range) -> Row:
        rows = self.rows
        return [rows[index][column] if column < len(rows[index]) else "" for index in indices]


def sheets_of(name: str, content: bytes, settings: Readings, notes: list[Note]) -> Iterator[Sheet]:
    """One sheet at a time, so that a large workbook is never in memory whole. The content tells the format."""
    place = Place(name)
    if not content.strip():
        raise place.stray(phrase("the file is empty. Export or save it again."))
    if what := foreign_format(content):
        raise place.stray(what)
    if content.startswith((ZIP, OLE)):
        for spot, rows in workbook_rows(place, content, settings.sheet, notes):
            yield _sheet(spot, rows, settings)
    else:
        yield _text(place, content, settings, notes)


def _text(place: Place, content: bytes, settings: Readings, notes: list[Note]) -> Sheet:
    try:
        text, guess = decode(content)
    except ValueError as error:
        raise place.stray(phrase("{reason}. Save it as xlsx, or as CSV in UTF-8.", reason=message_of(error))) from None
    if re.match(r"\s*<(\?xml|!--|html|!doctype|table|meta|[a-z]+ [\w:]+=)", text, re.IGNORECASE):
        return Sheet(place, [], markup=text)
    if guess:
        doubt = phrase(
            "{file} is not in UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8.",
            file=place.file,
            encoding=guess,
        )
        notes.append(Note(doubt))
    limits.refuse_above(
        limits.MAX_ROWS, text.count("\n"), phrase("rows"), place.text, phrase("Split the file by hole.")
    )
    lines = text.split("\n")
    sample = lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:][-_SAMPLE_LINES:]
    separator = max(_SEPARATORS, key=lambda separator: _merit(sample, separator))
    cells = text.count(separator) if separator != " " else _words_in(text)
    limits.refuse_above(limits.MAX_SHEET_CELLS, cells, phrase("cells"), place.text, phrase("Split the file by hole."))
    try:
        rows = _split(lines, separator)
    except csv.Error:
        raise place.stray(
            phrase("a quotation mark is never closed, or a cell is far too long. Mend that line.")
        ) from None
    return replace(_sheet(place, rows, settings, separator), lines=lines if len(lines) < 3 * limits.MAX_DEPTHS else ())


def _words_in(text: str) -> int:
    """In pieces, so that the counting takes little memory."""
    return sum(len(text[start : start + (1 << 20)].split()) for start in range(0, len(text), 1 << 20))


def _split(lines: list[str], separator: str) -> list[list[Any]]:
    if separator == " ":
        return [re.split(r"\s+(?![\s(\[])", line.strip()) for line in lines]
    rows: list[list[Any]] = []
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    for row in reader:
        spanned = reader.line_num - len(rows)
        suspect = spanned > 5 or (spanned > 1 and any(cell.count(separator) > 1 and "\n" in cell for cell in row))
        if suspect and not _is_remark(row, rows, lines[len(rows) + 1 : reader.line_num], separator):
            # A quote left open has swallowed the lines after it.
            rows += [line.replace('"', "").split(separator) for line in lines[len(rows) : reader.line_num]]
        else:
            rows += [row, *([] for _ in range(spanned - 1))]
    return rows


def _is_remark(row: list[str], before: list[list[Any]], later_lines: list[str], separator: str) -> bool:
    """Whether a row that spans lines is as wide as the one before, and none of its later lines starts as a row does."""
    above: list[Any] = next((each for each in reversed(before) if each), [])
    starts = (
        cell_of(line.partition(separator)[0].strip('" '))
        for line in later_lines
        if line.count(separator) >= len(row) - 1
    )
    return len(row) == len(above) and not any(isinstance(s, float) or s == above[0] or stamp_of(s) for s in starts)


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
    # Loggers and people write #N/A into text files for a plain gap.
    errors = frozenset(cell for cell in cells.values() if is_error(cell) and not (separator and is_gap(cell)))
    return Sheet(place, rows, separator, doubtful, errors)


def _other(cell: Any) -> Cell:
    if isinstance(cell, Since1904):
        return cell
    if isinstance(cell, datetime.datetime):
        return cell.replace(tzinfo=None, microsecond=0)
    if isinstance(cell, datetime.date):
        return datetime.datetime(cell.year, cell.month, cell.day)
    return float(cell) if type(cell) is int else str(cell)
