"""What each correction is worth: the next peak's error with springs alone, and no model error.

python studies/corrections.py FOLDER...

Each wall is fitted by `calib fit --priors` to the measured stages, from two on, and then solved for the next.
"""

import argparse
from contextlib import suppress
from pathlib import Path

import numpy as np
from back_calculation import peak_error
from joblib import Parallel, delayed
from published import print_table

import calib
from calib.case import revise
from calib.readings import load_observations
from calib.readings.observations import deflection_stages
from calib.scoring.backtest import FEWEST_KNOWN

CORRECTIONS = {"None": [], "Liu": ["liu"], "Liu, staged": ["liu-staged"], "Qin": ["qin"], "Both": ["liu", "qin"]}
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    rows = []
    with Parallel(arguments.jobs) as parallel:
        for wall in WALLS:
            for correction in CORRECTIONS:
                sets = (sorted(folder.glob("*.toml")) for folder in arguments.folders)
                found = [np.concatenate(parallel(delayed(errors)(f, wall, correction) for f in own)) for own in sets]
                cells = [f"{100 * np.abs(own).mean():.1f} ({100 * own.mean():+.0f})" for own in found]
                rows.append([wall, correction, *cells, sum(map(len, found))])
    print_table(["Wall", "Correction", *(folder.name.capitalize() for folder in arguments.folders), "Solved"], rows)


if __name__ == "__main__":
    main()
