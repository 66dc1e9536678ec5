"""Vertical stress and water pressure, in kPa. Depths are in m below the ground."""

import numpy as np

from calib.arrays import Array, Indices

WATER_UNIT_WEIGHT = 10.0


def layer_at(tops: Array, depth: Array) -> Indices:
    """Index of the layer that holds each depth; a boundary belongs to the layer below it."""
    return np.searchsorted(tops, depth, side="right") - 1


def overburden(tops: Array, unit_weights: Array, depth: Array) -> Array:
    """Total weight of the layers above `depth`."""
    at_tops = np.concatenate([[0.0], np.cumsum(np.diff(tops) * unit_weights[:-1])])
    layer = layer_at(tops, depth)
    return at_tops[layer] + unit_weights[layer] * (depth - tops[layer])


def water_pressure(depth: Array, level: Array) -> Array:
    """Hydrostatic pressure below a water `level`, which is infinite in dry ground."""
    return WATER_UNIT_WEIGHT * np.maximum(depth - level, 0.0)


def strip_reach(distance: float, width: float, base: float) -> tuple[float, float]:
    """The depths between which a strip load, spread at 45° from its `base`, bears on the wall."""
    return base + distance, base + 3 * distance + width


def strip_stress(depth: Array, pressure: float, distance: float, width: float, base: float) -> Array:
    """Vertical stress at the wall from a strip whose near edge is `distance` behind it: p·b/(b + 2a)."""
    top, bottom = strip_reach(distance, width, base)
    return np.where((depth >= top) & (depth <= bottom), pressure * width / (width + 2 * distance), 0.0)
