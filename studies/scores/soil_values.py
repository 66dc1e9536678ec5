"""How well the back-calculated springs reproduce a wall, and whether their intervals hold.

Each case is back-calculated from its first three measured stages, and again at the end of the job. Then made-up
sections, whose walls are the code's springs with 0.2 mm of noise, test the intervals against a known m.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from calib.back_calculation.results import Springs
from calib.back_calculation.springs import back_calculate
from calib.back_calculation.walls import plain_wall, wall_of
from calib.case import Case
from calib.inference.calibrate import rough_posterior
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.readings import load_observations
from calib.readings.observations import Observations, Profile, Tube, deflection_stages, where_measured
from calib.readings.spikes import measured_peak
from calib.wall.solver import Solver
from studies.data import SETS, Data, each
from studies.tables import Table, percent

KNOWN_STAGES, NOISE_MM = 3, 0.2


def peak_error(wall: Case, values: dict[str, float], observations: Observations, stage: str) -> float:
    """Of the springs alone, in a measured stage."""
    index, datum = wall.stage_index(stage), where_measured(observations, stage)
    solver = Solver(wall, index + 1)
    computed = Operator.of(wall, index, datum.depth_m, datum).on(solver)(solver.solve_or_raise(solver.table(values)))
    return computed.max() / measured_peak(observations, stage) - 1


def intervals(springs: Springs, truth: dict[str, float]) -> dict[str, float]:
    layers = {name: found for name, found in springs.parameters.items() if name.startswith("m.")}
    return {
        "m held": np.mean([found.q05 <= truth[name] <= found.q95 for name, found in layers.items()]),
        "tightest": min(found.q95 / found.q05 for found in layers.values()),
    }


def values_of(springs: Springs) -> dict[str, float]:
    return {name: found.value for name, found in springs.parameters.items()}


def scenario_of(case: Case, observations: Observations, seed: int) -> Scenario:
    return Predictive(rough_posterior(case, observations, seed), 1000).alone


def score(file: Path) -> dict[str, dict[str, float]]:
    case = calib.load_case(file)
    observations = load_observations(case)
    stages = deflection_stages(case, observations)
    early = load_observations(case, stages[KNOWN_STAGES - 1])
    found, final = (back_calculate(scenario_of(case, known, 0)) for known in (early, observations))
    sets = ("", found, final, wall_of(case, found)), (", plain", found.plain, final.plain, plain_wall(case))
    return {
        file.parent.name + kind: {
            "misfit": springs.misfit,
            "last peak": abs(springs.peak_error),
            "next peak": abs(peak_error(wall, values_of(springs), observations, stages[KNOWN_STAGES])),
            "usable": springs.usable,
            **intervals(springs, values_of(later)),
        }
        for kind, springs, later, wall in sets
    }


def soft_section(generator: np.random.Generator, corrections: list[str]) -> Case:
    """Made up: four digs in three clays."""
    floors = np.cumsum([2.5, *generator.uniform(3.0, 4.0, 3)]).round(1).tolist()
    length = round(floors[-1] * generator.uniform(1.9, 2.2))
    layers = [
        {"name": name, "thickness": length * share, "gamma": 18.0, "c": 12.0, "phi": phi, "m": m}
        for name, share, phi, m in (
            ("upper", 0.3, 12.0, 1.5e3),
            ("middle", 0.3, 15.0, 2.5e3),
            ("lower", 0.5, 20.0, 5e3),
        )
    ]
    return Case.model_validate(
        {
            "wall": {"length": length, "thickness": generator.uniform(0.6, 0.9), "E": 3e7},
            "ground": {"surcharge": 20.0},
            "model": {"corrections": corrections},
            "layers": layers,
            "supports": [{"name": f"S{i + 1}", "depth": z - 0.5, "stiffness": 1e5} for i, z in enumerate(floors[:-1])],
            "stages": [{"name": f"dig {i}", "dig": d, "install": [f"S{i}"] * bool(i)} for i, d in enumerate(floors)],
        }
    )


def recover(seed: int) -> dict[str, dict[str, float]]:
    """The true m is 0.3 to 2 times the design's, and each layer departs from that by about 30 %."""
    generator = np.random.default_rng([11, seed])
    case = soft_section(generator, ["qin"] * (seed % 2))
    model, factor = calib.WallModel(case), np.exp(generator.uniform(np.log(0.3), np.log(2.0)))
    truth = {n: m * factor * generator.lognormal(0, 0.3) for n, m in model.parameters.items() if n.startswith("m.")}
    depths = np.arange(0.0, case.wall.toe + 0.1, 0.5)
    profiles = tuple(
        Profile(name, depths, np.interp(depths, model.depths, wall) + generator.normal(0, NOISE_MM, len(depths)))
        for name, wall in zip(case.stage_names[:KNOWN_STAGES], model.deflections(truth)[0], strict=False)
    )
    observations = Observations(Tube(depths), profiles)
    found = back_calculate(scenario_of(case, observations, seed))
    kind = "known m, with α" if case.model.qin else "known m"
    sets = {kind: found, f"{kind}, plain": found.plain}
    return {name: {"misfit": springs.misfit, **intervals(springs, truth)} for name, springs in sets.items()}


def means(results: list[dict[str, dict[str, float]]]) -> Iterator[tuple[str, int, pd.Series]]:
    for name in dict.fromkeys(name for result in results for name in result):
        own = pd.DataFrame(result[name] for result in results if name in result)
        yield name.capitalize(), len(own), own.mean()


def tables(data: Data) -> Iterator[Table]:
    rows = [
        [
            name,
            count,
            *(percent(mean[key], 1) for key in ("misfit", "last peak", "next peak")),
            round(count * mean["usable"]),
            percent(mean["m held"]),
            f"{mean['tightest']:.1f}",
        ]
        for name, count, mean in means(each(score, [file for name in SETS for file in data.files(name)]))
    ]
    header = "Misfit", "Last peak's error", "Next peak's error", "Usable", "Intervals that hold the end-of-job m"
    yield Table("soil-values", ["Set", "Cases", *header, "Tightest interval"], rows)
    rows = [
        [name, count, percent(mean["m held"]), f"{mean['tightest']:.1f}"]
        for name, count, mean in means(each(recover, range(data.count(24))))
    ]
    yield Table("known-m", ["Wall", "Sections", "Intervals that hold the true m", "Tightest interval"], rows)
