"""A heavy-tailed mixture, fitted to weighted points, from which walkers are offered whole new positions."""

import numpy as np

from calib.arrays import Array
from calib.inference.sampling.bend import Bend

TAILS, WIDE_TAILS = 24, 6  # Student's degrees of freedom
MOST_COMPONENTS = 4
POINTS_PER_DIMENSION = 25  # effective ones, for each component


class Mixture:
    """Student's t components, in the coordinates that `bend` makes straight."""

    def __init__(self, weights: Array, centres: Array, covariances: Array, bend: Bend, tails: int = TAILS) -> None:
        self._bend, self._tails = bend, tails
        self._weights, self._centres, self._covariances = weights / weights.sum(), centres, covariances
        self._dimensions = centres.shape[1]
        self._factors = np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self._factors).transpose(0, 2, 1).copy()
        self._log_scales = np.log(self._weights) - np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)

    def widened(self) -> "Mixture":
        return Mixture(self._weights, self._centres, self._covariances, self._bend, WIDE_TAILS)

    def refitted(self, points: Array, weights: Array, generator: np.random.Generator) -> "Mixture":
        """With one more component, if the points can bear it. A weight of 1 is worth one independent point."""
        count, bend = len(self._weights), self._bend.refitted(points, weights)
        centres, points = bend.straightened(self._bend.bent(self._centres)), bend.straightened(points)
        if count >= min(weights.sum() // (POINTS_PER_DIMENSION * self._dimensions), MOST_COMPONENTS):
            return Mixture(self._weights, centres, self._covariances, bend)._improved(points, weights, 2)
        largest = int(self._weights.argmax())
        order, apart = [*range(count), largest], self._factors[largest] @ generator.standard_normal(self._dimensions)
        shares, centres = self._weights[order], centres[order]
        shares[[largest, -1]] /= 2
        centres[[largest, -1]] += np.outer([0.5, -0.5], apart / np.sqrt(self._dimensions))
        return Mixture(shares, centres, self._covariances[order], bend)._improved(points, weights, 6)

    def _improved(self, points: Array, weights: Array, rounds: int) -> "Mixture":
        """By expectation and maximisation. A little of each component as it was keeps it from collapsing."""
        mixture, extra = self, self._dimensions
        for _ in range(rounds):
            parts = mixture._log_parts(points)
            shares = np.exp(parts - parts.max(axis=0))
            shares = shares * (weights / shares.sum(axis=0)) + 1e-12
            totals = shares.sum(axis=1)
            centres = shares @ points / totals[:, None]
            scatter = extra * self._covariances
            for own, centre, share in zip(scatter, centres, shares, strict=True):
                offsets = points - centre
                offsets *= np.sqrt(share)[:, None]
                own += offsets.T @ offsets
            mixture = Mixture(totals + extra, centres, scatter / (totals + extra)[:, None, None], self._bend)
        return mixture

    def _log_parts(self, points: Array) -> Array:
        distances = np.empty((len(self._centres), len(points)))
        for own, centre, inverse in zip(distances, self._centres, self._inverses, strict=True):
            white = points @ inverse
            white -= centre @ inverse
            np.einsum("ni,ni->n", white, white, out=own)
        return self._log_scales[:, None] - (self._tails + self._dimensions) / 2 * np.log1p(distances / self._tails)

    def log_density(self, points: Array) -> Array:
        """Less a constant that is the same for every mixture with these tails."""
        return np.logaddexp.reduce(self._log_parts(self._bend.straightened(points)), axis=0)

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        chosen = np.searchsorted(np.cumsum(self._weights)[:-1], generator.random(count))
        white = generator.standard_normal((count, self._dimensions))
        white /= np.sqrt(generator.chisquare(self._tails, (count, 1)) / self._tails)
        for component, (centre, factor) in enumerate(zip(self._centres, self._factors, strict=True)):
            white[chosen == component] = centre + white[chosen == component] @ factor.T
        return self._bend.bent(white)
