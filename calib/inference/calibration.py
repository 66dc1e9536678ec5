"""From a case and its observations to a posterior."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.errors import CalibError, NoEquilibriumError
from calib.inference.modes import NoStartError, best_guesses, find_mode
from calib.inference.posterior import Posterior
from calib.inference.problem import Problem
from calib.inference.reading_error import WALK_RATIOS
from calib.inference.sampler import Chains, sample, sample_roughly
from calib.inference.threads import serial_blas
from calib.phrases import phrase
from calib.readings.observations import Observations

DEFAULT_SEED = 0
FEWEST_FOR_RATIO = 10  # readings

Progress = Callable[[float, str], None]


@serial_blas()
def calibrate(
    case: Case, observations: Observations, seed: int = DEFAULT_SEED, progress: Progress | None = None, threads: int = 2
) -> Posterior:
    """Sample until converged or `[fit] max_steps`. The numbers depend on `seed` and not on `threads`."""
    if not isinstance(seed, Integral) or seed < 0:
        raise CalibError(f"seed = {seed!r} cannot be used. Give a whole number, 0 or more.")
    seed = int(seed)
    report = progress or (lambda fraction, text: None)
    report(0.0, phrase("Finding the best fits"))
    try:
        problem = likeliest_problem(case, observations)
        chains = sample(
            problem.log_probability,
            problem.dimensions,
            seed,
            case.fit.max_steps,
            lambda fraction: report(fraction, phrase("Sampling")),
            threads,
            watched=lambda coordinates: _parameters(problem, coordinates, seed),
        )
    except NoStartError:
        solver = Problem(case, observations).solver
        solver.solve_or_raise(solver.table({}))
        raise NoEquilibriumError(
            f"{case.label}: the wall stands for no parameters within the priors. Check [fit.priors]."
        ) from None
    report(1.0, phrase("Sampling"))
    return _posterior(problem, chains, seed)


def rough_posterior(case: Case, observations: Observations, seed: int) -> Posterior:
    """From one short ensemble, for a check."""
    problem = likeliest_problem(case, observations)
    return _posterior(problem, sample_roughly(problem.log_probability, problem.dimensions, seed), seed)


def likeliest_problem(case: Case, observations: Observations) -> Problem:
    """With the walk ratio that the surveys favour, by Laplace's approximation. To sample it would be far slower."""
    first = Problem(case, observations)
    if not first.has_model_error or sum(len(profile.depth_m) for profile in observations.profiles) < FEWEST_FOR_RATIO:
        return first
    problems = [first, *(Problem(case, observations, ratio) for ratio in WALK_RATIOS[1:])]
    start, masses = best_guesses(first.log_probability, first.dimensions, np.random.default_rng(0))[0], []
    for problem in problems:
        mode = find_mode(problem.log_probability, start)
        start = mode.centre
        masses.append(mode.log_mass + problem.log_constant)
    return problems[int(np.argmax(masses))]


def _parameters(problem: Problem, coordinates: Array, seed: int) -> Array:
    """Those that no measured stage depends on come straight from the prior, given the others."""
    flat = coordinates.reshape(-1, problem.dimensions)
    scores = dict(zip(problem.prior.names, problem.scores(flat).T, strict=True))
    values = problem.full_prior.complete(scores, len(flat), np.random.default_rng([seed, 1]))
    return np.stack(list(values.values()), axis=-1).reshape(*coordinates.shape[:-1], -1)


def _posterior(problem: Problem, chains: Chains, seed: int) -> Posterior:
    names = problem.full_prior.names
    ensembles, walkers = chains.coordinates.shape[:2]
    draws = _parameters(problem, chains.coordinates, seed).reshape(ensembles, -1, len(names))
    return Posterior(
        case=problem.case,
        observations=problem.observations,
        seed=seed,
        draws={name: draws[..., column].copy() for column, name in enumerate(names)},
        log_probability=chains.log_probability.reshape(ensembles, -1),
        walkers=walkers,
        steps=chains.steps,
        rhat=dict(zip(names, chains.rhat.tolist(), strict=False)),
        ess=dict(zip(names, chains.ess.tolist(), strict=False)),
        converged=chains.converged,
        walk_ratio=problem.walk_ratio,
    )
