"""What the workbook library does not tell: how far each sheet reaches, which cells have no value, and day 0.

The library lays a sheet out in full, so one stray cell in a far corner would exhaust the memory. This looks first.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import IO

from defusedxml import ElementTree

from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.cells import NO_VALUE
from calib.readings.files.entries import Place

_ERROR_CODES = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>(?!</)""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c ([^>]*?\bt=["']e["'][^>]*)(?<!/)>(?:(?!</(?:\w+:)?c>).)*?v>(#[^<]*)<""", re.S)
_FORMULA_CELL = re.compile(
    rb"""<(?:\w+:)?c ([^>]*)><(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)(?:<(?:\w+:)?v\b[^>]*>([^<]*))?"""
)
_CHUNK, _OVERLAP = 1 << 22, 10_000
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Scan:
    """One sheet. Rows and columns count from 0."""

    rows: int = 0
    columns: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    from_1904: bool = False
    zeros: set[tuple[int, int]] | None = None  # its formulas, if none has a result other than 0

    def reach(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)


def scan_workbook(place: Place, content: bytes) -> list[Scan]:
    """Of every sheet, in the workbook's order. One beyond the limits is refused."""
    if not zipfile.is_zipfile(io.BytesIO(content)) or not content.startswith(b"PK"):
        return _within_limits(place, _xls(content), at_once=True)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist()) / 1e6
        limits.refuse_above(
            limits.MAX_UNPACKED_MB, unpacked, phrase("MB unpacked"), place.text, phrase("Split it by hole.")
        )
        if "content.xml" in archive.namelist():
            return _within_limits(place, list(_ods(archive.open("content.xml"))), at_once=True)
        parts, from_1904, uncomputed = _sheet_parts(archive)
        scans = [(_xlsb if name.endswith(".bin") else _xlsx)(archive.open(name)) for name in parts]
        # Some scripts store 0 for every formula, and ask Excel to compute them when it opens the workbook.
        uncomputed = uncomputed and all(scan.zeros is not None for scan in scans)
        for scan in scans:
            scan.from_1904 = from_1904
            scan.errors |= dict.fromkeys(scan.zeros or (), NO_VALUE) if uncomputed else {}
        return _within_limits(place, scans, at_once=False)


def _within_limits(place: Place, scans: list[Scan], at_once: bool) -> list[Scan]:
    """The library loads every sheet of some formats `at_once`."""
    largest = max(scans, key=lambda scan: scan.rows * scan.columns, default=Scan())
    cells = sum(scan.rows * scan.columns for scan in scans) if at_once else largest.rows * largest.columns
    remedy = phrase(
        "A sheet reaches row {row} and column {column}: delete stray cells far from its table, or split it.",
        row=largest.rows,
        column=largest.columns,
    )
    limits.refuse_above(limits.MAX_SHEET_CELLS, cells, phrase("cells"), place.text, remedy)
    return scans


def _sheet_parts(archive: zipfile.ZipFile) -> tuple[list[str], bool, bool]:
    """Also whether the workbook counts its days from 1904, and whether it asks to be computed when opened."""
    names = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.bin" in names:
        book, relations = list(_xlsb_records(archive.open(names["xl/workbook.bin"]))), "xl/_rels/workbook.bin.rels"
        from_1904, uncomputed = any(kind == 153 and data[0] & 1 for kind, data in book), False
        ids = [data[12 : 12 + 2 * _word(data, 8)].decode("utf-16-le") for kind, data in book if kind == 156]
    else:
        tree = ElementTree.parse(archive.open(names["xl/workbook.xml"]))
        sheets = tree.iterfind(".//{*}sheet")
        switches = {key for each in tree.getroot() for key, value in each.items() if value in ("1", "true")}
        from_1904, uncomputed = "date1904" in switches, "fullCalcOnLoad" in switches
        ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
        relations = "xl/_rels/workbook.xml.rels"
    targets = {
        each.get("Id"): each.get("Target") for each in ElementTree.parse(archive.open(names[relations])).getroot()
    }
    paths = (posixpath.normpath(posixpath.join("/xl", targets[id_]))[1:].lower() for id_ in ids)
    return [names.get(path) or names[path.removeprefix("xl/")] for path in paths], from_1904, uncomputed


def _xlsx(part: IO[bytes]) -> Scan:
    """The size that a sheet declares is not trusted: formatting inflates it, and some programs leave it wrong."""
    scan, chunk, zeros, computed = Scan(), b"", set(), False
    while more := part.read(_CHUNK):
        chunk = chunk[-_OVERLAP:] + more
        if filled := _FILLED_CELL.findall(chunk):
            letters, numbers = map(set, zip(*filled, strict=True))
            scan.reach(max(map(int, numbers)) - 1, max(map(_column, letters)))
        for attributes, error in _ERROR_CELL.findall(chunk) if b"v>#" in chunk else ():
            scan.errors |= dict.fromkeys(_cell(attributes), error.decode("ascii", "replace"))
        for match in _FORMULA_CELL.finditer(chunk) if b"<f" in chunk or b":f" in chunk else ():
            attributes, stored = match.groups()
            if len(more) == _CHUNK and match.end() > len(chunk) - _OVERLAP // 2:
                break  # It may be cut, and comes again in the next chunk.
            if not stored and b'"str"' not in attributes:
                scan.errors |= dict.fromkeys(_cell(attributes), NO_VALUE)
            elif stored == b"0" and not computed:
                zeros.update(_cell(attributes))
            else:
                computed = True
    scan.zeros = None if computed else zeros
    return scan


def _cell(attributes: bytes) -> list[tuple[int, int]]:
    return [(int(row) - 1, _column(letters)) for letters, row in re.findall(rb"""\br=["']([A-Z]+)(\d+)""", attributes)]


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _word(data: bytes, offset: int) -> int:
    return int.from_bytes(data[offset : offset + 4], "little")


def _xlsb_records(part: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """[MS-XLSB] 2.1.4: a kind and a size, each in groups of seven bits."""
    stream = io.BufferedReader(part)  # type: ignore[type-var]

    def number() -> int | None:
        value = 0
        for shift in (0, 7, 14, 21):
            if not (byte := stream.read(1)):
                return None
            value |= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80:
                break
        return value

    while (kind := number()) is not None and (size := number()) is not None:
        yield kind, stream.read(size)


def _xlsb(part: IO[bytes]) -> Scan:
    """Kind 0 starts a row, 2 to 11 are filled cells, and 3 and 11 of those hold errors."""
    scan, row = Scan(), 0
    for kind, data in _xlsb_records(part):
        if kind == 0:
            row = _word(data, 0)
        elif 2 <= kind <= 11:
            scan.reach(row, _word(data, 0))
            if kind in (3, 11):
                scan.errors[row, _word(data, 0)] = _ERROR_CODES.get(data[8], "#N/A")
    return scan


def _xls(content: bytes) -> list[Scan]:
    """[MS-XLS]: each BoundSheet record gives where its sheet's records start."""
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(content)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    starts = [_word(data, 0) for kind, data in _xls_records(stream, 0) if kind == 0x85]
    scans = {start: _xls_sheet(stream, start) for start in set(starts)}
    from_1904 = any(kind == 0x22 and data[:1] == b"\1" for kind, data in _xls_records(stream, 0))
    return [replace(scans[start], from_1904=from_1904) for start in starts]


def _xls_records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    while offset + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, offset)
        if kind == 0x2F:
            raise ValueError(phrase("it has a password"))
        if kind == 0x0A:
            return
        yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _xls_sheet(stream: bytes, start: int) -> Scan:
    formula, boolean_or_error, run_of_numbers, single_values = 0x06, 0x205, 0xBD, (0x203, 0x204, 0x27E, 0xFD, 0xD6)
    scan = Scan()
    for kind, data in _xls_records(stream, start):
        if kind in (formula, boolean_or_error, run_of_numbers, *single_values) and len(data) >= 8:
            row, column = struct.unpack_from("<HH", data)
            scan.reach(row, column + (len(data) - 12) // 6 if kind == run_of_numbers else column)
            if kind == boolean_or_error and data[7]:
                scan.errors[row, column] = _ERROR_CODES.get(data[6], "#N/A")
            elif kind == formula and data[6] == 2 and data[12:14] == b"\xff\xff":
                scan.errors[row, column] = _ERROR_CODES.get(data[8], "#N/A")
    return scan


def _ods(part: IO[bytes]) -> Iterator[Scan]:
    """A row or a cell may stand for any number of equal ones."""
    scan, row, from_1904 = Scan(), 0, False
    for _, element in ElementTree.iterparse(part):
        if element.tag == f"{_TABLE}null-date":
            from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{_TABLE}table":
            yield replace(scan, from_1904=from_1904)
            scan, row = Scan(), 0
        elif element.tag == f"{_TABLE}table-row":
            column, repeats = 0, int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in element:
                across = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
                if kinds or len(cell) or cell.get(f"{_TABLE}formula"):
                    scan.reach(row + repeats - 1, column + across - 1)
                if "error" in kinds:
                    cells = ((row + r, column + c) for r in range(min(repeats, 100)) for c in range(min(across, 100)))
                    scan.errors |= dict.fromkeys(cells, "".join(cell.itertext()).strip() or "#N/A")
                column += across
            row += repeats
            element.clear()
