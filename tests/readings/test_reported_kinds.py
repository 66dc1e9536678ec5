"""Other files of the kinds in test_reported.py."""

import datetime

import numpy as np
import openpyxl
import pytest
import xlwt

from calib import read_surveys
from calib.readings.files.cells import hole_key
from calib.readings.files.dates import stamp_of
from calib.readings.files.entries import Place
from calib.readings.labels.titles import Titles
from tests.readings.samples import (
    ACROSS,
    BODY,
    DATES,
    DEPTHS,
    DOWN,
    EXPECTED,
    LAST,
    LONG,
    assert_expected,
    bulge,
    day,
    history_file,
    only_hole,
    probe_rows,
    refusal,
    save,
)


def said(result):
    return " ".join([*result.notes, *(note for hole in result.holes for note in hole.notes)])


@pytest.mark.parametrize(
    "row, name",
    [
        (["Borehole", "BH 1 North"], "BH 1 North"),
        (["Hole: IN 31"], "IN 31"),
        (["Hole: IN 31 Survey date: 2026-03-02"], "IN 31"),
        (["Hole: CX1 Survey date: 2026-03-02"], "CX1"),
        (["Hole: North Wall 2", "Date:", "2026-03-02"], "North Wall 2"),
        (["孔号:CX 12 监测日期:2026年3月2日"], "CX 12"),
        (["孔号:CX1 2026.3.2"], "CX1"),
        (["孔号:CX1 深层水平位移"], "CX1"),
        (["Inclinometer IN 46 readings"], "IN 46"),
        (["Hole: CX1 (north)"], "CX1"),
    ],
)
def test_a_name_does_not_end_at_a_space(row, name):
    assert Titles.of(Place("a.csv"), [row]).holes() == [name]


def test_spelling_does_not_make_a_new_tube_but_other_numbers_do():
    assert len({hole_key(name) for name in ("IN-07", "in_07", "IN7", "IN 007", "in.7", "ＩＮ７", "IN#7")}) == 1
    assert len({hole_key(name) for name in ("CX1-2", "CX12", "CX120", "CX1", "CX10", "CX1'", "CX1A")}) == 7


def sheet(*columns):
    """A daily sheet from (heading, values)."""
    headings, values = zip(*columns, strict=True)
    return [
        ["孔号:CX1", f"监测日期:{DATES[-1]}"],
        ["深度(m)", *headings],
        *map(list, zip(DEPTHS, *values, strict=True)),
    ]


OLD = [round(0.3 * z, 2) for z in DEPTHS]
PLUS, MINUS = (np.round(np.array(LAST) + sign * np.array(OLD), 2).tolist() for sign in (1, -1))


@pytest.mark.parametrize(
    "columns",
    [
        [("初始值(mm)", OLD), ("本次测值(mm)", PLUS)],
        [("本次读数(mm)", PLUS), ("上次读数(mm)", OLD), ("初始读数(cm)", [x / 10 for x in OLD])],
        [("Initial value (mm)", OLD), ("Current reading (mm)", PLUS)],
        [("初值", OLD), ("本次测值", PLUS), ("累计位移", LAST)],
        [("原累计(mm)", OLD), ("位移(mm)", MINUS)],
        [("Carried over (mm)", OLD), ("Reading (mm)", MINUS)],
        [("旧累计", OLD), ("初值", OLD), ("本次测值", LAST)],
        [("B向累计位移(mm)", OLD), ("A向累计位移(mm)", LAST)],
        [("B軸累計位移", OLD), ("A軸累計位移", LAST)],
        [("CumB (mm)", OLD), ("CumA (mm)", LAST)],
        [("금회변위(mm)", OLD), ("누적변위(mm)", LAST)],
    ],
    ids=lambda columns: " ".join(heading for heading, _ in columns),
)
def test_the_deflection_is_made_of_the_right_columns(tmp_path, columns):
    assert_expected(only_hole(save(tmp_path / "a.csv", sheet(*columns))), DATES[-1:])


def test_a_column_that_could_change_the_result_is_named_if_it_is_not_used(tmp_path):
    assert "旧累计" in refusal(read_surveys, save(tmp_path / "a.csv", sheet(("旧累计", OLD), ("本次累计", LAST))))
    result = read_surveys(save(tmp_path / "a.csv", sheet(("初始位移", OLD), ("累计位移", LAST))))
    assert_expected(result.holes[0], DATES[-1:])
    assert "初始位移" in said(result)


def test_a_row_of_movement_carried_over_is_added(tmp_path):
    rows = [["时间/深度", *DEPTHS], ["旧累计", *OLD], [DATES[-1], *MINUS]]
    assert_expected(only_hole(save(tmp_path / "a.csv", rows)), DATES[-1:])


@pytest.mark.parametrize("label", ["Probe No.", "Sensor SN", "探头编号:", "Probe Serial#"])
def test_another_probe_is_flagged_and_a_blank_is_no_change(tmp_path, label):
    for number, serial in enumerate(["DP-11", "", "dp11", "DP-12", "DP-12"]):
        rows = [["Hole: CX1"], [label, serial], ["Date", day(number)], ["Depth", "Deflection"]]
        save(tmp_path / f"{number}.csv", [*rows, *([z, y + number / 10] for z, y in BODY)])
    assert [survey.flags for survey in only_hole(tmp_path).surveys] == [(), (), (), ("probe-changed",), ()]


def test_a_column_of_serial_numbers_is_read_too(tmp_path):
    rows = [[*LONG[0], "Probe serial"], *([*row, 7 if row[0] == DATES[-1] else 5] for row in LONG[1:])]
    assert [survey.flags for survey in only_hole(save(tmp_path / "a.csv", rows)).surveys] == [
        (),
        (),
        ("probe-changed",),
    ]


def test_a_slip_in_the_zero_survey_does_not_condemn_the_rest(tmp_path):
    rows = probe_rows({day(n): np.array(LAST) * n / 5 for n in range(6)})
    for row in rows[1:]:
        row[2:] = [value + 40 * (row[1] == DEPTHS[2]) + 90 * (row[:2] == [day(0), DEPTHS[4]]) for value in row[2:]]
    surveys = only_hole(save(tmp_path / "a.csv", rows), constant=25000).surveys
    assert [survey.flags for survey in surveys] == [("checksum",), (), (), (), (), ()]


def test_hidden_sheets_and_error_cells_of_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    for name in ("issued", "draft"):
        table = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(ACROSS):
            for c, cell in enumerate(row):
                table.write(r, c, str(cell) if isinstance(cell, datetime.date) else cell)
    book.get_sheet(1).visibility = 1
    book.get_sheet(0).row(3).set_cell_error(3, "#REF!")
    book.save(tmp_path / "a.xls")
    result = read_surveys(tmp_path / "a.xls")
    assert [survey.flags for survey in result.holes[0].surveys] == [(), (), ("gaps", "error-cells")]
    assert "#REF! in D4" in said(result) and '"draft": it is hidden' in said(result)
    assert_expected(only_hole(tmp_path / "a.xls", sheet="draft"))


def test_a_lookup_that_fails_in_every_survey_is_still_flagged(tmp_path):
    book = openpyxl.load_workbook(save(tmp_path / "a.xlsx", ACROSS))
    for column in "BCD":
        book.active[f"{column}3"] = "#N/A"
    book.save(tmp_path / "a.xlsx")
    result = read_surveys(tmp_path / "a.xlsx")
    assert all("error-cells" in survey.flags for survey in result.holes[0].surveys) and "#N/A in B3" in said(result)


def test_a_remark_over_many_lines_stays_in_its_cell(tmp_path):
    rows = [["remark", *LONG[0]], *(["", *row] for row in LONG[1:])]
    rows[5][0] = "Rain, wind, and a loose cap, again\n" * 7
    assert_expected(only_hole(save(tmp_path / "a.csv", rows)))


@pytest.mark.parametrize(
    "text", ["114/04/15", "114.4.15", "114年4月15日", "民國114年4月15日", "民國 114/4/15", "2025년 4월 15일"]
)
def test_taiwanese_and_korean_dates(text):
    assert set(stamp_of(text).meanings) == {datetime.datetime(2025, 4, 15)}


def test_korean_in_its_windows_code_page(tmp_path):
    result = read_surveys(
        save(tmp_path / "a.csv", [["계측일", "심도(m)", "누적변위(mm)"], *LONG[1:]], encoding="cp949")
    )
    assert_expected(result.holes[0])
    assert result.notes == ()


def test_a_length_is_the_depth_only_if_nothing_else_is(tmp_path):
    rows = [["Length (m)", *LONG[0]], *([30.0, *row] for row in LONG[1:])]
    assert_expected(only_hole(save(tmp_path / "a.csv", rows)))
    assert_expected(only_hole(save(tmp_path / "a.csv", [["Length [m]", *ACROSS[0][1:]], *ACROSS[1:]])))


def test_a_unit_on_another_sheet_is_named(tmp_path):
    file = save(tmp_path / "a.xlsx", {"说明": [["位移单位:cm"]], "CX1": DOWN})
    assert "位移单位:cm" in said(read_surveys(file)) and "位移单位" not in said(read_surveys(file, unit="cm"))


def test_dates_that_were_taken_on_trust_are_named(tmp_path):
    rows = [["报告日期:2026-04-21"], ["深度", "累计位移"], *BODY]
    assert "only the report's date" in said(read_surveys(save(tmp_path / "a.csv", rows)))
    rows = [["孔号:CX1", "", "孔号:CX2"], [str(DATES[1]), "", str(DATES[2])], ["深度", "累计位移"] * 2]
    rows += [[z, a, z, b] for z, a, b in zip(DEPTHS, EXPECTED[DATES[1]], LAST, strict=True)]
    assert f"took the dates {DATES[1]}, {DATES[2]}" in said(read_surveys(save(tmp_path / "a.csv", rows)))


def test_a_new_zero_while_the_wall_has_hardly_moved_is_named(tmp_path):
    surveys = [(day(n), bulge(peak)) for n, peak in enumerate([0, 1.5, 3, 4, 0.4, 1.5, 2.5])]
    assert f"zero at {day(4)}" in said(read_surveys(history_file(tmp_path, surveys)))
    assert "zero at" not in said(read_surveys(history_file(tmp_path, surveys[:4])))
