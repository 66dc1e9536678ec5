"""The one Gaussian update. Fitted stages, peaks, gauges, points, daily surveys and neighbours all enter through it.

An innovation is what was measured less what was predicted, and `covariance` is its own, noise included. `cross` is the
covariance of the measurements with the unknowns. Leading axes are batches.
"""

from collections.abc import Callable

import numpy as np

from calib.arrays import Array

Product = Callable[[Array], Array]


def update(innovation: Array, covariance: Array | Product, cross: Array | Product) -> Array:
    """How far the unknowns move, (..., unknowns): the innovation, divided by its covariance, times `cross`.

    From the prior's mean this leads to the posterior's. If the prediction is a draw's own, with noise drawn for it, it
    turns a draw of the prior into an exact draw of the posterior (Matheron's rule).

    Matrices too large to form for every draw are given as functions: one that divides, and one that multiplies.
    """
    if not (callable(covariance) or callable(cross)):
        gain = np.linalg.solve(covariance, cross)
        return innovation @ gain if gain.ndim == 2 else (innovation[..., None, :] @ gain)[..., 0, :]
    assert callable(covariance) and callable(cross)
    return cross(covariance(innovation))


def explained(covariance: Array, cross: Array) -> Array:
    """What the measurements take off the unknowns' covariance, (..., unknowns, unknowns)."""
    return cross.swapaxes(-1, -2) @ np.linalg.solve(covariance, cross)


def deviance(innovation: Array, covariance: Array) -> Array:
    """Minus twice the log density of the innovation, less its constant."""
    return explained(covariance, innovation[..., None])[..., 0, 0] + np.linalg.slogdet(covariance)[1]
