"""The compiled solver: every stage of the wall, for a block of samples at a time.

Each step minimises a convex energy, piecewise quadratic but for the springs behind. Newton's method usually ends
in a few rounds but can cycle, so a sample that has not settled by then starts again with a line search, which cannot.
The elimination runs from the toe upward: the deep soil seldom yields, and its part is then done once a step.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.wall.compiled import both_faces, lanes, system, work
from calib.wall.compiled.lanes import WIDTH, Lanes, any_positive, if_positive, load, spread, store
from calib.wall.compiled.system import (
    ALPHA,
    EI_FACTOR,
    LOAD_FACTOR,
    NO_LIMIT,
    PRELOAD_EFFICIENCY,
    Beam,
    Output,
    Samples,
    Steps,
)
from calib.wall.compiled.work import Work, active_pressure, at_point, cohesion_at, exp, part

# Yielded soil keeps this share of its stiffness, so that every system can be solved. A wall that nothing else holds
# has no equilibrium.
RESIDUAL_STIFFNESS = 1e-8
FORCE_TOLERANCE = 1e-6  # kN/m out of balance
SMOOTH_TOLERANCE = 1e-3  # the same, in the springs behind the wall, which Newton's method never balances exactly
PLAIN_ROUNDS = 12
MAX_ROUNDS = 200


@part
def _force(elastic: Lanes, yielded: Lanes, limit: float, side: float) -> Lanes:
    """The force at a point, on the branch that is past the limit where `yielded` is positive."""
    return if_positive(yielded, limit + (RESIDUAL_STIFFNESS if side > 0 else 0.0) * (elastic - limit), elastic)


@part
def _soil_has_offsets(steps: Steps) -> bool:
    return len(steps.at_rest) + len(steps.treatment) > 0


@part
def _elastic(beam: Beam, steps: Steps, p: int, deflection: Lanes, w: Work) -> Lanes:
    force = load(w.k, p) * deflection
    return force + load(w.offset, p) if beam.side[p] < 0 or _soil_has_offsets(steps) else force


@part
def _set_up(beam: Beam, steps: Steps, step: int, coefficients: Array, cohesion: Array, scalars: Array, w: Work) -> None:
    alpha, load_factor = load(scalars, ALPHA), load(scalars, LOAD_FACTOR)
    for p in range(len(beam.depth)):
        if steps.spring[step, p] != 0 or beam.side[p] < 0:
            k = steps.spring[step, p] * load(coefficients, beam.coefficient_row[p])
            if steps.log_unloading[step, p] != 0:
                k = k * exp(alpha * steps.log_unloading[step, p])
            store(w.k, p, k)
            if beam.side[p] < 0:
                jacked = steps.preload[step, p] * load(scalars, PRELOAD_EFFICIENCY)
                store(w.offset, p, jacked - k * load(w.locked_at, p) if steps.spring[step, p] != 0 else jacked)
    for row in range(len(w.load)):
        store(w.load, row, load_factor * steps.nodal_load[step, row])
    for e in range(len(beam.lengths) if len(cohesion) else 0):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            driving, relief, layer = steps.driving[step, p], steps.relief[step, p], beam.layer[p]
            change = active_pressure(driving, relief, load(cohesion, layer)) - max(
                driving - relief * beam.cohesion[layer], 0.0
            )
            for i in range(4):
                store(w.load, 2 * e + i, load(w.load, 2 * e + i) + load_factor * change * beam.shape[p, i])
    if len(steps.at_rest):
        both_faces.set_up(beam, steps, step, cohesion, scalars, w)
    if len(steps.treatment):
        _treat(beam, steps, step, coefficients, scalars, w)


@part
def _treat(beam: Beam, steps: Steps, step: int, coefficients: Array, scalars: Array, w: Work) -> None:
    """Ground that is treated during the works has its new stiffness only for the movement since then."""
    softened = both_faces.softened(steps, step, scalars) if len(steps.at_rest) else spread(1.0)
    for p in range(len(beam.depth)):
        if beam.side[p] > 0:
            offset = load(w.offset, p) if len(steps.at_rest) else spread(0.0)
            if steps.treatment[step, p] >= 0:
                k = steps.spring[step, p] * softened * load(coefficients, steps.treatment[step, p])
                offset += (load(w.k, p) - k) * load(w.locked_at, p)
                store(w.k, p, k)
            store(w.offset, p, offset)


@part
def _lock_untreated(beam: Beam, steps: Steps, step: int, w: Work) -> None:
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            if beam.side[p] > 0 and steps.treatment[step, p] < 0:
                store(w.locked_at, p, at_point(beam.shape, p, w.current, e))


@part
def _eliminate(beam: Beam, steps: Steps, step: int, rigidity: Lanes, first_node: int, front: int, w: Work) -> None:
    """Assemble and eliminate the block tridiagonal system from `first_node` up. No point past `front` has yielded."""
    zero, row = spread(0.0), 5 * first_node
    at_rest, offsets = len(steps.at_rest) > 0, _soil_has_offsets(steps)
    c00, c01, c11, g0, g1 = zero, zero, zero, load(w.load, 2 * first_node), load(w.load, 2 * first_node + 1)
    if first_node < len(beam.lengths):
        c00, c01, c11 = load(w.below, row), load(w.below, row + 1), load(w.below, row + 2)
        g0, g1 = load(w.below, row + 3), load(w.below, row + 4)
    for e in range(first_node - 1, -1, -1):
        inverse = 1 / beam.lengths[e]
        a00, a01, a11 = rigidity * (12 * inverse**3), rigidity * (6 * inverse**2), rigidity * (4 * inverse)
        b00, b01, b10, b11 = zero - a00, a01, zero - a01, 0.5 * a11
        c00, c01, c11 = c00 + a00, c01 - a01, c11 + a11
        f0, f1 = load(w.load, 2 * e), load(w.load, 2 * e + 1)
        if at_rest:
            shear, turn, upper, across, lower, sway = both_faces.arch_stiffness(e, w)
            a00, a01, a11 = a00 + shear, a01 + turn, a11 + upper
            b00, b01, b10, b11 = b00 - shear, b01 + sway, b10 - turn, b11 + across
            c00, c01, c11 = c00 + shear, c01 - sway, c11 + lower
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            side, acts = beam.side[p], steps.spring[step, p] != 0
            if not (acts or side < 0 or at_rest):
                continue
            n0, n1, n2, n3 = beam.shape[p, 0], beam.shape[p, 1], beam.shape[p, 2], beam.shape[p, 3]
            k = load(w.k, p)
            if side < 0 or p <= front or offsets:
                offset = load(w.offset, p) if side < 0 or offsets else zero
                if acts and p <= front:
                    yielded = load(w.yielded, p)
                    offset, k = _force(offset, yielded, steps.limit[step, p], side), _force(k, yielded, 0.0, side)
                if at_rest and side > 0:
                    tangent, intercept = both_faces.linearised(p, w)
                    offset, k = offset + intercept, k + tangent
                f0, f1, g0, g1 = f0 - offset * n0, f1 - offset * n1, g0 - offset * n2, g1 - offset * n3
            a00, a01, a11 = a00 + k * (n0 * n0), a01 + k * (n0 * n1), a11 + k * (n1 * n1)
            b00, b01, b10, b11 = b00 + k * (n0 * n2), b01 + k * (n0 * n3), b10 + k * (n1 * n2), b11 + k * (n1 * n3)
            c00, c01, c11 = c00 + k * (n2 * n2), c01 + k * (n2 * n3), c11 + k * (n3 * n3)
        scale = 1.0 / (c00 * c11 - c01 * c01)
        c00, c01, c11 = c00 * scale, c01 * scale, c11 * scale
        x00, x01, x10, x11 = c11 * b00 - c01 * b01, c11 * b10 - c01 * b11, c00 * b01 - c01 * b00, c00 * b11 - c01 * b10
        y0, y1 = c11 * g0 - c01 * g1, c00 * g1 - c01 * g0
        for i, factor in enumerate((y0, x00, x01, y1, x10, x11)):
            store(w.factors, 6 * e + i, factor)
        if at_rest:
            for i, inverse_term in enumerate((c00, c01, c11)):
                store(w.inverses, 3 * e + i, inverse_term)
        c00, c01, c11 = a00 - b00 * x00 - b01 * x10, a01 - b00 * x01 - b01 * x11, a11 - b10 * x01 - b11 * x11
        g0, g1 = f0 - b00 * y0 - b01 * y1, f1 - b10 * y0 - b11 * y1
        if steps.nonlinear or e == 0:
            for i, carried in enumerate((c00, c01, c11, g0, g1)):
                store(w.below, 5 * e + i, carried)
    if at_rest:
        both_faces.free_rotation(beam, w)


@part
def _substitute(target: Array, wanted: Lanes, w: Work) -> None:
    """Write the eliminated system's solution into the lanes of `target` that are `wanted`."""
    c00, c01, c11, g0, g1 = load(w.below, 0), load(w.below, 1), load(w.below, 2), load(w.below, 3), load(w.below, 4)
    scale = 1.0 / (c00 * c11 - c01 * c01)
    y, slope = (c11 * g0 - c01 * g1) * scale, (c00 * g1 - c01 * g0) * scale
    for node in range(len(target) // 2):
        if node:
            row = 6 * (node - 1)
            lower = load(w.factors, row) - load(w.factors, row + 1) * y - load(w.factors, row + 2) * slope
            y, slope = lower, load(w.factors, row + 3) - load(w.factors, row + 4) * y - load(w.factors, row + 5) * slope
        store(target, 2 * node, if_positive(wanted, y, load(target, 2 * node)))
        store(target, 2 * node + 1, if_positive(wanted, slope, load(target, 2 * node + 1)))


@part
def _mark_yielded(beam: Beam, steps: Steps, step: int, old_front: int, w: Work) -> tuple[Lanes, int, int]:
    """Mark the points that are past their limit. Marks past `old_front` count as unset.

    Returns the force that the earlier marks had left out, the last point now marked, and the first node with no change
    below it.
    """
    unbalanced, front, first_node = spread(0.0), -1, 0
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            if abs(steps.limit[step, p]) == NO_LIMIT:
                store(w.yielded, p, spread(0.0))
            elif steps.spring[step, p] != 0:
                elastic = _elastic(beam, steps, p, at_point(beam.shape, p, w.current, e), w)
                excess = beam.side[p] * (elastic - steps.limit[step, p])
                yielded = if_positive(excess, 1.0, 0.0)
                if any_positive(excess):
                    front = p
                if p == front or p <= old_front:
                    change = yielded - load(w.yielded, p) if p <= old_front else yielded
                    unbalanced += change * excess
                    first_node = e + 1 if any_positive(change * change) else first_node
                store(w.yielded, p, yielded)
    return unbalanced, front, first_node


@part
def _step_length(beam: Beam, steps: Steps, step: int, rigidity: Lanes, shift: Lanes, w: Work) -> Lanes:
    """The share of the way from `current` to `trial` at which the energy is least, by bisection on its slope."""
    bending = both_faces.arch_energy(beam, w) if len(steps.at_rest) else spread(0.0)
    for e in range(len(beam.lengths)):
        upper = load(w.trial, 2 * e) - load(w.current, 2 * e)
        chord = (load(w.trial, 2 * e + 2) - load(w.current, 2 * e + 2) - upper) / beam.lengths[e]
        first = load(w.trial, 2 * e + 1) - load(w.current, 2 * e + 1) - chord
        second = load(w.trial, 2 * e + 3) - load(w.current, 2 * e + 3) - chord
        bending += (4 / beam.lengths[e]) * rigidity * (first * first + first * second + second * second)
    short, long = spread(0.0), spread(1.0)
    for _ in range(40):
        share = 0.5 * (short + long)
        slope = (share - 1.0) * bending
        if len(steps.at_rest):
            slope += both_faces.energy_slope(beam, share, shift, w)
        for e in range(len(beam.lengths)):
            for p in range(beam.first_point[e], beam.first_point[e + 1]):
                if steps.spring[step, p] != 0:
                    limit, side = steps.limit[step, p], beam.side[p]
                    start = at_point(beam.shape, p, w.current, e)
                    move = at_point(beam.shape, p, w.trial, e) - start
                    elastic = _elastic(beam, steps, p, start + share * move, w)
                    assumed = _force(_elastic(beam, steps, p, start + move, w), load(w.yielded, p), limit, side)
                    slope += move * (_force(elastic, side * (elastic - limit), limit, side) - assumed)
        short, long = if_positive(slope, short, share), if_positive(slope, share, long)
    # On a smooth law the best share only tends to 1, and near the end it is lost in rounding.
    return if_positive(long - 0.999, 1.0, long) if len(steps.at_rest) else long


@part
def _held(beam: Beam, steps: Steps, step: int, w: Work) -> Lanes:
    """1 where the wall is held elastically at two depths or more. Elsewhere it is a mechanism."""
    lowest, held = spread(0.0), spread(0.0)
    for p in range(len(beam.depth) - 1, -1, -1):
        if steps.spring[step, p] != 0:
            held = if_positive(load(w.yielded, p), held, if_positive(lowest - beam.depth[p], 1.0, held))
            lowest = if_positive(load(w.yielded, p) + lowest, lowest, beam.depth[p])
            if not any_positive(1.0 - held):
                break
    return held


@part
def _settle(beam: Beam, steps: Steps, step: int, rigidity: Lanes, shift: Lanes, w: Work) -> Lanes:
    """Iterate from the last step's deflection, and return 1 where that ends in equilibrium.

    A settled lane is frozen, so its neighbours cannot change it.
    """
    unsettled, front, first_node = spread(1.0), np.int64(-1), 0
    at_rest = len(steps.at_rest) > 0
    for round_ in range(-1, MAX_ROUNDS):
        share = spread(1.0)
        if round_ == PLAIN_ROUNDS:
            for row in range(len(w.current)):
                store(w.current, row, if_positive(unsettled, 0.0, load(w.current, row)))
        elif round_ >= 0:
            restart = len(beam.lengths) if at_rest or round_ in (0, PLAIN_ROUNDS + 1) else first_node
            _eliminate(beam, steps, step, rigidity, restart, front, w)
            _substitute(w.current if round_ < PLAIN_ROUNDS else w.trial, unsettled, w)
        if round_ > PLAIN_ROUNDS:
            share = _step_length(beam, steps, step, rigidity, shift, w)
            for row in range(len(w.current)):
                before, after = load(w.current, row), load(w.trial, row)
                store(w.current, row, if_positive(unsettled, after + (1.0 - share) * (before - after), before))
        unbalanced, front, first_node = _mark_yielded(beam, steps, step, front, w)
        if at_rest:
            unbalanced += (FORCE_TOLERANCE / SMOOTH_TOLERANCE) * both_faces.linearise(beam, shift, w)
        if round_ >= 0 and round_ != PLAIN_ROUNDS:
            # Only a whole step solves the system.
            unsettled *= if_positive(FORCE_TOLERANCE - unbalanced, if_positive(share - (1 - 1e-6), 0.0, 1.0), 1.0)
        if round_ >= PLAIN_ROUNDS:
            # A toe or a head that has moved a thousand kilometres is a mechanism, and too far off to resolve.
            head, toe = load(w.current, 0), load(w.current, len(w.current) - 2)
            unsettled = if_positive(1e12 - head * head - toe * toe, unsettled, 0.0)
        if not any_positive(unsettled):
            break
    # The springs behind never wholly yield, so there a mechanism shows only by how far it has moved.
    return (1.0 - unsettled) * (spread(1.0) if at_rest else _held(beam, steps, step, w))


@part
def _scatter(values: Lanes, target: Array, start: int, stage: int, column: int, w: Work) -> None:
    store(w.spare, 0, values)
    for lane in range(min(WIDTH, len(target) - start)):
        target[start + lane, stage, column] = w.spare[0, lane]


@part
def _record_shape(beam: Beam, steps: Steps, stage: int, start: int, balanced: Lanes, w: Work, out: Output) -> None:
    # With limits in play, a wall that has moved by its own depth has collapsed, whatever still holds it.
    reach = beam.depth[-1] if steps.nonlinear else np.inf
    columns = out.deflection.shape[2]
    stride = (columns - 1) // len(beam.lengths)
    for node in range(len(beam.lengths) + 1):
        store(w.trial, stride * node, 1000.0 * load(w.current, 2 * node))
    for e in range(len(beam.lengths) if stride == 2 else 0):
        bulge = (125 * beam.lengths[e]) * (load(w.current, 2 * e + 1) - load(w.current, 2 * e + 3))
        store(w.trial, 2 * e + 1, 0.5 * (load(w.trial, 2 * e) + load(w.trial, 2 * e + 2)) + bulge)
    store(w.spare, 0, balanced)
    for lane in range(WIDTH):
        sample = start + lane
        stands = w.spare[0, lane] > 0 and abs(w.current[0, lane]) + abs(w.current[-2, lane]) < reach
        if sample < len(out.failed_stage):
            for column in range(columns):
                out.deflection[sample, stage, column] = w.trial[column, lane]
            for node in range(len(beam.lengths) + 1 if len(out.slope) else 0):
                out.slope[sample, stage, node] = 1000 * w.current[2 * node + 1, lane]
            if not stands and out.failed_stage[sample] < 0:
                out.failed_stage[sample] = stage
        for row in range(0 if stands else len(w.current)):
            w.current[row, lane] = 0.0


@part
def _record_forces(
    beam: Beam, steps: Steps, step: int, start: int, cohesion: Array, scalars: Array, w: Work, out: Output
) -> None:
    """Also note where the wall stands at the supports that are still to be locked."""
    stage, support, load_factor = steps.stage[step], 0, load(scalars, LOAD_FACTOR)
    rotation = both_faces.mean_slope(beam, w) if len(steps.at_rest) and len(out.reaction) else spread(0.0)
    for e in range(len(beam.lengths)):
        for p in range(beam.first_point[e], beam.first_point[e + 1]):
            side, limit, acts = beam.side[p], steps.limit[step, p], steps.spring[step, p] != 0
            if side > 0 and len(out.reaction) == 0:
                continue
            deflection = at_point(beam.shape, p, w.current, e)
            elastic = _elastic(beam, steps, p, deflection, w) if acts else spread(0.0)
            force = _force(elastic, side * (elastic - limit), limit, side) if acts else elastic
            c = cohesion_at(beam, p, cohesion)
            pressure = steps.fixed_load[step, p] + active_pressure(steps.driving[step, p], steps.relief[step, p], c)
            pressure *= load_factor
            if len(steps.at_rest) and side > 0:
                tangent, intercept = both_faces.linearised(p, w)
                pressure -= intercept + tangent * deflection
                _scatter(both_faces.couple(beam, p, e, scalars, rotation, w), out.couple, start, stage, p, w)
            _scatter(pressure, out.load, start, stage, p, w)
            _scatter(force, out.reaction, start, stage, p, w)
            if side < 0:
                _scatter(force, out.support_force, start, stage, support, w)
                support += 1
                if not acts:
                    store(w.locked_at, p, deflection)


def _compiled(edition: int) -> Callable[..., Any]:
    def solve(beam: Beam, steps: Steps, samples: Samples, w: Work, out: Output) -> int:
        for block in range(len(samples.scalars)):
            scalars, start = samples.scalars[block], block * WIDTH
            rigidity = beam.rigidity * load(scalars, EI_FACTOR)
            for row in range(len(w.current)):
                store(w.current, row, spread(0.0))
            for p in range(len(beam.depth)):
                if beam.side[p] < 0 or len(steps.treatment):
                    store(w.locked_at, p, spread(0.0))
            for step in range(len(steps.stage)):
                coefficients = samples.coefficients[block, min(step, samples.coefficients.shape[1] - 1)]
                cohesion = samples.cohesion[block, min(step, samples.cohesion.shape[1] - 1)]
                _set_up(beam, steps, step, coefficients, cohesion, scalars, w)
                balanced = spread(1.0)
                if steps.nonlinear:
                    shift = both_faces.shifted(steps, step, scalars) if len(steps.at_rest) else spread(0.0)
                    balanced = _settle(beam, steps, step, rigidity, shift, w)
                else:
                    _eliminate(beam, steps, step, rigidity, len(beam.lengths), np.int64(-1), w)
                    _substitute(w.current, balanced, w)
                _record_shape(beam, steps, steps.stage[step], start, balanced, w, out)
                _record_forces(beam, steps, step, start, cohesion, scalars, w, out)
                if len(steps.treatment):
                    _lock_untreated(beam, steps, step, w)
        return edition

    return lanes.compiled(solve)


solve = _compiled(lanes.edition(both_faces, system, work))
