"""The case's layers, cut and averaged between two depths. The last layer is taken to continue downwards."""

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.case import Case
from calib.case.ground import Layer
from calib.ground.ranges import RangeError, caution
from calib.phrases import phrase
from calib.soil.stresses import overburden


def layers_between(case: Case, top: float, bottom: float, quietly: bool = False) -> list[tuple[Layer, float]]:
    """Each layer that lies between two depths, with its thickness there in m."""
    tops = np.array(case.layer_tops)
    if not quietly and bottom > tops[-1] + case.layers[-1].thickness + 1e-6:
        caution(phrase("The method reaches below the last layer, which is taken to continue. Add the deeper layers."))
    thicknesses = np.minimum(np.append(tops[1:], np.inf), bottom) - np.maximum(tops, top)
    return [(layer, float(h)) for layer, h in zip(case.layers, thicknesses, strict=True) if h > 1e-9]


def average(case: Case, key: str, top: float, bottom: float) -> float:
    """Thickness-weighted mean of a layer key. A layer that lacks it counts as zero."""
    return sum((getattr(layer, key) or 0.0) * h for layer, h in layers_between(case, top, bottom)) / (bottom - top)


def lacking(case: Case, top: float, bottom: float, *keys: str) -> list[str]:
    """The `keys` that layers between two depths do not give, as `layers.<name>.<key>`."""
    layers = [layer for layer, _ in layers_between(case, top, bottom)]
    return [f"layers.{layer.name}.{key}" for key in keys for layer in layers if getattr(layer, key) is None]


def slices(case: Case, top: float, bottom: float, *keys: str) -> tuple[Array, dict[str, Array]]:
    """Thicknesses of slices thin enough for a sum to converge, and each key's value in each slice."""
    layers, heights = zip(*layers_between(case, top, bottom), strict=True)
    counts = np.ceil(np.array(heights) * 400 / (bottom - top)).astype(int)
    values = {key: np.repeat([getattr(layer, key) for layer in layers], counts) for key in keys}
    return np.repeat(heights / counts, counts), values


def weight_above(case: Case, depth: ArrayLike) -> Array:
    """Total vertical stress before digging, kPa."""
    return overburden(np.array(case.layer_tops), np.array([layer.gamma for layer in case.layers]), np.asarray(depth))


def surcharge(case: Case, stage: int) -> float:
    """The uniform surcharge, with each strip load that is present spread at 45°, as it is on the wall. kPa."""
    total = case.surcharges[stage]
    for strip in case.strips_in(stage):
        if strip.depth + strip.distance < case.wall.toe:
            caution(phrase("Strip loads are counted as a uniform surcharge of p·b/(b + 2a), which is approximate."))
            total += strip.pressure * strip.width / (strip.width + 2 * strip.distance)
    return total


def hard_below_floor(case: Case, stage: int) -> float:
    """Thickness of the soil between the floor and hard ground, m; infinite if the case gives no hard ground."""
    thickness = (case.pit.hard_depth or np.inf) - case.dig_depths[stage]
    if thickness < 1e-6:
        raise RangeError(phrase("The floor is on hard ground."))
    return thickness


def water_table(case: Case, stage: int) -> float | None:
    """Depth of the water table outside the pit in a stage, m."""
    level: float | None = case.carried("water_table", case.ground.water_table)[stage]
    return level
