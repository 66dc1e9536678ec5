"""Soil tables in levels and depths, through `calib init`."""

import tomllib

import pytest

import calib
from calib.case import doubts
from calib.jobs.init import write_starting_case
from tests.readings.samples import save

pytestmark = pytest.mark.filterwarnings("ignore:.*placeholders")

SOIL = [["土层", "重度", "黏聚力", "内摩擦角"], ["填土", 18, 8, 14], ["黏土", 18.2, 15, 13], ["粉土", 19, 8, 24]]
THICKNESS, DEPTH, LEVEL, TOP = [2.2, 13.7, 8.7], [2.2, 15.9, 24.6], [2.3, -11.4, -20.1], [4.5, 2.3, -11.4]


@pytest.fixture
def init(tmp_path):
    def from_columns(columns, above=(), second_row=None):
        rows = [[*row, *extra] for row, *extra in zip(SOIL, *([k, *v] for k, v in columns.items()), strict=True)]
        rows[1:1] = [["", "", "", "", *second_row]] if second_row else []
        result = write_starting_case(tmp_path, (), save(tmp_path / "soil.csv", [*above, *rows]), "zh")
        return tomllib.loads(result.case.read_text(encoding="utf-8")), calib.load_case(result.case), result.notes

    return from_columns


@pytest.mark.parametrize(
    ("columns", "above", "written", "ground"),
    [
        ({"层厚(m)": THICKNESS}, [], "thickness", None),
        ({"层底深度(m)": DEPTH}, [], "base_depth", None),
        ({"Depth to base (m below ground level)": DEPTH}, [], "base_depth", None),
        ({"层顶埋深": [0, 2.2, 15.9], "层底埋深": DEPTH, "层厚": THICKNESS}, [], "base_depth", None),
        ({"层底标高(m)": LEVEL, "层厚(m)": THICKNESS}, [], "base_level", 4.5),
        ({"层底\n高程": LEVEL, "层底\n深度": DEPTH}, [], "base_level", 4.5),
        ({"层顶标高": TOP, "层底标高": LEVEL}, [], "base_level", 4.5),
        ({"层顶标高": TOP, "厚度": THICKNESS}, [], "thickness", 4.5),
        ({"孔口标高": [4.5, "", ""], "层底标高": LEVEL, "水位标高": [3.6, "", ""]}, [], "base_level", 4.5),
        ({"base_level": LEVEL, "Ground level (mOD)": [4.5] * 3}, [], "base_level", 4.5),
        ({"Elevation of bottom (m)": LEVEL, "Thickness": THICKNESS}, [], "base_level", 4.5),
        ({"层底标高": LEVEL}, [["孔号：ZK3", "孔口标高：＋4.50m"]], "base_level", 4.5),
        ({"层底深度": DEPTH}, [["地面标高(m)", 4.5]], "base_depth", 4.5),
        ({"层底深度": DEPTH}, [["地面标高", "±0.000"]], "base_depth", 0),
        ({"层底标高": LEVEL, "层厚": [2.2, 13.7, "未揭穿"]}, [], "base_level", 4.5),
        ({"层底标高": ["1.8~2.6", "-12~-11", "/"], "层厚": THICKNESS}, [], "thickness", None),
    ],
)
def test_layers_are_written_as_the_table_gives_them(columns, above, written, ground, init):
    tables, case, notes = init(columns, above)
    assert [layer.thickness for layer in case.layers] == THICKNESS
    assert ["水位标高" in note for note in notes] == [True] * ("水位标高" in columns)
    assert all(written in layer for layer in tables["layers"]) and case.ground.level == ground
    assert ("floor_level" in tables["stages"][0]) == (ground is not None) and case.dig_depths == [1.5, 5.8, 10]
    assert "dig depth" in doubts(case)[0] and "layer" not in doubts(case)[0] and "level" not in doubts(case)[0]


def test_one_merged_cell_may_head_both_depth_and_level(init):
    tables, case, _ = init({"层底": DEPTH, "": LEVEL}, second_row=["深度(m)", "标高(m)"])
    assert (tables["layers"][1]["base_level"], case.ground.level) == (-11.4, 4.5)


def test_levels_with_no_ground_level_get_an_assumed_one(init):
    _, case, notes = init({"层底标高": LEVEL})
    assert "not the ground's" in notes[0] and "the ground's level" in doubts(case)[0]
    assert [layer.thickness for layer in case.layers[1:]] == THICKNESS[1:]


def test_columns_that_disagree_are_named_and_their_layers_stay_in_doubt(init):
    _, case, (note,) = init({"层厚": [2.2, 17.3, 8.7], "层底标高": LEVEL}, [["孔口标高", 4.5]])
    assert 'row 4: the layer is 17.3 m thick by "层厚", but 13.7 m by "层底标高"' in note
    assert "layer thickness (黏土)" in doubts(case)[0]


def test_a_stated_ground_level_that_the_first_layer_belies_stays_in_doubt(init):
    _, case, (note,) = init({"层厚": THICKNESS, "层底标高": LEVEL}, [["孔口标高", 5.4]])
    assert "3.1 m" in note and "the ground's level" in doubts(case)[0]


def test_a_level_that_has_lost_its_sign_is_refused(init):
    with pytest.raises(calib.CaseError, match=r'soil.csv, layer "黏土": base_level = 11.4 is above the ground'):
        init({"层底标高": [2.3, 11.4, -20.1]}, [["孔口标高", 4.5]])
