"""The last dig's forces and settlement, forecast with and without the earlier stages' gauges and points.

python studies/gauge_scores.py tests/data/layered

The gauges are SYNTHETIC: the simulation's forces with 10 % of noise, and six points of its trough with 0.5 mm. In the
third row one gauge dies, and another drifts up by half in each stage. Figures are in per cent.
"""

import argparse
import json
import shutil
import tempfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import calib
from calib.case import revise
from calib.inference.calibrate import calibrate, rough_posterior
from calib.prediction.predictive import Predictive
from calib.readings import load_observations

DISTANCES = np.array([0.15, 0.35, 0.6, 1.0, 1.5, 2.2])  # of the final depth
LARGE_FORCE = 0.2  # of the stage's largest: smaller forces are not scored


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


def scored(file: Path, fit) -> list[dict]:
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
            scenario = Predictive(fit(case, load_observations(case, case.stage_names[last - 1]), 0)).planned
        true_forces, (found,) = truth[last]["support_forces_kN"], scenario.observe(range(last, last + 1), {"moment"})
        pairs = [("settlement", found.settlement, truth[last]["peak_settlement_mm"])] + [
            ("forces", draws, true_forces[name])
            for name, draws in found.support_forces.items()
            if true_forces[name] >= LARGE_FORCE * max(true_forces.values())
        ]
        for quantity, draws, true in pairs:
            low, median, high = np.quantile(draws, [0.05, 0.5, 0.95]) / true
            score = {"error": abs(median - 1), "bias": median - 1, "held": low <= 1 <= high, "above": high < 1}
            rows.append({"quantity": quantity, "gauges": label, **score})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rough", action="store_true", help="one short ensemble for each calibration")
    arguments = parser.parse_args()
    fit = rough_posterior if arguments.rough else calibrate
    rows = Parallel(-1)(delayed(scored)(file, fit) for file in sorted(arguments.folder.glob("*.toml")))
    table = pd.DataFrame([row for own in rows for row in own]).groupby(["quantity", "gauges"])
    print((100 * table.mean()).round(1).assign(count=table.size()).to_string())


if __name__ == "__main__":
    main()
