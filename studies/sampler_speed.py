"""Effective samples a second, against lmfit's `Minimizer.emcee` on the same posterior; and the whole `calib run`.

python studies/sampler_speed.py CASE [--steps 6000]

lmfit is favoured: it starts from converged draws and discards nothing, while the search for the modes, the warm-up and
the diagnostics all count against `calibrate`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import lmfit
import numpy as np

import calib
from calib.calibration.calibrate import calibrate
from calib.calibration.problem import Problem
from calib.readings import load_observations
from calib.sampling import convergence
from calib.sampling.sampler import sample_roughly
from calib.sampling.threads import serial_blas


def with_lmfit(problem: Problem, steps: int) -> tuple[float, float]:
    """The worst parameter's effective sample size, and the seconds taken."""
    walkers = 2 * problem.dimensions + 2
    start = sample_roughly(problem.log_probability, problem.dimensions, 0).coordinates[0, :walkers, -1]
    parameters = lmfit.create_params(**{f"x{i}": 0.0 for i in range(problem.dimensions)})

    def log_probability(trial: lmfit.Parameters) -> float:
        return float(problem.log_probability(np.array([[p.value for p in trial.values()]]))[0])

    began = time.perf_counter()
    result = lmfit.Minimizer(log_probability, parameters, nan_policy="propagate").emcee(
        steps=steps, nwalkers=walkers, pos=start, seed=0, progress=False
    )
    seconds = time.perf_counter() - began
    scores = problem.scores(result.chain).transpose(2, 1, 0)
    return min(convergence.ess(own[None]) for own in scores), seconds


def whole_command(case: str) -> tuple[float, float]:
    """Seconds and peak megabytes. The latter needs a Unix system."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "calib", "run", case, "--out", folder],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"calib run {case} failed.")
        return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--steps", type=int, default=6000, help="for lmfit")
    arguments = parser.parse_args()
    # First, while this process is small: a child's peak memory starts from its parent's.
    seconds, megabytes = min(whole_command(arguments.case) for _ in range(3))
    print(f"calib run, report included: {seconds:.1f} s, {megabytes:.0f} MB (best of 3)")

    case = calib.load_case(arguments.case)
    observations = load_observations(case)
    with serial_blas():
        problem = Problem(case, observations)
        ess, seconds = with_lmfit(problem, arguments.steps)
    print(f"{problem.dimensions} parameters, {len(problem.evidence.measured)} readings")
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
