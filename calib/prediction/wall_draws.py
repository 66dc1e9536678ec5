"""The whole wall's draws, for a user's own sums."""

from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.inference.sampling.threads import serial_blas
from calib.phrases import at, phrase
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import MOST_FALLEN


class WallDraws(NamedTuple):
    """The wall's total deflection with model error, (draws, stages, depths), and any factors on its settlement."""

    depth_m: Array
    deflection_mm: Array
    settlement_factors: Array | None


@serial_blas()
def wall_draws(predictive: Predictive, revised: Case | None = None) -> WallDraws:
    """It ends before the first stage in which the wall falls in many draws, and keeps those that stand until then."""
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
    return WallDraws(scenario.depths, walls[kept], factors)
