"""Qin and Song's Eq. 5 held to the priors, for many targets at once.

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
from calib.wall.model import Solution, Solver

READINGS_PER_PROFILE = 8
SMALLEST_MISFIT_MM = 0.05  # No closer fit is believed.
STARTS = (0.0, -1.0, 1.0)  # of every m, in the prior's standard deviations

_STEP = 0.01
_LONGEST_MOVE, _MET = 1.5, 0.3
_MOST_STEPS = 30
_MOST_VALUES = 500_000  # in one Jacobian, to bound the memory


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
    """`read` gives a batch's rows. Points are (samples, parameters), and white under `prior`."""

    def __init__(self, solver: Solver, prior: Prior, read: Callable[[Solution], Array]) -> None:
        self.solver, self.prior, self._read = solver, prior, read
        self.colouring = np.linalg.cholesky(prior.correlation).T

    def scores(self, points: Array) -> dict[str, Array]:
        return dict(zip(self.prior.names, (points @ self.colouring).T, strict=True))

    def values(self, points: Array) -> dict[str, Array]:
        return self.prior.values(np.clip(points @ self.colouring, -20, 20))

    def points(self, values: Mapping[str, Array]) -> Array:
        """Parameters that `values` lacks are at their medians."""
        scores, count = self.prior.scores(values), max(map(len, values.values()))
        columns = np.array([scores.get(name, np.zeros(count)) for name in self.prior.names]).reshape(-1, count)
        return np.linalg.solve(self.colouring.T, columns).T

    def computed(self, points: Array, held: Mapping[str, Array] | None = None) -> Array:
        """`held` are the values of other parameters, by sample."""
        return self.rows({**(held or {}), **self.values(points)})

    def rows(self, values: Mapping[str, Array]) -> Array:
        """(samples, rows), infinite where the wall does not stand."""
        solution = self.solver.solve(parameter_table(self.solver, values))
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            return np.where(solution.stands[:, None], self._read(solution), np.inf)

    def jacobian(self, points: Array, at_points: Array, held: Mapping[str, Array] | None = None) -> Array:
        """(samples, parameters, rows). It is nil in a direction in which the wall falls."""
        count, size = points.shape
        moved = (points[:, None] + _STEP * np.eye(size)).reshape(-1, size)
        computed = self.computed(moved, {name: np.repeat(value, size) for name, value in (held or {}).items()})
        slopes = (computed.reshape(count, size, -1) - at_points[:, None]) / _STEP
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def best(
        self, target: Target, more_starts: Array | None = None, held: Mapping[str, Array] | None = None
    ) -> Best | None:
        """With the misfit that the springs really leave as their error. None if the wall stands at no start."""
        is_m = np.array([family(name) == "m" for name in self.prior.names])
        points = np.linalg.solve(self.colouring.T, np.outer(is_m, STARTS)).T
        points = points if more_starts is None else np.vstack([points, more_starts])
        points = points[: len(points) if is_m.size else 1]
        points = points[np.isfinite(self.computed(points, held)).all(axis=1)]
        if not len(points):
            return None
        misfit = max(0.1 * float(np.abs(target.values * target.deflections).max()), SMALLEST_MISFIT_MM)
        for _ in range(_MOST_STEPS):
            targets, centres = np.tile(target.values, (len(points), 1)), np.zeros_like(points)
            points, costs = self.minimise(points, targets, target.errors(misfit), centres, held, 0.03)
            # Starts that have met go on as one.
            points = points[costs.argsort()]
            points = points[~np.tril(np.linalg.norm(points[:, None] - points, axis=-1) < _MET, -1).any(axis=1)]
            best = points[0]
            before, misfit = misfit, target.misfit(self.computed(best[None], held)[0])
            if abs(misfit / before - 1) < 0.02:
                polished = self.minimise(points[:1], targets[:1], target.errors(misfit), centres[:1], held, 1e-3)[0]
                return Best(polished[0], misfit, True)
        return Best(best, misfit, False)

    def standard_errors(self, target: Target, best: Best) -> dict[str, float]:
        """Of the values, by linearisation."""
        if not self.prior.names:
            return {}
        point = best.point[None]
        slopes = self.jacobian(point, self.computed(point))[0] / target.errors(best.misfit_mm)
        covariance = np.linalg.inv(slopes @ slopes.T + np.eye(len(slopes)))
        spreads = np.sqrt(np.diag(self.colouring.T @ covariance @ self.colouring))
        ends = self.prior.values(point @ self.colouring + _STEP * np.array([-spreads, spreads]))
        return {name: float(high - low) / (2 * _STEP) for name, (low, high) in ends.items()}

    def minimise(
        self,
        starts: Array,
        targets: Array,
        errors: Array,
        centres: Array,
        held: Mapping[str, Array] | None = None,
        tolerance: float = 1.0,
    ) -> tuple[Array, Array]:
        """Levenberg–Marquardt for each sample, up to a step that promises under `tolerance`. Gives points and costs."""
        points, (count, size) = starts.copy(), starts.shape
        held = {name: np.broadcast_to(value, count) for name, value in (held or {}).items()}

        def costs_at(trial: Array, own: Indices) -> tuple[Array, Array]:
            computed = self.computed(trial, {name: value[own] for name, value in held.items()})
            misses = (((targets[own] - computed) / errors) ** 2).sum(axis=1)
            return misses + ((trial - centres[own]) ** 2).sum(axis=1), computed

        costs, computed = costs_at(points, np.arange(count))
        damping, moving = np.zeros(count), np.isfinite(costs) & (size > 0)
        alike = (points == points[0]).all() and all((value == value[0]).all() for value in held.values())
        for number in range(_MOST_STEPS):
            if not moving.any():
                break
            pieces = -(-moving.sum() * size * len(errors) // _MOST_VALUES)
            for own in np.array_split(np.flatnonzero(moving), min(pieces, moving.sum())):
                apart = own[:1] if alike and not number else own
                slopes = self.jacobian(points[apart], computed[apart], {n: value[apart] for n, value in held.items()})
                slopes /= errors
                downhill = (slopes @ ((targets[own] - computed[own]) / errors)[..., None])[..., 0]
                downhill += centres[own] - points[own]
                curvature = slopes @ slopes.transpose(0, 2, 1) + (1 + damping[own, None, None]) * np.eye(size)
                step = np.linalg.solve(curvature, downhill[..., None])[..., 0]
                promised = (step * downhill).sum(axis=1)
                step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1.0)
                trial_costs, trial = costs_at(points[own] + step, own)
                gain = costs[own] - trial_costs
                kept = own[gain > 0]
                points[kept] += step[gain > 0]
                costs[kept], computed[kept] = trial_costs[gain > 0], trial[gain > 0]
                damping[own] = np.where(gain > 0.25 * promised, damping[own] / 4, 4 * damping[own] + 1)
                moving[own] = promised > tolerance
        return points, costs
