"""Effective samples a second, against lmfit's `Minimizer.emcee` on the same posterior.

lmfit is favoured: it starts from converged draws and discards nothing, while the search for the modes, the warm-up and
the diagnostics all count against `calibrate`.
"""

import time
from collections.abc import Iterator

import lmfit
import numpy as np

import calib
from calib.inference.calibrate import calibrate
from calib.inference.problem import Problem
from calib.inference.sampling import convergence
from calib.inference.sampling.sampler import ROUGH_STEPS, sample
from calib.inference.sampling.threads import serial_blas
from calib.readings import load_observations
from studies.data import Data
from studies.tables import Table


def with_lmfit(problem: Problem, steps: int) -> tuple[float, float]:
    """The worst parameter's effective sample size, and the seconds taken."""
    walkers = 2 * problem.dimensions + 2
    rough = sample(problem.log_probability, problem.dimensions, 0, ROUGH_STEPS, rough=True)
    start = rough.draws.reshape(-1, problem.dimensions)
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


def tables(data: Data) -> Iterator[Table]:
    case = calib.load_case(data.files("field")[0])
    observations = load_observations(case)
    with serial_blas():
        found = {"lmfit": with_lmfit(Problem(case, observations), 50 if data.trial else 1500)}
    began = time.perf_counter()
    found["calib"] = min(calibrate(case, observations).ess.values()), time.perf_counter() - began
    slow = np.divide(*found["lmfit"])
    rows = [[name, f"{ess:.0f}", f"{took:.1f}", f"{ess / took / slow:.0f}"] for name, (ess, took) in found.items()]
    yield Table("sampler-speed", ["Sampler", "Effective samples of the worst parameter", "Time (s)", "Ratio"], rows)
