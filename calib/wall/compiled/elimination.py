"""Assembles and solves the wall's block tridiagonal system, for the springs as they are linearised.

The elimination runs from the toe upward: the deep soil seldom yields, and its part is then done once a step.
"""

import numpy as np

from calib.arrays import Array
from calib.wall.compiled import both_faces
from calib.wall.compiled.lanes import Lanes, if_positive, load, spread, store, store_rows, weighted
from calib.wall.compiled.system import Beam, Steps
from calib.wall.compiled.work import TERMS, Work, inlined, part

_FORCES = 10  # the first of the terms that are forces


@inlined
def _add_terms(beam: Beam, e: int, forces: bool, at_rest: bool, w: Work) -> None:
    """Sum an element's stiffness terms, or its forces, into `w.sums`. Held in registers, they would be spilled."""
    front, first, last = (w.intercept, _FORCES, TERMS) if forces else (w.tangent, 0, _FORCES)
    so_far = TERMS
    for group in range(beam.first_group[e], beam.first_group[e + 1]):
        p, q, r = beam.members[group, 0], beam.members[group, 1], beam.members[group, 2]
        a, b, c = load(front, p), load(front, q), load(front, r)
        if at_rest:
            a, b = a + both_faces.linearised(p, w)[int(forces)], b + both_faces.linearised(q, w)[int(forces)]
            c += both_faces.linearised(r, w)[int(forces)]
        for term in range(first, last):
            added = weighted(beam.terms, 3 * (TERMS * group + term), (a, b, c))
            store(w.sums, term, load(w.sums, so_far + term) + added)
        so_far = 0


@part
def eliminate(beam: Beam, steps: Steps, step: int, rigidity: Lanes, first_node: int, front: int, w: Work) -> None:
    """From `first_node` up. No point past `front` has yielded."""
    zero, row = spread(0.0), 5 * first_node
    at_rest = len(steps.at_rest) > 0
    soil_has_offsets = at_rest or len(steps.treatment) > 0
    c00, c01, c11, g0, g1 = zero, zero, zero, load(w.load, 2 * first_node), load(w.load, 2 * first_node + 1)
    if first_node < len(beam.lengths):
        c00, c01, c11 = load(w.below, row), load(w.below, row + 1), load(w.below, row + 2)
        g0, g1 = load(w.below, row + 3), load(w.below, row + 4)
    for e in range(first_node - 1, -1, -1):
        first, last = beam.first_point[e], beam.first_point[e + 1]
        sprung = at_rest or beam.supported[e] or beam.depth[last - 1] > steps.floor[step]
        pushed = sprung and (soil_has_offsets or beam.supported[e] or first <= front)
        if sprung:
            _add_terms(beam, e, np.bool_(False), at_rest, w)
        if pushed:
            _add_terms(beam, e, np.bool_(True), at_rest, w)
        k, f = 0 if sprung else TERMS, _FORCES if pushed else TERMS
        inverse = 1 / beam.lengths[e]
        shear, turn, upper = rigidity * (12 * inverse**3), rigidity * (6 * inverse**2), rigidity * (4 * inverse)
        across, lower, sway = 0.5 * upper, upper, turn
        if at_rest:
            k00, k01, k11, k13, k33, k03 = both_faces.arch_stiffness(e, w)
            shear, turn, upper = shear + k00, turn + k01, upper + k11
            across, lower, sway = across + k13, lower + k33, sway + k03
        a00, a01, a11 = load(w.sums, k) + shear, load(w.sums, k + 1) + turn, load(w.sums, k + 2) + upper
        b00, b01 = load(w.sums, k + 3) - shear, load(w.sums, k + 4) + sway
        b10, b11 = load(w.sums, k + 5) - turn, load(w.sums, k + 6) + across
        c00, c01 = c00 + (load(w.sums, k + 7) + shear), c01 + (load(w.sums, k + 8) - sway)
        c11 += load(w.sums, k + 9) + lower
        f0, f1 = load(w.load, 2 * e) - load(w.sums, f), load(w.load, 2 * e + 1) - load(w.sums, f + 1)
        g0, g1 = g0 - load(w.sums, f + 2), g1 - load(w.sums, f + 3)

        scale = 1.0 / (c00 * c11 - c01 * c01)
        c00, c01, c11 = c00 * scale, c01 * scale, c11 * scale
        x00, x01, x10, x11 = c11 * b00 - c01 * b01, c11 * b10 - c01 * b11, c00 * b01 - c01 * b00, c00 * b11 - c01 * b10
        y0, y1 = c11 * g0 - c01 * g1, c00 * g1 - c01 * g0
        store_rows(w.factors, 6 * e, (y0, x00, x01, y1, x10, x11))
        if at_rest:
            store_rows(w.inverses, 3 * e, (c00, c01, c11))
        c00, c01, c11 = a00 - b00 * x00 - b01 * x10, a01 - b00 * x01 - b01 * x11, a11 - b10 * x01 - b11 * x11
        g0, g1 = f0 - b00 * y0 - b01 * y1, f1 - b10 * y0 - b11 * y1
        if e == 0 or (steps.yields and not at_rest):
            store_rows(w.below, 5 * e, (c00, c01, c11, g0, g1))
    if at_rest:
        both_faces.free_rotation(beam, w)


@part
def substitute(target: Array, wanted: Lanes, w: Work) -> None:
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
