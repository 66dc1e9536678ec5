"""How movement varies along the wall. Lengths are in m.

Equation numbers are those of the Excavation Engineering Handbook (基坑工程手册), 2nd ed., ch. 7.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.ground.ranges import RangeError, at_least, broadcasting, caution, finite, positive
from calib.phrases import phrase
from calib.soil.stresses import WATER_UNIT_WEIGHT

# Spares the import of SciPy for a few dozen points.
_erfc = np.vectorize(math.erfc, otypes=[float])


@broadcasting
def system_stiffness(bending_stiffness: ArrayLike, support_spacing: ArrayLike) -> Array:
    """S = EI/(γw·h⁴), from EI in kN·m²/m and the supports' mean vertical spacing. Uncertain (recalled)."""
    spacing = positive("support_spacing", support_spacing)
    return positive("bending_stiffness", bending_stiffness) / (WATER_UNIT_WEIGHT * spacing**4)


@dataclass(frozen=True)
class PlaneStrainRatio:
    """Mid-wall movement over that in plane strain. The fit, `raw`, passes 1 for long pits; `capped` does not."""

    raw: Array
    capped: Array


@broadcasting
def plane_strain_ratio(
    *, length: ArrayLike, width: ArrayLike, depth: ArrayLike, stiffness: ArrayLike, heave_factor: ArrayLike
) -> PlaneStrainRatio:
    """The corners' restraint on a wall of `length` in clay. Finno, Blackburn & Roboski (2007); Eq. 7-46.

    `stiffness` is `system_stiffness`, under 10,000, and `heave_factor` is Terzaghi's. Uncertain (as printed): the
    coefficients. Uncertain (recalled): `length` is that of the wall analysed, even if it is the shorter side.
    """
    k = 1 - 1e-4 * positive("stiffness", stiffness)
    if np.any(k <= 0):
        raise RangeError(phrase("The system stiffness is 10,000 or more, which the fit does not cover."))
    c, side = 1 - 0.5 * (1.8 - positive("heave_factor", heave_factor)), positive("length", length)
    raw = 1 - np.exp(-k * c * side / positive("depth", depth)) + 0.05 * (side / positive("width", width) - 1)
    if np.any(raw <= 0):
        raise RangeError(phrase("The fit gives no positive ratio for so short or stiff a wall."))
    return PlaneStrainRatio(raw, np.minimum(raw, 1))


@dataclass(frozen=True)
class ArcProfile:
    """Settlement at the positions asked for, and the trough's length, least radius and steepest slope."""

    movement_mm: Array
    length_m: Array
    radius_m: Array
    steepest_slope: Array


@broadcasting
def arc_profile(
    position: ArrayLike,
    peak: ArrayLike,
    *,
    depth: ArrayLike,
    open_length: ArrayLike,
    cut_slope: ArrayLike,
    harmless_depth: ArrayLike,
) -> ArcProfile:
    """Settlement beside a long pit dug in sloped sections, as arcs and tangents with a `peak` in mm. Eq. 7-47.

    `position` runs from one end of the trough. `open_length` is the open section's floor, and `harmless_depth` the dig
    that causes no settlement, 3 to 4 m in soft ground. It holds about three dig depths or more from the end walls, and
    not within one of the side wall. Uncertain (inferred): `cut_slope` is run over rise.
    """
    harmful = positive("depth", depth) - at_least("harmless_depth", harmless_depth)
    if np.any(harmful <= 0):
        raise RangeError(phrase("The dig is within the depth that the method takes to cause no settlement."))
    length = 2 * harmful * at_least("cut_slope", cut_slope) + positive("open_length", open_length)
    largest, along = at_least("peak", peak), finite("position", position) / length
    near = np.maximum(np.minimum(along, 1 - along), 0)
    share = np.select([near <= 1 / 6, near <= 1 / 3], [9 * near**2, 3 * near - 0.25], 1 - 9 * (0.5 - near) ** 2)
    with np.errstate(divide="ignore"):
        return ArcProfile(largest * share, length, 1000 * length**2 / (18 * largest), 3 * largest / (1000 * length))


@dataclass(frozen=True)
class ErrorFunctionProfile:
    """Movement at the given positions. The slope is steepest `inflection_m` (A) from the corner; `spread_m` is W."""

    movement_mm: Array
    inflection_m: Array
    spread_m: Array
    steepest_slope: Array


@broadcasting
def error_function_profile(
    position: ArrayLike, peak: ArrayLike, *, length: ArrayLike, depth: ArrayLike, other_sign: bool = False
) -> ErrorFunctionProfile:
    """Settlement or lateral movement in clay, with a `peak` in mm. Roboski & Finno (2006); Eqs. 7-48 to 7-50.

    `position` runs from one corner; the handbook's origin at mid-wall is a mistake. Uncertain (as printed): the
    constants. `other_sign` takes W = (L/2 − A)/2.8, which may be what was meant and is steeper.
    """
    side, along, largest = positive("length", length), finite("position", position), at_least("peak", peak)
    inflection = -side * (0.015 + 0.035 * np.log(positive("depth", depth) / side))
    if np.any(inflection < 0):
        caution(phrase("The dig is over 0.65 of the wall's length, which puts the steepest slope beyond the corner."))
    spread = (side / 2 + (-inflection if other_sign else inflection)) / 2.8
    share = 1 - _erfc((np.minimum(along, side - along) - inflection) / spread) / 2
    return ErrorFunctionProfile(largest * share, inflection, spread, largest / (1000 * spread * np.sqrt(np.pi)))
