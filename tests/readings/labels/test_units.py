import pytest

from calib import read_surveys
from tests.readings.samples import DATES, DEPTHS, EXPECTED, assert_expected, only_hole, refusal, save


def long(metres=1.0, mm=1.0, heading="Displacement"):
    rows = ([d, z / metres, y / mm] for d in DATES for z, y in zip(DEPTHS, EXPECTED[d], strict=True))
    return [["Date", "Depth", heading], *rows]


def down(metres=1.0, mm=1.0):
    return [["Date/Depth", *(z / metres for z in DEPTHS)], *([d, *(y / mm for y in EXPECTED[d])] for d in DATES)]


def with_column(rows, heading, cell):
    return [[*rows[0], heading], *([*row, cell] for row in rows[1:])]


STATEMENTS = {
    "单位:cm": (1, 10),
    "注：位移单位为cm": (1, 10),
    "注:1.表中数据单位均为厘米;2.正值向坑内": (1, 10),
    "注:深度以米计,位移以厘米计": (1, 10),
    "单位:深度m,位移cm": (1, 10),
    "(cm)": (1, 10),
    "单位:0.1mm": (1, 0.1),
    "深层水平位移成果表(cm)": (1, 10),
    "Note: displacement unit: cm": (1, 10),
    "All values are in cm.": (1, 10),
    "Displacements in centimetres": (1, 10),
    "Displacement unit: m": (1, 1000),
    "Depth and displacement in cm": (0.01, 10),
    "Depths in feet, displacements in inches": (0.3048, 25.4),
    "Depths below top of casing in feet; movement towards the pit in inches": (0.3048, 25.4),
    "Units: ft, in": (0.3048, 25.4),
    "Units: feet and inches": (0.3048, 25.4),
    "Units: ft for depth, in for displacement": (0.3048, 25.4),
    "Units: m/mm": (1, 1),
    "Units: in mm": (1, 1),
    "Positive displacement is in the direction of the pit": (1, 1),
    "Readings taken in March; wall moving in": (1, 1),
    "Casing 2.75 in, read every 2 ft": (1, 1),
    "Casing size in inches": (1, 1),
    "Displacement read at intervals in cm": (1, 1),
    "测点间距50cm,管径7 cm": (1, 1),
    "测点间距单位:cm": (1, 1),
    "监测单位:米兰勘测院": (1, 1),
    "Tube depth (ft): 100": (1, 1),
}


@pytest.mark.parametrize("layout", [long, down])
@pytest.mark.parametrize("words", STATEMENTS)
def test_a_title_or_footer_gives_units_and_a_remark_does_not(words, layout, tmp_path):
    table = layout(*STATEMENTS[words])
    assert_expected(only_hole(save(tmp_path / "title.csv", [[words], *table])))
    assert_expected(only_hole(save(tmp_path / "footer.csv", [*table, [], [words]])))


@pytest.mark.parametrize("layout", [long, down])
@pytest.mark.parametrize("heading", ["Unit", "单位", "位移单位"])
def test_a_column_of_units(heading, layout, tmp_path):
    assert_expected(only_hole(save(tmp_path / "a.csv", with_column(layout(mm=10), heading, "cm"))))


@pytest.mark.parametrize("heading", ["累計位移(公分)", "Displacement (cm, + into pit)", "累计位移cm(向坑内为正)"])
def test_a_heading_with_words_after_its_unit(heading, tmp_path):
    assert_expected(only_hole(save(tmp_path / "a.csv", long(mm=10, heading=heading))))


def test_a_unit_in_a_row_of_its_own_or_in_the_sheets_name(tmp_path):
    header, *rows = down(mm=10)
    assert_expected(only_hole(save(tmp_path / "a.csv", [header, ["", *["cm"] * len(DEPTHS)], *rows])))
    assert_expected(only_hole(save(tmp_path / "a.xlsx", {"CX1(cm)": [header, *rows]})))


def test_the_unit_of_a_settlement_table_below_is_not_the_tubes(tmp_path):
    assert_expected(only_hole(save(tmp_path / "a.xlsx", [*long(), [], ["地表沉降监测表"], ["单位:cm"]])))


def test_a_unit_among_the_remarks(tmp_path):
    assert_expected(only_hole(save(tmp_path / "a.csv", with_column(long(mm=10), "备注", "单位:cm"))))


def test_one_footer_serves_every_table_of_its_sheet(tmp_path):
    header, *rows = long(mm=10)
    pages = [header, *rows[: len(DEPTHS)], [], header, *rows[len(DEPTHS) :], ["单位:cm"]]
    assert_expected(only_hole(save(tmp_path / "a.csv", pages)))


def test_stacked_tables_keep_their_own_units(tmp_path):
    rows = [["孔号:CX1", "单位:mm"], *long(), [], ["孔号:CX2", "单位:cm"], *long(mm=10)]
    first, second = read_surveys(save(tmp_path / "a.csv", rows)).holes
    assert_expected(first)
    assert_expected(second)


DOUBTS = {
    "heading and footer": ([*long(heading="Displacement (mm)"), ["单位:cm"]], {"unit": "mm"}),
    "title and footer": ([["单位:mm"], *down(mm=10), ["单位:cm"]], {"unit": "cm"}),
    "changes alone": (with_column(long(mm=10), "Change (cm)", 0.1), {"unit": "cm"}),
    "feet alone": ([["Depths in feet"], *long(0.3048, 25.4)], {"unit": "in"}),
    "inches alone": ([["Units: inches"], *long(0.3048, 25.4)], {"depth_unit": "ft"}),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_unit_in_doubt_stops_and_names_its_setting(name, tmp_path):
    rows, settings = DOUBTS[name]
    file = save(tmp_path / "a.csv", rows)
    assert f"readings.{next(iter(settings))} " in refusal(read_surveys, file)
    assert_expected(only_hole(file, **settings))


def test_a_column_of_mixed_units_stops(tmp_path):
    rows = with_column(long(), "Unit", "mm")
    rows[-1][-1] = "cm"
    assert "mixes mm, cm" in refusal(read_surveys, save(tmp_path / "a.csv", rows))
