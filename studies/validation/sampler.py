"""The sampler's bands against a long run of plain emcee, with differential evolution alone.

The posterior is the forecast's own, that of a run's soil values, or that of `calib fit --posterior`.
Each case is calibrated without its last stage. Errors are of the 5, 50 and 95 % points of the parameters' normal
scores, in the long run's standard deviations. The other columns are ratios to that run, which starts from the
sampler's draws and discards its first half.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import emcee
import numpy as np

import calib
from calib.back_calculation.springs import simplest_wall
from calib.case import Case, revise
from calib.inference.calibrate import calibrate
from calib.inference.least_squares.fit_posterior import FitDensity
from calib.inference.posterior import Posterior
from calib.inference.priors import Prior
from calib.inference.problem import Problem
from calib.inference.samples import Peak, draw
from calib.inference.sampling.modes import LogDensity
from calib.prediction.draws import Draws
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.quantiles import quantiles
from calib.readings import observations_on
from calib.readings.observations import Observations
from calib.wall.solver import Solver
from studies.data import Data, each
from studies.tables import Table, span

WALKERS, STEPS, SEEDS = 256, 4000, 3


def long_run(density: LogDensity, draws: list[np.ndarray], steps: int) -> np.ndarray:
    start = np.random.default_rng(0).choice(np.unique(np.vstack(draws), axis=0), WALKERS, replace=False)
    sampler = emcee.EnsembleSampler(*start.shape, density, moves=emcee.moves.DEMove(), vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, steps // 50, thin_by=50)
    return sampler.get_chain(discard=steps // 100, flat=True)


def against(prior: Prior, reference: np.ndarray, draws: list[np.ndarray]) -> list[float]:
    """The widths are of each seed's own bands."""
    right, *found = (quantiles(own @ prior.colouring) for own in (reference, *draws))
    errors = (np.array(found) - right) / (reference @ prior.colouring).std(axis=0)
    widths = np.array([own[2] - own[0] for own in found]) / (right[2] - right[0])
    return [np.sqrt(np.mean(errors**2)), widths.mean(), widths.min(), widths.max()]


def next_peak(problem: Problem, posterior: Posterior, coordinates: np.ndarray) -> np.ndarray:
    """The band of the stage that was left out, with these draws in the posterior's place."""
    generator = np.random.default_rng(0)
    scores = problem.prior.scores_at(generator.permutation(coordinates))
    draws = problem.full_prior.complete(scores, len(coordinates), generator)
    scenario = Scenario(Draws(replace(posterior, draws=draws, log_probability=coordinates[:, 0]), 4000))
    last = len(problem.case.stages) - 1
    return quantiles(scenario.survey(last, scenario.tube).max(axis=1))


def forecast(case: Case, observations: Observations, steps: int) -> list[float]:
    problem = Problem(case, observations)
    runs = [calibrate(case, observations, seed) for seed in range(SEEDS)]
    draws = [problem.prior.points(run.flat) for run in runs]
    reference = long_run(problem.log_probability, draws, steps)
    peak, *peaks = (next_peak(problem, runs[0], own) for own in (reference, *draws))
    return [*against(problem.prior, reference, draws), *np.mean(peaks, axis=0) / peak]


def quoted(case: Case, observations: Observations, steps: int) -> list[float]:
    fit = simplest_wall(Predictive(calibrate(case, observations)).alone)
    prior, peak = fit.fit.prior, fit.peak(fit.best)
    return _drawn_against(peak.search.log_density, prior, peak, steps)


def fit(case: Case, observations: Observations, steps: int) -> list[float]:
    names = [name for name in calib.WallModel(case).parameters if name.startswith(("m.", "alpha", "beta", "h_prime"))]
    density = FitDensity(Solver(case, len(case.stages) - 1), observations, names)
    return _drawn_against(density, density.fit.prior, density.peak, steps)


def _drawn_against(density: LogDensity, prior: Prior, peak: Peak, steps: int) -> list[float]:
    draws = [prior.points(draw(density, prior, prior, seed, steps, peak=peak).flat) for seed in range(SEEDS)]
    return against(prior, long_run(density, draws, steps), draws)


def compared(file: Path, kind, corrections: list[str] | None, steps: int) -> list[float]:
    case = revise(calib.load_case(file), model={} if corrections is None else {"corrections": corrections})
    return kind(case, observations_on(case, None, case.stage_names[-2]), steps)


def tables(data: Data) -> Iterator[Table]:
    rows, steps = [], 200 if data.trial else STEPS
    files = data.files("field")[::3] + data.files("layered")[:2]
    for name, kind, corrections in (
        ("The forecast's own parameters", forecast, None),
        ("A run's soil values", quoted, ["liu", "qin"]),
        ("`calib fit --posterior`", fit, ["liu", "qin"]),
    ):
        found = np.array(each(compared, files, kind, corrections, steps))
        peak = span(found[:, 4:].ravel(), ".2f") if kind is forecast else ""
        rows.append(
            [
                name,
                len(files),
                span(found[:, 0], ".2f"),
                span(found[:, 1], ".2f"),
                span(found[:, 2:4].ravel(), ".2f"),
                peak,
            ]
        )
    header = "Error of the points", "Mean width", "Each parameter's width", "The next peak's points"
    yield Table("sampler-accuracy", ["Posterior", "Sections", *header], rows)
