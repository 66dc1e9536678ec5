"""Each refusal's advice is followed, and must lead to the right reading. Formats that are not read are named."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from calib import read_surveys
from calib.errors import CalibError, question_of
from tests.readings.samples import (
    ACROSS,
    DATES,
    DEPTHS,
    DOWN,
    EXPECTED,
    LONG,
    REPORTED,
    assert_expected,
    edited,
    only_hole,
    probe_rows,
    refusal,
    save,
    spelt,
)  # fmt: skip

BODY = LONG[1:]
TWO_AXES = [
    ["Depth (m)", *(cell for date in DATES for cell in (date, ""))],
    ["", *["X", "Y"] * len(DATES)],
    *([z, *(cell for y in ys for cell in (0.1, y))] for z, *ys in ACROSS[1:]),
]


def scaled(depth=1.0, deflection=1.0, head=("date", "depth", "deflection")):
    return [list(head), *([date, round(z * depth, 6), round(y * deflection, 7)] for date, z, y in BODY)]


@pytest.mark.parametrize(
    "rows, answer",
    [
        (scaled(deflection=0.001), {"unit": "m"}),
        (scaled(depth=1000), {"depth_unit": "mm"}),
        (scaled(1 / 0.3048, 1 / 25.4, ("date", "depth (ft)", "deflection")), {"unit": "in"}),
        (scaled(1 / 0.3048, 1 / 25.4, ("date", "depth", "deflection (in)")), {"depth_unit": "ft"}),
        (scaled(deflection=-1), {"positive": "away-from-pit"}),
        (scaled(head=("date", "depth", "Cum. shift")), {"column": "Cum. shift"}),
        (
            [["date", "depth", "deflection 1", "deflection 2"], *([*row[:2], 0.3, row[2]] for row in BODY)],
            {"column": "D"},
        ),
        (TWO_AXES, {"column": "Y"}),
    ],
    ids=lambda each: next(iter(each)) if isinstance(each, dict) else "",
)
def test_a_setting_that_is_asked_for(rows, answer, tmp_path):
    file, (key,) = save(tmp_path / "a.csv", rows), answer
    with pytest.raises(CalibError, match=f"--{key.replace('_', '-')}") as caught:
        read_surveys(file)
    assert key in question_of(caught.value).keys
    assert_expected(only_hole(file, **answer))


def test_the_order_of_dates(tmp_path):
    file = save(tmp_path / "a.csv", spelt([LONG[0], *(row for row in BODY if row[0] == DATES[0])], "%d/%m/%Y"))
    assert f'"day-first" for {DATES[0]}' in refusal(only_hole, file)
    assert_expected(only_hole(file, date_order="day-first"), DATES[:1])


@pytest.mark.parametrize("counts, answer", [(25000, {"constant": 25000}), (500, {"unit": "mm"})])
def test_a_probes_readings_are_counts_or_lengths(counts, answer, tmp_path):
    rows = probe_rows(EXPECTED, counts * (DEPTHS[1] - DEPTHS[0]) / 0.5 if "unit" in answer else counts)
    file = save(tmp_path / "a.csv", rows)
    assert ("--unit" in refusal(only_hole, file)) is ("unit" in answer)
    assert only_hole(file, **answer).latest.deflection_mm == pytest.approx(np.array(EXPECTED[DATES[-1]]), abs=0.02)


def test_lengths_read_with_a_constant_are_warned_of_and_the_unit_comes_first():
    folder = REPORTED.with_name("reported-2") / "unit-ignored"
    assert "far too small" in " ".join(only_hole(folder, constant=25000).notes)
    assert only_hole(folder, constant=25000, unit="mm").latest.peak_mm == only_hole(folder, unit="mm").latest.peak_mm


def test_two_tubes_on_sheets_with_no_names_are_given_titles(tmp_path):
    other = [DOWN[0], *([*row[:2], *(2 * y for y in row[2:])] for row in DOWN[1:])]
    message = refusal(read_surveys, save(tmp_path / "a.xlsx", {"Sheet1": DOWN, "Sheet2": other}))
    assert "titled as Hole: CX1" in message and "duplicate-date" not in message
    titled = {"Sheet1": [["Hole: CX1"], *DOWN], "Sheet2": [["Hole: CX2"], *other]}
    for hole, factor in zip(read_surveys(save(tmp_path / "a.xlsx", titled)).holes, (1, 2), strict=True):
        assert_expected(hole, factor=factor)


def test_the_table_of_a_word_report_is_copied_into_a_workbook(tmp_path):
    import docx

    report = docx.Document(REPORTED.with_name("reported-2") / "weekly-report.docx")
    rows = [[line.text] for line in report.paragraphs] + [[c.text for c in row.cells] for row in report.tables[0].rows]
    hole = only_hole(save(tmp_path / "a.xlsx", rows))
    assert (hole.name, str(hole.latest.date), hole.latest.peak_mm) == ("I-2", "2026-02-13", 1.43)


def zipped(**parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content, what",
    [
        (b"%PDF-1.7\n\xe2\xe3", "a PDF"),
        (b"{\\rtf1\\ansi 1 2 3}", "a Word document"),
        (zipped(**{"content.xml": "", "mimetype": "application/vnd.oasis.opendocument.text"}), "a Word document"),
        (zipped(**{"ppt/presentation.xml": ""}), "a slide show"),
        (zipped(**{"CX1.csv": ""}), "a compressed folder"),
        (b"Rar!\x1a\x07\x00", "a compressed folder"),
        (b"\x89PNG\r\n", "a picture"),
        (b"\0\1\0\0Standard Jet DB", "a database"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_format_that_is_not_read_is_named_whatever_the_file_is_called(content, what, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(content)
    assert f"it is {what}" in refusal(read_surveys, tmp_path / "a.xlsx")
    (tmp_path / "a.xlsx").rename(tmp_path / "a.bin")
    assert f"it is {what}" in refusal(read_surveys, tmp_path)
    save(tmp_path / "b.csv", LONG)
    assert f"Skipped a.bin: it is {what}" in read_surveys(tmp_path).notes[0]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_bare_days_count_from_the_workbooks_own_origin(suffix, tmp_path):
    rows = edited(DOWN, lambda c: (c - datetime.date(1904, 1, 1)).days if isinstance(c, datetime.date) else c)
    if suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.epoch = CALENDAR_MAC_1904
        for row in rows:
            book.active.append(row)
    else:
        book = xlwt.Workbook()
        book.dates_1904, sheet = True, book.add_sheet("Sheet1")
        for r, c in np.ndindex(len(rows), len(rows[0])):
            sheet.write(r, c, rows[r][c])
    book.save(tmp_path / f"a{suffix}")
    assert_expected(only_hole(tmp_path / f"a{suffix}"))


@pytest.mark.parametrize("stored", [False, True])
def test_formulas_whose_values_a_script_left_at_zero(stored, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(spelt(DOWN, "%Y-%m-%d")):
            sheet.write_row(r, 0, row)
        for c, value in enumerate(DOWN[-1][2:], 2):
            sheet.write_formula(len(DOWN) - 1, c, f"={value}", None, value if stored else 0)
    result = read_surveys(tmp_path / "a.xlsx")
    assert ("no stored values" in " ".join(result.notes)) is not stored
    assert result.holes[0].surveys[-1].sound is stored


@pytest.mark.parametrize("spelling", ["{}Dot{}", "D{}_{}", "{}p{}m", "F{}dot{}"])
def test_depths_whose_point_is_spelt_out(spelling, tmp_path):
    rows = [["时间", *(spelling.format(n // 2, 5 * (n % 2)) for n in range(1, 7))], [DATES[1], 1, 2, 3, 4, 3, 2]]
    assert list(only_hole(save(tmp_path / "a.csv", rows)).latest.depth_m) == [0.5, 1, 1.5, 2, 2.5, 3]


@pytest.mark.parametrize(
    "other, value", [("Instrument", 0.005), ("Casing diameter", 70), ("测斜仪常数", 25000), ("Instrument type", "MEMS")]
)
def test_a_holes_property_is_not_its_name(other, value, tmp_path):
    rows = [[other, "Monitor Point", *LONG[0]], *([value, "IV-7", *row] for row in BODY)]
    assert only_hole(save(tmp_path / "a.csv", rows)).name == "IV-7"


def test_the_decimal_mark(tmp_path):
    file = save(tmp_path / "a.csv", [LONG[0], *([DATES[1], z, f"{z},250"] for z in (1, 2, 3))], ";")
    assert "--decimal" in refusal(only_hole, file)
    assert list(only_hole(file, decimal="comma").latest.deflection_mm) == [1.25, 2.25, 3.25]
