"""Qin and Song's Eq. 5 held to the priors: its least value, and the posterior density that goes with it.

It minimises Σ (misfit / error)² + |x − centre|², where x is white under the prior. Neighbouring readings miss alike,
so a whole profile counts as `READINGS_PER_PROFILE` of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices
from calib.assumptions import NUMERICAL, assumed
from calib.errors import NoEquilibriumError
from calib.inference.levenberg_marquardt import Search
from calib.inference.priors import Prior, is_modulus
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.phrases import phrase
from calib.readings.observations import FEW_MEASUREMENTS
from calib.wall.solver import Solution, Solver

READINGS_PER_PROFILE = assumed(
    8, "readings", "Independent ones that a whole profile is worth, since neighbours miss alike"
)
SMALLEST_MISFIT_MM = assumed(0.05, "mm", "Closest fit that is believed")
USUAL_MISFIT = assumed(0.03, "of the peak", "Least misfit of springs that are not exact, over the whole job")
STARTS = assumed((0.0, -1.0, 1.0), "standard deviations", "Of every m, from which the search starts", NUMERICAL)

_STEP = 0.01
_MET, _MOST_ROUNDS = 0.3, 30


@dataclass(frozen=True, eq=False)
class Target:
    """What the springs should give, row by row.

    `scatter` is how well each row is known, and `share` the part of one reading that it counts as. The springs' own
    misfit is measured on the `judged` rows, and added to the error of all the `deflections`.
    """

    values: Array
    scatter: Array
    share: Array
    deflections: Array
    judged: Array

    def errors(self, misfit: float) -> Array:
        return np.sqrt((self.scatter**2 + self.deflections * misfit**2) / self.share)

    def misfit(self, computed: Array) -> float:
        squares = np.average((computed - self.values) ** 2, weights=self.judged) if self.judged.any() else 0.0
        return max(float(np.sqrt(squares)), SMALLEST_MISFIT_MM)


def shares(stage_of_row: Indices) -> Array:
    return np.minimum(READINGS_PER_PROFILE / np.bincount(stage_of_row)[stage_of_row], 1.0)


class Best(NamedTuple):
    point: Array
    misfit_mm: float
    converged: bool


class HeldFit:
    """`read` gives a batch's rows. Points are (samples, parameters), and white under `prior`.

    Other parameters are at their `held` values, or else as designed.
    """

    def __init__(
        self, solver: Solver, prior: Prior, read: Callable[[Solution], Array], held: Mapping[str, Array] | None = None
    ) -> None:
        self.solver, self.prior, self._read, self._held = solver, prior, read, dict(held or {})

    def computed(self, points: Array) -> Array:
        return self.rows(self.prior.at(points))

    def rows(self, values: Mapping[str, Array]) -> Array:
        """(samples, rows), infinite where the wall does not stand."""
        solution = self.solver.solve_for(self._held | dict(values))
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            return np.where(solution.stands[:, None], self._read(solution), np.inf)

    def search(self, values: Array, errors: Array, centre: Array | float = 0.0) -> Search:
        return Search(lambda points: np.hstack([(self.computed(points) - values) / errors, points - centre]))

    def best(self, target: Target, more_starts: Array | None = None) -> Best | None:
        """With the misfit that the springs really leave as their error. None if the wall stands at no start."""
        is_m = np.array([is_modulus(name) for name in self.prior.names])
        points: Array = np.asarray(np.linalg.solve(self.prior.colouring.T, np.outer(is_m, STARTS)).T)
        points = points if more_starts is None else np.vstack([points, more_starts])
        points = points[: len(points) if is_m.size else 1]
        points = points[np.isfinite(self.computed(points)).all(axis=1)]
        if not len(points):
            return None
        misfit = max(0.1 * float(np.abs(target.values * target.deflections).max()), SMALLEST_MISFIT_MM)
        for _ in range(_MOST_ROUNDS):
            points, costs = self.search(target.values, target.errors(misfit)).descend(points, 0.03)
            # Starts that have met go on as one.
            points = points[costs.argsort()]
            points = points[~np.tril(np.linalg.norm(points[:, None] - points, axis=-1) < _MET, -1).any(axis=1)]
            best = points[0]
            before, misfit = misfit, target.misfit(self.computed(best[None])[0])
            if abs(misfit / before - 1) < 0.02:
                polished = self.search(target.values, target.errors(misfit)).descend(points[:1], 1e-3)[0]
                return Best(polished[0], misfit, True)
        return Best(best, misfit, False)

    def best_or_raise(self, target: Target, more_starts: Array | None = None) -> Best:
        if (best := self.best(target, more_starts)) is None:
            self.solver.solve_or_raise(self.solver.table({}))
            message = phrase(
                "{case}: the wall does not stand at the priors' centres. Check [fit.priors].",
                case=self.solver.case.label,
            )
            raise NoEquilibriumError(message)
        return best

    def standard_errors(self, target: Target, best: Best) -> dict[str, float]:
        """Of the values, by linearisation."""
        if not self.prior.names:
            return {}
        point, colouring = best.point[None], self.prior.colouring
        slopes = self._slopes(best.point, target.errors(best.misfit_mm))
        covariance = np.linalg.inv(slopes @ slopes.T + np.eye(len(slopes)))
        spreads = np.sqrt(np.diag(colouring.T @ covariance @ colouring))
        ends = self.prior.values(point @ colouring + _STEP * np.array([-spreads, spreads]))
        return {name: float(high - low) / (2 * _STEP) for name, (low, high) in ends.items()}

    def moves(self, point: Array, errors: Array, others: Mapping[str, Array]) -> Array:
        """How far the best `point` moves if held parameters take `others` values, by linearisation."""
        here, slopes = self.computed(point[None]), self._slopes(point, errors)
        changes = np.nan_to_num((self.rows({**self.prior.at(point[None]), **others}) - here) / errors, posinf=0.0)
        return np.linalg.solve(slopes @ slopes.T + np.eye(len(slopes)), -slopes @ changes.T).T.astype(float)

    def _slopes(self, point: Array, errors: Array) -> Array:
        """(parameters, rows), in errors."""
        search = Search(lambda points: self.computed(points) / errors)
        return search.slopes(point[None], search.misses(point[None]))[0]


def fit_to_readings(solver: Solver, deflections: Deflections, prior: Prior) -> HeldFit:
    return HeldFit(solver, prior, lambda solution: deflections.measured - deflections.residuals(solution)[0])


def least_scatter(measured: Array) -> float:
    """So few readings could be met exactly, and would then claim to have no error."""
    return USUAL_MISFIT * float(np.abs(measured).max()) * (len(measured) < FEW_MEASUREMENTS)
