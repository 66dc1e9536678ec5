"""Effective samples a second, against lmfit's `Minimizer.emcee` on the same posterior.

python studies/sampler_speed.py CASE [--steps 6000]

lmfit is favoured: it starts from converged draws and discards nothing, while the search for the modes, the warm-up and
the diagnostics all count against `calibrate`.
"""

import argparse
import time

import lmfit
import numpy as np

import calib
from calib.inference.calibrate import calibrate
from calib.inference.problem import Problem
from calib.inference.sampling import convergence
from calib.inference.sampling.sampler import sample_roughly
from calib.inference.sampling.threads import serial_blas
from calib.readings import load_observations


def with_lmfit(problem: Problem, steps: int) -> tuple[float, float]:
    """The worst parameter's effective sample size, and the seconds taken."""
    walkers = 2 * problem.dimensions + 2
    start = sample_roughly(problem.log_probability, problem.dimensions, 0).coordinates.reshape(-1, problem.dimensions)
    start = np.random.default_rng(0).permutation(np.unique(start, axis=0))[:walkers]
    parameters = lmfit.create_params(**{f"x{i}": 0.0 for i in range(problem.dimensions)})

    def log_probability(trial: lmfit.Parameters) -> float:
        return float(problem.log_probability(np.array([[p.value for p in trial.values()]]))[0])

    began = time.perf_counter()
    result = lmfit.Minimizer(log_probability, parameters, nan_policy="propagate").emcee(
        steps=steps, nwalkers=walkers, pos=start, seed=0, progress=False
    )
    seconds = time.perf_counter() - began
    scores = (result.chain @ problem.prior.colouring).transpose(2, 1, 0)
    return min(convergence.rhat_and_ess(own[None])[1] for own in scores), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--steps", type=int, default=6000, help="for lmfit")
    arguments = parser.parse_args()
    case = calib.load_case(arguments.case)
    observations = load_observations(case)
    with serial_blas():
        problem = Problem(case, observations)
        ess, seconds = with_lmfit(problem, arguments.steps)
    print(f"{problem.dimensions} parameters, {len(problem.deflections.measured)} readings")
    print(f"{'':24}worst ESS  seconds  a second  ratio")
    print(f"{'lmfit':24}{ess:9.0f}{seconds:9.1f}{(slow := ess / seconds):10.1f}")
    for threads in (1, 2):
        began = time.perf_counter()
        ess = min(calibrate(case, observations, threads=threads).ess.values())
        seconds = time.perf_counter() - began
        label, rate = f"calibrate, {threads} threads", ess / seconds
        print(f"{label:24}{ess:9.0f}{seconds:9.1f}{rate:10.1f}{rate / slow:7.0f}")


if __name__ == "__main__":
    main()
