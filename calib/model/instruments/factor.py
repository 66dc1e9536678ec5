"""The error model of gauges and points: they read the wall times an unknown factor, whose logarithm is Gaussian."""

from collections.abc import Callable

import numpy as np

from calib import gaussian
from calib.arrays import Array
from calib.assumptions import assumed

TAILS = assumed(4, "", "Student's degrees of freedom for gauges and points, which drift and get knocked")


class Factor:
    """`covariance` is that of the factor's logarithm between the measurements, and `noise` each one's own variance.

    Residuals are (draws, measurements): the logarithm of what was measured over what the wall gives.
    """

    def __init__(self, covariance: Array, noise: Array) -> None:
        self._covariance, self._noise = covariance, noise
        variances, axes = np.linalg.eigh(covariance + np.diag(noise))
        # The symmetric root keeps one bad measurement in its own column.
        self._whitening = axes / np.sqrt(variances) @ axes.T

    def white(self, residuals: Array) -> Array:
        """Independent, and in standard deviations."""
        return residuals @ self._whitening

    def deviance(self, residuals: Array, further: Array | None = None) -> Array:
        """`further` is each draw's own covariance of what the wall gives, if that is not exact."""
        white, size = self.white(residuals), 0.0
        if further is not None:
            root = np.linalg.cholesky(np.eye(len(self._noise)) + self._whitening @ further @ self._whitening)
            white = np.asarray(np.linalg.solve(root, white[..., None]), float)[..., 0]
            size = 2 * np.log(root.diagonal(0, 1, 2)).sum(axis=1)
        return (TAILS + 1) * np.log1p(white**2 / TAILS).sum(axis=1) + size

    def given(self, residuals: Array) -> Callable[[Array, float, Array], Array]:
        """A function that draws the factor's logarithm at other places, (draws, places).

        It takes their covariances with the measurements, (measurements, places), their variance, and normal scores.
        A measurement that disagrees with the others counts less, as it does in the likelihood.
        """
        typical, noise = np.median(residuals, axis=0), self._noise
        for _ in range(5):
            precision = np.linalg.inv(self._covariance + np.diag(noise))
            from_others, variance = precision @ typical / np.diag(precision), 1 / np.diag(precision) - noise
            noise = self._noise + np.maximum(from_others**2 - TAILS * (variance + self._noise), 0.0)
        covariance = self._covariance + np.diag(noise)

        def drawn(cross: Array, variance: float, scores: Array) -> Array:
            left = np.maximum(variance - np.diag(gaussian.explained(covariance, cross)), 0.0)
            return gaussian.update(residuals, covariance, cross) + np.sqrt(left) * scores

        return drawn


def up_to(measured: float, forecast: Array) -> float:
    """The factor that brings the median of an unfinished stage's forecast up to what has been read in it already."""
    return max(measured / max(float(np.median(forecast)), 1e-6), 1.0) if forecast.any() else 1.0
