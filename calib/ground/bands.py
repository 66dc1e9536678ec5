"""Bands of ground movement, which may be of a single analysis, and may hold the method's own scatter."""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.quantiles import QUANTILES, quantiles

Value = TypeVar("Value", float, Array)


@dataclass(frozen=True)
class Band(Generic[Value]):
    """`q05` and `q95` are None for a forward analysis. `method_scatter`: whether the method's own is included."""

    q05: Value | None
    q50: Value
    q95: Value | None
    method_scatter: bool

    def scaled(self, factor: Any) -> "Band[Any]":
        """The band of a quantity that is a positive multiple of this one, or of an array of such quantities."""
        if self.q05 is None or self.q95 is None:
            return Band(None, read_only(self.q50 * factor)[()], None, self.method_scatter)
        low, middle, high = read_only([self.q05 * factor, self.q50 * factor, self.q95 * factor])
        return Band(low, middle, high, self.method_scatter)


def read_only(values: ArrayLike) -> Array:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def profile_band(draws: Array, method_scatter: bool = False) -> Band[Array]:
    """The band at each point, from draws of shape (draws, points)."""
    if len(draws) == 1:
        return Band(None, read_only(draws[0]), None, False)
    low, middle, high = read_only(quantiles(draws))
    return Band(low, middle, high, method_scatter)


def band(draws: Array, method_scatter: bool = False) -> Band[float]:
    if len(draws) == 1:
        return Band(None, float(draws[0]), None, False)
    # A safety factor can be infinite, which no interpolation survives.
    levels = quantiles(draws) if np.isfinite(draws).all() else np.quantile(draws, QUANTILES, method="lower")
    low, middle, high = levels.tolist()
    return Band(low, middle, high, method_scatter)


def log_deviation(variation: float) -> float:
    """Standard deviation of the logarithm of a lognormal variable with this coefficient of variation."""
    return float(np.sqrt(np.log1p(variation**2)))


@lru_cache(maxsize=4)
def scatter_factors(variation: float, count: int) -> Array:
    """Lognormal factors of median 1, one a draw: even quantiles in a fixed shuffle, so every call agrees."""
    if variation == 0:
        return read_only(np.ones(count))
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    return read_only(np.exp(log_deviation(variation) * np.random.default_rng(7919).permutation(scores)))
