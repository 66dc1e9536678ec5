"""The spring model that calibrations and forecasts use."""

from calib.arrays import Array
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.model.creep import creep_times
from calib.model.schedule import usual_schedule
from calib.wall.solver import Solver

COARSENING = assumed(5.0, "plotting intervals", "An element's length. Readings are then within about 0.1 %", NUMERICAL)


def forecast_wall(case: Case) -> Case:
    """The case with springs on both faces that remember, unless it names another earth pressure or no memory."""
    if case.model.names_earth_pressure and not case.model.at_rest:
        return case
    remembers = case.model.memory or "memory" not in case.model.model_fields_set
    model = case.model.model_copy(update={"earth_pressure": "at-rest", "memory": remembers})
    return case.model_copy(update={"model": model})


def forecast_solver(case: Case, stages: int | None = None, times: Array | None = None) -> Solver:
    """`times` are the stages' `creep_times`. By default the works go at the usual pace."""
    times = creep_times(case, usual_schedule(case)) if times is None else times
    return Solver(forecast_wall(case), stages, COARSENING, creep_times=times)
