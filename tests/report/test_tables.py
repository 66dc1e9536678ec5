import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from calib import CalibError
from calib.report.tables.spreadsheets import file_names, write_tables
from calib.store import files

TEXTS = ["=1+1", "淤泥质黏土", "@SUM(A1)", "-2F slab", "http://example.com", "007", "{=A1}"]
TABLE = pd.DataFrame(
    {
        "=name": TEXTS,
        "value": [-1.5, np.nan, 2, 3, 4, 5, 6],
        "used": [True] * 7,
        "date": [datetime.date(2026, 3, 14), *[None] * 6],
    }
)


def test_text_stays_text_in_the_workbook(tmp_path):
    write_tables({"layers": TABLE}, tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "tables.xlsx")["layers"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]] == [
        (text, "s", None) for text in ["=name", *TEXTS]
    ]
    assert [cell.value for cell in sheet[2]][1:] == [-1.5, True, datetime.datetime(2026, 3, 14)]
    assert sheet["B3"].value is None


def test_csv_opens_in_chinese_excel_without_formulas(tmp_path):
    write_tables({"layers": TABLE}, tmp_path, workbook=None)
    assert [file.name for file in tmp_path.iterdir()] == ["layers.csv"]
    assert (tmp_path / "layers.csv").read_bytes().startswith(b"\xef\xbb\xbf'=name,value")
    table = pd.read_csv(tmp_path / "layers.csv")
    assert table["'=name"].tolist()[:4] == ["'=1+1", "淤泥质黏土", "'@SUM(A1)", "'-2F slab"]
    assert table["value"][0] == -1.5


def test_names_suit_windows():
    assert file_names(["a/b", "A?B", "con", "..", "CX-1. "]) == ["a_b", "A_B-2", "_con", "_", "CX-1"]
    assert [len(name) for name in file_names(["x" * 40, "x" * 41], 31)] == [31, 31]


def test_a_file_held_by_excel_is_named_and_left_whole(tmp_path, monkeypatch):
    def held(self, target):
        raise PermissionError

    (tmp_path / "layers.csv").write_text("earlier")
    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_PAUSES_S", ())
    with pytest.raises(CalibError, match=r"layers\.csv cannot be written.*Excel"):
        write_tables({"layers": TABLE}, tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"layers.csv": "earlier"}
