"""Settlement across the wall. Lengths are in m, movements in mm, and `distance` is measured from the wall.

Equation and figure numbers are those of the Excavation Engineering Handbook (基坑工程手册), 2nd ed., ch. 7.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array, Mask
from calib.errors import CalibError
from calib.ground.ranges import RangeError, at_least, broadcasting, finite, one_of, positive, radians, wall_profile
from calib.phrases import phrase

# Settlement over its peak, against distance over dig depth.
_CONCAVE = ((0, 0.5, 2, 4), (0.5, 1, 0.1, 0))
_ENVELOPES = {"sand": ((0, 2), (1, 0)), "stiff-clay": ((0, 3), (1, 0)), "soft-clay": ((0, 0.75, 2), (1, 1, 0))}


@broadcasting
def influence_zone(
    depth: ArrayLike, *, soft_clay_depth: ArrayLike, width: ArrayLike, hard_depth: ArrayLike | None = None
) -> Array:
    """Reach of the primary settlement zone, m. Ou & Hsieh (2000); Eqs. 7-1 and 7-2.

    `soft_clay_depth` is that of the soft clay's base, or 0 if there is none. `hard_depth` is from the surface too.
    """
    hard = np.inf if hard_depth is None else positive("hard_depth", hard_depth)
    wall_failure = np.minimum(2 * positive("depth", depth), hard)
    return np.maximum(wall_failure, np.minimum(at_least("soft_clay_depth", soft_clay_depth), positive("width", width)))


def swept_area(depths: ArrayLike, deflections: ArrayLike) -> Array:
    """Area that the wall sweeps into the pit, m² per metre, over the last axis of `deflections`. Eq. 7-19.

    Movement away from the pit is not credited against it.
    """
    z, y = wall_profile(depths, deflections)
    weights = np.convolve(np.diff(z), [0.5, 0.5])
    return np.maximum(y, 0) @ weights / 1000


@broadcasting
def trough_reach(wall_length: ArrayLike, phi: ArrayLike) -> Array:
    """Width x0 of the ground-loss trough, m, from the full wall length and the mean `phi` along it, in degrees."""
    return positive("wall_length", wall_length) * np.tan(np.pi / 4 - radians("phi", phi) / 2)


@broadcasting
def triangular_trough(distance: ArrayLike, area: ArrayLike, reach: ArrayLike) -> Array:
    """Settlement, mm, in a triangle of `area` (m² per metre). For cantilevers and large movement."""
    x0 = positive("reach", reach)
    return 2000 * at_least("area", area) / x0 * np.maximum(1 - at_least("distance", distance) / x0, 0)


@broadcasting
def exponential_trough(
    distance: ArrayLike, area: ArrayLike, reach: ArrayLike, end_movement: ArrayLike, *, tail: bool = False
) -> Array:
    """Settlement, mm: a Gaussian on a triangle. For propped walls whose toe moves under 20 mm. Eqs. 7-22 to 7-27.

    `end_movement` is the mean of the wall's top and toe movements. The profile stops at `reach`, above zero, and so
    loses about 4 % of `area`; with `tail` the Gaussian runs on. Uncertain (inferred): the shape, as Eq. 7-26 is
    misprinted.
    """
    x0, ends = positive("reach", reach), at_least("end_movement", end_movement)
    bulge = 1000 * at_least("area", area) - x0 * ends / 2
    if np.any(bulge < -1e-9 * x0 * ends):
        raise RangeError(
            phrase("The wall's end movements take up more than the trough's area. Use the triangular trough.")
        )
    ratio = at_least("distance", distance) / x0
    gaussian = np.exp(-8 * (ratio - 0.5) ** 2) * (tail | (ratio <= 1))
    return 1.6 * np.maximum(bulge, 0) / x0 * gaussian + ends * np.maximum(1 - ratio, 0)


@broadcasting
def hsieh_ou(distance: ArrayLike, depth: ArrayLike, shape: str) -> Array:
    """Settlement over its peak, for a "concave" or "spandrel" `shape`. Hsieh & Ou (1998); Fig. 7-9.

    Uncertain (recalled): the value 0.1 at twice the dig `depth`, and the spandrel coefficients.
    """
    ratio = at_least("distance", distance) / positive("depth", depth)
    if one_of("shape", shape, ("concave", "spandrel")) == "concave":
        return np.asarray(np.interp(ratio, *_CONCAVE))[()]
    root = np.sqrt(ratio)
    return np.maximum(np.where(ratio <= 2, 1 - 0.636 * root, 0.342 - 0.171 * root), 0)


def is_concave(depths: ArrayLike, deflections: ArrayLike) -> Mask:
    """Whether the deep bulge sweeps at least 1.6 times the cantilever's area. Uncertain (recalled).

    The cantilever is taken as the triangle from the top's movement to nothing at the toe.
    """
    z, y = wall_profile(depths, deflections)
    cantilever = np.maximum(y[..., 0], 0) * (z[-1] - z[0]) / 2000
    return swept_area(z, y) - cantilever >= 1.6 * cantilever


@broadcasting
def clough_orourke(distance: ArrayLike, depth: ArrayLike, soil: str) -> Array:
    """Envelope of settlement over its peak in "sand", "stiff-clay" or "soft-clay". Clough & O'Rourke (1990); Fig. 7-10.

    Uncertain: the soft-clay envelope ends at twice the dig `depth`, as in the handbook; another source ends it at 1.5.
    """
    ratio = at_least("distance", distance) / positive("depth", depth)
    return np.asarray(np.interp(ratio, *_ENVELOPES[one_of("soil", soil, _ENVELOPES)]))[()]


@dataclass(frozen=True)
class Distortion:
    """How unevenly a line of points settles. The last three are ratios, such as 0.002 for 1 in 500."""

    differential_mm: Array
    tilt: Array
    steepest_slope: Array
    angular_distortion: Array


def distortion(distance: ArrayLike, settlement: ArrayLike) -> Distortion:
    """The measures of building damage, from the `settlement` at points along its last axis.

    Tilt is the slope from end to end. Angular distortion, or relative rotation, is the most that the slope between
    two neighbouring points departs from the tilt. Limits written for δ/L between footings apply to `steepest_slope`.
    """
    x, sunk = finite("distance", distance), finite("settlement", settlement)
    if x.ndim != 1 or x.size < 2 or np.any(np.diff(x) <= 0) or sunk.shape[-1:] != x.shape:
        raise CalibError(
            phrase("distance must be two or more increasing values, and settlement must hold one for each.")
        )
    slopes = np.diff(sunk) / (1000 * np.diff(x))
    tilt = (sunk[..., -1] - sunk[..., 0]) / (1000 * (x[-1] - x[0]))
    bending = np.abs(slopes - tilt[..., None]).max(axis=-1)
    return Distortion(np.ptp(sunk, axis=-1), np.abs(tilt), np.abs(slopes).max(axis=-1), bending)
