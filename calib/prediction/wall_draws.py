"""The whole wall's draws, for a user's own sums."""

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.inference.sampling.threads import serial_blas
from calib.phrases import at, phrase
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import MOST_FALLEN


@serial_blas()
def wall_draws(predictive: Predictive, revised: Case | None = None) -> tuple[Array, Array, Array | None]:
    """Depths; the wall's total deflection, (draws, stages, depths); and any factors on its settlement.

    It ends before the first stage in which the wall falls in many draws, and keeps those that stand until then.
    """
    scenario = predictive.under(revised)
    standing = [j for j in range(len(scenario.case.stages)) if scenario.stands(j).mean() >= 1 - MOST_FALLEN]
    if not standing:
        raise NoEquilibriumError(
            at(scenario.case.label, phrase("the wall falls in the first stage. Check the strengths."))
        )
    kept = scenario.stands(standing[-1])
    walls = np.stack([scenario.wall(stage, scenario.depths) for stage in standing], axis=1)
    with_points = scenario.observations.settlements or scenario.observations.interim_settlements
    factors = np.column_stack(list(map(scenario.settlement_factors(), standing)))[kept] if with_points else None
    return scenario.depths, walls[kept], factors
