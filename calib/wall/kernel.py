"""The compiled solver: every stage of the wall, for a block of samples at a time.

Each step minimises a convex, piecewise quadratic energy. Newton's method on the set of yielded points usually ends
in a few rounds but can cycle, so a sample that has not settled by then starts again with a line search, which cannot.
It is one file because Numba's cache notices edits only to the file of the function that it holds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from calib.arrays import Array
from calib.wall.lanes import WIDTH, Lanes, if_positive, load, spread, store
from calib.wall.system import ALPHA, EI_FACTOR, LOAD_FACTOR, PRELOAD_EFFICIENCY, Beam, Output, Samples, Steps

# Yielded soil keeps this share of its stiffness, so that every system can be solved. A wall that nothing else holds
# has no equilibrium.
RESIDUAL_STIFFNESS = 1e-6
FORCE_TOLERANCE = 1e-6  # kN/m out of balance
PLAIN_ROUNDS = 12
MAX_ROUNDS = 200

# These only borrow the caller's arrays, and counting references to them would take longer than the arithmetic.
_BORROWING: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True}
_part: Callable[..., Any] = numba.njit(error_model="numpy", **_BORROWING)


class Work(NamedTuple):
    """Scratch rows of `WIDTH` numbers: one for each point, or for each deflection and slope of the nodes."""

    k: Array
    offset: Array
    load: Array
    yielded: Array
    locked_at: Array
    current: Array
    trial: Array
    factors: Array  # four rows a node
    flags: Array  # rows as below


UNSETTLED, HELD, SCRATCH = range(3)


def scratch(beam: Beam) -> Work:
    points, nodes = len(beam.depth), len(beam.lengths) + 1
    sizes = np.cumsum([0] + [points] * 5 + [2 * nodes] * 2 + [4 * nodes, 3]).tolist()
    memory = np.zeros(sizes[-1] * WIDTH + 8)
    # A row that straddles cache lines takes twice as long to read.
    start = -memory.ctypes.data % 64 // 8
    rows = memory[start : start + sizes[-1] * WIDTH].reshape(-1, WIDTH)
    return Work(*(rows[sizes[i] : sizes[i + 1]] for i in range(len(Work._fields))))


@_part
def _exp(x: Lanes) -> Lanes:
    """Good to 1e-9 for 0 ≤ x ≤ 12. The library's exp takes one lane at a time."""
    small = x * (1 / 64)
    power = spread(1.0)
    for order in range(8, 0, -1):
        power = 1.0 + power * small * (1 / order)
    for _ in range(6):
        power = power * power
    return power


@_part
def _at_point(shape: Array, point: int, nodal: Array, element: int) -> Lanes:
    upper = shape[point, 0] * load(nodal, 2 * element) + shape[point, 1] * load(nodal, 2 * element + 1)
    return upper + shape[point, 2] * load(nodal, 2 * element + 2) + shape[point, 3] * load(nodal, 2 * element + 3)


@_part
def _force(elastic: Lanes, yielded: Lanes, limit: float, side: float) -> Lanes:
    """The force at a point, on the branch that is past the limit where `yielded` is positive."""
    return if_positive(yielded, limit + (RESIDUAL_STIFFNESS if side > 0 else 0.0) * (elastic - limit), elastic)


@_part
def _set_up(beam: Beam, steps: Steps, step: int, coefficients: Array, cohesion: Array, scalars: Array, w: Work) -> None:
    alpha, load_factor = load(scalars, ALPHA), load(scalars, LOAD_FACTOR)
    for p in range(len(beam.depth)):
        k = steps.spring[step, p] * load(coefficients, beam.coefficient_row[p])
        if steps.log_unloading[step, p] != 0:
            k = k * _exp(alpha * steps.log_unloading[step, p])
        store(w.k, p, k)
        if beam.side[p] < 0:
            store(w.offset, p, steps.preload[step, p] * load(scalars, PRELOAD_EFFICIENCY) - k * load(w.locked_at, p))
        active = steps.driving[step, p] - steps.relief[step, p] * load(cohesion, beam.layer[p])
        store(w.load, p, load_factor * (steps.fixed_load[step, p] + if_positive(active, active, 0.0)))


@_part
def _solve_linear(beam: Beam, steps: Steps, step: int, rigidity: Lanes, w: Work) -> None:
    """Assemble and eliminate the block tridiagonal system in one sweep, with the yielded points as they are."""
    zero = spread(0.0)
    a00, a01, a11, f0, f1 = zero, zero, zero, zero, zero
    elements = len(beam.lengths)
    for e in range(elements + 1):
        b00, b01, b10, b11, c00, c01, c11, g0, g1 = zero, zero, zero, zero, zero, zero, zero, zero, zero
        if e < elements:
            inverse = 1 / beam.lengths[e]
            c00, c01, c11 = rigidity * (12 * inverse**3), rigidity * (-6 * inverse**2), rigidity * (4 * inverse)
            a00, a01, a11 = a00 + c00, a01 - c01, a11 + c11
            b00, b01, b10, b11 = zero - c00, zero - c01, c01, 0.5 * c11
            for p in range(beam.first_point[e], beam.first_point[e + 1]):
                n0, n1, n2, n3 = beam.shape[p, 0], beam.shape[p, 1], beam.shape[p, 2], beam.shape[p, 3]
                offset = load(w.offset, p) if beam.side[p] < 0 else zero
                if steps.spring[step, p] != 0:
                    k = load(w.k, p)
                    if steps.nonlinear:
                        yielded = load(w.yielded, p)
                        offset = _force(offset, yielded, steps.limit[step, p], beam.side[p])
                        k = _force(k, yielded, 0.0, beam.side[p])
                    k0, k1, k2 = k * n0, k * n1, k * n2
                    a00, a01, a11 = a00 + k0 * n0, a01 + k0 * n1, a11 + k1 * n1
                    b00, b01, b10, b11 = b00 + k0 * n2, b01 + k0 * n3, b10 + k1 * n2, b11 + k1 * n3
                    c00, c01, c11 = c00 + k2 * n2, c01 + k2 * n3, c11 + k * (n3 * n3)
                net = load(w.load, p) - offset
                f0, f1, g0, g1 = f0 + net * n0, f1 + net * n1, g0 + net * n2, g1 + net * n3
        scale = 1.0 / (a00 * a11 - a01 * a01)
        x00, x01 = (a11 * b00 - a01 * b10) * scale, (a11 * b01 - a01 * b11) * scale
        x10, x11 = (a00 * b10 - a01 * b00) * scale, (a00 * b11 - a01 * b01) * scale
        y0, y1 = (a11 * f0 - a01 * f1) * scale, (a00 * f1 - a01 * f0) * scale
        store(w.factors, 4 * e, x00)
        store(w.factors, 4 * e + 1, x01)
        store(w.factors, 4 * e + 2, x10)
        store(w.factors, 4 * e + 3, x11)
        store(w.trial, 2 * e, y0)
        store(w.trial, 2 * e + 1, y1)
        a00, a01, a11 = c00 - b00 * x00 - b10 * x10, c01 - b00 * x01 - b10 * x11, c11 - b01 * x01 - b11 * x11
        f0, f1 = g0 - b00 * y0 - b10 * y1, g1 - b01 * y0 - b11 * y1
    y0, y1 = zero, zero
    for e in range(elements, -1, -1):
        deflection = load(w.trial, 2 * e) - load(w.factors, 4 * e) * y0 - load(w.factors, 4 * e + 1) * y1
        y1 = load(w.trial, 2 * e + 1) - load(w.factors, 4 * e + 2) * y0 - load(w.factors, 4 * e + 3) * y1
        y0 = deflection
        store(w.trial, 2 * e, y0)
        store(w.trial, 2 * e + 1, y1)


@_part
def _mark_yielded(beam: Beam, steps: Steps, step: int, w: Work) -> Lanes:
    """Mark the points that are past their limit, and return the force that the earlier marks had left out."""
    unbalanced, highest, lowest = spread(0.0), spread(-1.0), spread(-1.0)
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            if steps.spring[step, p] != 0:
                elastic = load(w.k, p) * _at_point(beam.shape, p, w.current, e) + load(w.offset, p)
                excess = beam.side[p] * (elastic - steps.limit[step, p])
                yielded = if_positive(excess, 1.0, 0.0)
                unbalanced += (yielded - load(w.yielded, p)) * excess
                store(w.yielded, p, yielded)
                lowest = if_positive(excess, lowest, beam.depth[p])
                highest = if_positive(0.0 - highest, lowest, highest)
    # A beam stands only if it is held elastically at two depths or more.
    store(w.flags, HELD, lowest - highest)
    return unbalanced


@_part
def _step_length(beam: Beam, steps: Steps, step: int, rigidity: Lanes, w: Work) -> Lanes:
    """The share of the way from `current` to `trial` at which the energy is least, by bisection on its slope."""
    bending = spread(0.0)
    for e in range(len(beam.lengths)):
        upper = load(w.trial, 2 * e) - load(w.current, 2 * e)
        chord = (load(w.trial, 2 * e + 2) - load(w.current, 2 * e + 2) - upper) / beam.lengths[e]
        first = load(w.trial, 2 * e + 1) - load(w.current, 2 * e + 1) - chord
        second = load(w.trial, 2 * e + 3) - load(w.current, 2 * e + 3) - chord
        bending += (4 / beam.lengths[e]) * rigidity * (first * first + first * second + second * second)
    short, long = spread(0.0), spread(1.0)
    for _ in range(36):
        share = 0.5 * (short + long)
        slope = (share - 1.0) * bending
        for e in range(len(beam.lengths)):
            for p in range(beam.first_point[e], beam.first_point[e + 1]):
                if steps.spring[step, p] != 0:
                    k, limit, side = load(w.k, p), steps.limit[step, p], beam.side[p]
                    start = _at_point(beam.shape, p, w.current, e)
                    move = _at_point(beam.shape, p, w.trial, e) - start
                    elastic = k * (start + share * move) + load(w.offset, p)
                    assumed = _force(k * (start + move) + load(w.offset, p), load(w.yielded, p), limit, side)
                    slope += move * (_force(elastic, side * (elastic - limit), limit, side) - assumed)
        short, long = if_positive(slope, short, share), if_positive(slope, share, long)
    return long


@_part
def _settle(beam: Beam, steps: Steps, step: int, rigidity: Lanes, w: Work) -> None:
    """Iterate from the last step's deflection. A settled lane is frozen, so its neighbours cannot change it."""
    unsettled = spread(1.0)
    for round_ in range(-1, MAX_ROUNDS):
        share = spread(1.0)
        if round_ >= 0:
            _solve_linear(beam, steps, step, rigidity, w)
            if round_ > PLAIN_ROUNDS:
                share = _step_length(beam, steps, step, rigidity, w)
            for row in range(len(w.current)):
                before, after = load(w.current, row), load(w.trial, row)
                after = spread(0.0) if round_ == PLAIN_ROUNDS else after + (1.0 - share) * (before - after)
                store(w.current, row, if_positive(unsettled, after, before))
        unbalanced = _mark_yielded(beam, steps, step, w)
        if round_ >= 0 and round_ != PLAIN_ROUNDS:
            # Only a whole step solves the system.
            unsettled *= if_positive(FORCE_TOLERANCE - unbalanced, if_positive(share - (1 - 1e-6), 0.0, 1.0), 1.0)
        if round_ >= PLAIN_ROUNDS:
            # A toe or a head that has moved a thousand kilometres is a mechanism, and too far off to resolve.
            head, toe = load(w.current, 0), load(w.current, len(w.current) - 2)
            unsettled = if_positive(head * head + toe * toe - 1e12, 0.0, unsettled)
        store(w.flags, UNSETTLED, unsettled)
        remaining = 0.0
        for lane in range(WIDTH):
            remaining += w.flags[UNSETTLED, lane]
        if remaining == 0:
            return


@_part
def _scatter(values: Lanes, target: Array, start: int, stage: int, column: int, w: Work) -> None:
    store(w.flags, SCRATCH, values)
    for lane in range(min(WIDTH, len(target) - start)):
        target[start + lane, stage, column] = w.flags[SCRATCH, lane]


@_part
def _record(beam: Beam, steps: Steps, step: int, start: int, w: Work, out: Output) -> None:
    """Write the step's results, and note where the wall stands at the supports that are still to be locked."""
    stage = steps.stage[step]
    reach = beam.depth[-1]
    for lane in range(min(WIDTH, len(out.failed_stage) - start)):
        sample = start + lane
        for node in range(len(beam.lengths) + 1):
            out.deflection[sample, stage, node] = 1000 * w.current[2 * node, lane]
        if len(out.slope):
            for node in range(len(beam.lengths) + 1):
                out.slope[sample, stage, node] = 1000 * w.current[2 * node + 1, lane]
        moved = abs(w.current[0, lane]) + abs(w.current[-2, lane])
        stands = moved < np.inf
        if steps.nonlinear:
            stands = moved < reach and w.flags[UNSETTLED, lane] == 0 and w.flags[HELD, lane] > 0
        if not stands:
            if out.failed_stage[sample] < 0:
                out.failed_stage[sample] = stage
            w.current[:, lane] = 0.0
    support = 0
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            side, limit = beam.side[p], steps.limit[step, p]
            if side > 0 and len(out.reaction) == 0:
                continue
            deflection = _at_point(beam.shape, p, w.current, e)
            elastic = load(w.k, p) * deflection + load(w.offset, p)
            force = _force(elastic, side * (elastic - limit), limit, side)
            _scatter(load(w.load, p), out.load, start, stage, p, w)
            _scatter(force, out.reaction, start, stage, p, w)
            if side < 0:
                _scatter(force, out.support_force, start, stage, support, w)
                support += 1
                if steps.spring[step, p] == 0:
                    store(w.locked_at, p, deflection)


def _solve(beam: Beam, steps: Steps, samples: Samples, w: Work, out: Output) -> None:
    for block in range(len(samples.scalars)):
        scalars = samples.scalars[block]
        rigidity = beam.rigidity * load(scalars, EI_FACTOR)
        for row in range(len(w.current)):
            store(w.current, row, spread(0.0))
        for row in range(len(w.locked_at)):
            store(w.locked_at, row, spread(0.0))
        for step in range(len(steps.stage)):
            coefficients = samples.coefficients[block, min(step, samples.coefficients.shape[1] - 1)]
            cohesion = samples.cohesion[block, min(step, samples.cohesion.shape[1] - 1)]
            _set_up(beam, steps, step, coefficients, cohesion, scalars, w)
            if steps.nonlinear:
                _settle(beam, steps, step, rigidity, w)
            else:
                _solve_linear(beam, steps, step, rigidity, w)
                for row in range(len(w.current)):
                    store(w.current, row, load(w.trial, row))
            _record(beam, steps, step, block * WIDTH, w, out)


try:
    solve = numba.njit(cache=True, nogil=True, error_model="numpy")(_solve)
except RuntimeError:
    # Neither the installation nor the user's cache folder can be written: compile in each process.
    solve = numba.njit(nogil=True, error_model="numpy")(_solve)
