"""What the spring model misses: smooth over depth, and added up from stage to stage."""

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.inference.gauge import Gauge

HARMONICS = 24
TERMS = 2 * HARMONICS


def features(case: Case, gauge: Gauge, stages: int) -> Array:
    """(rows, stages × TERMS). The error is `model_error` times these, weighted by standard normal numbers."""
    length = case.wall.length
    frequency = (np.arange(HARMONICS) + 0.5) * 2 * np.pi / (3 * length)
    power = (5 + (frequency * length / 4) ** 2) ** -3.0
    phase = gauge.depth[:, None] * frequency
    waves = np.hstack([np.cos(phase), np.sin(phase)]) * np.tile(np.sqrt(power / power.sum()), 2)
    lifts = np.hypot(np.diff(case.dig_depths, prepend=0.0), 0.1 * np.array(case.dig_depths))
    return np.hstack([gauge.weights @ (waves * lifts[j] * (gauge.stage >= j)[:, None]) for j in range(stages)])
