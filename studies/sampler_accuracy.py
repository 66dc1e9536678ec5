"""The sampler's bands against a long run of plain emcee, with differential evolution alone.

python studies/sampler_accuracy.py CASE... [--steps 5000]

Each case is calibrated without its last stage. Errors are of the 5, 50 and 95 % points of the parameters' normal
scores, in the long run's standard deviations. The other columns are ratios to that run, which starts from the
sampler's draws and discards its first half.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import emcee
import numpy as np
from published import print_table

import calib
from calib.calibration.calibrate import calibrate
from calib.calibration.posterior import Posterior
from calib.calibration.problem import Problem
from calib.forecasting.draws import Predictor, Scenario
from calib.quantiles import quantiles
from calib.readings import observations_on
from calib.sampling.threads import serial_blas

WALKERS, SEEDS = 256, 3


def long_run(problem: Problem, start: np.ndarray, steps: int) -> np.ndarray:
    sampler = emcee.EnsembleSampler(*start.shape, problem.log_probability, moves=emcee.moves.DEMove(), vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, steps // 50, thin_by=50)
    return sampler.get_chain(discard=steps // 100, flat=True)


def next_peak(problem: Problem, posterior: Posterior, coordinates: np.ndarray) -> np.ndarray:
    """The band of the stage that was left out, with these draws in the posterior's place."""
    generator = np.random.default_rng(0)
    scores = dict(zip(problem.prior.names, problem.scores(generator.permutation(coordinates)).T, strict=True))
    draws = problem.full_prior.complete(scores, len(coordinates), generator)
    scenario = Scenario(Predictor(replace(posterior, draws=draws, log_probability=coordinates[:, 0]), 4000))
    last = len(problem.case.stages) - 1
    return quantiles(scenario.survey(last, scenario.tube)[scenario.stands(last)].max(axis=1))


@serial_blas()
def compared(file: Path, steps: int) -> list[float]:
    case = calib.load_case(file)
    problem = Problem(case, observations_on(case, None, case.stage_names[-2]))
    runs = [calibrate(case, problem.observations, seed) for seed in range(SEEDS)]
    draws = [problem.coordinates({name: each.ravel() for name, each in run.draws.items()}) for run in runs]
    start = np.random.default_rng(0).choice(np.unique(np.vstack(draws), axis=0), WALKERS, replace=False)
    reference = long_run(problem, start, steps)
    right, *found = (quantiles(problem.scores(each)) for each in (reference, *draws))
    errors = (np.array(found) - right) / problem.scores(reference).std(axis=0)
    widths = np.mean([each[2] - each[0] for each in found], axis=0) / (right[2] - right[0])
    peak, *peaks = (next_peak(problem, runs[0], each) for each in (reference, *draws))
    return [np.sqrt(np.mean(errors**2)), widths.mean(), widths.min(), *np.mean(peaks, axis=0) / peak]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--steps", type=int, default=5000)
    arguments = parser.parse_args()
    rows = {file.stem: compared(file, arguments.steps) for file in arguments.cases}
    rows["Mean"] = np.mean(list(rows.values()), axis=0)
    header = ["Case", "Error of the points, rms", "Width of the bands", "Narrowest", "Next peak, 5 %", "50 %", "95 %"]
    print_table(header, [[name, *(f"{value:.2f}" for value in values)] for name, values in rows.items()])


if __name__ == "__main__":
    main()
