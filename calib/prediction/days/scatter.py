"""The surveys' own scatter from day to day, measured on the history, in shapes that can be treated one by one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from calib.arrays import Array
from calib.assumptions import assumed

AS_SURVEYS = assumed(3, "surveys", "Weight of the fit's reading error, beside the scatter that is measured")
LAG_DAYS = assumed(3, "days", "Gap over which a tube's wander is measured")
SPARSE_DAYS = assumed(
    10, "days", "Gap between surveys beyond which their departures are the works', and not the tube's"
)
QUANTILE = assumed(0.75, "", "Quantile of the departures that is matched. A median would miss real surveys' long tails")
_LEAST = 1e-3  # of the reading error's variance


@dataclass(frozen=True, eq=False)
class Shapes:
    """The principal components of a stage's movement, largest first, in units of the fit's reading error."""

    _axes: Array
    _units: Array

    @classmethod
    def of(cls, reading_covariance: Array, movements: Array) -> Self:
        axes = np.linalg.eigh(np.atleast_2d(np.cov(movements.T)))[1][:, ::-1]
        return cls(axes, np.sqrt(np.diag(axes.T @ reading_covariance @ axes)))

    def sizes(self, profiles: Array) -> Array:
        return profiles @ self._axes / self._units

    def profiles(self, sizes: Array) -> Array:
        return sizes * self._units @ self._axes.T


@dataclass(frozen=True, eq=False)
class Scatter:
    """Variances by shape: `white` is new in every survey, and `wander` adds up day by day."""

    white: Array
    wander: Array
    gap_days: float | None

    @classmethod
    def measured(cls, days: Array, sizes: Array, shapes: Shapes) -> Self:
        """From how far surveys, (days, shapes), lie off the line between an earlier and a later one."""
        fitted, still = np.ones(sizes.shape[1]), np.zeros(sizes.shape[1])
        if len(days) < 2 * AS_SURVEYS:
            return cls(fitted, still, None)
        gap = float(np.median(np.diff(days)[-10:]))
        near, near_days, count = _off_line(days, sizes, shapes, 1)
        # Between surveys that are far apart, the works themselves are most of the departures.
        near = np.minimum(near, 1.0) if gap > SPARSE_DAYS else near
        white = np.maximum((count * near + AS_SURVEYS * np.minimum(4 * near, 1.0)) / (count + AS_SURVEYS), _LEAST)
        step = max(round(LAG_DAYS / gap), 2)
        if len(days) < 2 * (step + 2 * AS_SURVEYS):
            return cls(white, still, gap)
        far, far_days, _ = _off_line(days, sizes, shapes, step)
        return cls(white, np.maximum(far - near, 0.0) / max(far_days - near_days, 0.1), gap)


def _off_line(days: Array, sizes: Array, shapes: Shapes, step: int) -> tuple[Array, float, int]:
    """The white variance that would explain the departures, the days of wander that would do as much, and their count.

    Only the calmest third of the spells counts. That leaves out the digs and no noise, whose departure from a line does
    not depend on the line's slope.
    """
    before, after = days[step:-step] - days[: -2 * step], days[2 * step :] - days[step:-step]
    late = (before / (before + after))[:, None]
    gain = 1 + late**2 + (1 - late) ** 2
    departures = (sizes[step:-step] - (1 - late) * sizes[: -2 * step] - late * sizes[2 * step :]) / np.sqrt(gain)
    moved = np.abs(shapes.profiles(sizes[2 * step :] - sizes[: -2 * step])).max(axis=1)
    calm = moved <= np.quantile(moved, 1 / 3)
    variance = (np.quantile(np.abs(departures[calm]), QUANTILE, axis=0) / ndtri((1 + QUANTILE) / 2)) ** 2
    return variance, float(np.median(before * after / (before + after) / gain[:, 0])), int(calm.sum())
