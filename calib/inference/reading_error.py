"""A survey's own error: white noise, a random walk from the fixed end, and a tilt.

The parameter `reading_error` sets the scatter between neighbouring readings, and the walk ratio how much of that adds
up along the tube.
"""

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.readings.observations import Profile, Tube

# The walk per √m over the white noise: from mostly independent readings to a probe's steps, summed.
WALK_RATIOS = (0.4, 1.5, 6.0)
TILT = 0.1  # per m, over the walk per √m


def survey_covariance(case: Case, depths: Array, datum: Profile | Tube, walk_ratio: float) -> Array:
    """Per unit of `reading_error` squared. Readings 0.5 m apart differ by as much whatever the ratio."""
    white = np.eye(len(depths))
    if case.fit.likelihood == "independent":
        return white
    distance = depths - (case.wall.toe if datum.reference_depth_m is None else datum.reference_depth_m)
    product = np.outer(distance, distance)
    walk = np.minimum.outer(np.abs(distance), np.abs(distance)) * (product > 0)
    return (white + walk_ratio**2 * (walk + TILT**2 * product)) / (1 + walk_ratio**2 / 4)
