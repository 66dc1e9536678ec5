"""A sheet's reach is known before the workbook library, which would lay it out in full, is given the file."""

import struct
import zipfile

import pytest
import python_calamine

from calib import read_surveys
from calib.readings.files import limits
from calib.readings.files.entries import Place
from calib.readings.files.workbook_scan import scan_workbook
from tests.readings.samples import ACROSS, REPORTED, refusal, save


@pytest.fixture(autouse=True)
def never_opened(monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_stray_cell_in_an_ods_file():
    assert "reaches row 90002 and column 1024" in refusal(read_surveys, REPORTED / "stray-cell.ods")


def test_an_ods_files_empty_padding_does_not_count_and_its_errors_are_found(tmp_path):
    parts = parts_of(REPORTED / "stray-cell.ods")
    stray = b'<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
    error = b'xmlns:c="urn:calcext" c:value-type="error"><text:p>#REF!'
    parts["content.xml"] = (
        parts["content.xml"].replace(stray, b"").replace(b'office:value-type="string"><text:p>depth', error)
    )
    (scan,) = scan_workbook(Place("a.ods"), zipped(tmp_path / "a.ods", parts).read_bytes())
    assert (scan.rows, scan.columns, scan.errors) == (1, 3, {(0, 1): "#REF!"})


def test_a_stray_cell_in_an_xlsx_file_that_declares_a_small_size(tmp_path):
    parts, name = parts_of(save(tmp_path / "a.xlsx", ACROSS)), "xl/worksheets/sheet1.xml"
    parts[name] = parts[name].replace(b"</sheetData>", b'<row r="90002"><c r="AMJ90002"><v>1</v></c></row></sheetData>')
    assert "reaches row 90002 and column 1024" in refusal(read_surveys, zipped(tmp_path / "a.xlsx", parts))


def test_a_stray_cell_in_an_xlsb_file(tmp_path):
    sheet = struct.pack("<III", 0, 1, 4) + "rId1".encode("utf-16-le") + struct.pack("<I", 0)
    parts = {
        "xl/workbook.bin": b"\x9c\x01" + bytes([len(sheet)]) + sheet,
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" Target="s.bin"/></Relationships>',
        "xl/s.bin": b"\x00\x04" + struct.pack("<I", 90001) + b"\x05\x10" + struct.pack("<IId", 1023, 0, 1.0),
    }
    assert "reaches row 90002 and column 1024" in refusal(read_surveys, zipped(tmp_path / "a.xlsb", parts))


def test_the_sheets_of_an_xls_file_count_together(tmp_path, monkeypatch):
    cells = len(ACROSS) * len(ACROSS[0])
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", cells)
    assert f"{2 * cells} cells" in refusal(read_surveys, save(tmp_path / "a.xls", {"CX1": ACROSS, "CX2": ACROSS}))


def test_text_parted_by_spaces_and_xml(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 99)
    monkeypatch.setattr(limits, "MAX_XML_MB", 0)
    (tmp_path / "a.txt").write_text("1 2 3 4\n" * 25)
    assert "100 cells" in refusal(read_surveys, tmp_path / "a.txt")
    assert "MB of XML" in refusal(read_surveys, REPORTED / "sisgeo-xml")
