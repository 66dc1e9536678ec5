"""One parameter's prior, as a map from a standard normal score to its value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from calib.arrays import Array


@dataclass(frozen=True)
class Marginal:
    """`centre` is the median before truncation. A log-normal's `spread` is in ln."""

    distribution: Literal["lognormal", "normal", "uniform"]
    centre: float
    spread: float
    lower: float = 0.0
    upper: float = np.inf

    @property
    def is_plain_lognormal(self) -> bool:
        return self.distribution == "lognormal" and self.lower == 0 and self.upper == np.inf

    @property
    def mass(self) -> float:
        """The share of the untruncated distribution that lies within the bounds."""
        below, above = self.tails
        return 1 - below - above

    def value(self, score: Array) -> Array:
        if self.is_plain_lognormal:
            return self.centre * np.exp(self.spread * score)
        if self.distribution == "uniform":
            return np.clip(self.lower + (self.upper - self.lower) * ndtr(score), self.lower or 1e-12, self.upper)
        return Truncated.of([self]).value(np.asarray(score)[..., None])[..., 0]

    def score(self, value: Array) -> Array:
        if self.is_plain_lognormal:
            return self._standard(value)
        if self.distribution == "uniform":
            share = (value - self.lower) / (self.upper - self.lower)
        else:
            share = (ndtr(self._standard(value)) - self.tails[0]) / self.mass
        return ndtri(np.clip(share, 1e-15, 1 - 1e-15))

    def _standard(self, value: Array) -> Array:
        if self.distribution == "normal":
            return (value - self.centre) / self.spread
        return np.log(np.maximum(value, 1e-300) / self.centre) / self.spread

    @cached_property
    def tails(self) -> tuple[float, float]:
        if self.distribution == "uniform":
            return 0.0, 0.0
        low, high = self._standard(np.array([self.lower, self.upper]))
        return float(ndtr(low)), float(ndtr(-high))


class Truncated(NamedTuple):
    """Normal and log-normal marginals side by side, since a call for each would take longer than the arithmetic."""

    centre: Array
    spread: Array
    lower: Array
    upper: Array
    below: Array
    above: Array
    is_log: Array

    @classmethod
    def of(cls, marginals: Sequence[Marginal]) -> "Truncated":
        rows = [
            (m.centre, m.spread, m.lower or 1e-12, m.upper, *m.tails, m.distribution == "lognormal") for m in marginals
        ]
        return cls(*np.array(rows, dtype=float).reshape(-1, len(cls._fields)).T)

    def value(self, scores: Array) -> Array:
        """The marginals lie along the last axis."""
        # Working from the nearer tail keeps the digits.
        outside = np.where(scores < 0, self.below, self.above)
        tail = ndtri(outside + (1 - self.below - self.above) * ndtr(-np.abs(scores)))
        offset = self.spread * np.where(scores < 0, tail, -tail)
        values = np.where(self.is_log, self.centre * np.exp(self.is_log * offset), self.centre + offset)
        return np.clip(values, self.lower, self.upper)
