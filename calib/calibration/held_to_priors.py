"""Qin and Song's Eq. 5 held to the priors: its least value, and the posterior density that goes with it.

It minimises Σ (misfit / error)² + |x − centre|², where x is white under the prior. Neighbouring readings miss alike,
so a whole profile counts as `READINGS_PER_PROFILE` of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices
from calib.calibration.priors import Prior, family
from calib.calibration.problem import parameter_table
from calib.sampling.modes import LogDensity
from calib.wall.model import Solution, Solver

READINGS_PER_PROFILE = 8
SMALLEST_MISFIT_MM = 0.05  # No closer fit is believed.
STARTS = (0.0, -1.0, 1.0)  # of every m, in the prior's standard deviations

_STEP = 0.01
_LONGEST_MOVE, _MET = 1.5, 0.3
_MOST_STEPS = 30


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

    def under(self, prior: Prior) -> "HeldFit":
        return HeldFit(self.solver, prior, self._read, self._held)

    def computed(self, points: Array) -> Array:
        return self.rows(self.prior.at(points))

    def rows(self, values: Mapping[str, Array]) -> Array:
        """(samples, rows), infinite where the wall does not stand."""
        solution = self.solver.solve(parameter_table(self.solver, self._held | dict(values)))
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            return np.where(solution.stands[:, None], self._read(solution), np.inf)

    def density(self, values: Array, errors: Array) -> LogDensity:
        def log_probability(points: Array) -> Array:
            return -0.5 * ((((self.computed(points) - values) / errors) ** 2).sum(axis=1) + (points**2).sum(axis=1))

        return log_probability

    def best(self, target: Target, more_starts: Array | None = None) -> Best | None:
        """With the misfit that the springs really leave as their error. None if the wall stands at no start."""
        is_m = np.array([family(name) == "m" for name in self.prior.names])
        points: Array = np.asarray(np.linalg.solve(self.prior.colouring.T, np.outer(is_m, STARTS)).T)
        points = points if more_starts is None else np.vstack([points, more_starts])
        points = points[: len(points) if is_m.size else 1]
        points = points[np.isfinite(self.computed(points)).all(axis=1)]
        if not len(points):
            return None
        misfit = max(0.1 * float(np.abs(target.values * target.deflections).max()), SMALLEST_MISFIT_MM)
        for _ in range(_MOST_STEPS):
            points, costs = self.minimise(points, target.values, target.errors(misfit), 0.0, 0.03)
            # Starts that have met go on as one.
            points = points[costs.argsort()]
            points = points[~np.tril(np.linalg.norm(points[:, None] - points, axis=-1) < _MET, -1).any(axis=1)]
            best = points[0]
            before, misfit = misfit, target.misfit(self.computed(best[None])[0])
            if abs(misfit / before - 1) < 0.02:
                return Best(
                    self.minimise(points[:1], target.values, target.errors(misfit), 0.0, 1e-3)[0][0], misfit, True
                )
        return Best(best, misfit, False)

    def standard_errors(self, target: Target, best: Best) -> dict[str, float]:
        """Of the values, by linearisation."""
        if not self.prior.names:
            return {}
        point, colouring = best.point[None], self.prior.colouring
        slopes = self._jacobian(point, self.computed(point))[0] / target.errors(best.misfit_mm)
        covariance = np.linalg.inv(slopes @ slopes.T + np.eye(len(slopes)))
        spreads = np.sqrt(np.diag(colouring.T @ covariance @ colouring))
        ends = self.prior.values(point @ colouring + _STEP * np.array([-spreads, spreads]))
        return {name: float(high - low) / (2 * _STEP) for name, (low, high) in ends.items()}

    def moves(self, point: Array, errors: Array, others: Mapping[str, Array]) -> Array:
        """How far the best `point` moves if held parameters take `others` values, by linearisation."""
        here = self.computed(point[None])
        slopes = self._jacobian(point[None], here)[0] / errors
        changes = np.nan_to_num((self.rows({**self.prior.at(point[None]), **others}) - here) / errors, posinf=0.0)
        return -np.linalg.solve(slopes @ slopes.T + np.eye(len(slopes)), slopes @ changes.T).T

    def minimise(
        self, starts: Array, values: Array, errors: Array, centre: Array | float, tolerance: float
    ) -> tuple[Array, Array]:
        """Levenberg–Marquardt from each start, up to a step that promises under `tolerance`. Gives points and costs."""
        points, (count, size) = starts.copy(), starts.shape

        def costs_at(trial: Array) -> tuple[Array, Array]:
            computed = self.computed(trial)
            return (((values - computed) / errors) ** 2).sum(axis=1) + ((trial - centre) ** 2).sum(axis=1), computed

        costs, computed = costs_at(points)
        damping, moving = np.zeros(count), np.isfinite(costs) & (size > 0)
        for _ in range(_MOST_STEPS):
            if not len(own := np.flatnonzero(moving)):
                break
            slopes = self._jacobian(points[own], computed[own]) / errors
            downhill = (slopes @ ((values - computed[own]) / errors)[..., None])[..., 0] + centre - points[own]
            curvature = slopes @ slopes.transpose(0, 2, 1) + (1 + damping[own, None, None]) * np.eye(size)
            step = np.linalg.solve(curvature, downhill[..., None])[..., 0]
            promised = (step * downhill).sum(axis=1)
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1.0)
            trial_costs, trial = costs_at(points[own] + step)
            gain = costs[own] - trial_costs
            kept = own[gain > 0]
            points[kept] += step[gain > 0]
            costs[kept], computed[kept] = trial_costs[gain > 0], trial[gain > 0]
            damping[own] = np.where(gain > 0.25 * promised, damping[own] / 4, 4 * damping[own] + 1)
            moving[own] = promised > tolerance
        return points, costs

    def _jacobian(self, points: Array, at_points: Array) -> Array:
        """(samples, parameters, rows). It is nil in a direction in which the wall falls."""
        count, size = points.shape
        computed = self.computed((points[:, None] + _STEP * np.eye(size)).reshape(-1, size))
        slopes = (computed.reshape(count, size, -1) - at_points[:, None]) / _STEP
        return np.where(np.isfinite(slopes), slopes, 0.0)
