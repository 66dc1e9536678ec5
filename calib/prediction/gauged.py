"""What the gauges and points have shown of the model's own bias, carried on to the stages to come.

Each is a factor on the model, Gaussian in its logarithm, and conditioned on each draw's residuals so far.
"""

from collections.abc import Callable, Sequence

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.ground.movement import settlement_at
from calib.inference.problem import GAUGE_ERROR
from calib.model.instruments import settlement_points
from calib.readings.observations import MeasuredForce, MeasuredSettlement
from calib.wall.model import Solution

# Assumed shares of a force's error: common to all supports, lasting in one, and new in each stage.
COMMON, LASTING, FRESH = 0.4, 0.4, 0.2
OFFSET_KN = 20.0  # Keeps a support that carries next to nothing from deciding the factor.
_TAILS = 4


class _Factor:
    """`residuals` are (draws, measurements). One that disagrees with the others counts less, as under Student's t."""

    def __init__(self, residuals: Array, covariance: Array, variances: Array) -> None:
        typical, noise = np.median(residuals, axis=0), variances
        for _ in range(5):
            precision = np.linalg.inv(covariance + np.diag(noise))
            held_out, spread = precision @ typical / np.diag(precision), 1 / np.diag(precision) - noise + variances
            noise = variances + np.maximum(held_out**2 - _TAILS * spread, 0.0)
        self._residuals, self._precision = residuals, np.linalg.inv(covariance + np.diag(noise))

    def drawn(self, shared: Array, variance: float, scores: Array) -> Array:
        """Where it has this `variance`, and these covariances with the measurements."""
        weights = self._precision @ shared
        return np.exp(self._residuals @ weights + np.sqrt(np.maximum(variance - shared @ weights, 0.0)) * scores)


def lift(measured: float, forecast: Array) -> float:
    """The factor that brings a stage's forecast up to what has been read in it already."""
    return max(measured / max(float(np.median(forecast)), 1e-6), 1.0) if len(forecast) else 1.0


class GaugedForces:
    """`spread` is that of a force in ln, before any gauge."""

    def __init__(self, case: Case, forces: Sequence[MeasuredForce], solution: Solution, spread: float) -> None:
        names, self._spread = [support.name for support in case.supports], spread
        self._stages = np.array([case.stage_index(force.stage) for force in forces])
        self._supports = np.array([force.support for force in forces])
        measured = np.abs([force.force_kN for force in forces]) + OFFSET_KN
        computed = solution.support_force[:, self._stages, [names.index(force.support) for force in forces]]
        errors = np.array([force.error_kN or GAUGE_ERROR * size for force, size in zip(forces, measured, strict=True)])
        covariance = np.array([self._shared(*place) for place in zip(self._stages, self._supports, strict=True)])
        self._factor = _Factor(np.log(measured / (np.abs(computed) + OFFSET_KN)), covariance, (errors / measured) ** 2)

    def _shared(self, stage: int, support: str) -> Array:
        return self._spread**2 * (COMMON + (self._supports == support) * (LASTING + FRESH * (self._stages == stage)))

    def corrected(self, stage: int, support: str, forces: Array, scores: Array) -> Array:
        factors = self._factor.drawn(self._shared(stage, support), self._spread**2, scores)
        return np.copysign(np.maximum((np.abs(forces) + OFFSET_KN) * factors - OFFSET_KN, 0.0), forces)


class GaugedSettlements:
    """`wall` gives a fitted stage's deflections at `depths`, (draws, depths)."""

    def __init__(
        self, case: Case, lines: Sequence[MeasuredSettlement], depths: Array, wall: Callable[[int], Array]
    ) -> None:
        self._case, self._stages = case, [case.stage_index(line.stage) for line in lines]
        computed = []
        for stage, line in zip(self._stages, lines, strict=True):
            # With the largest reading between two others, the points have found the peak, wherever the method puts it.
            found_peak = 0 < line.settlement_mm.argmax() < len(line.distance_m) - 1
            computed.append(
                settlement_at(case, stage, depths, wall(stage), None if found_peak else line.distance_m).max(axis=1)
            )
        measured, variances = settlement_points.largest(lines)
        residuals = measured - np.log(np.maximum(computed, settlement_points.LEVELLING_MM).T)
        self._factor = _Factor(
            residuals, settlement_points.factor_covariance(case, self._stages, self._stages), variances
        )

    def factors(self, stage: int, scores: Array) -> Array:
        *shared, own = settlement_points.factor_covariance(self._case, [stage], [*self._stages, stage])[0]
        return self._factor.drawn(np.array(shared), own, scores)
