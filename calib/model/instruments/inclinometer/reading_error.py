"""A survey's own error: white noise, a random walk from the fixed end, and a tilt.

The parameter `reading_error` sets the scatter between neighbouring readings, and `reading_walk` how much of that adds
up along the tube: it is the walk per √m over the white noise.
"""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.readings.observations import Profile, Tube

READING_ERROR, READING_WALK = "reading_error", "reading_walk"
TILT = assumed(0.1, "1/√m", "Spread of a survey's tilt, over that of its walk along the tube")
FINEST_MM = assumed(
    0.1, "mm", "Least reading error. Smoother readings were smoothed or computed, and are no more exact"
)
WALK_AS_WHITE = assumed(0.25, "m", "Variance of a unit walk as white noise, between readings 0.5 m apart", "derived")


def survey_parts(case: Case, depths: Array, datum: Profile | Tube) -> Array:
    """(2, depths, depths): the covariances of unit white noise, and of a unit walk with its tilt."""
    distance = depths - (case.wall.toe if datum.reference_depth_m is None else datum.reference_depth_m)
    product = np.outer(distance, distance)
    walk = np.minimum.outer(np.abs(distance), np.abs(distance)) * (product > 0)
    return np.array([np.eye(len(depths)), walk + TILT**2 * product])


def survey_variances(values: Mapping[str, Array]) -> Array:
    """(2, samples): the weights of `survey_parts`. Neighbouring readings differ by as much whatever the walk."""
    walk = values.get(READING_WALK, np.zeros(1)) ** 2
    white = np.hypot(values[READING_ERROR] ** 2, FINEST_MM**2) / (1 + WALK_AS_WHITE * walk)
    return np.array([white, white * walk])


def survey_noise(parts: Array, values: Mapping[str, Array], generator: np.random.Generator) -> Array:
    """Draws of the error, (samples, rows)."""
    # The walk is nil at the fixed end.
    factors = np.hstack(list(np.linalg.cholesky(parts + 1e-9 * np.eye(parts.shape[-1]))))
    spreads = np.sqrt(survey_variances(values)).T
    white = generator.standard_normal((*spreads.shape, parts.shape[-1]))
    white *= spreads[..., None]
    return white.reshape(len(white), -1) @ factors.T
