"""The density's peaks, each with its Gaussian, from several optimiser runs that share every batch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calib.arrays import Array

LogDensity = Callable[[Array], Array]

CANDIDATES_PER_RUN = 64
_STEP, _WIDE_STEP = 1e-3, 2e-2
_STRIDES = np.array([1.0, 0.3, 0.1, 0.01])  # shares of a step, all tried at once
_LONGEST_MOVE, _LEAST_GAIN, _MOST_STEPS = 2.0, 0.02, 60


class NoStartError(Exception):
    """No draw from the prior has any probability."""


class Mode(NamedTuple):
    centre: Array
    covariance: Array
    log_mass: float


def find_modes(
    density: LogDensity, dimensions: int, runs: int, generator: np.random.Generator, starts: Array | None = None
) -> list[Mode]:
    """Those that are apart and not far below the highest. The coordinates should have unit scale under the prior.

    `starts` are peaks that are known already.
    """
    known = np.zeros((0, dimensions)) if starts is None else starts
    points, heights = _climb(density, *_best_guesses(density, known, runs, generator))
    modes: list[Mode] = []
    for index in np.argsort(-heights):
        offsets = [(points[index] - mode.centre, mode.covariance) for mode in modes]
        apart = all(offset @ np.linalg.solve(covariance, offset) > dimensions for offset, covariance in offsets)
        if apart and heights[index] > heights.max() - 10 - dimensions:
            modes.append(_gaussian(density, points[index], heights[index]))
    return modes


def _best_guesses(density: LogDensity, known: Array, runs: int, generator: np.random.Generator) -> tuple[Array, Array]:
    for width in (1.0, 1.0, 1.0, 1.0, 1.5, 1.5, 2.0, 2.0):
        candidates = np.vstack([known, width * generator.standard_normal((CANDIDATES_PER_RUN * runs, known.shape[1]))])
        heights = density(candidates)
        best = np.argsort(-heights)[: min(runs, np.isfinite(heights).sum())]
        if len(best):
            return candidates[best], heights[best]
    raise NoStartError


def _around(density: LogDensity, points: Array, offsets: Array) -> Array:
    return density((points[:, None] + offsets).reshape(-1, points.shape[1])).reshape(len(points), -1)


def _slopes(density: LogDensity, points: Array, heights: Array) -> Array:
    """Beside a cliff the slope is taken as level."""
    rises = _around(density, points, _STEP * np.eye(points.shape[1])) - heights[:, None]
    return np.where(np.isfinite(rises), rises / _STEP, 0.0)


def _climb(density: LogDensity, points: Array, heights: Array) -> tuple[Array, Array]:
    """BFGS from every point at once. SciPy's takes one at a time, and a call costs as much as thirty samples."""
    count, size = points.shape
    slopes, inverses = _slopes(density, points, heights), np.tile(np.eye(size), (count, 1, 1))
    moving = np.arange(count)
    for _ in range(_MOST_STEPS):
        steps = (inverses[moving] @ slopes[moving, :, None])[..., 0]
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / _LONGEST_MOVE, 1.0)
        tried = _around(density, points[moving], _STRIDES[:, None] * steps[:, None])
        gains, steps = tried.max(axis=1) - heights[moving], _STRIDES[tried.argmax(axis=1), None] * steps
        moving, steps, gains = (values[gains > _LEAST_GAIN] for values in (moving, steps, gains))
        if not len(moving):
            break
        points[moving] += steps
        heights[moving] += gains
        before, slopes[moving] = slopes[moving], _slopes(density, points[moving], heights[moving])
        for run, step, change in zip(moving, steps, before - slopes[moving], strict=True):
            if (curvature := step @ change) > 1e-10:
                turn = np.eye(size) - np.outer(step, change) / curvature
                inverses[run] = turn @ inverses[run] @ turn.T + np.outer(step, step) / curvature
    return points, heights


def _gaussian(density: LogDensity, centre: Array, height: float) -> Mode:
    """From second differences, and nowhere wider than the prior."""
    size = len(centre)
    axes, (rows, columns) = _WIDE_STEP * np.eye(size), np.triu_indices(size)
    rises = _around(density, centre[None], np.vstack([axes, axes[rows] + axes[columns]]))[0] - height
    hessian = np.zeros((size, size))
    with np.errstate(invalid="ignore"):  # beside a cliff
        hessian[rows, columns] = hessian[columns, rows] = (rises[rows] + rises[columns] - rises[size:]) / _WIDE_STEP**2
    curvatures, directions = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0.0))
    variances = 1 / np.maximum(curvatures, 1.0)
    return Mode(centre, (directions * variances) @ directions.T, height + 0.5 * float(np.log(variances).sum()))
