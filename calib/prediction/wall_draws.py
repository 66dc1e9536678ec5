"""The whole wall's draws, for a user's own sums."""

from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.inference.calibrate import up_to_date
from calib.inference.posterior import Posterior
from calib.inference.sampling.threads import serial_blas
from calib.phrases import at, phrase
from calib.prediction.draws import MOST_FALLEN, Scenario, as_planned
from calib.prediction.neighbours.pooling import forecaster_of
from calib.prediction.under_way import informed


class WallDraws(NamedTuple):
    """The wall's total deflection with model error, (draws, stages, depths), and any factors on its settlement."""

    depth_m: Array
    deflection_mm: Array
    settlement_factors: Array | None


@serial_blas()
def wall_draws(posterior: Posterior, revised: Case | None = None) -> WallDraws:
    """It ends before the first stage in which the wall falls in many draws, and keeps those that stand until then."""
    predictor = forecaster_of(up_to_date(posterior)).predictor
    scenario = informed(Scenario(predictor, revised) if revised else as_planned(predictor))
    standing = [j for j in range(len(scenario.case.stages)) if scenario.stands(j).mean() >= 1 - MOST_FALLEN]
    if not standing:
        raise NoEquilibriumError(
            at(scenario.case.label, phrase("the wall falls in the first stage. Check the strengths."))
        )
    kept = scenario.stands(standing[-1])
    walls = np.stack([scenario.wall(stage, scenario.depths) for stage in standing], axis=1)
    factors = [found[kept] for found in map(scenario.settlement_factors, standing) if found is not None]
    return WallDraws(scenario.depths, walls[kept], np.column_stack(factors) if factors else None)
