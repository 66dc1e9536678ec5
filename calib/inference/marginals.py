"""One parameter's prior, as a map from a standard normal score to its value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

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
        # Working from the nearer tail keeps the digits.
        tail = ndtri(np.where(score < 0, *self.tails) + self.mass * ndtr(-np.abs(score)))
        offset = self.spread * np.where(score < 0, tail, -tail)
        value = self.centre + offset if self.distribution == "normal" else self.centre * np.exp(offset)
        return value.clip(self.lower or 1e-12, self.upper)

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
