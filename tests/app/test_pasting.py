"""Blocks as a spreadsheet puts them on the clipboard."""

import datetime
import tomllib

import pytest

from calib.app.entry import columns
from calib.app.entry.columns import LAYERS, STAGES, SUPPORTS, WALL
from calib.app.entry.pasting import read_paste
from calib.case.editing.text import edited
from calib.errors import CalibError
from calib.phrases import translate
from tests.app.samples import CASE

ZEROED = CASE + '[readings]\nbaseline = "cut"\n'
SHOWN = {
    "layers": ["name", "thickness", "gamma", "c", "phi", "m", "water"],
    "supports": ["name", "depth", "stiffness", "preload", "tension"],
    "stages": ["name", "install", "remove", "dig", "date"],
    "wall": ["length", "thickness"],
}


def pasted(sheet, text, row=0, key=None, alone=False, past=()):
    """The case afterwards, what was said, and the account of the changes."""
    keys = SHOWN[sheet.key][SHOWN[sheet.key].index(key) if key else 0 :]
    shown, tables = [column for column in sheet.columns if column.key in keys], tomllib.loads(ZEROED)
    paste = read_paste(text.replace("|", "\t").replace("\n", "\r\n") + "\r\n", sheet, shown, tables, row, past)
    after = tomllib.loads(edited(ZEROED, lambda tables: paste.apply(tables, alone)))
    return after, " ".join(paste.notes), paste.account(tables, alone)


def column(tables, table, key):
    return [row.get(key) for row in tables[table]]


def test_an_empty_cell_keeps_its_place():
    after, _, account = pasted(STAGES, "\n2026/3/21\n2026/4/10", key="date")
    assert column(after, "stages", "date") == [None, datetime.date(2026, 3, 21), datetime.date(2026, 4, 10)]
    assert account[0] == ("cut", "Last day", "2026-03-02", "")


def test_a_new_first_support_rewires_nothing():
    after, _, account = pasted(SUPPORTS, "S0|0.2|5e4\nS1|1|80000\nS2|4.6|8e4")
    assert list(zip(column(after, "supports", "name"), column(after, "supports", "depth"), strict=True)) == [
        ("S0", 0.2), ("S1", 1.0), ("S2", 4.6),
    ]  # fmt: skip
    assert column(after, "stages", "install") == [None, ["S1"], ["S2"]]
    assert {row[0] for row in account} == {"S0 (new, as row 1)", "S2"}


def test_a_new_first_stage_leaves_the_zero_survey_where_it_was():
    after, *_ = pasted(STAGES, "strip|-|-|0.5\ncut|||2\ndig 1|S1|/|5\ndig 2|S2||8")
    assert after["readings"]["baseline"] == "cut" and after["stages"][0] == {"name": "strip", "dig": 0.5}
    assert column(after, "stages", "date")[1] == datetime.date(2026, 3, 2)


@pytest.mark.parametrize(
    "text, row, names, installs",
    [
        ("A|1\nB|4.5", 0, ["A", "B"], ["A", "B"]),
        ("S1|1\nslab|4.5", 0, ["S1", "slab"], ["S1", "slab"]),
        ("S2|4.5\nS1|1", 0, ["S2", "S1"], ["S1", "S2"]),
        ("S0|0\nS1|1", 0, ["S0", "S1", "S2"], ["S1", "S2"]),
        ("S2|4.5\nS3|7", 0, ["S1", "S2", "S3"], ["S1", "S2"]),
        ("S2|4.5\nS3|7", 1, ["S1", "S2", "S3"], ["S1", "S2"]),
        ("S1|1\n|\nS1b|3\nS2|4.5", 0, ["S1", "S1b", "S2"], ["S1", "S2"]),
    ],
)
def test_rows_are_found_by_their_names(text, row, names, installs):
    after, *_ = pasted(SUPPORTS, text, row)
    assert column(after, "supports", "name") == names
    assert column(after, "stages", "install")[1:] == [[name] for name in installs]


def test_the_other_rows_go_only_if_that_is_asked():
    after, _, account = pasted(SUPPORTS, "S1|1", alone=True)
    assert column(after, "stages", "install") == [None, ["S1"], None] and account == [("S2", "Row", "", "deleted")]


def test_a_what_if_leaves_the_past_alone():
    after, *_ = pasted(STAGES, "cut|||3\ndig 1|S1||6\ndig 2|S2||9", row=2, past=["cut", "dig 1"])
    assert column(after, "stages", "dig") == [2, 5, 9]


def test_columns_are_found_by_their_headings_and_units():
    after, *_ = pasted(LAYERS, "γ|φ|c\nkN/m³|°|MPa\n18.5|15|0.012\n19.5|21|(0.03)", key="gamma")
    assert [[layer[key] for key in ("gamma", "c", "phi")] for layer in after["layers"]] == [
        [18.5, 12, 15],
        [19.5, 30, 21],
    ]


def test_a_title_a_total_and_a_column_with_no_place_are_named_and_a_deepest_dig_is_a_stage():
    text = "施工工况表\n序号|工况|开挖深度|完成日期|架设支撑\n||(m)||\n"
    text += "1|cut|2|2026/3/2|\n2|dig 1|5||S1\n3|开挖至最大深度|9||S2\n合计||9||"
    after, said, _ = pasted(STAGES, text)
    assert column(after, "stages", "name") == ["cut", "dig 1", "开挖至最大深度"]
    assert column(after, "stages", "dig") == [2, 5, 9] and all(word in said for word in ("施工工况表", "合计", "序号"))


@pytest.mark.parametrize(
    "sheet, text, words",
    [
        (SUPPORTS, "Name|Preload (kN)\nS1|900", "for a metre of wall"),
        (SUPPORTS, "Name|Depth|深度\nS1|1|2", "could each be"),
        (SUPPORTS, "S1|1|2|3|yes|6", "more columns"),
        (SUPPORTS, "1|2\n" * 201, "between 1 and 200"),
    ],
)
def test_what_cannot_be_placed_is_refused(sheet, text, words):
    with pytest.raises(CalibError, match=words):
        pasted(sheet, text)


@pytest.mark.parametrize("text", ["Thickness (mm)|800\nLength|22", "长度(m)|厚度\n22|0.8", "22|0.8"])
def test_a_table_of_one_row(text):
    assert pasted(WALL, text)[0]["wall"] == {"length": 22, "thickness": 0.8, "E": 3e7}


def test_a_soil_report_loses_no_layer_and_no_column_in_silence():
    text = (
        "孔口标高: 4.50m\n土层|层底标高|重度|黏聚力|内摩擦角|水土分算/合算|K0|含水率\n"
        "Mine spoil|2.5|18|(10)|14|合算|0.7|31\n"
        "Minor alluvium|-5|19|(12.5)|18|合算||28\n粉砂|-30|19||31|分算|0.45|\n合计|34.5"
    )
    after, said, _ = pasted(LAYERS, text, alone=True)
    assert after["ground"] == {"level": 4.5}
    assert after["layers"] == [
        {"name": "Mine spoil", "base_level": 2.5, "gamma": 18, "c": 10, "phi": 14, "water": "combined", "k0": 0.7},
        {"name": "Minor alluvium", "base_level": -5, "gamma": 19, "c": 12.5, "phi": 18, "water": "combined"},
        {"name": "粉砂", "base_level": -30, "gamma": 19, "c": 0, "phi": 31, "water": "separate", "k0": 0.45},
    ]
    assert all(word in said for word in ("含水率", "合计", "taken as 0", "brackets"))


def test_a_sand_is_taken_separately_and_that_is_said():
    after, said, _ = pasted(LAYERS, "name|thickness|gamma|c|phi\nclay|7|18|10|14\n粉砂|30|19|2|31", alone=True)
    assert column(after, "layers", "water") == [None, "separate"] and "粉砂 looks like sand" in said


@pytest.mark.parametrize("sheet", columns.SECTION, ids=lambda sheet: sheet.key)
def test_every_label_on_the_screen_heads_its_own_column(sheet):
    for each in (each for each in sheet.columns if each.kind == "number"):
        text = f"{translate(columns.heading(each), 'zh')}\r\n1.5\r\n"
        assert read_paste(text, sheet, [], {}).records == [{each.key: 1.5}]
