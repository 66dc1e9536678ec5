"""Basal heave in undrained clay. Lengths are in m, stresses in kPa and unit weights in kN/m³.

Equation numbers are those of the Excavation Engineering Handbook (基坑工程手册), 2nd ed., ch. 7.
"""

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.ground.ranges import at_least, broadcasting, caution, positive
from calib.phrases import phrase


def undrained_strength(effective_stress: ArrayLike) -> Array:
    """A first estimate of su in Shanghai soft clay, from the vertical effective stress. Eqs. 7-3 and 7-4.

    Uncertain (as printed): the constants.
    """
    return 10 + 0.2 * at_least("effective_stress", effective_stress)


@broadcasting
def unpropped_depth(su: ArrayLike, gamma: ArrayLike) -> Array:
    """The depth that the first, unpropped cut should stay above. Eq. 7-5. Uncertain (as printed)."""
    return 2 * positive("su", su) / positive("gamma", gamma)


def failure_width(width: ArrayLike, hard_below_floor: ArrayLike | None = None) -> Array:
    """Terzaghi's B1: the width of the sinking block, and the depth below the floor that the failure reaches."""
    hard = np.inf if hard_below_floor is None else positive("hard_below_floor", hard_below_floor)
    return np.minimum(0.7 * positive("width", width), hard)


@broadcasting
def terzaghi_heave(
    *,
    depth: ArrayLike,
    width: ArrayLike,
    su: ArrayLike,
    gamma: ArrayLike,
    hard_below_floor: ArrayLike | None = None,
    su_above: ArrayLike | None = None,
) -> Array:
    """Terzaghi's safety factor, for pits wider than they are deep. It omits surcharge and embedment. Eqs. 7-7, 7-8.

    `su_above` is the strength on the block's side, above the floor, if it differs from `su` beneath. Where that shear
    carries the whole block the factor is infinite, with a warning. Uncertain (recalled): Nc = 5.7.
    """
    h, beneath = positive("depth", depth), positive("su", su)
    side = beneath if su_above is None else at_least("su_above", su_above)
    driving = h * (positive("gamma", gamma) - side / failure_width(width, hard_below_floor))
    if np.any(h > np.asarray(width)):
        caution(phrase("The pit is deeper than it is wide, so Skempton's method suits it better."))
    if np.any(driving <= 0):
        caution(phrase("Side shear carries the whole block, so nothing drives heave."))
    with np.errstate(divide="ignore"):
        return 5.7 * beneath / np.maximum(driving, 0)


@broadcasting
def skempton_nc(depth: ArrayLike, width: ArrayLike, length: ArrayLike | None = None) -> Array:
    """Bearing factor of a rectangular pit, or of a strip if no `length` is given. The shorter side counts as the width.

    Uncertain (recalled) from Skempton (1951). It is about 6 % below the two chart values that the handbook quotes.
    """
    one, other = positive("width", width), np.inf if length is None else positive("length", length)
    short, long = np.minimum(one, other), np.maximum(one, other)
    return 5 * (1 + 0.2 * np.minimum(positive("depth", depth) / short, 2.5)) * (1 + 0.2 * short / long)


@broadcasting
def skempton_heave(
    *, depth: ArrayLike, su: ArrayLike, gamma: ArrayLike, nc: ArrayLike, surcharge: ArrayLike = 0.0
) -> Array:
    """Skempton's safety factor. Read `nc` from his chart, or take `skempton_nc`. Eq. 7-6."""
    load = positive("gamma", gamma) * positive("depth", depth) + at_least("surcharge", surcharge)
    return positive("su", su) * positive("nc", nc) / load
