"""Forecasts with finished neighbours, beside those without and the growth rule.

Each case borrows from the others with the same digs, from those with other digs, and from all. Those built alike are
also tried with a third of their readings, to see whether its own overrule them.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from calib.inference.calibrate import rough_posterior
from calib.prediction.held_out import HeldOut, share_within
from calib.prediction.neighbours.pooling import with_neighbours
from calib.prediction.neighbours.transfer import fit_of
from calib.prediction.predictive import Predictive
from calib.readings import load_observations
from calib.readings.observations import deflection_stages, observations_in
from calib.readings.spikes import measured_peak
from calib.scoring.growth_rule import growth_rule
from studies.data import Data, each
from studies.tables import Table, percent

TARGETS = "Last peak, from no readings", "Last peak, from one stage", "Next peak, from two or more"


def fitted(file: Path, scale: float):
    case = calib.load_case(file)
    observations = load_observations(case)
    profiles = tuple(replace(p, deflection_mm=scale * p.deflection_mm) for p in observations.profiles)
    observations = replace(observations, profiles=profiles)
    return fit_of(Predictive(rough_posterior(case, observations, 0)).alone, file.stem, {}), (case, observations)


def scored(file: Path, groups: dict) -> list[dict]:
    case, rows = calib.load_case(file), []
    observations = load_observations(case)
    stages = deflection_stages(case, observations)
    for known in range(len(stages)):
        so_far = observations_in(observations, stages[:known])
        own = Predictive(rough_posterior(case, so_far, 0)).alone
        target, stage = TARGETS[min(known, 2)], stages[known if known > 1 else -1]
        for label, neighbours in {"None": [], **groups}.items():
            scenario = with_neighbours(own, [fit for fit, _ in neighbours])[0]
            held_out = HeldOut.of(scenario, observations, stage)
            low, median, high = np.quantile(held_out.peaks, [0.05, 0.5, 0.95]) / held_out.measured_peak
            row = {"neighbours": label, "forecast": target, "error": abs(median - 1), "held": low <= 1 <= high}
            row |= {"readings": share_within(held_out.ranks), "rule": np.nan}
            if known:
                before, after = (case.dig_depths[case.stage_index(name)] for name in (stages[known - 1], stage))
                last = measured_peak(so_far, stages[known - 1])
                rule = growth_rule(last, before, after, [history for _, history in neighbours])
                row["rule"] = abs(rule / held_out.measured_peak - 1) if rule else np.nan
            rows.append(row)
    return rows


def of_set(files: list[Path]) -> pd.DataFrame:
    whole, third = (each(fitted, files, scale) for scale in (1, 1 / 3))

    def groups(index: int) -> dict:
        others = [i for i in range(len(files)) if i != index]
        alike = [i for i in others if whole[i][1][0].dig_depths == whole[index][1][0].dig_depths]
        found = {
            "Those built alike": [whole[i] for i in alike],
            "Those, with a third of their movement": [third[i] for i in alike],
            "Those built otherwise": [whole[i] for i in others if i not in alike],
            "All": [whole[i] for i in others],
        }
        return found if len(alike) < len(others) else dict(list(found.items())[:2])

    rows = each(lambda index: scored(files[index], groups(index)), range(len(files)))
    return pd.DataFrame([row for own in rows for row in own]).groupby(["neighbours", "forecast"], sort=False).mean()


def tables(data: Data) -> Iterator[Table]:
    rows = []
    for name in ("field", "continuum"):
        means = of_set(data.files(name, 2))
        for group in means.index.unique("neighbours"):
            none, one, more = (means.loc[group, target] for target in TARGETS)
            errors = [f"{percent(own.error, 1)} ({percent(own.held)})" for own in (none, one, more)]
            rules = ["" if np.isnan(own.rule) else percent(own.rule, 1) for own in (one, more)]
            rows.append([name.capitalize(), group, *errors[:2], rules[0], errors[2], rules[1], percent(more.readings)])
    header = *TARGETS[:2], "Growth rule", TARGETS[2], "Growth rule", "Readings in the band"
    yield Table("neighbours", ["Set", "Neighbours", *header], rows)
