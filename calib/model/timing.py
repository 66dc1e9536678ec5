"""How a stage's movement is spread over its days: a wait, the dig, a rest, and a slow part all along."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from calib.arrays import Array, Indices
from calib.assumptions import assumed

PHASES = assumed((1.0, 1.5, 1.5), "", "Dirichlet weights of a stage's wait, dig and rest")
SLOW = assumed((1.0, 3.0), "", "Beta weights of the share of a stage's movement that comes slowly, all along")
LATE_SHARE = assumed(0.15, "", "Share of stages that overrun their planned date")
LATENESS = assumed(0.4, "of its days", "Mean overrun of such a stage")
UNDATED_SPREAD = assumed(0.6, "ln", "Spread of the days of a stage that has no date")
DIGS_ON = assumed(0.7, "", "Chance that a dig in progress at the log's last entry goes on without a wait")
FASTEST_M_PER_DAY = assumed(1.0, "m/day", "Fastest digging")
SETTLING_DAYS = assumed(30.0, "days", "Time over which the movement in a pause slows")


@dataclass(frozen=True, eq=False)
class Work:
    """What is known of a stage's course. Days count from its start, and `logged` are shares of the depth to dig."""

    days: float
    dated: bool
    dug_m: float
    is_pause: bool
    log_days: tuple[float, ...] = (0.0,)
    logged: tuple[float, ...] = (0.0,)


@dataclass(frozen=True, eq=False)
class Timing:
    """Draws of a stage's course. Each field is (draws, 1), so that days may be (days,) or (draws, days)."""

    work: Work
    digs_from: Array
    digs_until: Array
    days: Array
    slow: Array

    @classmethod
    def drawn(cls, work: Work, gone: float, count: int, generator: np.random.Generator) -> Self:
        """For a stage that is known to be unfinished after `gone` days."""
        overrun = generator.exponential(LATENESS, (count, 1))
        if work.dated:
            days = work.days * (1 + overrun * (generator.random((count, 1)) < LATE_SHARE * (not work.is_pause)))
        else:
            days = work.days * np.exp(UNDATED_SPREAD * generator.standard_normal((count, 1)))
        days = np.where(days > gone, days, gone * (1 + overrun) + 0.5)
        wait, dig, _ = np.hsplit(generator.dirichlet(PHASES, count), 3)
        if len(work.logged) > 1 and work.logged[-1] > work.logged[-2]:
            wait = wait * (generator.random((count, 1)) > DIGS_ON)
        left = np.maximum(days - work.log_days[-1], 1e-3)
        digging = np.minimum(np.maximum(dig * left, work.dug_m * (1 - work.logged[-1]) / FASTEST_M_PER_DAY), left)
        begins = work.log_days[-1] + np.minimum(wait * left, left - digging)
        slow = np.ones((count, 1)) if work.is_pause else generator.beta(*SLOW, (count, 1))
        return cls(work, begins, begins + digging, days, slow)

    def chosen(self, draws: Indices) -> Self:
        return replace(self, **{key: value[draws] for key, value in vars(self).items() if key != "work"})

    def dug(self, days: Array) -> Array:
        """The share of the stage's work that is done, (draws, days)."""
        logged = np.interp(days, self.work.log_days, self.work.logged)
        ramp = np.clip((days - self.digs_from) / (self.digs_until - self.digs_from), 0.0, 1.0)
        return logged + (1 - self.work.logged[-1]) * ramp

    def moved(self, days: Array) -> Array:
        """The share of the stage's movement that has happened, (draws, days)."""
        within = np.clip(days, 0.0, self.days)
        if self.work.is_pause:
            return np.log1p(within / SETTLING_DAYS) / np.log1p(self.days / SETTLING_DAYS)
        return (1 - self.slow) * self.dug(days) + self.slow * within / self.days
