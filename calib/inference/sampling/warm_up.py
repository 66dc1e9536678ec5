"""A proposal learnt by adaptive importance sampling (Cornuet et al. 2012), starting from the modes' Gaussians."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.inference.sampling.bend import Bend
from calib.inference.sampling.modes import LogDensity, Mode
from calib.inference.sampling.proposal import Mixture

BATCH = 1024
# The proposal is fitted to the likelihood at two powers, which rise from batch to batch. The lower keeps it on the
# broad tail where the springs fit worse and the model error is larger; without it the bands come out narrow.
LOW_POWERS, HIGH_POWERS, LOW_SHARE = np.linspace(0.25, 0.6, 8), np.linspace(0.7, 1.0, 4), 1 / 3


class WarmUp:
    """Every point drawn so far, weighted against all the proposals together."""

    def __init__(self, density: LogDensity, modes: Sequence[Mode], generator: np.random.Generator) -> None:
        self._density, self._generator = density, generator
        centres, covariances, masses = map(np.array, zip(*modes, strict=True))
        unit = np.eye(centres.shape[1])
        wider: Any = np.linalg.inv((unit + np.linalg.inv(covariances)) / 2)
        # The masses are rough, so lesser modes get more than their share. The prior counts as one more: no optimiser
        # finds that tail, since it has no peak.
        shares = np.r_[np.exp((masses - masses.max()) / 3), 1.0]
        bend = Bend.none(centres[0], covariances[0])
        self.mixture = Mixture(shares, np.pad(centres, ((0, 1), (0, 0))), np.concatenate([wider, unit[None]]), bend)
        self._used: list[Mixture] = []
        self.points, self.heights = centres, density(centres)
        self._log_proposed = np.full(len(centres), -np.inf)
        self._peaks = len(centres)

    def advance(self) -> None:
        points = self.mixture.draw(BATCH, self._generator)
        earlier = np.logaddexp.reduce([mixture.log_density(points) for mixture in self._used], initial=-np.inf)
        self._used.append(self.mixture)
        self.points, self.heights = np.vstack([self.points, points]), np.r_[self.heights, self._density(points)]
        self._log_proposed = np.r_[self._log_proposed, np.broadcast_to(earlier, BATCH)]
        self._log_proposed = np.logaddexp(self._log_proposed, self.mixture.log_density(self.points))
        low, high = (powers[: len(self._used)][-1] for powers in (LOW_POWERS, HIGH_POWERS))
        weights = LOW_SHARE * self.weights(low) + (1 - LOW_SHARE) * self.weights(high)
        # A few large weights would decide the fit, so they are cut down to the next.
        cut = min(int(np.sqrt(len(weights)) / 2), int(np.count_nonzero(weights)))
        weights = np.minimum(weights, np.sort(weights)[-cut])
        weights *= effective_size(weights) / weights.sum()
        counting = weights > 0.02 * weights.max()
        self.mixture = self.mixture.refitted(self.points[counting], weights[counting], self._generator)

    def weights(self, power: float = 1.0) -> Array:
        """Truncated as by Ionides (2008). They add up to 1."""
        prior = -0.5 * np.einsum("ni,ni->n", self.points, self.points)
        logs = prior + power * (self.heights - prior) - self._log_proposed
        # The peaks were not drawn, and count only if no draw has any probability.
        if np.isfinite(logs[self._peaks :]).any():
            logs[: self._peaks] = -np.inf
        weights = np.exp(logs - logs.max())
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
        return weights / weights.sum()

    def resampled(self, count: int, power: float = 1.0) -> tuple[Array, Array]:
        """Points and their heights, about as the density has them with its likelihood raised to `power`."""
        places = (np.arange(count) + self._generator.random()) / count
        shares = np.cumsum(self.weights(power))
        chosen = self._generator.permutation(np.searchsorted(shares, places * (1 - 1e-12), "right"))
        return self.points[chosen], self.heights[chosen]


def effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))
