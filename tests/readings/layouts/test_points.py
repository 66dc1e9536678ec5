"""Invented tables of gauges and points, in the forms that monitoring firms and their platforms give them."""

import datetime

import pytest

from calib.jobs.readings.gauges import read_gauges
from tests.readings.samples import day, refusal, save

DAYS = [day(0), day(7), day(14)]
FORCES = {"ZL1": [310.5, 455.2, 610.8], "ZL2": [290.1, 470.6, 655.3]}
SINKING = {"DB1": [2.5, 4.1, 6.3], "DB2": [3.2, 5.6, 8.9]}
EACH = list(enumerate(DAYS))


def down(series, cells=lambda value: [value]):
    return [[date, *(cell for values in series.values() for cell in cells(values[n]))] for n, date in EACH]


def across(series, cells=lambda value: [value]):
    return [[name, *(cell for value in values for cell in cells(value))] for name, values in series.items()]


def long(series, cells=lambda value: [value]):
    return [[date, name, *cells(values[n])] for n, date in EACH for name, values in series.items()]


def daily(series, head, cells, title):
    def sheet(n, date):
        titles = [[title], ["工程名称", "某大厦道路工程", "期次", n + 1], ["监测日期", date, "天气", "晴"]]
        return [*titles, head, *([name, *cells(values[n])] for name, values in series.items()), ["报警值", 2000]]

    return {f"第{n + 1}期": sheet(n, date) for n, date in EACH}


def folded(series, title, heading, sign=1):
    (a, first), (b, second) = series.items()
    head = ["序号", "点号", heading] * 2
    return {f"{date:%Y.%m.%d}": [[title], head, [1, a, sign * first[n], 2, b, sign * second[n]]] for n, date in EACH}


def each_its_sheet(series, title, head, cells):
    def sheet(name, values):
        return [[title], [f"测点编号:{name}"], *head, *([date, *cells(values[n])] for n, date in EACH)]

    return {f"Sheet{number}": sheet(*pair) for number, pair in enumerate(series.items())}


def tonnes(force):
    return round(force / 9.81, 4)


OF_FORCES = {
    "an empty corner": [["Strut force (kN)"], ["", *FORCES], *down(FORCES)],
    "the corner names the quantity": [["轴力(kN)", *FORCES], *down(FORCES)],
    "a corner of two words": [["支撑轴力 单位:kN"], ["测点/日期", *DAYS], *across(FORCES)],
    "days as bare numbers": [
        ["Date", "ZL1 (kN)", "ZL2 (kN)"],
        *([46082 + 7 * n, *r[1:]] for n, r in enumerate(down(FORCES))),
    ],
    "a row of limits, and a total": [
        ["Strut loads, kN"],
        ["Date", *FORCES, "Total"],
        ["Alarm", 2000, 2000],
        *([*r, r[1] + r[2]] for r in down(FORCES)),
        ["Max", 610.8, 655.3],
    ],
    "temperatures beside": [["Date", "ZL1 (kN)", "T1 (°C)", "ZL2 (kN)", "T2 (°C)"], *down(FORCES, lambda f: [f, 12.5])],
    "names over quantities": [
        ["", "ZL1", "", "ZL2", ""],
        ["日期", *["频率(Hz)", "轴力(kN)"] * 2],
        *down(FORCES, lambda f: [1800 + f / 9, f]),
    ],
    "quantities over names": [
        ["", "Strain (με)", "", "Axial force (tonf)", ""],
        ["Date", *FORCES, *FORCES],
        *([date, 2900 + a, 2800 + b, tonnes(a), tonnes(b)] for date, a, b in down(FORCES)),
    ],
    "Korean, with no unit on the readings": [
        ["측정일", "측정값", "", "축력(톤)", ""],
        ["", *FORCES, *FORCES],
        *([date, 2900 + a, 2800 + b, tonnes(a), tonnes(b)] for date, a, b in down(FORCES)),
    ],
    "dates over headings": [
        ["日期", *(cell for date in DAYS for cell in (date, ""))],
        ["测点", *["轴力(kN)", "变化量(kN)"] * 3],
        *across(FORCES, lambda f: [f, 11.0]),
    ],
    "this and cumulative, with a preload": daily(
        FORCES, ["测点", "本次(kN)", "累计(kN)"], lambda f: [f, f - 280], "支撑轴力日报"
    ),
    "a cumulative change": daily(
        FORCES,
        ["Gauge", "Current load", "Previous load", "Cumulative change"],
        lambda f: [f, f - 9, f - 280],
        "Strut loads (kN)",
    ),
    "bar gauges beside the force": daily(
        FORCES, ["测点", "钢筋计1(kN)", "钢筋计2(kN)", "计算轴力(kN)"], lambda f: [f / 40, f / 41, f], "支撑轴力"
    ),
    "days one under another": [
        row
        for sheet in daily(FORCES, ["测点", "本次轴力(kN)"], lambda f: [f], "支撑轴力日报").values()
        for row in sheet
    ],
    "folded": folded(FORCES, "支撑轴力监测日报", "本次轴力(kN)"),
    "a sheet for each": each_its_sheet(
        FORCES, "钢筋应力计观测记录", [["日期", "频率", "轴力"], ["", "(Hz)", "(kN)"]], lambda f: [1700, f]
    ),
    "a sensor's number beside the point": [
        ["时间", "传感器编号", "测点编号", "轴力(MN)"],
        *([d, f"V{name[-1]}07", name, f / 1000] for d, name, f in long(FORCES)),
    ],
    "names under any heading": [["Date", "Location", "Load (kN)"], *long(FORCES)],
    "compression negative": [
        ["支撑轴力(kN)"],
        ["日期", *FORCES],
        *down(FORCES, lambda f: [-f]),
        ["注:受压为负,受拉为正"],
    ],
    "an anchor, tension positive": [["锚索拉力(kN) 受拉为正"], ["日期", *FORCES], *down(FORCES)],
    "a day that was missed": [
        ["轴力(kN)"],
        ["日期", *FORCES],
        [day(-3), "-", "损坏"],
        *down(FORCES),
        [day(20), "", ""],
    ],
}
OF_SETTLEMENTS = {
    "folded": folded(SINKING, "地表沉降监测日报", "累计沉降(mm)", -1),
    "a daily report": daily(
        SINKING,
        ["点号", "初始高程(m)", "本次高程(m)", "本次变量(mm)", "累计变量(mm)", "速率(mm/d)"],
        lambda s: [4.5, 4.5 - s / 1000, -0.4, -s, -0.06],
        "地表竖向位移监测日报表",
    ),
    "levelling": each_its_sheet(
        SINKING,
        "Ground settlement",
        [["Date", "Backsight (m)", "Foresight (m)", "Level (m)", "Settlement (m)"]],
        lambda s: [1.4, 0.9, 0.5 - s / 1000, -s / 1000],
    ),
    "Korean, with a total": each_its_sheet(
        SINKING, "지표침하계", [["측정일", "측정치(m)", "변위차(mm)", "누적변위(mm)"]], lambda s: [0.5, -1.0, -s]
    ),
    "heave and settlement": {"地面隆沉": [["日期", "DB1(mm)", "DB2(mm)"], *down(SINKING, lambda s: [-s])]},
    "rows of changes and of totals": [
        ["地表沉降(mm)"],
        ["点号", "项目", *DAYS],
        *(
            row
            for name, values in SINKING.items()
            for row in ([name, "本次", -1, -1, -1], ["", "累计", *(-s for s in values)])
        ),
    ],
    "a year-less project number in the title": [
        ["Ground settlement (mm)"],
        ["Contract", 1204],
        ["Point", *DAYS],
        *across(SINKING),
    ],
    "names that say it": [["Date", "DB1 (mm)", "DB2 (mm)"], *down(SINKING)],
}


def read(tmp_path, rows, name="a.xlsx", **settings):
    return read_gauges(save(tmp_path / name, rows), **settings)


def assert_read(series, kind, right):
    assert {one.name: (one.kind, list(one.dates), one.flags) for one in series} == dict.fromkeys(
        right, (kind, DAYS, ())
    )
    assert {one.name: list(one.values) for one in series} == {n: pytest.approx(v, abs=0.01) for n, v in right.items()}


@pytest.mark.parametrize("layout", OF_FORCES)
def test_forces(layout, tmp_path):
    assert_read(read(tmp_path, OF_FORCES[layout]).series, "force", FORCES)


@pytest.mark.parametrize("layout", OF_SETTLEMENTS)
def test_settlements(layout, tmp_path):
    assert_read(read(tmp_path, OF_SETTLEMENTS[layout]).series, "settlement", SINKING)


def test_a_platforms_table_of_everything_is_sorted_by_its_rows(tmp_path):
    rows = [["监测时间", "测点编号", "监测项目", "累计值", "单位"]]
    rows += long(FORCES, lambda f: ["支撑轴力", f, "kN"]) + long(SINKING, lambda s: ["地表沉降", -s, "mm"])
    rows += long({"SW1": [1, 2, 3]}, lambda level: ["地下水位", level, "m"])
    series = read(tmp_path, rows).series
    assert_read(series[:2], "force", FORCES)
    assert_read(series[2:], "settlement", SINKING)


@pytest.mark.parametrize(
    "title, kind, horizontal",
    [
        ("某道路工程墙顶竖向位移", "wall top", False),
        ("桩顶水平位移", "wall top", True),
        ("Capping beam settlement", "wall top", False),
        ("周边建筑物沉降", "building", False),
        ("立柱隆沉", "column", False),
    ],
)
def test_points_of_one_name_on_different_things_stay_apart(title, kind, horizontal, tmp_path):
    head = ["日期", "DB1(mm)", "DB2(mm)"]
    sheets = {"a": [[title], head, *down(SINKING, lambda s: [-s / 3])], "b": [["地表沉降"], head, *down(SINKING)]}
    series = read(tmp_path, sheets).series
    assert {(one.kind, one.horizontal) for one in series[:2]} == {(kind, horizontal)}
    assert_read(series[2:], "settlement", SINKING)


def test_a_tubes_sheet_among_them_is_skipped_and_named(tmp_path):
    tube = [["Date/Depth (m)", 1, 2, 3, 4], *([date, n, 2 * n, n, 0.5] for n, date in EACH)]
    result = read(tmp_path, {"CX1": tube, "ZL": OF_FORCES["an empty corner"]})
    assert_read(result.series, "force", FORCES)
    assert any("CX1" in note for note in result.notes)


WIDE = [["Date", *FORCES], *down(FORCES)]
POINTS = [["Date", *SINKING], *down(SINKING)]


@pytest.mark.parametrize(
    "rows, advice, answer, right",
    [
        ([["Strut force"], *WIDE], "--force-unit", {"force_unit": "kN"}, FORCES),
        ([["Ground settlement"], *POINTS], "--settlement-unit", {"settlement_unit": "mm"}, SINKING),
        (
            [["Date", "P1 (mm)", "P2 (mm)"], *down(SINKING)],
            "--kind",
            {"kind": "settlement"},
            dict(zip(("P1", "P2"), SINKING.values(), strict=True)),
        ),
        ([["地表隆沉(mm)"], *POINTS], "--settlement-positive", {"settlement_positive": "down"}, SINKING),
        (
            [["Date", "Gauge", "Force by strain (kN)", "Force by jack (kN)"], *long(FORCES, lambda f: [f - 50, f])],
            "--column",
            {"column": "Force by jack"},
            FORCES,
        ),
    ],
)
def test_following_the_advice_gives_the_right_reading(rows, advice, answer, right, tmp_path):
    assert advice in refusal(read, tmp_path, rows)
    assert_read(read(tmp_path, rows, **answer).series, "force" if right is FORCES else "settlement", right)


@pytest.mark.parametrize(
    "rows, cause",
    [
        ([["支撑轴力(kN)"], ["时间", "测点", "累计值(mm)"], *long(FORCES)], "is in mm"),
        ([["支撑轴力"], ["时间", "测点", "累计值", "单位"], *long(FORCES, lambda f: [f, "mm"])], "is in mm"),
        ([["支撑轴力"], ["单位:mm"], *WIDE], "is in mm"),
        (
            [["时间", "测点", "本次变化量(kN)", "累计变化量(kN)"], *long(FORCES, lambda f: [9, f])],
            "changes, not totals",
        ),
        ([["地表沉降"], ["时间", "测点", "本次沉降(mm)"], *long(SINKING)], "changes, not totals"),
        ([["Strut force"], ["Date", "Gauge", "Stress (MPa)"], *long(FORCES)], "no table of readings"),
        ([["轴力(kN)"], ["日期", "ZL1"], ["3月1日", 310], ["3月8日", 400]], "with its year"),
    ],
)
def test_what_is_no_force_or_total_is_refused_whatever_the_settings(rows, cause, tmp_path):
    assert cause in refusal(read, tmp_path, rows, force_unit="kN")


def test_force_unit_does_not_turn_tonnes_into_kilonewtons(tmp_path):
    assert_read(read(tmp_path, OF_FORCES["quantities over names"], force_unit="kN").series, "force", FORCES)


def gauge(tmp_path, values, heading="ZL1 (kN)", **settings):
    rows = [["Date", heading, heading.replace("1", "2")], *([day(n), v, 100.5 + 7.3 * n] for n, v in enumerate(values))]
    return read(tmp_path, rows, **settings).series[0]


@pytest.mark.parametrize(
    "values, flags, counted",
    [
        ([100.2, 130.7, 155.1, 155.1, 155.1], ("stuck",), 3),
        ([100.2, 130.7, 130.7, 130.7, 130.7, 260.3, 281.9], ("stuck",), 4),
        ([100, 101, 101, 102, 102, 102, 103], (), 7),
        ([0, 0, 100.2, 130.7, 0, 0], ("dead",), 4),
        ([100.2, 130.7, 150.1, *[""] * 5], ("stopped",), 3),
    ],
    ids=["stuck", "stuck for a time", "coarse and slow", "dead", "no longer read"],
)
def test_a_gauges_faults(values, flags, counted, tmp_path):
    series = gauge(tmp_path, values)
    assert (series.flags, len(series.values)) == (flags, counted)


@pytest.mark.parametrize("name, left", [(day(1), 2), ("ZL1@2026-03-02", 2), ("ZL2@2026-03-02", 3), ("zl-1", 0)])
def test_a_reading_or_a_gauge_may_be_rejected(name, left, tmp_path):
    series = gauge(tmp_path, [100.2, 9000.5, 150.1], reject=[name])
    assert len(series.values) == left and len(series.set_aside) == 3 - left


def test_a_stuck_gauge_may_be_accepted(tmp_path):
    assert len(gauge(tmp_path, [100.2, 130.7, 130.7, 130.7], accept=["stuck"]).values) == 4


def test_daily_files_and_the_history_count_once_and_a_correction_is_flagged(tmp_path):
    save(tmp_path / "history.xlsx", OF_FORCES["an empty corner"])
    for name, sheet in OF_FORCES["folded"].items():
        save(tmp_path / f"{name}.csv", sheet)
    assert_read(read_gauges(tmp_path).series, "force", FORCES)
    save(tmp_path / "mended.csv", [["date", "ZL1 (kN)"], [datetime.date(2026, 3, 15), 500.0]])
    first, _ = read_gauges(tmp_path).series
    assert first.flags == ("unsettled",) and first.values[-1] == 610.8
    assert read_gauges(tmp_path, prefer="mended.csv").series[0].values[-1] == 500.0


def test_the_command_prints_a_table_in_either_language(cli, tmp_path):
    file = save(tmp_path / "a.xlsx", OF_FORCES["folded"])
    assert "655.3" in cli("gauges", file, "--out", tmp_path / "out").out
    assert len((tmp_path / "out" / "gauge_readings.csv").read_text(encoding="utf-8-sig").splitlines()) == 7
    assert "支撑轴力" in cli("gauges", file, "--lang", "zh").out


def test_spaces_may_group_thousands_and_words_in_place_of_a_reading_are_named(tmp_path):
    rows = [["Date", "ZL1 (kN)", "ZL2"], [day(0), "310,5", "9,5"], [day(1), "1 455,2", "9,7"], [day(2), "over range"]]
    result = read_gauges(save(tmp_path / "a.csv", rows, "\t"))
    assert result.series[0].values == (310.5, 1455.2) and '"over range" is not a reading' in result.notes[0]
