"""From a case and its observations to a posterior."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calib.case import Case
from calib.errors import CalibWarning, NoEquilibriumError
from calib.inference.posterior import EDITION, Posterior
from calib.inference.problem import Problem
from calib.inference.samples import DEFAULT_SEED, Sample, checked_seed, draw, step_limit
from calib.inference.sampling.modes import NoStartError
from calib.inference.sampling.threads import serial_blas
from calib.model.springs import forecast_wall
from calib.phrases import phrase
from calib.readings.observations import Observations, deflection_stages, observations_in
from calib.version import model_digest

_DRAWS_COMPARED, _SAME_LOG_PROBABILITY = 32, 0.01

Progress = Callable[[float, str], None]


@serial_blas()
def calibrate(
    case: Case, observations: Observations, seed: int = DEFAULT_SEED, progress: Progress | None = None
) -> Posterior:
    """Sample until converged or `[fit] max_steps`."""
    seed = checked_seed(seed)
    report = progress or (lambda fraction, text: None)
    report(0.0, phrase("Finding the best fits"))
    problem = Problem(case, observations)
    try:
        sample = draw(
            problem.log_probability,
            problem.prior,
            problem.full_prior,
            seed,
            step_limit(problem.solver, problem.dimensions),
            lambda fraction: report(fraction, phrase("Sampling")),
        )
    except NoStartError:
        problem.solver.solve_or_raise(problem.solver.table({}))
        raise NoEquilibriumError(
            phrase("{case}: the wall stands for no parameters within the priors. Check [fit.priors].", case=case.label)
        ) from None
    report(1.0, phrase("Sampling"))
    return _posterior(problem, sample, seed)


def fitted_case(posterior: Posterior) -> Case:
    """The case with the earth pressure that the draws are for."""
    case = forecast_wall(posterior.case) if posterior.edition > 1 else posterior.case
    return (
        case
        if posterior.edition > 2
        else case.model_copy(update={"model": case.model.model_copy(update={"memory": False})})
    )


def draws_still_hold(posterior: Posterior) -> bool:
    """Whether today's wall, priors and errors give the saved draws the probability that they were saved with."""
    if posterior.model == model_digest():
        return True
    problem = Problem(posterior.case, posterior.observations)
    if set(posterior.draws) != set(problem.full_prior.names):
        return False
    every = max(posterior.log_probability.size // _DRAWS_COMPARED, 1)
    values = {name: draws.ravel()[::every] for name, draws in posterior.draws.items()}
    changes = problem.log_probability(problem.prior.points(values)) - posterior.log_probability.ravel()[::every]
    return bool(np.abs(changes).max() < _SAME_LOG_PROBABILITY)


def up_to_date(posterior: Posterior) -> Posterior:
    """One to compute from. The draws of an earlier model cannot serve, so its measurements are calibrated again."""
    if draws_still_hold(posterior):
        return posterior
    message = phrase(
        "This run was saved with an earlier release's model. Its measurements are calibrated again for what is "
        "computed now, so the numbers differ from those issued. To wait only once, give its case to `calib run`."
    )
    warnings.warn(CalibWarning(message), stacklevel=3)
    return replace(calibrate(posterior.case, posterior.observations, posterior.seed), lessons=posterior.lessons)


def rough_posterior(case: Case, observations: Observations, seed: int) -> Posterior:
    """With no test of convergence, for a check."""
    problem = Problem(case, observations)
    steps = step_limit(problem.solver, problem.dimensions)
    sample = draw(problem.log_probability, problem.prior, problem.full_prior, seed, steps, rough=True)
    return _posterior(problem, replace(sample, ess={}), seed)


def before_newest(posterior: Posterior) -> Posterior:
    """Roughly, as things stood while the newest stage with deflections was under way."""
    case, observations = posterior.case, posterior.observations
    stage = case.stage_index(deflection_stages(case, observations)[-1])
    earlier = observations_in(observations, case.stage_names[:stage])
    if stage < len(observations.ends):
        earlier = replace(earlier, ends=observations.ends[:stage], as_of=observations.ends[stage])
    # A spell may run on into the newest stage, if that is a pause.
    begun = max(filter(None, earlier.ends), default=None)
    earlier = replace(earlier, spells=tuple(s for s in earlier.spells if begun and s.dates[-1] <= begun))
    return replace(rough_posterior(case, earlier, posterior.seed), lessons=posterior.lessons)


def _posterior(problem: Problem, sample: Sample, seed: int) -> Posterior:
    return Posterior(problem.case, problem.observations, seed, EDITION, model=model_digest(), **vars(sample))
