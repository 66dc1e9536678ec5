"""Clay goes on moving under a still floor, so a stage that takes longer than the usual pace moves the wall further.

Each stage's movement grows with the logarithm of its age. The fitted springs already hold the creep of the usual pace,
so only the difference from it is added.
"""

from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.model.schedule import Schedule
from calib.wall.model import Solution

# Assumed, not fitted: the share by which a movement grows for each e-fold of its age, and that share's spread in ln.
# A month's pause then adds 3 % to a wall in clay, and one time in twenty over 10 %.
RATE, RATE_SPREAD = 0.06, 0.8
ONSET_DAYS = 7.0


def clay_share(case: Case) -> float:
    """Of the ground down to the toe."""
    depths = np.diff(np.minimum([*case.layer_tops, np.inf], case.wall.toe))
    return float(np.average([layer.is_cohesive and not layer.looks_granular for layer in case.layers], weights=depths))


def with_creep(case: Case, schedule: Schedule, fitted: int, solution: Solution, scores: Array) -> Solution:
    """`scores` are standard normal, one for each sample. What a late support has let happen stays."""
    stages = solution.deflection.shape[1]
    starts, days = schedule.edges[:stages], schedule.days[:stages]

    def aged(lasting: Array) -> Array:
        """(stage, earlier or same stage): how far the second's movement has crept if the first lasts so long."""
        ages = np.tril((starts + lasting)[:, None] - (starts + days / 2), -1) + np.diag(lasting / 2)
        return np.log1p(ages / ONSET_DAYS)

    growth = aged(days) - aged(schedule.usual[:stages])
    growth[:fitted] = 0.0
    growth, rate = np.cumsum(growth, axis=0), RATE * clay_share(case) * np.exp(RATE_SPREAD * scores)[:, None, None]

    def changed(totals: Array) -> Array:
        # A stage in which the wall falls must not spoil those before it.
        crept = -np.diff(growth, axis=1, append=0.0) @ np.where(np.isfinite(totals), totals, 0.0)
        crept *= rate
        return np.add(crept, totals, out=crept)

    if not growth.any():
        return solution
    with np.errstate(invalid="ignore", over="ignore"):
        return replace(solution, deflection=changed(solution.deflection), slope=changed(solution.slope))
