"""Starting points for the walkers, from several optimiser runs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from calib.arrays import Array

LogDensity = Callable[[Array], Array]

OPTIMISER_RUNS = 2
CANDIDATES = 256
_STEP = 1e-3


class NoStartError(Exception):
    """No draw from the prior has any probability."""


class Mode(NamedTuple):
    """A Gaussian about a local maximum: draws are `centre` + white noise @ `factor`."""

    centre: Array
    factor: Array
    log_mass: float


def starting_points(density: LogDensity, dimensions: int, count: int, generator: np.random.Generator) -> Array:
    """Points of finite density about the modes. The coordinates should have about unit scale under the prior."""
    modes = [find_mode(density, start) for start in best_guesses(density, dimensions, generator)]
    masses = np.array([mode.log_mass for mode in modes])
    # The masses are rough, so lesser modes get more than their share and the warm-up settles it.
    shares = np.exp((masses - masses.max()) / 3)
    chosen = generator.choice(len(modes), count, p=shares / shares.sum())
    centres = np.array([modes[i].centre for i in chosen])
    offsets = np.array([generator.standard_normal(dimensions) @ modes[i].factor for i in chosen])
    floor = density(centres) - 3 * dimensions
    for _ in range(30):
        poor = density(centres + offsets) < floor
        if not poor.any():
            break
        offsets[poor] *= -0.6
    return centres + offsets


def best_guesses(density: LogDensity, dimensions: int, generator: np.random.Generator) -> Array:
    for width in (1.0, 1.0, 1.0, 1.5, 2.0):
        candidates = width * generator.standard_normal((CANDIDATES, dimensions))
        heights = density(candidates)
        best = np.argsort(-heights)[:OPTIMISER_RUNS]
        if np.isfinite(heights[best[0]]):
            return candidates[best[np.isfinite(heights[best])]]
    raise NoStartError


def _gradients(density: LogDensity, points: Array, step: float) -> tuple[Array, Array]:
    """Heights and central differences, in one batch. Beside a cliff the slope is taken as level."""
    dimensions = points.shape[1]
    stencil = step * np.vstack([np.zeros(dimensions), np.eye(dimensions), -np.eye(dimensions)])
    heights = density((points[:, None] + stencil).reshape(-1, dimensions)).reshape(len(points), -1)
    up, down = heights[:, 1 : dimensions + 1], heights[:, dimensions + 1 :]
    both = np.isfinite(up) & np.isfinite(down)
    return heights[:, 0], np.subtract(up, down, out=np.zeros(up.shape), where=both) / (2 * step)


def find_mode(density: LogDensity, start: Array) -> Mode:
    cliff = 1e3 - density(start[None])[0]

    def objective(point: Array) -> tuple[float, Array]:
        height, gradient = _gradients(density, point[None], _STEP)
        return min(-height[0], cliff), -gradient[0]

    found = minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": 80, "ftol": 1e-5, "maxcor": 30})
    centre = found.x if found.fun < cliff else start
    step, axes = 10 * _STEP, np.eye(len(start))
    _, gradients = _gradients(density, centre + step * np.vstack([axes, -axes]), _STEP)
    hessian = (gradients[len(start) :] - gradients[: len(start)]) / (2 * step)
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    widths = 1 / np.sqrt(np.maximum(curvatures, 1.0))
    return Mode(centre, (directions * widths).T, float(density(centre[None])[0] + np.log(widths).sum()))
