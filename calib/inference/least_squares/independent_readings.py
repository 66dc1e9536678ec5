"""How many independent readings a fit's residuals are worth.

Springs miss a wall in smooth waves, and alike in every stage. So its readings say much less than their number
suggests, and Eq. 5 as it stands would give bands that are far too narrow.
"""

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.model.instruments.inclinometer.deflections import Deflections

FEWEST_IN_A_PROFILE = assumed(5, "readings", "Fewest that can show a correlation. Fewer each count in full")
BY_CHANCE = assumed(2.0, "standard errors", "Correlation of residuals that chance may give")


def independent_readings(deflections: Deflections, residuals: Array) -> float:
    """All of them, unless the residuals are more alike than white noise would be by chance."""
    rows = [own for own in deflections.rows_by_stage().values() if len(own) >= FEWEST_IN_A_PROFILE]
    profiles, count = [residuals[own] for own in rows], sum(map(len, rows))
    if not any(profile.any() for profile in profiles):
        return float(len(residuals))
    correlations = _down_the_tube(profiles)
    grid = deflections.depths[max(rows, key=len)]
    aligned = np.array([np.interp(grid, deflections.depths[own], residuals[own], 0.0, 0.0) for own in rows])
    # The variance of the stages' sum, over what it would be if they were independent.
    between_stages = max(float((aligned.sum(axis=0) ** 2).sum() / (aligned**2).sum()), 1.0)
    if correlations[0] < BY_CHANCE / np.sqrt(count) and between_stages < 1 + BY_CHANCE * np.sqrt(2 / len(grid)):
        return float(len(residuals))
    down_the_tube = 1 + 2 * float(correlations[np.logical_and.accumulate(correlations > 0)].sum())
    return max(count / (down_the_tube * between_stages), 1.0) + len(residuals) - count


def _down_the_tube(profiles: list[Array]) -> Array:
    """The correlation of residuals that are 1, 2, … readings apart."""
    longest = max(map(len, profiles))
    products = np.fft.irfft(sum(np.abs(np.fft.rfft(profile, 2 * longest)) ** 2 for profile in profiles))[:longest]
    return products[1:] / products[0]
