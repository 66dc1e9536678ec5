"""Sums the forces at the solver's points into shear and moment. In NumPy that takes a dozen passes over the batch."""

import numpy as np

from calib.arrays import Array, Indices
from calib.wall.compiled.lanes import compiled


@compiled
def integrate(
    depth: Array,
    load: Array,
    reaction: Array,
    couple: Array,
    stations: Array,
    points: Indices,
    partial: Array,
    above: Array,
    shear: Array,
    moment: Array,
) -> None:
    """Fill `shear` and `moment`, (rows, stations), from forces of (rows, points).

    `points` are the three of each station's segment, and `partial` their `mesh.partial_loads`, (stations, 3, 3).
    `above` is scratch, (points, 2).
    """
    for row in range(len(load)):
        force = turning = 0.0
        for p in range(len(depth)):
            above[p, 0], above[p, 1] = force, turning
            held = reaction[row, p] - load[row, p]
            force, turning = force + held, turning + (held * depth[p] + couple[row, p])
        for s in range(len(stations)):
            # Supports lie on edges, so the points before a segment's first are wholly above it.
            force = above[np.uint64(points[s, 0]), 0]
            turning = force * stations[s] - above[np.uint64(points[s, 0]), 1]
            for i in range(3):
                point = np.uint64(points[s, i])
                held = reaction[row, point] - load[row, point]
                force += held * partial[s, i, 1] - couple[row, point] * partial[s, i, 0]
                turning += held * partial[s, i, 2] - couple[row, point] * partial[s, i, 1]
            shear[row, s], moment[row, s] = force, turning
