"""Draws of named parameters, with the evidence that they can be trusted. Every posterior here is drawn by `draw`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.assumptions import NUMERICAL, assumed
from calib.errors import CalibError
from calib.inference.levenberg_marquardt import Search
from calib.inference.names import parameter_name
from calib.inference.pointwise import Pointwise
from calib.inference.priors import Prior
from calib.inference.sampling.modes import LogDensity
from calib.inference.sampling.sampler import ENSEMBLES, sample, walkers_for
from calib.phrases import phrase
from calib.quantiles import Band
from calib.wall.solver import Solver

DEFAULT_SEED = 0
MOST_WORK = assumed(
    3e9, "spring evaluations", "Effort after which a sampler gives up, unless max_steps is set", NUMERICAL
)
FEWEST_DISTINCT = assumed(20, "draws", "Fewest distinct values of a parameter that has moved", NUMERICAL)
BELOW_THE_PEAK = assumed(
    10.0, "log density", "Shortfall of the best draw, beyond the dimensions, on another hill", NUMERICAL
)
STALLED = assumed(
    3.0, "log density", "Excess of a draw over the best fit that shows the optimiser stopped short", NUMERICAL
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """`draws` are (chains, draws) by parameter name, in the parameters' own units.

    A chain is one independent ensemble. It holds its `walkers` one after another, each in order of time.
    """

    draws: Mapping[str, Array]
    log_probability: Array
    walkers: int
    steps: int
    rhat: Mapping[str, float]
    ess: Mapping[str, float]
    converged: bool
    tail_ess: Mapping[str, float] = field(default_factory=dict)
    pareto_k: float | None = None
    pointwise: Pointwise | None = None

    @property
    def flat(self) -> dict[str, Array]:
        return {name: values.ravel() for name, values in self.draws.items()}

    @property
    def highest(self) -> dict[str, Array]:
        """The most probable draw."""
        return {name: values[[self.log_probability.argmax()]] for name, values in self.flat.items()}

    def thinned(self, count: int) -> dict[str, Array]:
        """At most `count` draws of each parameter, spread evenly over the chains."""
        size = self.log_probability.size
        chosen = np.linspace(0, size - 1, min(count, size)).astype(int)
        return {name: values[chosen] for name, values in self.flat.items()}


def checked_seed(seed: int) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise CalibError(phrase("seed = {seed} cannot be used. Give a whole number, 0 or more.", seed=repr(seed)))
    return int(seed)


def step_limit(solver: Solver, dimensions: int) -> int:
    """The case's `max_steps`. Its default suits a usual section, and would take a very large one hours."""
    fit = solver.case.fit
    affordable = MOST_WORK / (ENSEMBLES * walkers_for(dimensions) * solver.staging.steps.spring.size)
    return fit.max_steps if "max_steps" in fit.model_fields_set else int(np.clip(affordable, 20, fit.max_steps))


class Peak(NamedTuple):
    """A best fit that is known already, and the search that found it."""

    point: Array
    search: Search


def draw(
    density: LogDensity,
    acting: Prior,
    prior: Prior,
    seed: int,
    max_steps: int,
    progress: Callable[[float], None] = lambda fraction: None,
    peak: Peak | None = None,
    rough: bool = False,
) -> Sample:
    """`density` is of points that are white under `acting`. The rest of `prior` is drawn given those.

    `rough` draws have no test of convergence.
    """
    size, names = len(acting.names), prior.names
    moved, start = (peak.search.along_the_ridge(peak.point), peak.point[None]) if peak else (np.asarray, None)

    def watched(points: Array) -> Array:
        flat = moved(points.reshape(-1, size))
        values = prior.complete(acting.scores_at(flat), len(flat), np.random.default_rng([seed, 1]))
        return np.stack(list(values.values()), axis=-1).reshape(*points.shape[:-1], -1)

    chains = sample(lambda x: density(moved(x)), size, seed, max_steps, progress, watched, start, rough)
    ensembles, walkers = chains.draws.shape[:2]
    rhat, ess, tail_ess = (
        dict(zip(names, each.tolist(), strict=False)) for each in (chains.rhat, chains.ess, chains.tail_ess)
    )
    return Sample(
        draws={name: chains.draws[..., column].reshape(ensembles, -1).copy() for column, name in enumerate(names)},
        log_probability=chains.log_probability.reshape(ensembles, -1),
        walkers=walkers,
        steps=chains.steps,
        rhat=rhat,
        ess=ess,
        converged=chains.converged,
        tail_ess=tail_ess,
        pareto_k=chains.pareto_k,
    )


def why_failed(sample: Sample, peak: float) -> str | None:
    """What shows that these are no draws of the posterior. `peak` is the log density of the best fit that is known."""
    for name, draws in sample.flat.items():
        band = Band.of(draws)
        if len(np.unique(draws)) < FEWEST_DISTINCT or not band.q05 < band.q50 < band.q95:
            return phrase("The draws of {name} did not move.", name=parameter_name(name))
    if sample.log_probability.max() < peak - len(sample.draws) - BELOW_THE_PEAK:
        return phrase("The draws never came near the best fit that was found.")
    return None
