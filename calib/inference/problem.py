"""The posterior density: the wall, its prior and the error model, defined once for the sampler and the forecasts."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.inference import selection
from calib.inference.priors import build_prior, family, is_error_scale
from calib.model.instruments.inclinometer.covariance import Correlated, Independent
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.instruments.settlement_points import Settlements
from calib.model.model_error import SURPRISE
from calib.readings.observations import Observations, stages_measured
from calib.wall.model import Solution, Solver

# Readings are taken from the cubic shape functions, which on this much coarser a mesh are usually within 0.1 %.
COARSENING = 5.0
# Assumed, not measured: what the spring model misses of a moment or a support force, as a share of it.
FORCE_MODEL_ERROR = 0.2
GAUGE_ERROR = 0.1
SMALLEST_FORCE_ERROR_KN = 10.0
FORCE_TAILS = 4  # Student's degrees of freedom: strut gauges drift with the temperature.
PEAK_OVERSHOOT = 0.1  # Share of a located peak by which the model may be larger somewhere else.


def forecast_wall(case: Case) -> Case:
    """The case with springs on both faces, unless it names its own earth pressure."""
    if case.model.names_earth_pressure:
        return case
    return case.model_copy(update={"model": case.model.model_copy(update={"earth_pressure": "at-rest"})})


def forecast_solver(case: Case, stages: int | None = None) -> Solver:
    return Solver(forecast_wall(case), stages, COARSENING)


def parameter_table(solver: Solver, values: Mapping[str, Array]) -> Array:
    """`Solver.table` without its checks, for values that come from a prior."""
    table = np.empty((len(solver.design), max(map(len, values.values()), default=1)))
    for row, (name, design) in enumerate(solver.design.items()):
        table[row] = values.get(name, design)
    return table


class Problem:
    """Coordinates are white under the prior, and cover the parameters that the measured stages depend on.

    `prior` is theirs. `full_prior` adds those of the wall that act only later.
    """

    def __init__(self, case: Case, observations: Observations) -> None:
        self.case, self.observations = case, observations
        self.fitted = stages_measured(case, observations)
        self.solver = forecast_solver(case, max(self.fitted, 1))
        self.has_model_error = case.fit.likelihood == "model-error"
        self.deflections = Deflections(self.solver, observations, screened=self.has_model_error)
        correlated = self.has_model_error and len(self.deflections.measured)
        self.errors = Correlated(case, self.deflections, self.solver.stages) if correlated else Independent()
        every = build_prior(forecast_solver(case))
        self.full_prior = every.only([n for n in every.names if family(n) != SURPRISE or n in self.errors.surprises])
        self.prior = self.full_prior.only([*selection.effective(self.solver), *filter(is_error_scale, every.names)])
        self.dimensions = len(self.prior.names)

        forces, supports = observations.forces, [support.name for support in case.supports]
        self._force_stage = [case.stage_index(force.stage) for force in forces]
        self._force_support = [supports.index(force.support) for force in forces]
        self._force = np.array([force.force_kN for force in forces])
        gauge = np.array([force.error_kN or GAUGE_ERROR * abs(force.force_kN) for force in forces])
        self._force_error = np.maximum(np.hypot(gauge, FORCE_MODEL_ERROR * self._force), SMALLEST_FORCE_ERROR_KN)
        self._settlements = Settlements(case, observations.settlements) if observations.settlements else None

    def solve(self, values: Mapping[str, Array]) -> Solution:
        return self.solver.solve(parameter_table(self.solver, values))

    def force_residuals(self, solution: Solution) -> Array:
        """Measured less computed support forces, in standard deviations."""
        return (self._force - solution.support_force[:, self._force_stage, self._force_support]) / self._force_error

    def log_probability(self, coordinates: Array) -> Array:
        """For (samples, dimensions), up to a constant. A wall that does not stand has zero probability."""
        values = self.prior.at(coordinates)
        solution = self.solve(values)
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            residuals, overshoot = self.deflections.residuals(solution)
            misfit = self.errors.deviance(values, residuals)
            if overshoot.size:
                allowed = np.maximum(PEAK_OVERSHOOT * np.abs(self.deflections.located_peaks), 0.5)
                misfit += ((overshoot / allowed) ** 2).sum(axis=1)
            if self._force.size:
                misfit += (FORCE_TAILS + 1) * np.log1p(self.force_residuals(solution) ** 2 / FORCE_TAILS).sum(axis=1)
            if self._settlements:
                misfit += self._settlements.deviance(solution)
        return np.where(solution.stands, -0.5 * (misfit + (coordinates**2).sum(axis=1)), -np.inf)
