"""The posterior density: the prior times every instrument's likelihood."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.inference import selection
from calib.inference.priors import build_prior, family, is_error_scale
from calib.model.creep import creep_times
from calib.model.instruments import Instrument, instruments
from calib.model.instruments.inclinometer.covariance import Correlated
from calib.model.instruments.inclinometer.shown_wall import Showing
from calib.model.instruments.inclinometer.tube import Inclinometer
from calib.model.model_error import SURPRISE
from calib.model.schedule import Schedule, fitted_schedule, usual_schedule
from calib.model.springs import forecast_solver
from calib.readings.observations import Observations, stages_measured
from calib.wall.solver import Solution

Kind = TypeVar("Kind", bound=Instrument)


class Problem:
    """Coordinates are white under the prior, and cover the parameters that the measured stages depend on.

    `prior` is theirs. `full_prior` adds those of the wall that act only later.
    """

    def __init__(self, case: Case, observations: Observations) -> None:
        self.case, self.observations = case, observations
        self.fitted = stages_measured(case, observations)
        self.schedule = fitted_schedule(case, observations, self.fitted)
        times = creep_times(case, self.schedule)
        self.solver = forecast_solver(case, max(self.fitted, 1), times)
        self.has_model_error = case.fit.likelihood == "model-error"
        self._instruments = instruments(self.solver, observations)
        self._tube, every = self.instrument(Inclinometer), build_prior(forecast_solver(case, None, times))
        self.deflections, self.errors = self._tube.deflections, self._tube.errors
        self.full_prior = every.only([n for n in every.names if family(n) != SURPRISE or n in self.errors.surprises])
        acting = [*selection.effective(self.solver), *["creep"] * bool(observations.spells)]
        self.prior = self.full_prior.only([*acting, *filter(is_error_scale, every.names)])
        self.dimensions = len(self.prior.names)
        self._showing, typical = None, self.prior.at(np.zeros((1, self.dimensions)))
        if isinstance(self.errors, Correlated) and (
            observations.forces or observations.settlements or observations.others
        ):
            self._showing = Showing(self.solver, self.deflections, self.errors, observations.forces, typical)

    def instrument(self, kind: type[Kind]) -> Kind:
        return next(each for each in self._instruments if isinstance(each, kind))

    def creep_times(self, plan: Case, schedule: Schedule | None) -> Array:
        """Of any plan. Its fitted stages last as they did in the calibration."""
        return creep_times(plan, (schedule or usual_schedule(plan)).after(self.schedule, self.fitted))

    def solve(self, values: Mapping[str, Array]) -> Solution:
        return self.solver.solve_for(values)

    def shown(self, values: Mapping[str, Array], springs: Solution) -> Solution:
        """The wall that the other instruments read."""
        return self._showing(values, springs) if self._showing else springs

    def log_probability(self, coordinates: Array) -> Array:
        """For (samples, dimensions), up to a constant. A wall that does not stand has zero probability."""
        values = self.prior.at(coordinates)
        solution = self.solve(values)
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            wall = self.shown(values, solution)
            deviance = sum(
                each.deviance(values, solution if each is self._tube else wall) for each in self._instruments
            )
        return np.where(solution.stands, -0.5 * (deviance + (coordinates**2).sum(axis=1)), -np.inf)
