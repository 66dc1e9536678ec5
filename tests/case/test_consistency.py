"""The engineering checks of a case, and what is derived from its sections."""

import math
import re
import warnings

import pytest
import tomli_w

import calib
from calib.case.ground import Ground, Improvement, Layer, Strip
from calib.case.levels import STAND_INS
from calib.case.options import ModelOptions
from calib.case.section import Case, Stage
from calib.case.structure import Support, Wall
from tests.paths import ROOT, SOLVED
from tests.wall.cases import SAND, sand_case, tables

STRUT = {"name": "S1", "depth": 1.0}
SPRING = STRUT | {"stiffness": 1e5}
MEMBER = STRUT | {"E": 2e8, "length": 20.0, "spacing": 4.0}
FIRST, SECOND = tables()["stages"]
GROUT = {"name": "grout", "top": 7.0, "bottom": 10.0, "m": 2e4}
STRIP = {"pressure": 20.0, "distance": 2.0, "width": 4.0}


@pytest.fixture
def load(tmp_path):
    def write_and_load(changes):
        (tmp_path / "pit.toml").write_text(tomli_w.dumps(tables(**changes)), encoding="utf-8")
        return calib.load_case(tmp_path / "pit.toml")

    return write_and_load


MISTAKES = [
    ({"wall": {"length": 16, "thickness": 0.6, "E": 3.5e4}}, ["[wall]", "35000", "MPa", "in kPa"]),
    ({"wall": {"length": 16, "thickness": 0.6, "E": 3e10}}, ["[wall]", "in Pa", "3e+07"]),
    ({"wall": {"length": 16, "thickness": 600, "E": 3e7}}, ["[wall]", "thickness", "600", "not mm"]),
    ({"wall": {"length": 16, "EI": 630}}, ["[wall]", "630", "not MN"]),
    ({"wall": {"length": 16, "EI": 6.3e14}}, ["[wall]", "N·mm²", "630000"]),
    ({"wall": {"length": 16, "diameter": 0.8, "E": 3e7}}, ["[wall]", "diameter, spacing and E"]),
    ({"wall": {"length": 16, "thickness": 0.6, "E": 3e7, "EI": 5e5}}, ["[wall]", "EI alone"]),
    ({"wall": {"length": 16, "EI": 5e5, "top": 1.5}}, ['support "S1"', "above the wall's top at 1.5"]),
    ({"layers": [SAND | {"thickness": 15.0}]}, ['layer "sand"', "stop at 15 m", "toe at 16 m", "Add a layer"]),
    ({"layers": [SAND | {"m": 5.5}]}, ['layer "sand"', "MN/m⁴", "5500"]),
    ({"layers": [SAND | {"m": 5.5e6}]}, ['layer "sand"', "N/m⁴", "5500"]),
    ({"layers": [SAND | {"gamma": 1.85}]}, ['layer "sand"', "1.85", "kN/m³"]),
    ({"layers": [SAND | {"phi": math.nan}]}, ['layer "sand"', "phi = nan"]),
    ({"layers": [SAND | {"phi": 75}]}, ['layer "sand"', "phi = 75", "60"]),
    ({"layers": [SAND | {"c": -5}]}, ['layer "sand"', "c = -5"]),
    ({"layers": [SAND | {"gama": 18}]}, ['layer "sand"', '"gama"', '"gamma"']),
    ({"layers": [{"name": "mud", "thickness": 20, "gamma": 16, "c": 1, "phi": 3}]}, ['layer "mud"', "Give m"]),
    ({"layers": [SAND, SAND]}, ["[[layers]]", '"sand" is used 2 times']),
    ({"supports": [SPRING | {"depth": 2.5}]}, ['stage "dig 2"', "S1 is at 2.5 m", "only 2.0 m deep"]),
    ({"supports": [SPRING | {"depth": 1000}]}, ['support "S1"', "not above the toe"]),
    ({"supports": [SPRING | {"preload": -10}]}, ['support "S1"', "preload = -10"]),
    ({"supports": [STRUT]}, ['support "S1"', "give stiffness"]),
    ({"supports": [SPRING | {"area": 0.03}]}, ['support "S1"', "both stiffness and", "area"]),
    ({"supports": [MEMBER | {"width": 0.6}]}, ['support "S1"', "one cross-section"]),
    ({"supports": [MEMBER | {"area": 298}]}, ['support "S1"', "298", "m²"]),
    ({"supports": [MEMBER | {"diameter": 0.609, "thickness": 1.6}]}, ['support "S1"', "1.6", "radius"]),
    ({"stages": [FIRST, SECOND | {"dig": 1.5}]}, ['stage "dig 2"', "1.5 m is above the floor", "total depth"]),
    ({"stages": [FIRST, SECOND | {"dig": 16}]}, ['stage "dig 2"', "toe at 16 m", "lengthen"]),
    ({"stages": [FIRST, SECOND | {"install": ["S9"]}]}, ['stage "dig 2"', '"S9"', "S1"]),
    ({"stages": [FIRST, SECOND, SECOND | {"name": "x"}]}, ['stage "x"', "a second time"]),
    ({"stages": [FIRST | {"remove": ["S1"]}, SECOND]}, ['stage "dig 1"', "not in place"]),
    ({"stages": [FIRST, SECOND | {"remove": ["S1"]}]}, ['stage "dig 2"', "both installed and removed"]),
    ({"stages": [FIRST, SECOND | {"water_inside": 1}]}, ['stage "dig 2"', "above the floor at 7"]),
    ({"stages": [FIRST | {"date": "2026-03-02"}, SECOND | {"date": "2026-03-01"}]}, ['"dig 2"', "2026-03-01"]),
    ({"stages": [{"name": "idle"}]}, ["no stage digs"]),
    ({"improvements": [GROUT | {"bottom": 3}]}, ['improvement "grout"', "not above bottom = 3"]),
    ({"improvements": [GROUT, GROUT | {"name": "b", "top": 9}]}, ['improvement "b"', "overlap"]),
    ({"ground": {"strips": [STRIP | {"first_stage": "dig 3"}]}}, ["strips", '"dig 3"']),
    ({"ground": {"strips": [STRIP | {"first_stage": "dig 2", "last_stage": "dig 1"}]}}, ["strips", "Swap"]),
    ({"model": {"corrections": ["qin"], "spring_origin": "surface"}}, ["[model]", "infinite"]),
    ({"model": {"corrections": ["liu", "liu-staged"]}}, ["[model]", "Keep one"]),
    ({"model": {"corrected_cohesion_outside": True}}, ["[model]", 'needs "liu"']),
]


@pytest.mark.parametrize("changes, words", MISTAKES, ids=[" ".join(words) for _, words in MISTAKES])
def test_a_mistake_is_refused_with_its_place_and_remedy(load, changes, words):
    with pytest.raises(calib.CaseError) as error:
        load(changes)
    assert [word for word in ["pit.toml", *words] if word not in str(error.value)] == []


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"stages": [FIRST]}, "no stage installs it"),
        ({"supports": [SPRING | {"stiffness": 200}]}, "not MN"),
        ({"supports": [SPRING | {"preload": 900}]}, "divide one member's force by the spacing"),
        ({"wall": {"length": 16, "EI": 6.3e8}}, "more than any real wall"),
        ({"layers": [SAND | {"phi": 0.52}]}, "radians"),
        ({"layers": [SAND | {"c": 0.018}]}, "MPa"),
        ({"improvements": [GROUT | {"top": 0, "bottom": 2}]}, "not from the floor"),
        ({"stages": [FIRST, SECOND | {"water_table": 3}]}, 'No layer has water = "separate"'),
    ],
)
def test_a_likely_slip_is_warned_of(load, changes, message):
    with pytest.warns(calib.CalibWarning, match=message):
        load(changes)


@pytest.mark.parametrize("file", [*sorted(SOLVED.glob("*.toml")), *sorted(ROOT.glob("datasets/*/case.toml"))])
def test_sound_cases_draw_no_warning(file):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        calib.load_case(file)
    assert [str(warning.message) for warning in caught] == []


@pytest.mark.parametrize(
    "section, rigidity, share",
    [
        ({"thickness": 0.6, "E": 3.5e7}, 630_000, 1),
        ({"diameter": 0.8, "spacing": 1.0, "E": 3e7}, 603_186, 1),
        ({"diameter": 0.8, "spacing": 2.0, "E": 3e7}, 301_593, 0.765),
        ({"diameter": 1.2, "spacing": 2.4, "EI": 1e6}, 1e6, 0.825),
    ],
)
def test_walls(section, rigidity, share):
    wall = sand_case(wall={"length": 16.0, **section}).wall
    assert (wall.bending_stiffness, wall.reaction_share) == pytest.approx((rigidity, share), rel=1e-5)


@pytest.mark.parametrize(
    "member, stiffness, axial_for_100",
    [
        ({"width": 0.6, "height": 0.8, "E": 3e7}, 360_000, 400),
        ({"diameter": 0.609, "thickness": 0.016}, 149_037, 400),
        ({"area": 0.03, "slackness": 0.8, "fixed_point": 0.25}, 240_000, 400),
        ({"area": 0.001, "inclination": 30}, 1875, 461.88),
    ],
)
def test_members(member, stiffness, axial_for_100):
    support = sand_case(supports=[MEMBER | member]).supports[0]
    assert (support.spring, support.axial_force(100)) == pytest.approx((stiffness, axial_for_100), rel=1e-5)


@pytest.mark.parametrize("table", [Case, Wall, Layer, Support, Stage, Ground, Strip, Improvement, ModelOptions])
@pytest.mark.parametrize("page", ["case-file.md", "case-file.zh.md"])
def test_the_reference_names_every_key(table, page):
    text = (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8")
    keys = [*table.model_fields, *(key for keys in STAND_INS.values() for key in keys)]
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", text)] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("page", ["case-file.md", "case-file.zh.md"])
def test_the_references_case_is_sound_and_the_same_in_levels(page, tmp_path):
    blocks = (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8").split("```toml\n")[1:3]
    results = []
    for block in blocks:
        (tmp_path / "case.toml").write_text(block.split("```")[0], encoding="utf-8")
        results.append(calib.analyse(tmp_path / "case.toml"))
    assert results[0].warnings == () and "floor_level" in blocks[1]
    assert results[0].stages[-1].deflection_mm.tolist() == results[1].stages[-1].deflection_mm.tolist()
