"""The last dig's forces and settlement, forecast with and without the earlier stages' gauges and points.

The gauges are SYNTHETIC: the simulation's forces with 10 % of noise, and six points of its trough with 0.5 mm. With
faults, one gauge dies, and another drifts up by half in each stage.
"""

import json
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from calib.case import revise
from calib.inference.calibrate import rough_posterior
from calib.prediction.predictive import Predictive
from calib.readings import load_observations
from studies.data import Data, each
from studies.scores.forecasts import LARGE_FORCE
from studies.tables import Table, percent

DISTANCES = np.array([0.15, 0.35, 0.6, 1.0, 1.5, 2.2])  # of the final depth


def write_instruments(case, truth: list[dict], folder: Path, faulty: bool, generator) -> dict:
    forces, points = [], []
    for number, stage in enumerate(truth):
        for rank, (support, force) in enumerate(stage["support_forces_kN"].items()):
            fault = [1.5 ** (number - 1), number < 3][rank] if faulty and rank < 2 else 1
            forces.append((stage["name"], support, round(fault * force * generator.normal(1, 0.1), 1)))
        for distance in DISTANCES * case.dig_depths[-1]:
            sunk = np.interp(distance, stage["distance_m"], stage["settlement_mm"]) + generator.normal(0, 0.5)
            points.append((stage["name"], round(distance, 1), round(sunk, 1)))
    pd.DataFrame(forces, columns=["stage", "support", "force_kN_per_m"]).to_csv(folder / "forces.csv", index=False)
    pd.DataFrame(points, columns=["stage", "distance_m", "settlement_mm"]).to_csv(folder / "points.csv", index=False)
    return {"forces_file": "forces.csv", "settlements_file": "points.csv"}


def scored(file: Path) -> list[dict]:
    truth, rows = json.loads(file.with_suffix(".truth.json").read_text(encoding="utf-8"))["stages"], []
    for label in ("without", "with", "with faults"):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(file.with_suffix(".csv"), scratch)
            case = calib.load_case(shutil.copy(file, scratch))
            last = int(np.argmax(case.dig_depths))
            if label != "without":
                generator = np.random.default_rng(zlib.crc32(file.stem.encode()))
                files = write_instruments(case, truth[:last], Path(scratch), label != "with", generator)
                case = revise(case, readings=files)
            scenario = Predictive(rough_posterior(case, load_observations(case, case.stage_names[last - 1]), 0)).planned
        true_forces, (found,) = truth[last]["support_forces_kN"], scenario.observe(range(last, last + 1), {"moment"})
        pairs = [("Peak settlement", found.settlement, truth[last]["peak_settlement_mm"])] + [
            ("Support forces", draws, true_forces[name])
            for name, draws in found.support_forces.items()
            if true_forces[name] >= LARGE_FORCE * max(true_forces.values())
        ]
        for quantity, draws, true in pairs:
            low, median, high = np.quantile(draws, [0.05, 0.5, 0.95]) / true
            score = {"error": abs(median - 1), "bias": median - 1, "held": low <= 1 <= high, "above": high < 1}
            rows.append({"quantity": quantity, "gauges": label, **score})
    return rows


def tables(data: Data) -> Iterator[Table]:
    found = pd.DataFrame([row for own in each(scored, data.files("layered")) for row in own])
    rows = [
        [*key, len(own), percent(own.error.mean()), percent(own.bias.mean(), signed=True)]
        + [percent(own[column].mean()) for column in ("held", "above")]
        for key, own in found.sort_values("quantity", kind="stable").groupby(["quantity", "gauges"], sort=False)
    ]
    yield Table("gauges", ["Quantity", "Gauges and points", "Count", "Error", "Bias", "In the band", "Above it"], rows)
