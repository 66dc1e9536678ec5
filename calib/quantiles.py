"""Draws summed up as a median and a 90 % band."""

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
