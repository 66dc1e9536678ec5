"""The spring model that calibrations and forecasts use."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.wall.model import Solver

COARSENING = assumed(5.0, "plotting intervals", "An element's length. Readings are then within about 0.1 %", NUMERICAL)


def forecast_wall(case: Case) -> Case:
    """The case with springs on both faces, unless it names its own earth pressure."""
    if case.model.names_earth_pressure:
        return case
    return case.model_copy(update={"model": case.model.model_copy(update={"earth_pressure": "at-rest"})})


def forecast_solver(case: Case, stages: int | None = None) -> Solver:
    return Solver(forecast_wall(case), stages, COARSENING)


def parameter_table(solver: Solver, values: Mapping[str, Array]) -> Array:
    """`Solver.table` without its checks, for values that come from a prior."""
    table = np.empty((len(solver.design), max(map(len, values.values()), default=1)))
    for row, (name, design) in enumerate(solver.design.items()):
        table[row] = values.get(name, design)
    return table
