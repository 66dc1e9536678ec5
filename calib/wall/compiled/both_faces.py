"""What "at-rest" adds to the compiled solver: springs behind the wall, and arching between them.

Arching is a shear layer on the springs behind. It resists the wall's slope less the mean slope, so it moves load along
the wall and adds neither force nor moment to the whole: it cannot hold up a wall that would fall.
"""

import numpy as np

from calib.arrays import Array
from calib.wall.compiled import system
from calib.wall.compiled.lanes import (
    Lanes,
    if_positive,
    load,
    magnitude,
    spread,
    store,
    store_rows,
    weighted,
)
from calib.wall.compiled.system import Beam, Steps
from calib.wall.compiled.work import (
    ARCH_ROWS,
    BEHIND_ROWS,
    Work,
    active_pressure,
    at_point,
    cohesion_at,
    ends,
    exp,
    inlined,
    part,
)

SOFTENS_BELOW = 3.0  # m of digging
_LEAST_PUSH_BACK = 0.05  # of the range from active to passive
_TINY = 1e-12

# A point's rows. The pressure can fall by _TO_ACTIVE and rise by _TO_PASSIVE; the last two linearise its change.
_K, _TO_ACTIVE, _TO_PASSIVE, _TANGENT, _INTERCEPT = range(BEHIND_ROWS)
# A support's are all zero.
# An element's rows: six of its stiffness, three of the load from a unit mean slope, their sum's, and two of scratch.
_PULL, _TOTAL, _MOVE = 6, 9, 10


@part
def softened(steps: Steps, step: int, scalars: Array) -> Lanes:
    """The factor on every m."""
    return exp(load(scalars, system.SOFTENING) * -np.log(max(steps.floor[step] / SOFTENS_BELOW, 1.0)))


@part
def shifted(steps: Steps, step: int, scalars: Array) -> Lanes:
    """How far the springs' fixed ends have moved into the pit, m."""
    return load(scalars, system.GROUND_SHIFT) * (steps.floor[step] / 1000)


@part
def set_up(beam: Beam, steps: Steps, step: int, cohesion: Array, scalars: Array, w: Work) -> None:
    """Change the code's springs in front, which are set up already, and add those behind."""
    share, load_factor = load(scalars, system.REST_SHARE), load(scalars, system.LOAD_FACTOR)
    soft, shift = softened(steps, step, scalars), shifted(steps, step, scalars)
    zero, soil, driving, relief = spread(0.0), steps.at_rest[step], steps.driving[step], steps.relief[step]
    at_rest, stiffness = load_factor * share, share * soft
    for p in range(len(beam.depth)):
        k = zero
        if beam.side[p] > 0:
            in_front = soft * load(w.k, p)
            store(w.k, p, in_front)
            store(w.offset, p, at_rest * soil[p, system.REST_IN_FRONT] - in_front * shift)
            k = stiffness * soil[p, system.SPRING_BEHIND] * load(scalars, system.M_BEHIND + beam.layer[p])
        store(w.behind, BEHIND_ROWS * p + _K, k)
    for p in range(len(beam.depth)):
        active = active_pressure(driving[p], relief[p], cohesion_at(beam, p, cohesion))
        fall, span = share * (soil[p, system.REST_BEHIND] - active), soil[p, system.PASSIVE_BEHIND] - active
        fall, span = if_positive(fall, fall, 0.0), if_positive(span, span, 0.0)
        rise = if_positive((1 - _LEAST_PUSH_BACK) * span - fall, span - fall, _LEAST_PUSH_BACK * span)
        acting = load_factor * soil[p, system.SHARE_BEHIND]
        store_rows(w.behind, BEHIND_ROWS * p + _TO_ACTIVE, (acting * fall, acting * rise))


@inlined
def _stiffness(p: int, behind: Array) -> Lanes:
    return load(behind, BEHIND_ROWS * p + _K)


@part
def set_up_arching(beam: Beam, reach: Lanes, w: Work) -> None:
    square, zeros = reach * reach, ARCH_ROWS * len(beam.lengths)
    for term in range(_MOVE):
        store(w.arch, zeros + term, spread(0.0))
    for e in range(len(beam.lengths)):
        row, so_far = ARCH_ROWS * e, zeros
        for group in range(beam.first_group[e], beam.first_group[e + 1]):
            p, q, r = beam.members[group, 0], beam.members[group, 1], beam.members[group, 2]
            shear = square * _stiffness(p, w.behind), square * _stiffness(q, w.behind), square * _stiffness(r, w.behind)
            for term in range(_MOVE):
                added = weighted(beam.arch_terms, 3 * (_MOVE * group + term), shear)
                store(w.arch, row + term, load(w.arch, so_far + term) + added)
            so_far = row


@inlined
def arch_stiffness(e: int, arch: Array) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Terms 00, 01, 11, 13, 33 and 03 of an element's matrix. Those of its lower deflection, 2, are minus 0's."""
    row = ARCH_ROWS * e
    first, second, third = load(arch, row), load(arch, row + 1), load(arch, row + 2)
    return first, second, third, load(arch, row + 3), load(arch, row + 4), load(arch, row + 5)


@inlined
def linearised(p: int, behind: Array) -> tuple[Lanes, Lanes]:
    """`(tangent, intercept)`: the active pressure less that behind the wall is intercept + tangent·y."""
    return load(behind, BEHIND_ROWS * p + _TANGENT), load(behind, BEHIND_ROWS * p + _INTERCEPT)


@inlined
def _spring(p: int, movement: Lanes, behind: Array) -> tuple[Lanes, Lanes]:
    """The active pressure less that behind the wall, and its slope: a hyperbola from rest towards either limit."""
    k, to_active = _stiffness(p, behind), load(behind, BEHIND_ROWS * p + _TO_ACTIVE)
    room = if_positive(movement, to_active, load(behind, BEHIND_ROWS * p + _TO_PASSIVE))
    elastic = k * movement
    left = room / (room + _TINY + magnitude(elastic))
    return elastic * left - to_active, k * left * left


@part
def linearise(beam: Beam, shift: Lanes, w: Work) -> Lanes:
    """About the current deflection. Returns the force that the last linearisation had left out."""
    unbalanced = spread(0.0)
    # Two passes, since one would wait too long on each point's arithmetic to overlap it with the next's.
    for e in range(len(beam.lengths)):
        nodal = ends(w.current, e)
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            store(w.deflection, p, weighted(beam.shape, 4 * p, nodal))
    for p in range(len(beam.depth)):
        y = load(w.deflection, p)
        force, slope = _spring(p, y - shift, w.behind)
        tangent, intercept = linearised(p, w.behind)
        unbalanced += magnitude(force - intercept - tangent * y)
        store_rows(w.behind, BEHIND_ROWS * p + _TANGENT, (slope, force - slope * y))
    return unbalanced


@part
def free_rotation(beam: Beam, w: Work) -> None:
    """Add the mean slope to an eliminated system, as one more unknown, by eliminating the load that it causes."""
    zero = spread(0.0)
    h0, h1, work, stiffness = zero, zero, zero, spread(_TINY)
    for e in range(len(beam.lengths) - 1, -1, -1):
        row, f = ARCH_ROWS * e, 6 * e
        h0, h1 = h0 - load(w.arch, row + _PULL), h1 + load(w.arch, row + _PULL + 2)
        c00, c01, c11 = load(w.inverses, 3 * e), load(w.inverses, 3 * e + 1), load(w.inverses, 3 * e + 2)
        y, slope = c11 * h0 - c01 * h1, c00 * h1 - c01 * h0
        store(w.arch, row + _MOVE, y)
        store(w.arch, row + _MOVE + 1, slope)
        work += h0 * load(w.factors, f) + h1 * load(w.factors, f + 3)
        stiffness += load(w.arch, row + _TOTAL) - h0 * y - h1 * slope
        upper = load(w.arch, row + _PULL) - load(w.factors, f + 1) * h0 - load(w.factors, f + 4) * h1
        h0, h1 = upper, load(w.arch, row + _PULL + 1) - load(w.factors, f + 2) * h0 - load(w.factors, f + 5) * h1
    c00, c01, c11, g0, g1 = load(w.below, 0), load(w.below, 1), load(w.below, 2), load(w.below, 3), load(w.below, 4)
    scale = 1.0 / (c00 * c11 - c01 * c01)
    y, slope = (c11 * h0 - c01 * h1) * scale, (c00 * h1 - c01 * h0) * scale
    rotation = (work + y * g0 + slope * g1) / (stiffness - y * h0 - slope * h1)
    store(w.below, 3, g0 + rotation * h0)
    store(w.below, 4, g1 + rotation * h1)
    for e in range(len(beam.lengths)):
        for i in range(2):
            moved = rotation * load(w.arch, ARCH_ROWS * e + _MOVE + i)
            store(w.factors, 6 * e + 3 * i, load(w.factors, 6 * e + 3 * i) + moved)


@part
def _strains(nodal: Array, e: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(nodal, 2 * e) - load(nodal, 2 * e + 2), load(nodal, 2 * e + 1), load(nodal, 2 * e + 3)


@part
def _pull(e: int, drop: Lanes, upper: Lanes, lower: Lanes, arch: Array) -> Lanes:
    row = ARCH_ROWS * e + _PULL
    return load(arch, row) * drop + load(arch, row + 1) * upper + load(arch, row + 2) * lower


@part
def mean_slope(beam: Beam, w: Work) -> Lanes:
    pull, total = spread(0.0), spread(_TINY)
    for e in range(len(beam.lengths)):
        drop, upper, lower = _strains(w.current, e)
        pull, total = pull + _pull(e, drop, upper, lower, w.arch), total + load(w.arch, ARCH_ROWS * e + _TOTAL)
    return pull / total


@part
def couple(beam: Beam, p: int, e: int, scalars: Array, mean: Lanes, w: Work) -> Lanes:
    reach = load(scalars, system.ARCHING)
    return _stiffness(p, w.behind) * reach * reach * (at_point(beam.slope_shape, p, w.current, e) - mean)


@part
def arch_energy(beam: Beam, w: Work) -> Lanes:
    """Twice the energy of the move from `current` to `trial`."""
    energy, pull, total = spread(0.0), spread(0.0), spread(_TINY)
    for e in range(len(beam.lengths)):
        before, after = _strains(w.current, e), _strains(w.trial, e)
        drop, upper, lower = after[0] - before[0], after[1] - before[1], after[2] - before[2]
        k00, k01, k11, k13, k33, k03 = arch_stiffness(e, w.arch)
        energy += drop * (k00 * drop + 2.0 * (k01 * upper + k03 * lower))
        energy += upper * (k11 * upper + 2.0 * k13 * lower) + k33 * lower * lower
        pull, total = pull + _pull(e, drop, upper, lower, w.arch), total + load(w.arch, ARCH_ROWS * e + _TOTAL)
    return energy - pull * pull / total


@part
def energy_slope(beam: Beam, share: Lanes, shift: Lanes, w: Work) -> Lanes:
    """What the springs behind add to the energy's slope, at `share` of the way from `current` to `trial`."""
    slope = spread(0.0)
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            if beam.side[p] > 0:
                start, end = at_point(beam.shape, p, w.current, e), at_point(beam.shape, p, w.trial, e)
                tangent, intercept = linearised(p, w.behind)
                force = _spring(p, start + share * (end - start) - shift, w.behind)[0]
                slope += (end - start) * (force - intercept - tangent * end)
    return slope
