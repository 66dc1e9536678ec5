"""What each correction is worth: the next peak's error with springs alone, and no model error.

Each wall is fitted by `calib fit --priors` to the measured stages, from two on, and then solved for the next.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np

import calib
from calib.case import revise
from calib.readings import load_observations
from calib.readings.observations import deflection_stages
from calib.scoring.backtest import FEWEST_KNOWN
from studies.data import SETS, Data, each
from studies.scores.soil_values import peak_error
from studies.tables import Table, percent

CORRECTIONS = {"None": [], "Liu": ["liu"], "Liu, staged": ["liu-staged"], "Qin": ["qin"]}
# The earth pressure, and the parameters that are held.
WALLS = {
    "The code's": ("jgj120-2012", ()),
    "Springs behind": ("at-rest", ("softening", "ground_shift")),
    "Springs behind, softening and shift": ("at-rest", ()),
}


def errors(file: Path, wall: str, correction: str) -> list[float]:
    pressure, held = WALLS[wall]
    case = revise(calib.load_case(file), model={"earth_pressure": pressure, "corrections": CORRECTIONS[correction]})
    observations, names = load_observations(case), [n for n in calib.WallModel(case).parameters if n not in held]
    stages, found = deflection_stages(case, observations), []
    for known in range(FEWEST_KNOWN, len(stages)):
        fit = calib.fit(case, stages[known - 1], vary=names, priors=True)
        values = {name: estimate.value for name, estimate in fit.parameters.items()}
        # With a small β, Liu's staged correction can take an m below zero in the next stage.
        with suppress(calib.CalibError):
            found.append(peak_error(case, values, observations, stages[known]))
    return found


def tables(data: Data) -> Iterator[Table]:
    rows = []
    for wall, correction in product(WALLS, CORRECTIONS):
        found = [np.concatenate(each(errors, data.files(name), wall, correction)) for name in SETS]
        cells = [f"{percent(np.abs(own).mean(), 1)} ({percent(own.mean(), signed=True)})" for own in found]
        rows.append([wall, correction, *cells, sum(map(len, found))])
    yield Table("corrections", ["Wall", "Correction", *map(str.capitalize, SETS), "Solved"], rows)
