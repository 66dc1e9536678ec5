"""Settlement over what a method makes of the wall: a factor that is unknown, and changes little between stages."""

from collections.abc import Sequence

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.ground.bands import log_deviation
from calib.readings.observations import MeasuredSettlement
from calib.wall.model import Solution

# Assumed spreads in ln: the factor's change in a stage, and a stage's own. A cantilever's trough is of another kind.
DRIFT, OWN, OWN_CANTILEVER = 0.1, 0.05, 0.3
LEVELLING_MM = 1.0  # A smaller settlement counts as this much.
TAILS = 4
_USUAL_RATIO, _SPRINGS_ERROR = 1 / 1.4, 0.2


def factor_covariance(case: Case, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """Of ln of the factor, between those stages."""
    own = np.array([OWN if case.supports_in(stage) else OWN_CANTILEVER for stage in rows])
    lasting = log_deviation(case.settlement.scatter) ** 2 + DRIFT**2 * np.minimum.outer(rows, columns)
    return lasting + np.equal.outer(rows, columns) * own[:, None] ** 2


def largest(lines: Sequence[MeasuredSettlement]) -> tuple[Array, Array]:
    """Of each line: ln of its largest settlement, and the variance of that."""
    peaks = np.array([max(line.settlement_mm.max(), LEVELLING_MM) for line in lines])
    return np.log(peaks), (LEVELLING_MM / peaks) ** 2


class Settlements:
    """What the points say of the springs. The factor is so loosely known that the handbook's ratio will do for it."""

    def __init__(self, case: Case, lines: Sequence[MeasuredSettlement]) -> None:
        self._stages, self._ratio = (
            [case.stage_index(line.stage) for line in lines],
            case.settlement.peak_ratio or _USUAL_RATIO,
        )
        self._measured, variances = largest(lines)
        covariance = factor_covariance(case, self._stages, self._stages) + np.diag(variances + _SPRINGS_ERROR**2)
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T

    def deviance(self, solution: Solution) -> Array:
        peaks = np.maximum(self._ratio * solution.deflection[:, self._stages].max(axis=-1), LEVELLING_MM)
        residuals = (self._measured - np.log(peaks)) @ self._whitening
        return (TAILS + 1) * np.log1p(residuals**2 / TAILS).sum(axis=1)
