import pytest

from calib import read_surveys
from tests.readings.samples import (
    ACROSS,
    BODY,
    DATA,
    DATES,
    DEPTHS,
    DOWN,
    EXPECTED,
    LAST,
    LONG,
    assert_expected,
    daily,
    only_hole,
    refusal,
    save,
)


@pytest.mark.parametrize("name", sorted(p.name for p in DATA.iterdir() if p.suffix != ".md" and p.name[0] != "."))
def test_every_sample_reads_as_expected(name, cli):
    outcome = cli("readings", DATA / name, "--json", *["--constant", 25000] * name.startswith("probe"))
    (hole,) = outcome.json["holes"]
    assert (outcome.status, outcome.err) == (0, "")
    assert [survey["date"] for survey in hole["surveys"]] == list(map(str, DATES))
    for survey, values in zip(hole["surveys"], EXPECTED.values(), strict=True):
        assert (survey["depth_m"], survey["flags"]) == (DEPTHS, [])
        assert survey["deflection_mm"] == pytest.approx(values, abs=0.005)


def side_by_side(left, right, width):
    return [[*a, *[""] * (width - len(a)), *b] for a, b in zip(left, right, strict=True)]


def two_rows_each(date):
    return [[date, "本次变化", *[0.5] * len(DEPTHS)], ["", "累计位移", *EXPECTED[date]]]


LAYOUTS = {
    "long": LONG,
    "long, in reverse": [LONG[0][::-1], *(row[::-1] for row in LONG[:0:-1])],
    "long, by depth": [LONG[0], *sorted(LONG[1:], key=lambda row: row[1])],
    "long, dates merged": [LONG[0], *([date if z == 0 else "", z, y] for date, z, y in LONG[1:])],
    "long, in Chinese": [
        ["序号", "监测日期", "深 度（m）", "累计变化量/mm"],
        *([n, *row] for n, row in enumerate(LONG[1:])),
    ],
    "long, points numbered": [["测点编号", *LONG[0]], *([f"CX1-{z * 2:.0f}", d, z, y] for d, z, y in LONG[1:])],
    "long, timed by reading": [LONG[0], *([f"{d} 09:{int(z * 2):02}:00", z, y] for d, z, y in LONG[1:])],
    "long, with a clock column": [
        ["Date", "Time", "Depth", "Cum. A (mm)"],
        *([d, "9:30", z, y] for d, z, y in LONG[1:]),
    ],
    "long, with a total": [*LONG, ["Total", 204.0, 150.0]],
    "long, under the depth's unit": [["", "Depth units", "m"], ["date", "depth", "deflection"], *LONG[1:]],
    "down": DOWN,
    "down, labels swapped": [["时间", "次数/深度", *DEPTHS], *DOWN[1:]],
    "down, counter of text": [DOWN[0], *([n, *row[1:]] for n, row in zip(["初值", 1, "补测"], DOWN[1:], strict=True))],
    "down, no corner": [["", *DEPTHS], *(row[1:] for row in DOWN[1:])],
    "down, deepest first": [row[:2] + row[:1:-1] for row in DOWN],
    "down, newest first": [DOWN[0], *DOWN[:0:-1]],
    "down, depths negative": [["Date", *(f"{-z}m" for z in DEPTHS)], *(row[1:] for row in DOWN[1:])],
    "down, points numbered": [["", "测点", *range(1, 18)], *DOWN],
    "down, titles and footer": [["某基坑测斜汇总表"], ["单位：mm"], [], *DOWN, [], ["最大值", "", *LAST]],
    "down, header repeated": [*DOWN[:3], DOWN[0], DOWN[3]],
    "down, two rows each": [["日期", "深度", *DEPTHS], *(row for date in DATES for row in two_rows_each(date))],
    "down, units in the corner": [["深度(m)/累计位移(mm)", *DEPTHS], *(row[1:] for row in DOWN[1:])],
    "across": ACROSS,
    "across, units in the corner": [["深度(m)\\累计位移(mm)", *DATES], *ACROSS[1:]],
    "across, depth's unit in a title": [["水平位移(深度单位:m)"], *ACROSS],
    "across, no corner": [["", *DATES], *ACROSS[1:]],
    "across, corner of both": [["深度\\日期", *DATES], *ACROSS[1:]],
    "across, indented": [[], *(["", *row] for row in ACROSS)],
    "across, under a span": [["深度(m)", "累计位移(mm)"], ["", *DATES], *ACROSS[1:]],
    "across, dates above": [["", *DATES], ["Depth (m)", "mm", "mm", "mm"], *ACROSS[1:]],
    "across, counted": [["深度(m)", "第1次", "第2次", "第3次"], ["", *DATES], *ACROSS[1:]],
    "across, numbered": [["次数", 1, 2, 3], *ACROSS],
    "across, with a maximum": [[*ACROSS[0], "最大值"], *([*row, row[-1]] for row in ACROSS[1:])],
    "across, two columns each": [
        ["深度(m)", *(cell for date in DATES for cell in (date, ""))],
        ["", *["本次", "累计"] * 3],
        *([z, *(cell for y in ys for cell in (0.5, y))] for z, *ys in ACROSS[1:]),
    ],
    "daily, stacked": [*daily(0), [], *daily(1), [], *daily(2)],
    "daily, side by side": side_by_side(side_by_side(daily(0), daily(1), 5), daily(2), 10),
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".xls"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_recognised_without_options(layout, suffix, tmp_path):
    result = read_surveys(save(tmp_path / f"readings{suffix}", LAYOUTS[layout]))
    assert (len(result.holes), result.notes) == (1, ())
    assert_expected(result.holes[0])


TITLE = [["孔号", "CX1", "监测日期", DATES[2]]]
SHEETS = {
    "headings in two rows": [
        *TITLE,
        ["深度", "累计位移", "", "变化速率"],
        ["(m)", "上次", "本次", "(mm/d)"],
        *([z, 1, y, 2] for z, y in BODY),
    ],
    "group above the depth": [*TITLE, ["", "本次", "累计"], ["深度", "位移", "位移"], *([z, 1, y] for z, y in BODY)],
    "columns numbered": [
        *TITLE,
        ["深度", "本次位移", "累计位移", "速率"],
        [1, 2, 3, 4],
        *([z, 1, y, 2] for z, y in BODY),
    ],
    "folded in two": [
        *TITLE,
        ["深度", "累计位移"] * 2,
        *([*a, *b] for a, b in zip(BODY[:9], [*BODY[9:], ()], strict=True)),
    ],
    "on two pages": [*TITLE, ["深度", "累计位移"], *BODY[:9], ["第1页"], ["深度", "累计位移"], *BODY[9:]],
    "date in pieces": [["孔 号：", "CX1", "", 2026, "年", 4, "月", 21, "日"], ["深度", "累计位移"], *BODY],
    "date in the footer": [["测孔 CX1"], ["深度", "累计位移"], *BODY, ["监测日期:2026年4月21日"]],
    "several dates": [["孔号:CX1 初测日期:2026.3.2 监测日期:2026.4.21 打印日期:2026.5.1"], ["深度", "累计位移"], *BODY],
    "hole depth in a title": [["孔号", "CX1", "孔深", "8m"], ["日期", DATES[2]], ["深度", "累计位移"], *BODY],
    "dig depth in the footer": [
        *TITLE,
        ["序号", "深度", "累计位移"],
        *([1, *row] for row in BODY),
        ["开挖深度", 8.5, 3],
    ],
    "hole depth without a colon": [["孔号:CX1", "孔深8m", DATES[2]], ["管口以下深度", "累计位移"], *BODY],
    "headings on different rows": [*TITLE, ["深度(m)"], ["", "累计位移"], *BODY],
    "levels too": [*TITLE, ["标高(m)", "深度(m)", "累计位移(mm)"], *([5 - z, z, y] for z, y in BODY)],
    "in English": [
        ["Borehole: CX1"],
        ["Survey date", "21 Apr 2026"],
        ["Depth", "Incremental Displacement", "Cumulative Displacement"],
        *([z, 1, y] for z, y in BODY),
    ],
}


@pytest.mark.parametrize("name", SHEETS)
def test_daily_sheets_as_firms_lay_them_out(name, tmp_path):
    result = read_surveys(save(tmp_path / "report.xls", SHEETS[name]))
    assert ([hole.name for hole in result.holes], result.notes) == (["CX1"], ())
    assert_expected(result.holes[0], DATES[2:])


TWO_HOLES = {
    "blocks": side_by_side(daily(2), daily(2, "CX2"), 5),
    "bare names": [["日期", DATES[2]], ["CX1", "", "CX2"], ["深度", "累计位移"] * 2, *([z, y, z, y] for z, y in BODY)],
    "one depth": [
        ["日期", DATES[2]],
        ["深度", "CX1", "", "CX2"],
        ["", *["本次", "累计"] * 2],
        *([z, 1, y, 1, y] for z, y in BODY),
    ],
    "a column each": [["Date", "Depth", "CX1 (mm)", "CX2 (mm)"], *([DATES[2], z, y, y] for z, y in BODY)],
    "long": [["孔号", *LONG[0]], *([hole, DATES[2], z, y] for z, y in BODY for hole in ("CX1", "CX2"))],
    "long, with the probe": [
        ["Instrument", "Hole", *LONG[0]],
        *(["P-77", h, DATES[2], z, y] for h in ("CX1", "CX2") for z, y in BODY),
    ],
    "stacked": [["孔号:CX1"], DOWN[0], DOWN[3], ["孔号:CX2"], DOWN[0], DOWN[3]],
    "hole column": [["孔号", "日期", *DEPTHS], ["CX1", DATES[2], *LAST], ["CX2", DATES[2], *LAST]],
}


@pytest.mark.parametrize("name", TWO_HOLES)
def test_two_holes_in_one_sheet(name, tmp_path):
    holes = read_surveys(save(tmp_path / "report.xlsx", TWO_HOLES[name])).holes
    assert [hole.name for hole in holes] == ["CX1", "CX2"]
    for hole in holes:
        assert_expected(hole, DATES[2:])


def test_side_by_side_holes_keep_their_own_values(tmp_path):
    right = [[*row[:2], 2 * row[2], row[3]] if isinstance(row[0], float) else row for row in daily(2, "CX2")]
    first, second = read_surveys(save(tmp_path / "a.csv", side_by_side(daily(2), right, 4))).holes
    assert_expected(first, DATES[2:])
    assert_expected(second, DATES[2:], factor=2)


def test_one_sheet_for_each_hole_in_old_xls(tmp_path):
    file = save(
        tmp_path / "site.xls", {"说明": [["监测说明"]], "P1": DOWN, "北侧": ACROSS, "P1 本次变化量": DOWN, "Sheet3": []}
    )
    result = read_surveys(file)
    assert [hole.name for hole in result.holes] == ["P1", "北侧"]
    assert ["说明" in result.notes[0], 'says "本次变化"' in result.notes[1]] == [True, True]
    assert_expected(only_hole(file, sheet="北侧"))
    assert_expected(only_hole(file, hole="p-1"))
    assert 'Did you mean "P1"' in refusal(read_surveys, file, sheet="P11")
    assert 'no hole "P7"' in refusal(read_surveys, file, hole="P7")


def test_monthly_sheets_are_one_hole(tmp_path):
    assert_expected(only_hole(save(tmp_path / "a.xlsx", {"3月": DOWN[:3], "4月": [DOWN[0], DOWN[3]]})))


def test_a_folder_is_one_history_and_strays_are_named(tmp_path):
    for number in range(3):
        save(tmp_path / f"日报{3 - number}.xlsx", daily(number))
    save(tmp_path / "soil.csv", [["layer", "depth", "gamma"], ["fill", 2, 18]])
    save(tmp_path / "costs.csv", [["item", "price"], ["probe", "1,250"]])
    save(
        tmp_path / "water.xls",
        [["地下水位监测日报表"], ["日期", DATES[1]], ["孔号", "深度", "累计变化量"], ["SW1", 2.5, 30]],
    )
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\0")
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    (tmp_path / "~$日报1.xlsx").write_bytes(b"lock")
    (tmp_path / "old").mkdir()
    result = read_surveys(tmp_path)
    assert_expected(result.holes[0])
    assert len(result.notes) == 6
    assert all(
        name in " ".join(result.notes)
        for name in ("soil.csv", "costs.csv", "water.xls", "photo.jpg", "broken.xlsx", "folder old")
    )
    assert_expected(only_hole(tmp_path / "日报*.xlsx"))


def test_file_names_give_the_hole_and_the_date(tmp_path):
    for hole in ("CX1", "CX2"):
        for date, values in EXPECTED.items():
            save(tmp_path / f"{hole}_{date:%Y%m%d}.csv", [["depth", "deflection"], *zip(DEPTHS, values, strict=True)])
    holes = read_surveys(tmp_path).holes
    assert [hole.name for hole in holes] == ["CX1", "CX2"]
    assert_expected(holes[1])


def test_nameless_files_continue_one_another(tmp_path):
    assert_expected(
        only_hole([save(tmp_path / "part1.csv", DOWN[:3]), save(tmp_path / "part2.csv", [DOWN[0], DOWN[3]])])
    )


def test_a_changed_file_is_read_again(tmp_path):
    file = save(tmp_path / "a.csv", LONG)
    assert_expected(only_hole(file))
    assert_expected(only_hole(save(file, DOWN[:3])), DATES[:2])


def ags(kind="DSPA", unit="mm", factor=1.0):
    return [
        ["GROUP", "PROJ"], ["HEADING", "PROJ_ID"], ["DATA", "1"], [],
        ["GROUP", "MOND"],
        ["HEADING", "LOCA_ID", "MONG_ID", "MONG_DIS", "MOND_DTIM", "MOND_TYPE", "MOND_RDNG", "MOND_UNIT"],
        ["UNIT", "", "", "m", "yyyy-mm-ddThh:mm:ss", "", "", ""],
        ["TYPE", "ID", "X", "2DP", "DT", "PA", "XN", "PU"],
        *(["DATA", "IN01", "1", z, f"{d}T09:00:00", kind, y * factor, unit] for d, z, y in LONG[1:]),
        *(["DATA", "IN01", "1", z, f"{d}T09:00:00", "DSPB", 7, unit] for d, z, _ in LONG[1:]),
    ]  # fmt: skip


def test_ags4(tmp_path):
    hole = only_hole(save(tmp_path / "a.ags", ags(unit="m", factor=0.001)))
    assert hole.name == "IN01"
    assert_expected(hole)
    assert "DSPB, GWL" in refusal(read_surveys, save(tmp_path / "b.ags", ags(kind="GWL")))
    assert "readings.unit" in refusal(read_surveys, save(tmp_path / "c.ags", ags(unit="deg")))
    assert "AGS3" in refusal(read_surveys, save(tmp_path / "d.ags", [["**PROJ"], ["*PROJ_ID", "*PROJ_NAME"], [1, "x"]]))
