"""Forecasts with finished neighbours, beside those without and two rules.

python studies/neighbour_scores.py FOLDER [--rough]

Each case borrows from the others with the same digs, from those with other digs, and from all. Those built alike are
also tried with a third of their readings, to see whether its own overrule them. Figures are in per cent.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import calib
from calib.inference.calibrate import calibrate, rough_posterior
from calib.prediction.held_out import HeldOut, share_within
from calib.prediction.neighbours.pooling import with_neighbours
from calib.prediction.neighbours.transfer import fit_of
from calib.prediction.predictive import Predictive
from calib.readings import load_observations
from calib.readings.observations import deflection_stages, observations_in
from calib.readings.spikes import measured_peak
from calib.scoring.growth_rule import growth_rule


def fitted(file: Path, scale: float, fit):
    case = calib.load_case(file)
    observations = load_observations(case)
    profiles = tuple(replace(p, deflection_mm=scale * p.deflection_mm) for p in observations.profiles)
    observations = replace(observations, profiles=profiles)
    return fit_of(Predictive(fit(case, observations, 0)).alone, file.stem, {}), (case, observations)


def scored(file: Path, groups: dict, fit) -> list[dict]:
    case, rows = calib.load_case(file), []
    observations = load_observations(case)
    stages = deflection_stages(case, observations)
    for known in range(len(stages)):
        so_far = observations_in(observations, stages[:known])
        own = Predictive(fit(case, so_far, 0)).alone
        targets = {"next, from two or more": stages[known]} if known > 1 else {f"last, from {known}": stages[-1]}
        for label, neighbours in {"alone": [], **groups}.items():
            scenario = with_neighbours(own, [fit for fit, _ in neighbours])[0]
            for target, stage in targets.items():
                held_out = HeldOut.of(scenario, observations, stage)
                low, median, high = np.quantile(held_out.peaks, [0.05, 0.5, 0.95]) / held_out.measured_peak
                row = {"neighbours": label, "forecast": target, "error": abs(median - 1), "held": low <= 1 <= high}
                row |= {"above": high < 1, "readings": share_within(held_out.ranks)}
                if known:
                    before, after = (case.dig_depths[case.stage_index(name)] for name in (stages[known - 1], stage))
                    last = measured_peak(so_far, stages[known - 1])
                    rule = growth_rule(last, before, after, [history for _, history in neighbours])
                    row["depth rule"] = abs(last * after / before / held_out.measured_peak - 1)
                    row["growth rule"] = abs(rule / held_out.measured_peak - 1) if rule else np.nan
                rows.append(row)
    return rows


def main() -> None:
    import pandas as pd

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rough", action="store_true", help="one short ensemble for each calibration")
    arguments = parser.parse_args()
    files, fit = sorted(arguments.folder.glob("*.toml")), rough_posterior if arguments.rough else calibrate
    whole, third = (Parallel(-1)(delayed(fitted)(file, scale, fit) for file in files) for scale in (1, 1 / 3))

    def groups(index: int) -> dict:
        others = [i for i in range(len(files)) if i != index]
        alike = [i for i in others if whole[i][1][0].dig_depths == whole[index][1][0].dig_depths]
        return {
            "built alike": [whole[i] for i in alike],
            "built alike, moved a third": [third[i] for i in alike],
            "built otherwise": [whole[i] for i in others if i not in alike],
            "all": [whole[i] for i in others],
        }

    rows = Parallel(-1)(delayed(scored)(file, groups(index), fit) for index, file in enumerate(files))
    table = pd.DataFrame([row for own in rows for row in own]).groupby(["forecast", "neighbours"])
    print((100 * table.mean()).round(1).assign(count=table.size()).to_string())


if __name__ == "__main__":
    main()
