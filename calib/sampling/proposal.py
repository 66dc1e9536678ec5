"""A heavy-tailed mixture, fitted to the warm-up, from which walkers propose whole new positions."""

import numpy as np
from scipy.special import softmax

from calib.arrays import Array

TAILS = 10  # Student's degrees of freedom
MOST_COMPONENTS = 4


class Mixture:
    """Student's t components, fitted by expectation and maximisation."""

    def __init__(self, points: Array, generator: np.random.Generator) -> None:
        count, self._dimensions = points.shape
        components = int(np.clip(count // (120 * self._dimensions), 1, MOST_COMPONENTS))
        overall = np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(self._dimensions)
        self._set(np.ones(components), points[generator.choice(count, components)], np.array([overall] * components))
        for _ in range(12 if components > 1 else 1):
            shares = softmax(self._log_parts(points), axis=0) + 1e-12
            totals = shares.sum(axis=1)
            centres = shares @ points / totals[:, None]
            offsets = points - centres[:, None]
            scatter = (offsets * shares[..., None]).transpose(0, 2, 1) @ offsets
            # A little of the whole keeps a component from collapsing on a walker that has not moved.
            extra = 2 * self._dimensions
            self._set(totals + extra, centres, (scatter + extra * overall) / (totals + extra)[:, None, None])

    def _set(self, weights: Array, centres: Array, covariances: Array) -> None:
        self._weights, self._centres = weights / weights.sum(), centres
        self._factors = np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self._factors).transpose(0, 2, 1).copy()
        self._log_scales = np.log(self._weights) - np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)

    def _log_parts(self, points: Array) -> Array:
        distances = (((points - self._centres[:, None]) @ self._inverses) ** 2).sum(axis=-1)
        return self._log_scales[:, None] - (TAILS + self._dimensions) / 2 * np.log1p(distances / TAILS)

    def propose(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New points and the log of the Hastings ratio, as `emcee.moves.MHMove` wants them."""
        count = len(points)
        chosen = np.searchsorted(np.cumsum(self._weights)[:-1], random.rand(count))
        white = random.randn(count, self._dimensions) / np.sqrt(random.chisquare(TAILS, (count, 1)) / TAILS)
        proposed = self._centres[chosen] + (self._factors[chosen] @ white[..., None])[..., 0]
        density = np.logaddexp.reduce(self._log_parts(np.vstack([points, proposed])), axis=0)
        return proposed, density[:count] - density[count:]
