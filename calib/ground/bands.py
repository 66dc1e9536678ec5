"""Draws summed up as a median and a 90 % band."""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Generic, TypeVar

import numpy as np

from calib.arrays import Array

Value = TypeVar("Value", float, Array)


@dataclass(frozen=True)
class Band(Generic[Value]):
    """`q05` and `q95` are None for a forward analysis. `method_scatter`: whether the method's own is included."""

    q05: Value | None
    q50: Value
    q95: Value | None
    method_scatter: bool

    def scaled(self, factor: float) -> "Band[Value]":
        """The band of a quantity that is a positive multiple of this one."""
        if self.q05 is None or self.q95 is None:
            return Band(None, self.q50 * factor, None, self.method_scatter)
        return Band(self.q05 * factor, self.q50 * factor, self.q95 * factor, self.method_scatter)


def profile_band(draws: Array, method_scatter: bool = False) -> Band[Array]:
    """The band at each point, from draws of shape (draws, points)."""
    if len(draws) == 1:
        return Band(None, draws[0], None, False)
    # Sorted first, with the draws innermost: several times faster than `quantile` alone.
    low, middle, high = np.quantile(np.sort(np.ascontiguousarray(draws.T)), (0.05, 0.5, 0.95), axis=-1)
    return Band(low, middle, high, method_scatter)


def band(draws: Array, method_scatter: bool = False) -> Band[float]:
    if len(draws) == 1:
        return Band(None, float(draws[0]), None, False)
    low, middle, high = np.quantile(draws, (0.05, 0.5, 0.95)).tolist()
    return Band(low, middle, high, method_scatter)


def log_deviation(variation: float) -> float:
    """Standard deviation of the logarithm of a lognormal variable with this coefficient of variation."""
    return float(np.sqrt(np.log1p(variation**2)))


@lru_cache(maxsize=4)
def scatter_factors(variation: float, count: int) -> Array:
    """Lognormal factors of median 1, one a draw: even quantiles in a fixed shuffle, so every call agrees."""
    if variation == 0:
        return np.ones(count)
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    return np.exp(log_deviation(variation) * np.random.default_rng(7919).permutation(scores))
