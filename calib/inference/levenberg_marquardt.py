"""Levenberg–Marquardt from many starts at once. They share each call of the solver, which costs thirty walls."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array, Mask

_STEP, _LONGEST_MOVE, _MOST_STEPS = 0.01, 1.5, 40
_NARROW = 10.0  # A direction is narrow if its precision is this many times the prior's.
# Each step towards the ridge costs a solution. The thinner the ridge, the more closely it must be followed.
_PRECISIONS_FOR_A_STEP = np.array([200.0, 5000.0])


@dataclass(frozen=True, eq=False)
class Search:
    """For the least sum of squares of `misses`, which is (points, rows) and infinite where the wall does not stand.

    The coordinates should have about unit scale.
    """

    misses: Callable[[Array], Array]
    lower: Array | float = -np.inf
    upper: Array | float = np.inf

    def log_density(self, points: Array) -> Array:
        """If the misses are in standard deviations."""
        return -0.5 * (self.misses(points) ** 2).sum(axis=1)

    def slopes(self, points: Array, at_points: Array, free: Mask | None = None) -> Array:
        """(points, coordinates, rows). They are nil in a direction that is not `free`, or in which the wall falls."""
        steps = np.where(points + _STEP > self.upper, -_STEP, _STEP)
        point, axis = np.nonzero(np.ones(points.shape) if free is None else free)
        moved, slopes = points[point], np.zeros((*points.shape, at_points.shape[1]))
        moved[np.arange(len(point)), axis] += steps[point, axis]
        slopes[point, axis] = (self.misses(moved) - at_points[point]) / steps[point, axis, None]
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def descend(self, starts: Array, tolerance: float, free: Mask | None = None) -> tuple[Array, Array]:
        """Points and their costs, once a step promises under `tolerance`. Each start moves only where it is `free`.

        A cost of 1 should be a small one.
        """
        points, misses = starts.copy(), self.misses(starts)
        free = np.ones(starts.shape, dtype=bool) if free is None else free
        costs, damping = (misses**2).sum(axis=1), np.full(len(starts), 0.1)
        moving = np.isfinite(costs) & free.any(axis=1)
        for _ in range(_MOST_STEPS):
            if not len(own := np.flatnonzero(moving)):
                break
            slopes = self.slopes(points[own], misses[own], free[own])
            downhill = -(slopes @ misses[own, :, None])[..., 0]
            held = np.where(downhill > 0, points[own] >= self.upper, points[own] <= self.lower)
            slopes[held], downhill[held] = 0.0, 0.0
            # With fewer rows than coordinates, a damping that is lost in the rounding would leave it singular.
            damping[own] = np.maximum(damping[own], 1e-12 * (slopes**2).sum(axis=(1, 2)))
            curvature = slopes @ slopes.transpose(0, 2, 1) + damping[own, None, None] * np.eye(points.shape[1])
            step = np.linalg.solve(curvature, downhill[..., None])[..., 0]
            promised = (step * downhill).sum(axis=1)
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1.0)
            tried = np.clip(points[own] + step, self.lower, self.upper)
            there = self.misses(tried)
            gain = costs[own] - (there**2).sum(axis=1)
            kept = own[gain > 0]
            points[kept], misses[kept] = tried[gain > 0], there[gain > 0]
            costs[kept] -= gain[gain > 0]
            damping[own] = np.where(gain > 0.25 * promised, damping[own] / 4 + 1e-6, 4 * damping[own] + 1)
            moving[own] = promised > tolerance
        return points, costs

    def along_the_ridge(self, peak: Array) -> Callable[[Array], Array]:
        """A map of points that lays the plane through `peak` onto the ridge of good fits.

        Where parameters trade against each other that ridge is thin and curved, and a sampler would crawl along it.
        A point moves only in the narrow directions, by as much as its place in the others decides. That is a shear,
        which keeps volumes: the density of the moved points can be sampled as it is.

        A quadratic fitted to the ridge would halve the cost, but it strays far from the peak, and tails are missed.
        """
        slopes = self.slopes(peak[None], self.misses(peak[None]))[0]
        precisions, directions = np.linalg.eigh(slopes @ slopes.T)
        narrow = directions[:, precisions > _NARROW]
        gains = slopes.T @ narrow / precisions[precisions > _NARROW]
        count = int((precisions.max() > _PRECISIONS_FOR_A_STEP).sum()) * (narrow.shape[1] < len(peak))

        def moved(points: Array) -> Array:
            on_the_plane = on_the_ridge = points - (points - peak) @ narrow @ narrow.T
            for _ in range(count):
                steps = np.nan_to_num(self.misses(on_the_ridge), posinf=0.0) @ gains
                on_the_ridge = on_the_ridge - np.clip(steps, -_LONGEST_MOVE, _LONGEST_MOVE) @ narrow.T
            return points + on_the_ridge - on_the_plane

        return moved
