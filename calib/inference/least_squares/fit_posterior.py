"""The posterior of a least-squares fit: Eq. 5 as the likelihood, with the priors.

With S the sum of squares and n readings, the misfit's unknown size is integrated out, which leaves S^(−n/2). Here n is
the number of independent readings that the residuals are worth: all of them, if they are white noise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.arrays import Array
from calib.inference.least_squares.held_to_priors import SMALLEST_MISFIT_MM, Target, fit_to_readings, least_scatter
from calib.inference.least_squares.independent_readings import independent_readings
from calib.inference.pointwise import pointwise, spread_evenly
from calib.inference.priors import whole_prior
from calib.inference.samples import STALLED, Peak, Sample, draw, why_failed
from calib.inference.summaries import LayerFinding, ParameterFinding, layer_findings, parameter_findings
from calib.model.instruments.inclinometer.deflections import MOST_PER_PROFILE, Deflections
from calib.model.springs import COARSENING
from calib.plain import NOT_IN_JSON
from calib.quantiles import Band, quantiles
from calib.readings.observations import Observations
from calib.wall.solver import Solver

_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class StageBand:
    """What the tube should read in a stage: the springs, with the misfit that they leave."""

    stage: str
    depth_m: Array
    measured_mm: Array
    q05_mm: Array
    q50_mm: Array
    q95_mm: Array


@dataclass(frozen=True, eq=False, repr=False)
class FitPosterior:
    """`misfit_mm` is the standard deviation of what the springs miss.

    If the search failed, `withheld` says why, the parameters' numbers are NaN, and there are no draws.
    """

    converged: bool
    parameters: Mapping[str, ParameterFinding]
    independent_readings: float
    steps: int
    pareto_k: float | None
    withheld: str | None = None
    misfit_mm: Band | None = None
    layers: tuple[LayerFinding, ...] = ()
    profiles: tuple[StageBand, ...] = ()
    sample: Sample | None = field(default=None, metadata=NOT_IN_JSON)

    @property
    def draws(self) -> dict[str, Array]:
        """(chains, draws) by parameter."""
        return dict(self.sample.draws) if self.sample else {}


class FitDensity:
    """The log posterior of points that are white under `fit.prior`, whose `peak` is its best fit.

    It is solved on a coarse mesh, and set right by what the `fine` solver adds at the best fit.
    """

    def __init__(self, fine: Solver, observations: Observations, names: Sequence[str]) -> None:
        solver = Solver(fine.case, fine.stages, COARSENING)
        self.deflections = deflections = Deflections(solver, observations, screened=False)
        self.prior = whole_prior(solver).only(names).writable()
        self.fit = fit_to_readings(solver, deflections, self.prior.acting_in(solver))
        self._fine = fit_to_readings(fine, Deflections(fine, observations, screened=False), self.fit.prior)
        self._least_variance = max(least_scatter(deflections.measured), SMALLEST_MISFIT_MM) ** 2
        self.settle(None)

    def settle(self, start: Array | None) -> None:
        """Find the best fit and what its residuals are worth, each from the other."""
        deflections, every = self.deflections, np.ones(len(self.deflections.measured))
        self._measured, self.independent = deflections.measured, float(len(every))
        for _ in range(_ROUNDS):
            share = every * self.independent / len(every)
            target = Target(self._measured, least_scatter(deflections.measured) * every, share, every, every)
            best = self.fit.best_or_raise(target, start)
            self.peak, start = (
                Peak(best.point, self.fit.search(target.values, target.errors(best.misfit_mm))),
                best.point[None],
            )
            finer = self._fine.computed(start)[0] - self.fit.computed(start)[0]
            self._measured = deflections.measured - np.nan_to_num(finer, posinf=0.0)
            before = self.independent
            if self.fit.solver.case.fit.likelihood != "independent":
                self.independent = independent_readings(deflections, self.residuals(self.fit.prior.at(start))[0])
            if abs(self.independent / before - 1) < 0.1:
                break

    def residuals(self, values: Mapping[str, Array]) -> Array:
        return self._measured - self.fit.rows(values)

    def variances(self, residuals: Array) -> tuple[Array, Array]:
        """The mean square, and the variance that it is taken for: no fit is believed to be closer than a tube reads."""
        squares = np.einsum("nr,nr->n", residuals, residuals) / residuals.shape[1]
        return squares, np.maximum(squares, self._least_variance)

    def __call__(self, points: Array) -> Array:
        squares, variance = self.variances(self.residuals(self.fit.prior.at(points)))
        deviance = self.independent * (np.log(variance) + np.minimum(squares / self._least_variance, 1.0))
        return -0.5 * (deviance + (points**2).sum(axis=1))


def fit_posterior(solver: Solver, observations: Observations, names: Sequence[str], seed: int) -> FitPosterior:
    density = FitDensity(solver, observations, names)
    for _ in range(2):
        steps, independent = solver.case.fit.max_steps, density.independent
        sample = draw(density, density.fit.prior, density.prior, seed, steps, peak=density.peak)
        peak = float(density(density.peak.point[None])[0])
        if sample.log_probability.max() <= peak + STALLED:
            break
        density.settle(density.fit.prior.points(sample.highest))
    parameters = parameter_findings(solver, density.prior, sample)
    found = FitPosterior(sample.converged, parameters, independent, sample.steps, sample.pareto_k)
    if why := why_failed(sample, peak):
        withheld = {name: each.withheld(why) for name, each in parameters.items()}
        return replace(found, converged=False, parameters=withheld, withheld=why)
    return _with_bands(found, density, sample, np.random.default_rng([seed, 2]))


def _with_bands(
    found: FitPosterior, density: FitDensity, sample: Sample, generator: np.random.Generator
) -> FitPosterior:
    deflections, solver, count = density.deflections, density.fit.solver, found.independent_readings
    residuals, shape = density.residuals(sample.flat), sample.log_probability.shape
    misfit = np.sqrt(count * density.variances(residuals)[1] / generator.chisquare(count, len(residuals)))
    low, median, high = quantiles(
        deflections.measured - residuals + misfit[:, None] * generator.standard_normal(residuals.shape)
    )
    profiles = tuple(
        StageBand(
            solver.case.stage_names[stage],
            *(x[rows] for x in (deflections.depths, deflections.measured, low, median, high)),
        )
        for stage, rows in deflections.rows_by_stage().items()
    )
    rows = spread_evenly(deflections, min(count / len(profiles), MOST_PER_PROFILE))
    single = pointwise(solver.case, deflections, rows, residuals.reshape(*shape, -1), misfit.reshape(shape))
    return replace(
        found,
        misfit_mm=Band.of(misfit),
        layers=layer_findings(solver, sample.flat),
        profiles=profiles,
        sample=replace(sample, pointwise=single),
    )
