"""Draws summed up as a median and a 90 % band."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array

QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Band:
    q05: float
    q50: float
    q95: float

    @classmethod
    def of(cls, draws: Array) -> "Band":
        return cls(*np.quantile(draws, QUANTILES).tolist())

    @classmethod
    def about(cls, best: float, draws: Array) -> "Band":
        """The draws' band, with `best` in place of their median, and widened to hold it."""
        band = cls.of(draws)
        return cls(min(band.q05, best), best, max(band.q95, best))

    def distance(self, value: float) -> float:
        """From the median, in half-widths of the band on the side where the value lies: above 1, it is outside."""
        return abs(value - self.q50) / max(abs((self.q95 if value > self.q50 else self.q05) - self.q50), 1e-6)


def quantiles(draws: Array) -> Array:
    """`QUANTILES` over the first axis, or NaN with no draws. One sort is several times faster than `np.quantile`."""
    if not len(draws):
        return np.full((len(QUANTILES), *draws.shape[1:]), np.nan)
    ordered, last = np.sort(np.ascontiguousarray(draws.T)).T, len(draws) - 1
    ranks = np.array(QUANTILES) * last
    return np.array(
        [ordered[int(r)] + r % 1 * (ordered[min(int(r) + 1, last)] - ordered[int(r)]) for r in ranks], float
    )


def evenly(draws: Mapping[str, Array], count: int) -> dict[str, Array]:
    """About so many of each, for what a few can tell."""
    return {name: own[:: max(len(own) // count, 1)] for name, own in draws.items()}
