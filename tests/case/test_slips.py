"""Slips that leave a valid case."""

import datetime
import re
import warnings
from pathlib import Path

import pytest

import calib
from calib.case import build_case, case_tables, doubts, revise
from calib.jobs.init import write_starting_case
from calib.phrases import translate
from calib.store.packing import pack, unpack
from tests.paths import DATA
from tests.wall.cases import SAND, sand_case, tables

WET_SAND = SAND | {"water": "separate"}
MUD = {"name": "③", "thickness": 12.0, "gamma": 16.8, "c": 12.0, "phi": 11.0}
FIRST, SECOND = tables()["stages"]
YEAR = datetime.date.today().year
RELEASED = Path(__file__).with_name("starting-case-e9dc159.toml").read_text(encoding="utf-8")


def water(layers=(WET_SAND,), **ground):
    return {"ground": ground, "layers": list(layers)}


def soil(*values, key="thickness"):
    layers = [{k: v for k, v in SAND.items() if k != "thickness"} | {"name": str(n), key: n} for n in values]
    return {"layers": layers}


def dated(*years):
    dates = [{"date": datetime.date(year, 3 + n, 1)} if year else {} for n, year in enumerate(years)]
    return {"stages": [FIRST | dates[0], SECOND | dates[1]]}


SLIPS = [
    (water([MUD, WET_SAND], water_table=2.8), 'soft soil such as "③"'),
    (water([MUD, WET_SAND], level=4.5, water_table=3.5), "3.5 m (level 1)"),
    (water(water_table=19.5), "dig dry"),
    (water(level=21.0, water_table=19.5), "19.5 m (level 1.5)"),
    (water(level=21.0, water_level=1.5), "19.5 m (level 1.5)"),
    (soil(2, 7, 18, 30), "(2, 7, 18, 30 m), as if the depths"),
    (soil(2, 7, 12, 18, 5), "as if the depths"),
    (soil(1, 2, 4, 6, 17), "as if the depths"),
    (soil(19, 14, 6, 2), "as if the levels"),
    ({"limits": {"deflection": 0.03}}, "If 0.03 m is meant, give 30"),
    ({"limits": {"settlement": 0.025}}, "give 25"),
    ({"limits": {"rate": 0.002}}, "If 0.002 m/d is meant, give 2"),
    ({"limits": {"moment": 1.6}}, "give 1600"),
    ({"limits": {"support_force": {"S1": 0.7}}}, "give 700"),
    ({"limits": {"support_force": 2400}}, "divide one member's force"),
    ({"limits": {"deflection_percent": 0.003}}, "for 0.3 %, give 0.3"),
    ({"limits": {"deflection_percent": 3}}, "210 mm at the final depth"),
    (dated(YEAR, YEAR + 36), f'stage "dig 2": its date {YEAR + 36}-04-01 is 36.1 years from'),
    (dated(YEAR - 10, YEAR), 'stage "dig 1": its date'),
    (dated(YEAR - 1, YEAR), "1.1 years"),
    (dated(None, YEAR + 36), "years ahead"),
    (dated(YEAR + 36, YEAR + 36), "years ahead"),
    (dated(None, YEAR - 20), "years ago"),
    (dated(1926, 1926), "years ago"),
    (dated(YEAR, YEAR) | {"progress": [{"date": f"{YEAR - 10}-03-20", "dig": 4.0}]}, "the log of the floor: its"),
]


@pytest.mark.parametrize(("changes", "words"), SLIPS, ids=[words for _, words in SLIPS])
def test_a_slip_is_doubted_in_an_engineers_words_until_it_is_checked(changes, words):
    case = sand_case(**changes)
    (doubt,) = doubts(build_case(unpack(pack(case_tables(case)))))
    assert words in doubt
    assert not re.search(r"[`_\[=]", doubt) and not re.search("[a-z]{4}", translate(doubt, "zh").replace("dig", ""))
    assert doubts(revise(case, checked=["water_table", "thickness", "limits", "dates"])) == []


@pytest.mark.parametrize(
    "changes",
    [
        water([MUD, WET_SAND], water_table=1.5),
        water(water_table=5.0),
        water(level=45.0, water_level=20.0),
        water(water_table=30.0) | {"heave": {"suction": 50.0}},
        soil(2, 5, 9, 30.5) | {"wall": {"length": 25.0, "EI": 5e5}},
        soil(2, 9, 27, 57, key="base_depth"),
        {"limits": {"deflection": 5, "deflection_percent": 0.14, "rate": 0.5, "support_force": 600}},
        dated(1993, 1993),
        dated(None, YEAR - 8),
        dated(YEAR + 1, YEAR + 1),
    ],
)
def test_what_is_unusual_but_sound_is_not_doubted(changes):
    assert doubts(build_case(case_tables(sand_case(**changes)))) == []


@pytest.mark.parametrize("file", sorted((DATA / "layered").glob("*.toml")), ids=lambda file: file.stem)
def test_sections_of_many_kinds_of_soil_are_not_doubted(file):
    assert doubts(calib.load_case(file)) == []


@pytest.fixture
def edited(tmp_path):
    """The doubts that a saved run would have, of a case's text after some replacements."""

    def saved_doubts(text, *replacements):
        for old, new in replacements:
            text, count = re.subn(old, new, text)
            assert count, old
        (tmp_path / "edited.toml").write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            case = calib.load_case(tmp_path / "edited.toml")
        found = doubts(build_case(unpack(pack(case_tables(case)))))
        assert len(found) == len(caught)
        return " ".join(found)

    return saved_doubts


NO_NOTES = "notes = .*", ""
NO_COMMENTS = " +# .*", ""
ALL_BUT_STIFFNESS = r"(?m)^((?!stiffness|format)\w+ = [\d.]+)", r"\g<1>1"
EVERYTHING = (
    "length",
    "wall's thickness",
    "modulus",
    "water",
    "surcharge",
    "layer thickness",
    "soil",
    "support d",
    "dig",
)


@pytest.fixture(params=["en", "zh", "released"])
def starting(request, tmp_path):
    if request.param == "released":
        return RELEASED
    return write_starting_case(tmp_path, (), None, request.param).case.read_text(encoding="utf-8")


@pytest.mark.parametrize("edits", [[], [NO_NOTES], [NO_COMMENTS], [NO_NOTES, NO_COMMENTS]])
def test_a_starting_cases_placeholders_are_all_named(starting, edits, edited):
    found = edited(starting, *edits)
    assert [words for words in EVERYTHING if words not in found] == []


def test_one_placeholder_left_is_named_until_it_is_replaced_or_confirmed(starting, edited):
    edits = NO_NOTES, ALL_BUT_STIFFNESS
    assert "starting case: support stiffness (S1, S2). Until" in edited(starting, *edits)
    assert edited(starting, *edits, ("stiffness = 2.0e5", "stiffness = 3.1e5")) == ""
    assert edited(starting, *edits, ("(stiffness = 2.0e5 +# )(ASSUMED|假定值)", r"\1")) == ""


def test_limits_taken_as_offered_are_placeholders_too(starting, edited):
    found = edited(starting, (r"# (?=\[limits|deflection =|rate)", ""))
    assert "the limit on deflection, the limit on the rate" in found


def test_the_note_left_alone_is_named(starting, edited):
    assert "notes still call it" in edited(starting, ALL_BUT_STIFFNESS, ("stiffness = 2.0e5", "stiffness = 3.1e5"))


def test_common_values_are_no_placeholders_in_a_case_of_ones_own():
    usual = {"wall": {"length": 20.0, "thickness": 0.8, "E": 3e7}, **water(water_table=1.0, surcharge=20.0)}
    assert doubts(sand_case(**usual, limits={"deflection": 40.0, "rate": 3.0})) == []


@pytest.mark.parametrize(("level", "count"), [(3.3, 1), (-3.3, 0)])
def test_a_supports_level_that_lost_its_sign_is_doubted(level, count):
    supports = [{"name": "A", "level": 3.2, "stiffness": 1e5}, {"name": "B", "level": level, "stiffness": 1e5}]
    stages = [{"name": "1", "dig": 1.5}, {"name": "2", "install": ["A"], "dig": 8.0}, {"name": "3", "install": ["B"]}]
    found = doubts(revise(sand_case(), ground={"level": 4.2}, supports=supports, stages=stages))
    assert sum("Check that it is not -3.3 m" in doubt for doubt in found) == count
