"""The posterior density: the wall, its prior and the error model, defined once for the sampler and the forecasts."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from calib.arrays import Array
from calib.case import Case
from calib.inference import selection
from calib.inference.evidence import Evidence, fitted_stages
from calib.inference.model_error import ModelError
from calib.inference.priors import MODEL_ERROR, READING_ERROR, build_prior
from calib.inference.reading_error import WALK_RATIOS
from calib.readings.observations import Observations
from calib.wall.model import Solution, Solver

# Readings are taken from the cubic shape functions, which stay within 0.1 % on this much coarser a mesh.
COARSENING = 3.0
# Assumed, not measured: what the spring model misses of a moment or a support force, as a share of it.
FORCE_MODEL_ERROR = 0.2
GAUGE_ERROR = 0.1
SMALLEST_FORCE_ERROR_KN = 10.0
FORCE_TAILS = 4  # Student's degrees of freedom: strut gauges drift with the temperature.
PEAK_OVERSHOOT = 0.1  # Share of a located peak by which the model may be larger somewhere else.


def parameter_table(solver: Solver, values: Mapping[str, Array]) -> Array:
    """`Solver.table` without its checks, for values that come from a prior."""
    table = np.empty((len(solver.design), len(values[READING_ERROR])))
    for row, (name, design) in enumerate(solver.design.items()):
        table[row] = values.get(name, design)
    return table


class Problem:
    """The errors' covariance is s²·R + t²·Q. In the coordinates that diagonalise both, it is s² + t²·eigenvalue.

    Coordinates are white under the prior, and cover the parameters that the measured stages depend on.
    """

    def __init__(self, case: Case, observations: Observations, walk_ratio: float = WALK_RATIOS[0]) -> None:
        self.case, self.observations, self.walk_ratio = case, observations, walk_ratio
        self.solver = Solver(case, fitted_stages(case, observations), COARSENING)
        self.full_prior = build_prior(Solver(case, coarsening=COARSENING))
        self.prior = self.full_prior.only([*selection.effective(self.solver), READING_ERROR, MODEL_ERROR])
        self.dimensions = len(self.prior.names)
        self._colouring = np.linalg.cholesky(self.prior.correlation).T
        self.has_model_error = case.fit.likelihood == "model-error"
        self.evidence = Evidence(self.solver, observations, screened=self.has_model_error)
        self._whitening: Array | None = None
        self.log_constant = 0.0  # What `log_probability` leaves out that depends on the walk ratio.
        self.eigenvalues = np.zeros(len(self.evidence.measured))
        self.features = np.zeros((len(self.eigenvalues), 0))
        if self.has_model_error and len(self.eigenvalues):
            features = ModelError(case).features(self.evidence.gauge, self.solver.stages)
            of_surveys = self.evidence.reading_covariance(walk_ratio)
            eigenvalues, self._whitening = linalg.eigh(features @ features.T, of_surveys)
            self.log_constant = -0.5 * float(np.linalg.slogdet(of_surveys)[1])
            self.eigenvalues = np.maximum(eigenvalues, 0.0)
            self.features = self._whitening.T @ features

        forces, supports = observations.forces, [support.name for support in case.supports]
        self._force_stage = [case.stage_index(force.stage) for force in forces]
        self._force_support = [supports.index(force.support) for force in forces]
        self._force = np.array([force.force_kN for force in forces])
        gauge = np.array([force.error_kN or GAUGE_ERROR * abs(force.force_kN) for force in forces])
        self._force_error = np.maximum(np.hypot(gauge, FORCE_MODEL_ERROR * self._force), SMALLEST_FORCE_ERROR_KN)

    def scores(self, coordinates: Array) -> Array:
        """The prior's normal scores, (samples, parameters)."""
        return coordinates @ self._colouring

    def coordinates(self, values: Mapping[str, Array]) -> Array:
        return np.linalg.solve(self._colouring.T, np.array(list(self.prior.scores(values).values()))).T

    def solve(self, values: Mapping[str, Array]) -> Solution:
        return self.solver.solve(parameter_table(self.solver, values))

    def whiten(self, residuals: Array) -> Array:
        return residuals if self._whitening is None else residuals @ self._whitening

    def variances(self, values: Mapping[str, Array]) -> Array:
        """Of the whitened residuals, (samples, rows)."""
        model = values[MODEL_ERROR] if self.has_model_error else np.zeros(1)
        return values[READING_ERROR][:, None] ** 2 + model[:, None] ** 2 * self.eigenvalues

    def force_residuals(self, solution: Solution) -> Array:
        """Measured less computed support forces, in standard deviations."""
        return (self._force - solution.support_force[:, self._force_stage, self._force_support]) / self._force_error

    def log_probability(self, coordinates: Array) -> Array:
        """For (samples, dimensions), up to a constant. A wall that does not stand has zero probability."""
        # An optimiser may try points where the prior is below exp(−200) and the values overflow.
        sane = np.clip(coordinates, -20, 20)
        values = self.prior.values(self.scores(sane))
        solution = self.solve(values)
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            residuals, overshoot = self.evidence.residuals(solution)
            variances = self.variances(values)
            misfit = (self.whiten(residuals) ** 2 / variances + np.log(variances)).sum(axis=1)
            if overshoot.size:
                allowed = np.maximum(PEAK_OVERSHOOT * np.abs(self.evidence.located_peaks), 0.5)
                misfit += ((overshoot / allowed) ** 2).sum(axis=1)
            if self._force.size:
                misfit += (FORCE_TAILS + 1) * np.log1p(self.force_residuals(solution) ** 2 / FORCE_TAILS).sum(axis=1)
        return np.where(solution.stands, -0.5 * (misfit + (coordinates**2).sum(axis=1)), -np.inf)
