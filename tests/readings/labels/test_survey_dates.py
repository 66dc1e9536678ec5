import datetime

import pytest

from calib import read_surveys
from tests.readings.samples import BODY, DATES, DOWN, assert_expected, only_hole, refusal, save

THIS = DATES[-1]
BEFORE = THIS - datetime.timedelta(days=7)
TABLE = [["深度(m)", "累计位移(mm)", "本次变化量(mm)"], *([z, y, 0.1] for z, y in BODY)]
TITLES = {
    "labels above": [["孔号", "上次监测日期", "本次监测日期"], ["CX1", BEFORE, THIS]],
    "labels above, this first": [["孔号", "本次监测日期", "上次监测日期"], ["CX1", THIS, BEFORE]],
    "labels above, then a gap": [["孔号", "工程名称", "上次", "本次"], ["CX1", "某基坑", BEFORE, THIS], []],
    "labels above, in English": [["Borehole", "Previous reading", "Current reading"], ["CX1", BEFORE, THIS]],
    "on the header": [["孔号:CX1", f"上次监测时间:{BEFORE}", f"本次监测时间:{THIS}"]],
    "three on the header": [["孔号:CX1"], ["初测日期:2020.01.02", f"上一次日期:{BEFORE}", f"本次日期:{THIS}"]],
    "period": [["孔号:CX1"], [f"监测时间:{BEFORE:%Y.%m.%d}～{THIS:%Y.%m.%d}"]],
    "period in words": [["孔号:CX1"], [f"监测日期:{BEFORE.year}年{BEFORE.month}月{BEFORE.day}日至{THIS}"]],
    "period in cells": [["孔号:CX1"], ["监测日期", BEFORE, "至", THIS]],
    "period with a short end": [["孔号:CX1"], [f"监测时间:{BEFORE:%Y.%m.%d}-{THIS:%m.%d}"]],
    "period in English": [["Hole: CX1"], [f"Survey period: {BEFORE} to {THIS}"]],
    "labels after": [["孔号:CX1"], [f"监测日期:{BEFORE}(上次) {THIS}(本次)"]],
    "a label in two cells": [["孔号:CX1", f"日期:{THIS}"], ["上次", "监测日期", BEFORE]],
    "from and to above": [["Hole", "Survey from", "To"], ["CX1", BEFORE, THIS]],
    "period with hours": [["孔号:CX1"], [f"监测时间:{BEFORE:%Y.%m.%d} 9时至{THIS:%Y.%m.%d} 9时"]],
    "first reading": [["Hole: CX1"], [f"Date: {THIS}"], [f"First reading: {BEFORE}"], [f"Measured since {BEFORE}"]],
    "a basement": [["Hole: CX1"], [f"Basement date: {THIS}"], ["Issued 2030-01-02"]],
    "hours": [["孔号:CX1"], [f"监测时间:{THIS} 09:00~10:30"]],
    "the works' period": [["孔号:CX1"], ["工期:2020.01.02~2030.01.02"], [f"日期:{THIS}"]],
    "next survey": [["孔号:CX1"], [f"日期:{THIS}"], ["下次监测日期:2030.01.02"]],
}


@pytest.mark.parametrize("column", [None, "B"])
@pytest.mark.parametrize("name", TITLES)
def test_a_daily_sheet_takes_this_surveys_date(name, column, tmp_path):
    hole = only_hole(save(tmp_path / "a.xlsx", [*TITLES[name], *TABLE]), column=column)
    assert hole.name == "CX1"
    assert_expected(hole, [THIS])


@pytest.mark.parametrize(
    "titles",
    [
        [["CX1", BEFORE, THIS]],
        [["监测日期", BEFORE, THIS]],
        [[f"日期:{BEFORE}"], [THIS]],
        [[f"本次/上次日期:{THIS} / {BEFORE}"]],
    ],
)
def test_several_dates_and_no_label_to_choose_by_stop_the_read(titles, tmp_path):
    message = refusal(read_surveys, save(tmp_path / "a.xlsx", [*titles, *TABLE]))
    assert str(BEFORE) in message and str(THIS) in message and "本次监测日期" in message


def test_a_headings_starting_date_is_not_the_surveys(tmp_path):
    rows = [[f"Date: {THIS}"], ["Depth (m)", f"Cumulative displacement since {BEFORE} (mm)"], *BODY]
    assert_expected(only_hole(save(tmp_path / "a.xlsx", rows)), [THIS])


def test_a_sheets_name_may_be_a_period_and_comes_before_a_reports_date(tmp_path):
    sheets = {f"{BEFORE:%Y.%m.%d}-{THIS:%m.%d}": [["报告日期:2030-01-02"], *TABLE]}
    assert_expected(only_hole(save(tmp_path / "a.xlsx", sheets)), [THIS])


def test_a_stacked_table_with_two_dates_in_its_title_stops(tmp_path):
    rows = [["日期:2020-01-02"], *TABLE, [f"日期:{THIS}", f"日期:{BEFORE}"], *TABLE]
    assert "本次监测日期" in refusal(read_surveys, save(tmp_path / "a.xlsx", rows))


def test_dates_over_their_own_columns_stay_with_them(tmp_path):
    rows = [["", BEFORE, THIS], ["深度(m)", "上次累计(mm)", "本次累计(mm)"], *([z, 1.0, y] for z, y in BODY)]
    assert_expected(only_hole(save(tmp_path / "a.xlsx", rows)), [THIS])


def test_a_history_passes_over_a_counter_and_the_previous_date(tmp_path):
    counted = [DOWN[0], *([41700 + n, *row] for n, *row in DOWN[1:])]
    assert_expected(only_hole(save(tmp_path / "a.xls", counted)))
    earlier = [[row[0] - datetime.timedelta(days=7), *row] for _, *row in DOWN[1:]]
    assert_expected(only_hole(save(tmp_path / "b.xlsx", [["上次日期", "本次日期", *DOWN[0][2:]], *earlier])))
    assert "A, B" in refusal(read_surveys, save(tmp_path / "c.xlsx", [["日期", "日期", *DOWN[0][2:]], *earlier]))
