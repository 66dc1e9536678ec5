"""A case typed as the drawings give it."""

import copy
import datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.case import build_case, case_tables, revise
from calib.prediction.revised_plan import check_revision

CLAY = {"gamma": 18.5, "c": 20.0, "phi": 16.0}
SAND = {"gamma": 19.0, "c": 0.0, "phi": 31.0, "water": "separate"}
STRIP = {"pressure": 30.0, "distance": 2.0, "width": 4.0}
DAY = datetime.date(2026, 3, 1)
DEPTHS = {
    "wall": {"top": 0.6, "length": 21.3, "EI": 9e5},
    "ground": {"level": 4.3, "water_table": 1.1, "strips": [STRIP | {"depth": 1.7}]},
    "layers": [
        CLAY | {"name": "fill", "thickness": 2.1},
        CLAY | {"name": "clay", "thickness": 7.3},
        SAND | {"name": "sand", "thickness": 4.9},
        CLAY | {"name": "deep", "thickness": 15.6},
    ],
    "improvements": [{"name": "grout", "top": 8.7, "bottom": 11.9, "m": 2e4}],
    "supports": [{"name": "S1", "depth": 1.3, "stiffness": 2e5}],
    "stages": [
        {"name": "cut", "dig": 1.9},
        {"name": "dig", "install": ["S1"], "dig": 8.7, "water_table": 2.2, "water_inside": 9.6},
    ],
    "progress": [{"date": DAY, "dig": 5.4}],
    "structures": [{"name": "pipe", "distance": 5.0, "width": 1.0, "depth": 2.4}],
}
LEVELS = {
    "wall": {"top_level": 3.7, "toe_level": -17.6, "EI": 9e5},
    "ground": {"level": 4.3, "water_level": 3.2, "strips": [STRIP | {"level": 2.6}]},
    "layers": [
        CLAY | {"name": "fill", "base_level": 2.2},
        CLAY | {"name": "clay", "thickness": 7.3},
        SAND | {"name": "sand", "base_depth": 14.3},
        CLAY | {"name": "deep", "base_level": -25.6},
    ],
    "improvements": [{"name": "grout", "top_level": -4.4, "bottom_level": -7.6, "m": 2e4}],
    "supports": [{"name": "S1", "level": 3, "stiffness": 2e5}],
    "stages": [
        {"name": "cut", "floor_level": 2.4},
        {"name": "dig", "install": ["S1"], "floor_level": -4.4, "water_level": 2.1, "water_inside_level": -5.3},
    ],
    "progress": [{"date": DAY, "floor_level": -1.1}],
    "structures": [{"name": "pipe", "distance": 5.0, "width": 1.0, "level": 1.9}],
}


def changed(tables, path, **keys):
    """None takes a key out."""
    table = tables = copy.deepcopy(tables)
    for step in path.split("."):
        table = table[int(step) if step.isdigit() else step]
    for key, value in keys.items():
        table.pop(key) if value is None else table.update({key: value})
    return tables


def test_levels_give_the_very_case_and_numbers_that_depths_give():
    before = copy.deepcopy(LEVELS)
    in_levels, in_depths = build_case(LEVELS), build_case(DEPTHS)
    assert in_levels == in_depths == build_case(case_tables(in_levels)) and before == LEVELS
    for one, other in zip(calib.analyse(in_levels).stages, calib.analyse(in_depths).stages, strict=True):
        assert one.deflection_mm.tobytes() == other.deflection_mm.tobytes()
        assert one.moment_kNm.tobytes() == other.moment_kNm.tobytes()


@given(ground=st.integers(-400_000, 4_500_000), layers=st.lists(st.integers(1, 30_000), min_size=1, max_size=12))
def test_any_datum_in_millimetres_gives_the_typed_thicknesses(ground, layers):
    def metres(millimetres):
        return float(Decimal(millimetres) / 1000)

    layers = [*layers, 30_000]
    bases = [metres(ground - sum(layers[: n + 1])) for n in range(len(layers))]
    case = build_case(
        {
            "wall": {"toe_level": metres(ground - 20_123), "EI": 9e5},
            "ground": {"level": metres(ground)},
            "layers": [CLAY | {"name": str(base), "base_level": base} for base in bases],
            "stages": [{"name": "dig", "floor_level": metres(ground - 3_456)}],
        }
    )
    assert [layer.thickness for layer in case.layers] == [metres(layer) for layer in layers]
    assert (case.wall.length, case.dig_depths) == (20.123, [3.456])


def test_a_base_depth_needs_no_ground_level():
    tables = changed(changed(DEPTHS, "ground", level=None), "layers.1", thickness=None, base_depth=9.4)
    assert build_case(tables).layers == build_case(DEPTHS).layers


def test_a_case_is_revised_in_either_form():
    case = build_case(LEVELS)
    assert revise(case, ground={"water_level": 2.3}).ground.water_table == 2
    assert revise(case, wall={"toe_level": -20.0}).wall.toe == 24.3
    deeper = revise(case, stages=[case.stages[0], {"name": "dig", "install": ["S1"], "floor_level": -5.0}])
    assert deeper.dig_depths == [1.9, 9.3]
    check_revision(build_case(DEPTHS), deeper, 1)


MISTAKES = [
    ("ground", {"level": None}, ["[wall]", "top_level = 3.7", "Give it as level, under [ground]"]),
    ("ground", {"level": "+4.3"}, ["[ground]", 'level = "+4.3" is not a number']),
    ("ground", {"water_table": 1.1}, ["[ground]", "both water_table and water_level"]),
    ("ground", {"water_level": 5.0}, ["water_level = 5 is above the ground", "4.3", "write it as water_table"]),
    ("ground", {"water_level": float("nan")}, ["water_level = nan"]),
    ("ground", {"water_level": None, "water_levle": 3.2}, ['Did you mean "water_level"']),
    ("wall", {"toe_level": 3.9}, ["toe_level = 3.9 is not below its top", "level 3.7"]),
    ("wall", {"toe_level": -30.0}, ['layer "deep"', "level -30", "base_level = -25.6 down by 4.4 m"]),
    ("wall", {"toe_level": -400.0}, ["toe_level = -400", "length = 403.7", "at most 300"]),
    ("wall", {"toe_level": None}, ["length is missing", "toe_level"]),
    ("wall", {"floor_level": 1.0}, ["key of stages"]),
    ("layers.0", {"base_depth": 2.1}, ['layer "fill"', "both base_depth and base_level"]),
    ("layers.0", {"base_level": None, "bottom_level": 2.2}, ['Did you mean "base_level"']),
    ("layers.1", {"thickness": "7.3"}, ['layer "clay"', "not a number"]),
    ("layers.2", {"base_depth": 4.9}, ['layer "sand"', "base_depth = 4.9 is not below its top, at 9.4 m"]),
    ("layers.2", {"base_depth": -10.0}, ["base_level = -10"]),
    ("layers.3", {"base_level": -5.6}, ["base_level = -5.6 is not below its top", "level -10"]),
    ("improvements.0", {"bottom_level": -2.0}, ["top_level = -4.4 is not above bottom_level = -2"]),
    ("supports.0", {"level": 4.0}, ["level = 4 is above the wall's top", "level 3.7"]),
    ("supports.0", {"level": -3.0}, ['stage "dig"', "level -3)", "level 2.4"]),
    ("supports.0", {"level": None, "elevation": 3.0}, ['Did you mean "level"']),
    ("stages.1", {"floor_level": 3.4}, ["floor_level = 3.4 is above the floor before it", "level 2.4", "sign"]),
    ("stages.1", {"floor_level": -18.0}, ["floor_level = -18 leaves no soil", "level -17.6"]),
    ("stages.1", {"water_inside_level": -4.0}, ["water_inside_level = -4 is above the floor", "level -4.4"]),
    ("stages.1", {"floor_level": None, "dig_level": -4.4}, ['Did you mean "floor_level"']),
    ("progress.0", {"floor_level": -9.0}, ["floor_level = -9 is below", "level -4.4"]),
]


@pytest.mark.parametrize(("path", "keys", "words"), MISTAKES)
def test_a_mistake_is_told_in_the_levels_that_were_typed(path, keys, words):
    with pytest.raises(calib.CaseError) as error:
        build_case(changed(LEVELS, path, **keys))
    assert [word for word in words if word not in str(error.value)] == []


@pytest.mark.parametrize(
    ("path", "key", "remedy"),
    [
        ("wall", "top", "top_level = -2.5"),
        ("wall", "length", "toe_level = -2.5"),
        ("ground", "water_table", "water_level = -2.5"),
        ("ground.strips.0", "depth", "write level = -2.5"),
        ("layers.1", "thickness", "base_level = -2.5"),
        ("improvements.0", "bottom", "bottom_level = -2.5"),
        ("supports.0", "depth", "write level = -2.5"),
        ("stages.1", "dig", "floor_level = -2.5"),
        ("stages.1", "water_inside", "water_inside_level = -2.5"),
        ("progress.0", "dig", "floor_level = -2.5"),
        ("structures.0", "depth", "write level = -2.5"),
        ("pit", "hard_depth", "the ground's level less this one"),
    ],
)
def test_a_negative_depth_suggests_a_level_and_no_change_of_sign(path, key, remedy):
    with pytest.raises(calib.CaseError, match="looks like a level") as error:
        build_case(changed(DEPTHS | {"pit": {}}, path, **{key: -2.5}))
    assert remedy in str(error.value) and "sign" not in str(error.value)
