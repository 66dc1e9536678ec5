"""A survey's own error: white noise, a random walk from the fixed end, and a tilt.

The sizes are relative to the white noise, whose standard deviation is the parameter `reading_error`.
"""

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.readings.observations import Profile, Tube

WALK = 0.4  # per √m
TILT = 0.04  # per m


def survey_covariance(case: Case, depths: Array, datum: Profile | Tube) -> Array:
    white = np.eye(len(depths))
    if case.fit.likelihood == "independent":
        return white
    distance = depths - (case.wall.toe if datum.reference_depth_m is None else datum.reference_depth_m)
    product = np.outer(distance, distance)
    walk = np.minimum.outer(np.abs(distance), np.abs(distance)) * (product > 0)
    return white + WALK**2 * walk + TILT**2 * product
