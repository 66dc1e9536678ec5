"""From a case and its observations to a posterior."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from numbers import Integral

import numpy as np

from calib.arrays import Array
from calib.calibration.posterior import EDITION, Posterior
from calib.calibration.problem import Problem, forecast_wall
from calib.case import Case
from calib.errors import CalibError, CalibWarning, NoEquilibriumError
from calib.phrases import phrase
from calib.readings.observations import Observations
from calib.sampling.modes import NoStartError
from calib.sampling.sampler import Chains, sample, sample_roughly
from calib.sampling.threads import serial_blas
from calib.version import model_digest

DEFAULT_SEED = 0
_DRAWS_COMPARED, _SAME_LOG_PROBABILITY = 32, 0.01

Progress = Callable[[float, str], None]


@serial_blas()
def calibrate(
    case: Case, observations: Observations, seed: int = DEFAULT_SEED, progress: Progress | None = None, threads: int = 2
) -> Posterior:
    """Sample until converged or `[fit] max_steps`. The numbers depend on `seed` and not on `threads`."""
    if not isinstance(seed, Integral) or seed < 0:
        raise CalibError(phrase("seed = {seed} cannot be used. Give a whole number, 0 or more.", seed=repr(seed)))
    seed = int(seed)
    report = progress or (lambda fraction, text: None)
    report(0.0, phrase("Finding the best fits"))
    problem = Problem(case, observations)
    try:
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
        problem.solver.solve_or_raise(problem.solver.table({}))
        raise NoEquilibriumError(
            phrase("{case}: the wall stands for no parameters within the priors. Check [fit.priors].", case=case.label)
        ) from None
    report(1.0, phrase("Sampling"))
    return _posterior(problem, chains, seed)


def fitted_case(posterior: Posterior) -> Case:
    """The case with the earth pressure that the draws are for."""
    return forecast_wall(posterior.case) if posterior.edition > 1 else posterior.case


def up_to_date(posterior: Posterior) -> Posterior:
    """One to compute from. The draws of an earlier model cannot serve, so its measurements are calibrated again."""
    return posterior if draws_still_hold(posterior) else _calibrated_again(posterior)


def draws_still_hold(posterior: Posterior) -> bool:
    """Whether today's wall, priors and errors give the saved draws the probability that they were saved with."""
    if posterior.model == model_digest():
        return True
    problem = Problem(posterior.case, posterior.observations)
    if set(posterior.draws) != set(problem.full_prior.names):
        return False
    every = max(posterior.log_probability.size // _DRAWS_COMPARED, 1)
    values = {name: draws.ravel()[::every] for name, draws in posterior.draws.items()}
    changes = problem.log_probability(problem.coordinates(values)) - posterior.log_probability.ravel()[::every]
    return bool(np.abs(changes).max() < _SAME_LOG_PROBABILITY)


@lru_cache(maxsize=1)
def _calibrated_again(posterior: Posterior) -> Posterior:
    message = phrase(
        "This run was saved with an earlier release's model. Its measurements are calibrated again for what is "
        "computed now, so the numbers differ from those issued. To wait only once, give its case to `calib run`."
    )
    warnings.warn(CalibWarning(message), stacklevel=3)
    return replace(calibrate(posterior.case, posterior.observations, posterior.seed), lessons=posterior.lessons)


def rough_posterior(case: Case, observations: Observations, seed: int) -> Posterior:
    """With no test of convergence, for a check."""
    problem = Problem(case, observations)
    return _posterior(problem, sample_roughly(problem.log_probability, problem.dimensions, seed), seed)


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
        edition=EDITION,
        model=model_digest(),
    )
