"""The wall that the quoted values give, to set beside the readings."""

from dataclasses import replace

from calib.assessment.outlook.results import Outlook
from calib.back_calculation.results import Springs
from calib.back_calculation.walls import quoted_wall
from calib.inference.posterior import Posterior
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.readings.observations import whole_tube


def with_back_calculated(outlook: Outlook, posterior: Posterior, springs: Springs | None) -> Outlook:
    """In the fitted stages alone, since those values are no forecast."""
    if springs is None:
        return outlook
    case, stages = posterior.case, list(outlook.stages)
    solver, solution = quoted_wall(case, springs, sum(stage.fitted for stage in stages))
    for number, stage in enumerate(stages[: solver.stages]):
        operator = Operator.of(case, number, stage.depth_m, whole_tube(posterior.observations, stage.name))
        stages[number] = replace(stage, back_calculated_mm=operator.on(solver)(solution)[0])
    return replace(outlook, stages=tuple(stages))
