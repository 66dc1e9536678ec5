"""The closest that the spring model comes to the readings with no model error to help it.

Model error can follow almost any shape, so the posterior alone would hide a wrong section.
"""

from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.calibration.problem import Problem
from calib.sampling.modes import find_mode

# A profile is worth about this many independent readings when it is weighed against the priors.
READINGS_PER_PROFILE = 8
NOISE_MM = 0.3


class Closest(NamedTuple):
    values: dict[str, float]
    shifts: dict[str, float]  # from the priors' medians, in their standard deviations
    residuals: Array


def closest_springs(problem: Problem, start: dict[str, Array]) -> Closest:
    """`start` holds one sample for which the wall stands."""
    count = sum(min(len(block.measured), READINGS_PER_PROFILE) for block in problem.evidence.blocks)

    def at(coordinates: Array) -> tuple[dict[str, Array], Array, Mask]:
        values = problem.prior.values(problem.scores(np.clip(coordinates, -20, 20)))
        solution = problem.solve(values)
        return values, problem.evidence.residuals(solution)[0], solution.stands

    def density(coordinates: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            _, residuals, stands = at(coordinates)
            misfit = count * np.log(np.mean(residuals**2, axis=1) + NOISE_MM**2)
        return np.where(stands, -0.5 * (misfit + (coordinates**2).sum(axis=1)), -np.inf)

    best = find_mode(density, problem.coordinates(start)[0]).centre[None]
    values, residuals, _ = at(best)
    shifts = dict(zip(problem.prior.names, problem.scores(best)[0].tolist(), strict=True))
    return Closest({name: float(value[0]) for name, value in values.items()}, shifts, residuals[0])
