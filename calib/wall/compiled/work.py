"""The compiled solver's scratch memory, and the small routines that its parts share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba

from calib.arrays import Array
from calib.wall.compiled.lanes import Lanes, empty_rows, if_positive, load, spread
from calib.wall.compiled.system import Beam, Steps

# These only borrow the caller's arrays, and counting references to them would take longer than the arithmetic.
_BORROWING: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True}
part: Callable[..., Any] = numba.njit(error_model="numpy", **_BORROWING)


class Work(NamedTuple):
    """Scratch rows of `WIDTH` numbers."""

    k: Array  # a row for each point
    offset: Array
    yielded: Array
    locked_at: Array
    load: Array  # a row for each node's deflection, and one for its slope
    current: Array
    trial: Array
    factors: Array  # six rows a node: its movement in terms of the node above
    below: Array  # five rows a node: the stiffness and the load of the wall below it
    spare: Array
    behind: Array  # "at-rest" only, as are the next two: rows for each point, named in `both_faces`
    arch: Array  # rows for each element
    inverses: Array  # three rows an element: the flexibility of the wall below it


BEHIND_ROWS, ARCH_ROWS = 5, 12


def scratch(beam: Beam, steps: Steps) -> Work:
    points, nodes = len(beam.depth), len(beam.lengths) + 1
    sizes = [points] * 4 + [2 * nodes] * 3 + [6 * nodes, 5 * nodes, 1]
    sizes += [size * bool(len(steps.at_rest)) for size in (BEHIND_ROWS * points, ARCH_ROWS * nodes, 3 * nodes)]
    rows, parts = empty_rows(sum(sizes)), []
    for size in sizes:
        parts.append(rows[:size])
        rows = rows[size:]
    return Work(*parts)


@part
def exp(x: Lanes) -> Lanes:
    """Good to 1e-9 for |x| ≤ 12. The library's exp takes one lane at a time."""
    small = x * (1 / 64)
    power = spread(1 / 40320)
    for coefficient in (1 / 5040, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        power = power * small + coefficient
    for _ in range(6):
        power = power * power
    return power


@part
def at_point(shape: Array, point: int, nodal: Array, element: int) -> Lanes:
    total = shape[point, 0] * load(nodal, 2 * element) + shape[point, 1] * load(nodal, 2 * element + 1)
    return total + shape[point, 2] * load(nodal, 2 * element + 2) + shape[point, 3] * load(nodal, 2 * element + 3)


@part
def active_pressure(driving: float, relief: float, cohesion: Lanes) -> Lanes:
    active = driving - relief * cohesion
    return if_positive(active, active, 0.0)


@part
def cohesion_at(beam: Beam, p: int, cohesion: Array) -> Lanes:
    return load(cohesion, beam.layer[p]) if len(cohesion) else spread(beam.cohesion[beam.layer[p]])
