"""Clay goes on moving under a still floor, so a stage that takes longer than the usual pace moves the wall further.

Each stage's movement grows with the logarithm of its age. The fitted springs already hold the creep of the usual pace,
so only the difference from that pace is added.
"""

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.model.schedule import Schedule

RATE = assumed(0.06, "", "Share by which a movement in clay grows for each e-fold of its age: 3 % in a month's pause")
RATE_SPREAD = assumed(0.8, "ln", "Spread of that share. One time in twenty, a month's pause adds over 10 %")
ONSET_DAYS = assumed(7.0, "days", "Age from which creep slows")


def clay_share(case: Case) -> float:
    """Of the ground down to the toe."""
    depths = np.diff(np.minimum([*case.layer_tops, np.inf], case.wall.toe))
    return float(np.average([layer.is_cohesive and not layer.looks_granular for layer in case.layers], weights=depths))


def creep(case: Case, schedule: Schedule, stages: range, scores: Array) -> Array:
    """(draws, `stages`, all stages so far): the share by which each stage's movement has grown by the end of another.

    `stages` are those after the fitted ones, and `scores` are standard normal, one for each draw.
    """
    starts, days = schedule.edges[: stages.stop], schedule.days[: stages.stop]

    def aged(lasting: Array) -> Array:
        """The logarithm of each movement's age, if the row's stage lasts so long."""
        ages = np.tril((starts + lasting)[:, None] - (starts + days / 2), -1) + np.diag(lasting / 2)
        return np.log1p(ages / ONSET_DAYS)

    beyond_usual = np.cumsum((aged(days) - aged(schedule.usual[: stages.stop]))[stages.start :], axis=0)
    return np.multiply.outer(RATE * clay_share(case) * np.exp(RATE_SPREAD * scores), beyond_usual)
