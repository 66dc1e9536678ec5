"""Movement below the surface. Lengths are in m and movements in mm. Equation numbers are the handbook's."""

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.ground.ranges import RangeError, at_least, between, broadcasting, caution, positive, single, wall_profile
from calib.phrases import phrase


@broadcasting
def settlement_transfer(below: ArrayLike, depth: ArrayLike) -> Array:
    """Settlement `below` the surface over that at the surface: 1 down to the dig `depth`, and 0 from twice that."""
    return np.clip(2 - at_least("below", below) / positive("depth", depth), 0, 1)


@broadcasting
def li_transfer(distance: ArrayLike, below: ArrayLike, width: ArrayLike) -> Array:
    """The same ratio by Li (1991), Eq. 7-28, up to four pit widths from the wall and about 7 m down.

    Uncertain (as printed): it jumps from band to band, and one sign may be wrong. Prefer `settlement_transfer`.
    """
    widths, z = at_least("distance", distance) / positive("width", width), at_least("below", below)
    if np.any(widths > 4):
        raise RangeError(
            phrase("Li's transfer coefficient stops four pit widths from the wall. Use settlement_transfer.")
        )
    if np.any(z > 7):
        caution(phrase("Li's transfer coefficient appears to be meant for the top 7 m."))
    return 1 + np.array([0, -0.03, 0.017, -0.009])[np.searchsorted([1, 2, 3], widths)] * z


@broadcasting
def displacement_field(
    distance: ArrayLike,
    below: ArrayLike,
    depths: ArrayLike,
    deflections: ArrayLike,
    *,
    phi: float,
    eta: float,
    strut_level: float = 0.7,
    least_shrinkage: float = 1.15,
    circular: bool = False,
) -> tuple[Array, Array]:
    """Movement towards the pit, and settlement, at points behind the wall. Li (1999), Yang (2000); Eqs. 7-29 to 7-37.

    `deflections` has shape (..., nodes), and each result the shape (..., *points). The ground moves down to (1 + `eta`)
    times the toe's depth. `strut_level` is the relative depth of the struts' resultant, and `least_shrinkage` is
    a_min, 1.1 to 1.2. Experimental and uncertain (as printed): volume is not conserved, so it may understate
    settlement. With `circular` the shrinkage is 1, which is the field of Eqs. 7-31 and 7-32.
    """
    z, y = wall_profile(depths, deflections)
    x, down = np.broadcast_arrays(at_least("distance", distance), at_least("below", below))
    affected = (1 + single("eta", at_least("eta", eta))) * z[-1]
    if affected > z[-1]:
        z, y = np.append(z, affected), np.concatenate([y, np.zeros_like(y[..., :1])], axis=-1)
    elif np.any(np.abs(y[..., -1]) > 1e-9):
        raise RangeError(
            phrase("With eta = 0 the ground at the toe's level is at rest, yet the toe moves. Give a larger eta.")
        )

    widest = 0.032 * between("phi", phi, 0, 60) + 0.41 * between("strut_level", strut_level, 0, 1) + 1.3
    shrinkage = widest - (widest - between("least_shrinkage", least_shrinkage, 1, 1.3)) * x / affected
    radius = np.hypot(x if circular else shrinkage * x, down)
    top = y[..., 0].reshape(y.shape[:-1] + (1,) * x.ndim)
    bulge = _interpolate(radius, z, y) - top * np.maximum(1 - radius / affected, 0)
    bulge = bulge * (x < affected) / np.where(radius > 0, radius, np.inf)
    triangle = top * np.maximum(1 - np.hypot(x, down) / affected, 0)
    return triangle + bulge * down, triangle + bulge * x


def _interpolate(points: Array, depths: Array, deflections: Array) -> Array:
    """`np.interp` along the last axis of `deflections`, for every draw at once."""
    position = np.interp(points, depths, np.arange(depths.size))
    upper = np.minimum(np.floor(position).astype(int), depths.size - 2)
    share = position - upper
    return deflections[..., upper] * (1 - share) + deflections[..., upper + 1] * share
