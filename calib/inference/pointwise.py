"""The likelihood of single readings, which cross-validation needs."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array, Indices
from calib.case import Case
from calib.model.instruments.inclinometer.deflections import Deflections


@dataclass(frozen=True, eq=False)
class Pointwise:
    """`log_likelihood` is (chains, draws, readings)."""

    stage: tuple[str, ...]
    depth_m: Array
    measured_mm: Array
    log_likelihood: Array


def spread_evenly(deflections: Deflections, per_stage: float) -> Indices:
    """So many rows of each stage. Neighbours miss alike, so to leave out one of all the readings would test nothing."""
    chosen = []
    for rows in deflections.rows_by_stage().values():
        count = int(np.clip(round(per_stage), 1, len(rows)))
        chosen.append(rows[((np.arange(count) + 0.5) * len(rows) / count).astype(int)])
    return np.concatenate(chosen)


def pointwise(
    case: Case, deflections: Deflections, rows: Indices, residuals: Array, error_mm: Array | float
) -> Pointwise:
    """For normal errors. `residuals` are (chains, draws, all the rows), and `error_mm` one or (chains, draws)."""
    error = np.asarray(error_mm)[..., None]
    logs = -0.5 * (residuals[..., rows] / error) ** 2 - np.log(np.sqrt(2 * np.pi) * error)
    stages = tuple(case.stage_names[stage] for stage in deflections.row_stage[rows])
    return Pointwise(stages, deflections.depths[rows], deflections.measured[rows], logs.astype(np.float32))
