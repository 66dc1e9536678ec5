"""Readings that stand apart from their neighbours: a mistyped digit, a wheel on a joint."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from calib.arrays import Mask
from calib.readings.observations import Observations, Profile

WINDOW = 11
SMALLEST_SPIKE_MM = 2.0
SPIKE_IN_SPREADS = 7.0

_TRIPLES = np.array(list(combinations(range(WINDOW), 3)))


@lru_cache(maxsize=256)
def spikes(profile: Profile) -> Mask:
    """Readings far from the parabola that most of their neighbours follow.

    The parabola is the one of least median error, so up to four bad readings in a window do not bend it.
    """
    depth, value = profile.depth_m, profile.deflection_mm
    count = len(depth)
    if count < WINDOW:
        return np.zeros(count, dtype=bool)
    window = np.clip(np.arange(count) - WINDOW // 2, 0, count - WINDOW)[:, None] + np.arange(WINDOW)
    powers = (depth[window] - depth[:, None])[..., None] ** np.arange(3)
    values = value[window]
    parabolas = np.linalg.solve(powers[:, _TRIPLES], values[:, _TRIPLES, None])[..., 0]
    errors = np.abs(parabolas @ powers.transpose(0, 2, 1) - values[:, None, :])
    best = np.sort(errors, axis=-1)[..., WINDOW - 5].argmin(axis=1)
    errors = errors[np.arange(count), best]

    # Refit to all that lie near it: three noisy points alone extrapolate badly.
    noise = 2.5 * np.median(errors)
    near = errors <= np.maximum(np.sort(errors, axis=-1)[:, [WINDOW - 5]], max(3 * noise, SMALLEST_SPIKE_MM))
    parabola = (np.linalg.pinv(powers * near[..., None]) @ (values * near)[..., None])[..., 0]
    misfit = ((powers @ parabola[..., None])[..., 0] - values) * near
    local = np.sqrt((misfit**2).sum(axis=1) / (near.sum(axis=1) - 3))
    # A coarsely read or sharply bent wall leaves any parabola, by about as much as it changes between readings.
    step = np.median(np.abs(np.diff(values, axis=1)), axis=1)
    allowed = np.maximum(
        SPIKE_IN_SPREADS * np.maximum(local, np.median(local)), np.maximum(3 * step, SMALLEST_SPIKE_MM)
    )
    return np.abs(value - parabola[:, 0]) > allowed


def measured_peak(observations: Observations, stage: str) -> float | None:
    """The larger of a stage's reported peak and its largest reading into the pit, spikes aside."""
    read = [float(p.deflection_mm[~spikes(p)].max()) for p in observations.profiles if p.stage == stage]
    return max(read + [peak.deflection_mm for peak in observations.peaks if peak.stage == stage], default=None)
