"""Shear, moment and passive utilisation, by statics from the forces that the solver balanced."""

import numpy as np

from calib.arrays import Array
from calib.wall import mesh
from calib.wall.model import Solution, Solver


def stations(solver: Solver) -> Array:
    """Depths to report: the nodes and floors, and each support with a point 1 mm above it, as shear jumps there."""
    supports = np.array([support.depth for support in solver.case.supports])
    depths = mesh.split(solver.nodes, np.concatenate([supports, supports - 0.001, solver.case.dig_depths]))
    return np.unique(np.round(depths, 6))


def shear_and_moment(solver: Solver, solution: Solution, depths: Array) -> tuple[Array, Array]:
    """(samples, stages, depths), kN/m and kN·m/m. A moment is positive with the pit's face in tension.

    Shear is dM/dz; at a support it is the value just below.
    """
    at = solver.staging.beam.depth
    held = solution.reaction - solution.load
    above = np.searchsorted(at, depths + 1e-6, side="right")

    def sum_above(values: Array) -> Array:
        return np.where(above > 0, np.cumsum(values, axis=-1)[..., above - 1], 0.0)

    shear = sum_above(held)
    return shear, shear * depths - sum_above(held * at)


def passive_utilisation(solver: Solver, solution: Solution) -> Array:
    """(samples, stages): the resultant of p0 + k·y inside the pit over that of pp."""
    staging = solver.staging
    mobilised = solution.reaction[..., staging.beam.side > 0].sum(axis=-1)
    return (staging.initial_resultant + mobilised) / staging.passive_resultant
