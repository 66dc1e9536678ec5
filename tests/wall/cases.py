import tomllib

from calib.case import build_case, load_case
from tests.paths import SOLVED

SAND = {"name": "sand", "thickness": 60.0, "gamma": 18.0, "c": 0.0, "phi": 30.0, "m": 10_000.0}


def solved(name):
    return load_case(SOLVED / f"{name}.toml")


def solved_tables(name):
    return tomllib.loads((SOLVED / f"{name}.toml").read_text(encoding="utf-8"))


def tables(**changes):
    """A wall with one strut in dry sand, whose Ka is 1/3."""
    return {
        "wall": {"length": 16.0, "EI": 5e5},
        "layers": [SAND],
        "supports": [{"name": "S1", "depth": 1.0, "stiffness": 1e5}],
        "stages": [{"name": "dig 1", "dig": 2.0}, {"name": "dig 2", "install": ["S1"], "dig": 7.0}],
    } | changes


def sand_case(**changes):
    return build_case(tables(**changes))
