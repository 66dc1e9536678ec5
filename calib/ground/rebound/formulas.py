"""Rebound of the pit's floor, in mm. Lengths are in m, stresses in kPa, unit weights in kN/m³ and angles in degrees.

Equation numbers are those of the Excavation Engineering Handbook (基坑工程手册), 2nd ed., ch. 7.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.ground.ranges import RangeError, at_least, between, broadcasting, caution, finite, positive, radians, single
from calib.phrases import phrase

_KN_PER_TONNE, _KPA_PER_KGF_CM2 = 9.807, 98.07
# Table 7-2: embedment over equivalent depth, and the extra rebound in cm.
_EMBEDMENT_RATIOS = (0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5)
_EXTRA_CM = (11.88, 7.19, 3.9, 2.41, 1.5, 1.2, 0.9, 0.7, 0.5, 0.31, 0.15, 0.0)


@broadcasting
def swelling_rebound(
    thickness: ArrayLike, *, swelling_index: ArrayLike, void_ratio: ArrayLike, remaining: ArrayLike, removed: ArrayLike
) -> Array:
    """One-dimensional swelling, summed over the layers on the last axis. Japanese practice; Eq. 7-11.

    `remaining` is the effective stress left at mid-layer after digging, and `removed` that taken off.
    Uncertain: the handbook's wording puts the original stress in place of `remaining`, which gives much less.
    """
    if np.any(finite("remaining", remaining) <= 0):
        raise RangeError(phrase("No effective stress is left below the floor. Check the unit weights and the water."))
    strain = at_least("swelling_index", swelling_index) / (1 + positive("void_ratio", void_ratio))
    cycles = np.log10(1 + at_least("removed", removed) / finite("remaining", remaining))
    return 1000 * np.atleast_1d(positive("thickness", thickness) * strain * cycles).sum(axis=-1)


@broadcasting
def tongji_rebound(
    *,
    depth: ArrayLike,
    embedment: ArrayLike,
    gamma: ArrayLike,
    c: ArrayLike,
    phi: ArrayLike,
    surcharge: ArrayLike = 0.0,
    as_printed: bool = False,
) -> Array:
    """Tongji University's model-test formula, for wide pits 7 to 20 m deep in soft clay. Eq. 7-12.

    The arguments are in kN and kPa, and are converted to the formula's old units. Uncertain (inferred): the second
    term is added, since heave must grow with depth; `as_printed` subtracts it, as the handbook does.
    """
    h, d, weight = positive("depth", depth), at_least("embedment", embedment), positive("gamma", gamma) / _KN_PER_TONNE
    cohesion, angle = at_least("c", c) / _KPA_PER_KGF_CM2, radians("phi", phi)
    if np.any(d == 0) or np.any(cohesion == 0) or np.any(angle == 0):
        raise RangeError(phrase("The formula needs cohesion, friction and embedment, all above 0."))
    load = 0.167 * (weight * h + at_least("surcharge", surcharge) / _KN_PER_TONNE)
    strength = 5.3 * weight * cohesion**-0.04 * np.tan(angle) ** -0.54
    centimetres = -29.17 + (-load if as_printed else load) + 12.5 * np.sqrt(h / d) + strength
    if np.any(centimetres < 0):
        raise RangeError(phrase("The formula gives a negative rebound, so the pit is outside its range."))
    if np.any((h < 7) | (h > 20)):
        caution(phrase("The formula is meant for pits 7 to 20 m deep."))
    if np.any(np.abs(np.degrees(angle) - 12) > 2 + 1e-9):
        caution(phrase("The formula was charted for soft clay with φ of 10° to 14°."))
    return 10 * centimetres


def rebound_depth(depth: ArrayLike) -> Array:
    """hr: how far below the floor a dig of `depth` relieves the stress, m. Eq. 7-14. Uncertain (as printed)."""
    h = positive("depth", depth)
    return h / (0.0612 * h + 0.19)


def centre_factor(aspect: ArrayLike) -> Array:
    """ω0: Boussinesq's settlement factor at the centre of a flexible rectangle whose length over width is `aspect`."""
    m = at_least("aspect", aspect, 1)
    return 2 / np.pi * (m * np.arcsinh(1 / m) + np.arcsinh(m))


def embedment_rebound(ratio: ArrayLike) -> Array:
    """ΔδD, the rebound that a short wall adds, from the embedment over (depth + surcharge/γ). Table 7-2."""
    if np.any(at_least("ratio", ratio) < 0.1):
        raise RangeError(phrase("The embedment is under a tenth of the dig, where the method's table stops."))
    return 10 * np.asarray(np.interp(finite("ratio", ratio), _EMBEDMENT_RATIOS, _EXTRA_CM))[()]


@dataclass(frozen=True)
class UnloadedSoil:
    """The soil at points below the floor. Stresses are in kPa; `softening` is F and `modulus` is Et."""

    residual_ratio: Array
    relief: Array
    vertical: Array
    horizontal: Array
    mean: Array
    softening: Array
    modulus: Array


def unloaded_soil(
    below_floor: ArrayLike,
    *,
    depth: ArrayLike,
    removed: ArrayLike,
    remaining: ArrayLike,
    c: ArrayLike,
    phi: ArrayLike,
    k0: ArrayLike,
    modulus_number: ArrayLike,
    failure_ratio: ArrayLike,
    relief_ratio: ArrayLike,
    floor_residual: ArrayLike = 0.3,
    as_printed: bool = False,
) -> UnloadedSoil:
    """Residual stresses and the unloading modulus. Liu, Huang & Hou (2000); Eqs. 7-15, 7-17 and 7-18.

    `removed` is the weight dug out and `remaining` that between the floor and the point. `relief_ratio` is R, the
    vertical stress relief over the horizontal, and `floor_residual` is α0, 0.3 in Shanghai.
    Uncertain (inferred): M = 1 + 2·K0, with which F starts at 1; `as_printed` takes the handbook's 1 + K0.
    """
    share = at_least("below_floor", below_floor) / rebound_depth(depth)
    floor, rest = between("floor_residual", floor_residual, 0, 0.95), positive("k0", k0)
    failure, angle = between("failure_ratio", failure_ratio, 0, 0.999), radians("phi", phi)
    residual = np.where(share <= 1, floor + (0.95 - floor) * share**2, 1.0)[()]
    relief = positive("removed", removed) * (1 - residual)
    before = finite("removed", removed) + at_least("remaining", remaining)
    vertical, horizontal = before - relief, rest * before - relief / at_least("relief_ratio", relief_ratio, 1)
    mean = (1 + 2 * rest) * before / 3

    sin, m = np.sin(angle), 1 + (rest if as_printed else 2 * rest)
    initial = 3 * (1 - rest) * (1 + sin) * mean
    used = initial - (vertical - horizontal) * m * (1 + sin)
    available = 2 * (at_least("c", c) * np.cos(angle) + horizontal * sin) * m + initial
    failed = (used > available) | (available <= 0)
    if np.any(failed):
        caution(phrase("Some soil below the floor fails in extension. Its modulus is held at the value for failure."))
    softening = 1 - failure * np.where(failed, 1, used / np.where(failed, 1, available))
    number = positive("modulus_number", modulus_number)
    if np.any((number < 80) | (number > 250)):
        caution(phrase("The modulus number is usually 80 to 250."))
    return UnloadedSoil(residual, relief, vertical, horizontal, mean, softening, softening**2 * number * mean)


@dataclass(frozen=True)
class ResidualRebound:
    """`rebound_mm` is `area_factor` (ηa) times the time factor times `layers_mm`, plus `embedment_mm`."""

    rebound_mm: float
    layers_mm: float
    area_factor: float
    embedment_mm: float


@broadcasting
def residual_stress_rebound(
    thickness: ArrayLike,
    *,
    gamma: ArrayLike,
    c: ArrayLike,
    phi: ArrayLike,
    k0: ArrayLike,
    modulus_number: ArrayLike,
    depth: float,
    removed: float,
    embedment: float,
    width: float,
    length: float,
    failure_ratio: float,
    relief_ratio: float,
    surcharge: float = 0.0,
    time_factor: float = 1.0,
    floor_residual: float = 0.3,
    below_floor: float = 0.0,
    as_printed: bool = False,
) -> ResidualRebound:
    """Rebound at the pit's centre by the residual-stress method. Liu, Huang & Hou (2000); Eqs. 7-13 to 7-18.

    `thickness` lists thin layers from the floor down to `rebound_depth(depth)` or to hard ground, and the five soil
    arguments hold one value or one a layer. `time_factor` is 1, or 1.1 to 1.3 if the floor stays open over three days.
    `removed` is the weight dug out, and `relief_ratio` is R, the vertical stress relief over the horizontal.
    `floor_residual` is α0, 0.3 in Shanghai. `below_floor` gives the rebound of a deeper point.
    Uncertain (as printed): the constants. Uncertain (inferred): b is the pit's width; the sum runs from the point
    downwards; and Eq. 7-17 has 1 + 2·K0 where the handbook, and `as_printed`, have 1 + K0.
    """
    pit = {"depth": depth, "removed": removed, "embedment": embedment, "width": width, "length": length}
    for name, value in (pit | {"surcharge": surcharge, "time_factor": time_factor, "below_floor": below_floor}).items():
        single(name, value)
    h, weight = np.broadcast_arrays(np.atleast_1d(positive("thickness", thickness)), positive("gamma", gamma))
    reach, point, bases = rebound_depth(depth), at_least("below_floor", below_floor), np.cumsum(h)
    tops, bottoms = np.clip(bases - h, point, None), np.clip(bases, None, reach)
    counted = np.maximum(bottoms - tops, 0)
    # A layer that is not counted is put beyond the reach, where nothing is relieved and so nothing can fail.
    middles = np.where(counted > 0, (tops + bottoms) / 2, 2 * reach)
    soil = unloaded_soil(
        middles,
        depth=depth,
        removed=removed,
        remaining=np.interp(middles, np.append(0, bases), np.append(0, np.cumsum(h * weight))),
        c=c,
        phi=phi,
        k0=k0,
        modulus_number=modulus_number,
        failure_ratio=failure_ratio,
        relief_ratio=relief_ratio,
        floor_residual=floor_residual,
        as_printed=as_printed,
    )
    layers = 1000 * float(np.sum(soil.relief * counted / soil.modulus))
    short, long = sorted((float(positive("width", width)), float(positive("length", length))))
    area = min(float(centre_factor(long / short)) * short / 26.88, 3.0)
    equivalent_depth = depth * (1 + at_least("surcharge", surcharge) / removed)
    extra = float(
        embedment_rebound(at_least("embedment", embedment) / equivalent_depth) * np.maximum(1 - point / reach, 0)
    )
    if at_least("time_factor", time_factor, 1) > 1.3:
        caution(phrase("The time factor is usually at most 1.3."))
    return ResidualRebound(area * time_factor * layers + extra, layers, area, extra)
