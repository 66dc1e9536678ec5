"""Synthetic sections that mix every feature of the wall model, awkward geometry included."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from .section import Table


class _Dice:
    def __init__(self, seed: int) -> None:
        self._generator = np.random.default_rng(seed)

    def between(self, low: float, high: float, digits: int = 2) -> float:
        return round(float(self._generator.uniform(low, high)), digits)

    def spanning(self, low: float, high: float) -> float:
        return round(low * (high / low) ** float(self._generator.random()))

    def chance(self, probability: float) -> bool:
        return bool(self._generator.random() < probability)

    def one_of(self, *choices: Any) -> Any:
        return choices[self._generator.integers(len(choices))]

    def maybe(self, probability: float, **keys: Any) -> Table:
        return keys if self.chance(probability) else {}


def random_section(seed: int, nonlinear: bool) -> Table:
    """The tables of a case. A nonlinear one need not stand."""
    dice = _Dice(seed)
    top = dice.between(0.3, 2.5) if dice.chance(0.25) else 0.0
    supports, stages = _sequence(dice, top, nonlinear)
    depth = max(stage.get("dig", 0) for stage in stages)
    length = round(depth * dice.between(1.4, 2.6) + dice.between(1, 4) - top, 1)
    marks = [stage["dig"] for stage in stages if "dig" in stage] + [support["depth"] for support in supports]
    return {
        "name": f"Synthetic section {seed}",
        "wall": {"top": top, "length": length, **_cross_section(dice, depth)},
        "ground": _ground(dice, stages),
        "model": _model(dice) | {"passive_limit": nonlinear and dice.chance(0.85)},
        "layers": _layers(dice, top + length, marks),
        "improvements": [_improvement(dice, depth)] if dice.chance(0.25) else [],
        "supports": supports,
        "stages": stages,
    }


def at_rest_section(seed: int) -> Table:
    """A random section with springs on both faces. The values of what they add are under "rest", which no case has."""
    tables, dice = random_section(seed, nonlinear=bool(seed % 2)), _Dice(seed + 10**6)
    tables["model"]["earth_pressure"] = "at-rest"
    for layer in tables["layers"]:
        layer |= dice.maybe(0.2, k0=dice.between(0.4, 1.5))
    for stage in tables["stages"]:
        stage |= dice.maybe(0.15, surcharge=dice.between(0, 50))
    added = {"rest_share": (0.1, 2), "arching": (0, 5), "softening": (-0.3, 1.3), "ground_shift": (0, 1)}
    return tables | {"rest": {name: dice.between(*ends) for name, ends in added.items() if dice.chance(0.7)}}


def with_values(tables: Table, values: Mapping[str, float]) -> Table:
    """The section that has these parameters as its own. No key stands for `load_factor`, which is left out."""
    tables = copy.deepcopy(tables)
    for soil in tables["layers"] + tables["improvements"]:
        soil["m"] = values[f"m.{soil['name']}"]
    for support in tables["supports"]:
        support["stiffness"] = values[f"stiffness.{support['name']}"]
        support["preload"] = support.get("preload", 0.0) * values.get("preload_efficiency", 1.0)
    tables["wall"]["E" if "E" in tables["wall"] else "EI"] *= values["EI_factor"]
    tables["model"] |= {name: values[name] for name in ("alpha", "beta", "h_prime") if name in values}
    return tables


def scattered(design: Mapping[str, float], count: int, spread: float, seed: int) -> dict[str, np.ndarray]:
    """Samples of every parameter. `spread` is the standard deviation of ln m and of ln stiffness."""
    generator = np.random.default_rng(seed)
    ranges = {"alpha": (0, 1), "beta": (0.5, 0.9), "h_prime": (0.5, 3)}
    return {
        name: value * np.exp(generator.normal(0, spread if "." in name else spread / 6, count))
        if name not in ranges
        else generator.uniform(*ranges[name], count)
        for name, value in design.items()
    }


def _cross_section(dice: _Dice, depth: float) -> Table:
    diameter = dice.between(0.6, 1.3)
    return dice.one_of(
        {"thickness": dice.between(0.5, 1.3), "E": 3e7},
        {"diameter": diameter, "spacing": round(diameter * dice.between(1.05, 2.4), 2), "E": 3e7},
        {"EI": dice.spanning(3e3 * depth, 3e6)},
    )


def _sequence(dice: _Dice, top: float, nonlinear: bool) -> tuple[list[Table], list[Table]]:
    floor, supports = 0.0, []
    stages: list[Table] = []
    for number in range(1, dice.one_of(1, 2, 3, 4, 4, 5, 6) + 1):
        stage: Table = {"name": f"dig {number}"}
        if number > 1 or dice.chance(0.15):
            depth = round(max(floor - dice.one_of(0.0, 0.001, 0.5, dice.between(0.2, 1.2)), top), 3)
            supports.append(_support(dice, f"S{number}", depth, nonlinear))
            stage["install"] = [f"S{number}"]
        floor = round(max(floor, top) + dice.between(1.0, 4.5), 2)
        stage |= {"dig": floor} | dice.maybe(0.15, water_table=dice.between(0, floor + 2))
        stages.append(stage | dice.maybe(0.15, water_inside=floor + dice.between(0, 3)))
    for number, struck in enumerate(supports[:0:-1][: dice.one_of(0, 0, 1, 2)], 1):
        depth = round(min(struck["depth"] + dice.between(0.5, 2.5), floor), 3)
        supports.append({"name": f"slab {number}", "depth": depth, "stiffness": dice.spanning(2e5, 5e6)})
        supports[-1] |= dice.maybe(0.2, preload=dice.between(20, 200))
        stages.append({"name": f"strike {number}", "install": [f"slab {number}"], "remove": [struck["name"]]})
    return supports, stages


def _support(dice: _Dice, name: str, depth: float, nonlinear: bool) -> Table:
    spring = dice.one_of(
        {"stiffness": dice.spanning(1e4, 2e6)},
        {"stiffness": dice.spanning(5e4, 4e5)},
        {"E": 2.06e8, "area": 0.03, "length": dice.between(10, 50), "spacing": dice.between(2.5, 6)},
        {
            "E": 1.95e8,
            "area": 0.001,
            "length": dice.between(6, 15),
            "spacing": 1.5,
            "inclination": dice.between(10, 35),
        },
    )
    preload = dice.maybe(0.5, preload=dice.spanning(20, 500))
    return {"name": name, "depth": depth, **spring, **preload, "tension": not (nonlinear and dice.chance(0.7))}


def _ground(dice: _Dice, stages: list[Table]) -> Table:
    strips = [
        {"pressure": dice.between(10, 120), "distance": dice.one_of(0.0, dice.between(0.5, 6))}
        | {"width": dice.between(0.5, 12)}
        | dice.maybe(0.4, depth=dice.between(0.5, 3))
        | dice.maybe(0.4, **{dice.one_of("first_stage", "last_stage"): dice.one_of(*stages)["name"]})
        for _ in range(dice.one_of(0, 0, 0, 1, 2))
    ]
    water = dice.maybe(0.8, water_table=dice.between(0, 6))
    return {"strips": strips} | water | dice.maybe(0.7, surcharge=dice.between(5, 40))


def _model(dice: _Dice) -> Table:
    liu, qin = dice.one_of([], ["liu"], ["liu-staged"]), dice.one_of([], ["qin"])
    return {
        "earth_pressure": dice.one_of("jgj120-2012", "jgj120-2012", "constant-below-dig", "rankine"),
        "spring_origin": "dig" if qin else dice.one_of("dig", "surface"),
        "corrections": liu + qin,
        "beta": dice.between(0.5, 0.9),
        "h_prime": dice.between(0.5, 3),
        "alpha": dice.one_of(0.0, 1.0, dice.between(0, 1), dice.between(0, 1)),
        "corrected_cohesion_outside": bool(liu) and dice.chance(0.4),
    }


def _layers(dice: _Dice, toe: float, marks: list[float]) -> list[Table]:
    bottoms = {dice.between(0.3, toe, 3) for _ in range(dice.one_of(0, 2, 4, 6, 9))}
    bottoms |= {round(mark + dice.one_of(-0.001, 0, 0.001), 3) for mark in marks if mark > 0.1 and dice.chance(0.25)}
    layers, top = [], 0.0
    for number, bottom in enumerate([*sorted(bottoms), toe + 1], 1):
        clay = {"c": dice.between(8, 45), "phi": dice.between(8, 24)} | dice.maybe(0.15, water="separate")
        sand = {"c": dice.one_of(0.0, 0.0, 3.0), "phi": dice.between(25, 37), "water": "separate"}
        layers.append(
            {"name": f"L{number}", "thickness": round(bottom - top, 3), "gamma": dice.between(16.5, 21)}
            | dice.one_of(clay, clay, sand)
            | dice.maybe(0.3, m=dice.spanning(3e3, 6e4))
            | dice.maybe(0.15, xi=dice.between(0.6, 1.2), delta=dice.between(10, 30))
            | dice.maybe(0.1, cohesive=dice.chance(0.5))
        )
        top = bottom
    return layers


def _improvement(dice: _Dice, depth: float) -> Table:
    top = dice.one_of(depth, dice.between(0, depth + 0.5))
    zone = {"name": "grout", "top": top, "bottom": depth + dice.between(1, 4), "m": dice.spanning(6e3, 8e4)}
    return zone | dice.maybe(0.6, c=dice.between(50, 300)) | dice.maybe(0.3, phi=dice.between(37, 42))
