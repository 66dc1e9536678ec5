"""A scenario laid out in time, from the last dated end of a stage onward."""

import datetime
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.schedule import Schedule
from calib.model.springs import forecast_solver
from calib.model.timing import Work
from calib.prediction.revised_plan import dug_to
from calib.prediction.scenario import Scenario
from calib.quantiles import evenly
from calib.readings.stages.progress import log_until
from calib.wall.ground_state import equivalent_floors

_ON_THE_WAY = np.array([0.0, 0.1, 0.4, 0.7, 1.0])  # the shares of a dig at which the wall is solved
_SOLVED_DRAWS = 64


class Programme:
    """`current` is the stage under way or about to begin. Its `case` has the pause that follows the `planned` stages.

    The current stage is followed from the day `start`, by which `done` stages had ended. Any that have ended since, on
    unknown days, count as part of it.
    """

    def __init__(self, scenario: Scenario, schedule: Schedule, as_of: datetime.date) -> None:
        observations, finished = scenario.observations, len(scenario.observations.ends)
        self.scenario, self.schedule, self.as_of, self.stands = scenario, schedule, as_of, scenario.stands
        self.case, self.planned = scenario.solver.case, len(scenario.case.stages)
        self.tube = observations.series.tube if observations.series else observations.tube
        self.current = min(finished, self.planned)
        # A revision may put new stages before the one under way, but cannot put them into the future.
        if observations.under_way in scenario.case.stage_names:
            self.current = max(self.current, self.case.stage_index(observations.under_way or ""))
        measured = min(max(scenario.fitted, scenario.before_zero), self.current)
        self.done = max(
            (j for j in range(measured, min(finished, self.current) + 1) if schedule.dated[j]), default=measured
        )
        self.start = float(schedule.edges[self.done])

    @classmethod
    def of(cls, scenario: Scenario) -> "Programme | None":
        """None without dates, and before the tube's zero."""
        schedule, as_of = scenario.schedule, scenario.observations.as_of
        zeroed = scenario.before_zero <= len(scenario.observations.ends)
        return cls(scenario, schedule, as_of) if schedule and as_of and zeroed else None

    def wall(self, stage: int, with_error: bool = True) -> Array:
        """What the tube would read at a stage's end, less its own error."""
        return self.scenario.wall(stage, self.tube.depth_m, self.tube, with_error)

    def work(self, stage: int, until: float | None = None) -> Work:
        """The current stage's takes in the log up to the day `until`."""
        begins = self.done if stage == self.current else stage
        floors, edges, dated = [0.0, *equivalent_floors(self.case)], self.schedule.edges, self.schedule.dated
        top, dug, stages = floors[begins], max(floors[stage + 1] - floors[begins], 0.0), range(begins, stage + 1)
        logged = dug and until is not None and not any(map(self.case.has_berm_work, stages))
        log = log_until(self.scenario.draws.posterior.case, self.as_of) if logged else []
        log = [entry for entry in log if self.start < entry.date.toordinal() <= (until or 0)]
        return Work(
            days=max(float(edges[stage + 1] - edges[begins]), 0.5),
            dated=bool(dated[stage + 1] and (dated[begins] or stage > self.current)),
            dug_m=dug,
            is_pause=all(map(self.case.rests, stages)),
            log_days=(0.0, *(entry.date.toordinal() - self.start for entry in log)),
            logged=(0.0, *(float(np.clip((entry.dig - top) / dug, 0.0, 1.0)) for entry in log)),
        )

    @cached_property
    def off_line(self) -> Array:
        """(shares of the dig, depths): how far the wall is off the straight line between the stage's ends, mm.

        A preload pushes the wall back before the dig, and the bulge goes down with the floor.
        """
        floors, shares = [0.0, *self.case.dig_depths], _ON_THE_WAY
        top, bottom = floors[self.current], floors[self.current + 1]
        off_line = np.zeros((len(shares), len(self.tube.depth_m)))
        if bottom == top or floors[self.done] != top or self.case.has_berm_work(self.current):
            return off_line
        walls = np.array([self._dug_to(top + share * (bottom - top)) for share in shares[1:]])
        walls = walls[:, np.isfinite(walls).all(axis=(0, 2))]
        if walls.size:
            off_line[1:] = np.median(walls - shares[1:, None, None] * walls[-1], axis=1)
        return off_line

    def _dug_to(self, floor: float) -> Array:
        """The springs' movement in the current stage, of a few draws. NaN where the wall falls."""
        case = dug_to(self.case, self.current, floor)
        solver = forecast_solver(case, self.current + 1, self.scenario.solver.creep_times)
        solution = solver.solve_for(evenly(self.scenario.draws.values, _SOLVED_DRAWS))
        growth = Operator.between(case, self.done - 1, self.current, self.tube.depth_m, self.tube)
        return np.where(solution.stands[:, None], growth.on(solver)(solution), np.nan)


def on_the_way(dug: Array) -> Array:
    """The weights of `Programme.off_line` at these shares of the dig, in a new last axis."""
    return np.stack([np.interp(dug, _ON_THE_WAY, row) for row in np.eye(len(_ON_THE_WAY))], axis=-1)
