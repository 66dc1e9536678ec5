import copy

import pytest
import tomli_w

import calib

_SOIL = {"gamma": 18.0, "c": 10.0, "phi": 15.0, "m": 4000.0, "su": 30.0, "phi_b": 7.0}
_SOIL |= {"swelling_index": 0.02, "void_ratio": 1.0, "k0": 0.6, "modulus_number": 200.0}
_FACTORS = {"wall": 0.8, "struts": 0.9, "hard_depth": 1.0, "width": 1.2, "preload": 0.85, "modulus": 1.0}

# An invented section in one dry soil, with the inputs of every method.
SECTION = {
    "format": 1,
    "name": "Invented section",
    "wall": {"length": 20.0, "EI": 1.0e6},
    "ground": {"surcharge": 20.0, "water_table": 60.0},
    "layers": [{"name": "clay", "thickness": 60.0, **_SOIL}],
    "supports": [{"name": "S1", "depth": 1.0, "stiffness": 2e5}, {"name": "S2", "depth": 5.0, "stiffness": 2e5}],
    "stages": [
        {"name": "dig 1", "dig": 2.0},
        {"name": "dig 2", "install": ["S1"], "dig": 6.0},
        {"name": "dig 3", "install": ["S2"], "dig": 10.0},
    ],
    "pit": {
        "width": 20.0,
        "length": 40.0,
        "hard_depth": 50.0,
        "soft_clay_depth": 25.0,
        "open_length": 24.0,
        "cut_slope": 2.0,
    },
    "settlement": {
        "soil": "soft-clay",
        "eta": 0.2,
        "mana_clough": {"deflection": 50.0, "settlement": 25.0, **_FACTORS},
    },
    "rebound": {"failure_ratio": 0.8, "relief_ratio": 4.0},
    "heave": {"suction": 50.0, "required": 1.6, "required_undrained": 1.0},
    "structures": [
        {"name": "school", "distance": 2.0, "width": 10.0},
        {"name": "sewer", "distance": 5.0, "width": 0.0, "depth": 15.0},
    ],
}


@pytest.fixture
def section():
    return copy.deepcopy(SECTION)


@pytest.fixture
def saved(tmp_path):
    """Write a case's tables, with some replaced or, if None, left out. Gives the file."""

    def save(tables, file="case.toml", **changes):
        kept = {key: table for key, table in (tables | changes).items() if table is not None}
        (tmp_path / file).write_text(tomli_w.dumps(kept), encoding="utf-8")
        return tmp_path / file

    return save


@pytest.fixture
def case(section, saved):
    """The section as it now stands, loaded."""
    return lambda **changes: calib.load_case(saved(section, **changes))
