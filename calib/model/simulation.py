"""One plan, solved for many draws. Each draw's deflection, moments and support forces are those of one wall.

The doubt in a longer span scales what a stage has added to the wall: its loads and reactions with its movement. A sum
of states in equilibrium is in equilibrium too. Model error is then added, with the moments and forces that go with it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.case import Case
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.model_error import ErrorDraws
from calib.model.springs import forecast_solver
from calib.model.untried import span_error
from calib.readings.observations import Profile, Tube
from calib.wall import forces
from calib.wall.solver import Solution

_NUMBERS_AT_ONCE = 500_000  # in an array of the forces at every point, which for all draws would fill the memory
_FIELDS = [field.name for field in fields(Solution) if field.name != "failed_stage"]


class Unknowns(NamedTuple):
    """All that is uncertain about a wall, with a row for each draw. The score is standard normal."""

    parameters: Mapping[str, Array]
    error_weights: Sequence[Array]  # (draws, terms) for each stage; none without model error
    span_score: Array


class Simulation:
    """The first `stages` of a case, of which `fitted` were calibrated on, at their creep `times`."""

    def __init__(
        self, case: Case, unknowns: Unknowns, fitted: int, times: Array | None = None, stages: int | None = None
    ) -> None:
        self.solver, self.fitted = forecast_solver(case, stages, times), fitted
        self.depths = np.linspace(case.wall.top, case.wall.toe, 101)
        self._table = self.solver.unchecked_table(unknowns.parameters)
        self._error = ErrorDraws(case, unknowns.error_weights, dict(zip(self.solver.design, self._table, strict=True)))
        later = range(fitted, self.solver.stages)
        growth = span_error(case, later, unknowns.span_score)
        # Shares of each stage's increment become weights on the stages' totals.
        self._history = -np.diff(np.tri(later.stop)[fitted:] * (1 + growth), axis=-1, append=0.0)
        self.solution = self._grown(self.solver.solve(self._table))

    def _grown(self, solution: Solution, draws: slice = slice(None)) -> Solution:
        for totals in (getattr(solution, name) for name in _FIELDS):
            if totals.size:
                # A stage in which the wall falls must not spoil those before it.
                np.nan_to_num(totals, copy=False, posinf=0.0, neginf=0.0)
                totals[:, self.fitted :] = self._history[draws] @ totals
        return solution

    def stands(self, stage: int) -> Mask:
        return self.solution.stands_in(stage)

    def wall(self, stage: int, depths: Array, datum: Profile | Tube | None = None, with_error: bool = True) -> Array:
        """The deflection, (draws, depths) in mm. It is nil before the first stage, and where the wall has fallen."""
        if stage < 0:
            return np.zeros((self._table.shape[1], len(depths)))
        operator = Operator.of(self.solver.case, stage, depths, datum)
        read = operator.on(self.solver)(self.solution)
        read += self._error.at(operator) if with_error else 0.0
        read[~self.stands(stage)] = 0.0
        return read

    def forces(self, stage: int) -> Array:
        """(draws, all the case's supports), kN/m."""
        found = self.solution.support_force[:, stage] + self._error.forces(stage)
        return np.maximum(found, self.solver.staging.least_force[stage])

    @cached_property
    def stations(self) -> Array:
        """The depths of the moments."""
        return forces.stations(self.solver)

    def bending(self, stages: range) -> tuple[Array, Array]:
        """Moments in kN·m/m, (stages, draws, stations), and the share of the passive resistance used, (stages, draws).

        They cost a second solve, so ask for all the stages that are wanted at once.
        """
        solver, count, wanted = self.solver, self._table.shape[1], slice(stages.start, stages.stop)
        moments = np.empty((len(stages), count, len(self.stations)), np.float32)
        utilisation = np.empty((len(stages), count))
        size = max(_NUMBERS_AT_ONCE // solver.staging.steps.spring.size // 8, 2) * 8
        for draws in (slice(start, start + size) for start in range(0, count, size)):
            solution = self._grown(solver.solve(self._table[:, draws], "forces"), draws)
            utilisation[:, draws] = forces.passive_utilisation(solver, solution)[:, wanted].T
            solution = replace(solution, **{name: getattr(solution, name)[:, wanted] for name in _FIELDS})
            moments[:, draws] = forces.shear_and_moment(solver, solution, self.stations)[1].swapaxes(0, 1)
        for own, stage in zip(moments, stages, strict=True):
            own += self._error.moments(stage, self.stations)
        return moments, utilisation  # type: ignore[return-value]
