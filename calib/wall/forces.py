"""Shear, moment and passive utilisation, by statics from the forces that the solver balanced."""

import numpy as np

from calib.arrays import Array
from calib.wall import mesh
from calib.wall.loading import Levels, discontinuities
from calib.wall.model import Solution, Solver


def stations(solver: Solver) -> Array:
    """Depths to report: the nodes, enough between them to catch the largest moment, and where the shear kinks.

    It kinks wherever a pressure or a spring jumps. At a support it jumps, so there is another station 1 mm above.
    """
    case = solver.case
    supports = np.array([support.depth for support in case.supports])
    depths = mesh.subdivide(solver.nodes, min(case.wall.length / 120, 0.2, max(solver.interval / 2, 0.05)))
    kinks = np.concatenate([supports, supports - 0.001, discontinuities(case, Levels.of(case))])
    return np.unique(np.round(mesh.split(depths, kinks), 6))


def shear_and_moment(solver: Solver, solution: Solution, depths: Array) -> tuple[Array, Array]:
    """(samples, stages, depths), kN/m and kN·m/m. A moment is positive with the pit's face in tension.

    Shear is dM/dz; at a support it is the value just below.
    """
    beam, edges = solver.staging.beam, solver.staging.edges
    held = solution.reaction - solution.load
    segment = np.clip(np.searchsorted(edges, depths + 1e-6, side="right") - 1, 0, len(edges) - 2)
    soil = np.flatnonzero(beam.side > 0).reshape(-1, 3)
    # Supports lie on edges, so the points before a segment's first are wholly above it.
    above = soil[segment, 0]

    def sum_above(values: Array) -> Array:
        return np.concatenate([np.zeros((*values.shape[:-1], 1)), np.cumsum(values, axis=-1)], axis=-1)[..., above]

    shear = sum_above(held)
    moment = shear * depths - sum_above(held * beam.depth + solution.couple)
    pressures, shares, levers = mesh.partial_loads(edges[segment], edges[segment + 1], depths)
    for point in range(3):
        force, couple = (values[..., soil[segment, point]] for values in (held, solution.couple))
        shear += force * shares[:, point] - couple * pressures[:, point]
        moment += force * levers[:, point] - couple * shares[:, point]
    return shear, moment


def passive_utilisation(solver: Solver, solution: Solution) -> Array:
    """(samples, stages): the resultant of p0 + k·y inside the pit over that of pp."""
    staging = solver.staging
    mobilised = solution.reaction[..., staging.beam.side > 0].sum(axis=-1)
    return (staging.initial_resultant + mobilised) / staging.passive_resultant
