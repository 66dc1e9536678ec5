"""The wall that the quoted values give, to set beside the readings."""

from dataclasses import replace

from calib.back_calculation.results import Springs
from calib.back_calculation.walls import wall_of
from calib.calibration.likelihood.gauge import Gauge, Reader
from calib.calibration.posterior import Posterior
from calib.calibration.problem import COARSENING
from calib.forecasting.results import Outlook
from calib.readings.observations import whole_tube
from calib.wall.model import Solver


def with_back_calculated(outlook: Outlook, posterior: Posterior, springs: Springs | None) -> Outlook:
    """In the fitted stages alone, since those values are no forecast."""
    if springs is None:
        return outlook
    case, stages = posterior.case, list(outlook.stages)
    solver = Solver(wall_of(case, springs), sum(stage.fitted for stage in stages), COARSENING)
    solution = solver.solve(solver.table({name: found.value for name, found in springs.parameters.items()}))
    for number, stage in enumerate(stages[: solver.stages]):
        gauge = Gauge.of(case, number, stage.depth_m, whole_tube(posterior.observations, stage.name))
        stages[number] = replace(stage, back_calculated_mm=Reader(gauge, solver)(solution)[0])
    return replace(outlook, stages=tuple(stages))
