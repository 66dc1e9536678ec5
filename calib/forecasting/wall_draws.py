"""The whole wall's draws, for a user's own sums."""

import numpy as np

from calib.arrays import Array
from calib.calibration.calibrate import up_to_date
from calib.calibration.posterior import Posterior
from calib.forecasting.draws import MOST_FALLEN, predictor_of
from calib.forecasting.under_way import informed
from calib.sampling.threads import serial_blas


@serial_blas()
def wall_draws(posterior: Posterior) -> tuple[Array, Array]:
    """Depths, and the wall's total deflection in mm with model error, (draws, stages, depths).

    It ends before the first stage in which the wall falls in many draws, and keeps the draws that stand until then.
    """
    scenario = informed(predictor_of(up_to_date(posterior)))
    standing = [j for j in range(len(posterior.case.stages)) if scenario.stands(j).mean() >= 1 - MOST_FALLEN]
    stages = [scenario.wall(stage, scenario.depths) for stage in standing]
    return scenario.depths, np.stack(stages, axis=1)[scenario.stands(standing[-1])]
