"""A plan as a chain of legs in time, from the last dated end of a stage onward."""

import datetime
from collections.abc import Callable
from functools import cached_property

import numpy as np

from calib.arrays import Array, Mask
from calib.assessment.outlook.alarms import limits_as_planned
from calib.case import Case
from calib.case.section import Stage
from calib.inference.problem import forecast_solver, parameter_table
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.schedule import Schedule, schedule_of
from calib.model.timing import Work
from calib.prediction.draws import Draws, Scenario
from calib.readings.observations import Tube
from calib.readings.stages.progress import log_until

PAUSE_DAYS = 30  # past the plan's end and past today, so that the days ahead never run out
# The shares of a dig at which the wall is solved on the way.
ON_THE_WAY = (0.0, 0.1, 0.4, 0.7, 1.0)
_SOLVED_DRAWS = 64


class Programme:
    """`first` is the stage under way or about to begin. A pause follows the plan's last stage."""

    def __init__(self, predictor: Draws, case: Case, schedule: Schedule, as_of: datetime.date) -> None:
        observations = predictor.posterior.observations
        self.predictor, self.as_of, self.planned = predictor, as_of, len(case.stages)
        until = datetime.date.fromordinal(int(max(schedule.edges[-1], as_of.toordinal())) + PAUSE_DAYS)
        pause = Stage(name="|".join(case.stage_names) + "|", date=until)
        self.case = case.model_copy(update={"stages": (*case.stages, pause)})
        self.scenario = Scenario(predictor, self.case)
        self.schedule = Schedule(
            np.append(schedule.edges, until.toordinal()), np.append(schedule.dated, True), np.append(schedule.usual, 0)
        )
        self.tube = observations.series.tube if observations.series else observations.tube
        self.first = min(len(observations.ends), self.planned)
        # A revision may put new stages before the one under way, but cannot put them into the future.
        if observations.under_way in case.stage_names:
            self.first = max(self.first, case.stage_index(observations.under_way or ""))
        # Stages that ended on unknown days are part of the first leg.
        measured = min(max(predictor.fitted, self.scenario.before_zero), self.first)
        self.done = max(
            (j for j in range(measured, min(len(observations.ends), self.first) + 1) if schedule.dated[j]),
            default=measured,
        )
        self.start = float(self.schedule.edges[self.done])

    @classmethod
    def of(cls, predictor: Draws, revised: Case | None = None) -> "Programme | None":
        """None without dates, and before the tube's zero."""
        posterior = predictor.posterior
        case, observations = revised or posterior.case, posterior.observations
        schedule, baseline = schedule_of(case, posterior, predictor.fitted), observations.tube.baseline
        if schedule is None or observations.as_of is None:
            return None
        if baseline is not None and case.stage_index(baseline) >= len(observations.ends):
            return None
        return cls(predictor, case, schedule, observations.as_of)

    def wall(self, stage: int) -> Array:
        """What the tube would read at a stage's end, less its own error. Nil where the wall falls."""
        return self._read(self.scenario.wall, stage)

    def springs(self, stage: int) -> Array:
        """The same without model error."""
        return self._read(self.scenario.spring_model, stage)

    def _read(self, of: Callable[[int, Array, Tube], Array], stage: int) -> Array:
        if stage < 0:
            return np.zeros((self.predictor.count, len(self.tube.depth_m)))
        return np.where(self.stands(stage)[:, None], of(stage, self.tube.depth_m, self.tube), 0.0)

    def stands(self, stage: int) -> Mask:
        return self.scenario.stands(stage)

    def work(self, stage: int, until: float | None = None) -> Work:
        """The first leg's takes in the log up to the day `until`."""
        begins = self.done if stage == self.first else stage
        floors, edges, dated = [0.0, *self.case.dig_depths], self.schedule.edges, self.schedule.dated
        top, dug = floors[begins], floors[stage + 1] - floors[begins]
        changes = any(
            s.model_dump(exclude={"name", "date", "finished", "dig"}, exclude_defaults=True)
            for s in self.case.stages[begins : stage + 1]
        )
        log = log_until(self.predictor.posterior.case, self.as_of) if dug and until is not None else []
        log = [entry for entry in log if self.start < entry.date.toordinal() <= (until or 0)]
        return Work(
            days=max(float(edges[stage + 1] - edges[begins]), 0.5),
            dated=bool(dated[stage + 1] and (dated[begins] or stage > self.first)),
            dug_m=dug,
            is_pause=not (dug or changes),
            log_days=(0.0, *(entry.date.toordinal() - self.start for entry in log)),
            logged=(0.0, *(float(np.clip((entry.dig - top) / dug, 0.0, 1.0)) for entry in log)),
        )

    @cached_property
    def detours(self) -> Array:
        """(ON_THE_WAY, depths): how far the wall is off the straight line between the first leg's ends, mm.

        A preload pushes the wall back before the dig, and the bulge goes down with the floor.
        """
        floors, shares = [0.0, *self.case.dig_depths], np.array(ON_THE_WAY)
        top, bottom = floors[self.first], floors[self.first + 1]
        detours = np.zeros((len(shares), len(self.tube.depth_m)))
        if bottom == top or floors[self.done] != top:
            return detours
        walls = np.array([self._dug_to(top + share * (bottom - top)) for share in shares[1:]])
        walls = walls[:, np.isfinite(walls).all(axis=(0, 2))]
        if walls.size:
            detours[1:] = np.median(walls - shares[1:, None, None] * walls[-1], axis=1)
        return detours

    def _dug_to(self, floor: float) -> Array:
        """The springs' movement in the first leg, of a few draws. NaN where the wall falls."""
        case = dug_to(self.case, self.first, floor)
        solver, step = forecast_solver(case, self.first + 1), max(self.predictor.count // _SOLVED_DRAWS, 1)
        solution = solver.solve(parameter_table(solver, {n: v[::step] for n, v in self.predictor.values.items()}))

        def read(stage: int) -> Array:
            return Operator.of(case, stage, self.tube.depth_m, self.tube).on(solver)(solution)

        with np.errstate(invalid="ignore", over="ignore"):
            movement = read(self.first) - (read(self.done - 1) if self.done else 0.0)
        return np.where(solution.stands[:, None], movement, np.nan)


def dug_to(case: Case, stage: int, floor: float) -> Case:
    """The plan with that stage's floor changed, and no digging after it."""
    stages = (*case.stages[:stage], case.stages[stage].model_copy(update={"dig": floor}))
    stages += tuple(later.model_copy(update={"dig": None}) for later in case.stages[stage + 1 :])
    return case.model_copy(update={"stages": stages, "limits": limits_as_planned(case)})


def on_the_way(dug: Array) -> Array:
    """The weights of `Programme.detours` at these shares of the dig, in a new last axis."""
    return np.stack([np.interp(dug, ON_THE_WAY, row) for row in np.eye(len(ON_THE_WAY))], axis=-1)
