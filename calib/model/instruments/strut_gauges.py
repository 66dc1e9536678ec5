"""Strut gauges: a support carries the wall's force times a factor, partly common to all supports and partly its own."""

from collections.abc import Callable, Mapping

import numpy as np

from calib.arrays import Array, Indices
from calib.assumptions import assumed
from calib.model.instruments import Instrument
from calib.model.instruments.factor import Factor, up_to
from calib.model.instruments.inclinometer.shown_wall import ShownWall
from calib.model.simulation import Simulation
from calib.readings.observations import Observations
from calib.wall.solver import Solution, Solver

FORCE_MODEL_ERROR = assumed(0.2, "ln", "Spread of what the model misses of a support's force or of a moment")
SHARES = assumed((0.4, 0.4, 0.2), "", "Shares of its variance: common to all supports, lasting in one, new in a stage")
GAUGE_ERROR = assumed(0.1, "ln", "Error of a gauge for which the case gives none")
SMALL_FORCE_KN = assumed(50.0, "kN/m", "Force under which these errors stop shrinking with it")


def _log(force: Array) -> Array:
    """The logarithm of a large force, less a constant, and a straight line through zero for a small one."""
    return np.arcsinh(force / SMALL_FORCE_KN)


class StrutGauges(Instrument):
    def __init__(self, solver: Solver, observations: Observations) -> None:
        case, self._measured, self._interim = solver.case, observations.forces, observations.interim_forces
        self._stages = np.array([case.stage_index(force.stage) for force in self._measured], dtype=int)
        self._names = np.array([force.support for force in self._measured], dtype=str)
        self._columns = self._columns_in(solver)
        self._logs = _log(np.array([force.force_kN for force in self._measured]))
        errors = [
            f.error_kN / np.hypot(f.force_kN, SMALL_FORCE_KN) if f.error_kN else GAUGE_ERROR for f in self._measured
        ]
        self._noise = np.array(errors) ** 2
        self._factor = Factor(self._covariance(self._stages, self._names), self._noise)

    def _columns_in(self, solver: Solver) -> list[int]:
        return [[support.name for support in solver.case.supports].index(name) for name in self._names]

    def _covariance(self, stages: Indices | int, names: np.ndarray) -> Array:
        """Of the factor's logarithm, between the measurements and these supports in these stages."""
        common, lasting, new = FORCE_MODEL_ERROR**2 * np.array(SHARES)
        return common + (self._names[:, None] == names) * (lasting + new * (self._stages[:, None] == stages))

    def _residuals(self, solution: Solution) -> Array:
        return self._logs - _log(solution.support_force[:, self._stages, self._columns])

    def deviance(self, values: Mapping[str, Array], solution: Solution) -> Array | float:
        return self._factor.deviance(self._residuals(solution), self._unsettled(solution)) if self._measured else 0.0

    def _unsettled(self, solution: Solution) -> Array | None:
        """The covariance of the logarithms of the wall's forces, so far as the tube leaves them unknown."""
        if not isinstance(solution, ShownWall):
            return None
        # Over the larger of the two forces, so that a gauge that reads next to nothing is not excused by that.
        logs = np.maximum(np.abs(self._logs), np.abs(self._logs - self._residuals(solution)))
        sizes = SMALL_FORCE_KN * np.cosh(np.nan_to_num(logs, posinf=0.0).clip(max=20))
        return solution.force_covariance / (sizes[..., None] * sizes[:, None])

    def white_residuals(self, solution: Solution) -> Array:
        return self._factor.white(self._residuals(solution))

    def misfits(self, solution: Solution) -> Array:
        """Of each gauge on its own, in standard deviations."""
        further = 0.0 if (unsettled := self._unsettled(solution)) is None else unsettled.diagonal(0, 1, 2)
        return self._residuals(solution) / np.sqrt(FORCE_MODEL_ERROR**2 + self._noise + further)

    def forecast(self, wall: Simulation, scores: Array) -> Callable[[int], dict[str, Array]]:
        """A function that gives a stage's forces by support, kN/m, with the factor that the gauges have shown.

        `scores` are standard normal: the common one, then each support's.
        """
        case, common = wall.solver.case, SHARES[0]
        names = [support.name for support in case.supports]
        fitted = {stage: wall.forces(stage) for stage in set(self._stages.tolist())}
        computed = [fitted[stage][:, j] for stage, j in zip(self._stages, self._columns_in(wall.solver), strict=True)]
        factors = self._factor.given(self._logs - _log(np.reshape(computed, (-1, len(scores))).T))
        scores = np.sqrt(common) * scores[:, :1] + np.sqrt(1 - common) * scores[:, 1:]

        def carried(stage: int) -> dict[str, Array]:
            cross = self._covariance(stage, np.array(names, dtype=str))
            drawn = SMALL_FORCE_KN * np.sinh(_log(wall.forces(stage)) + factors(cross, FORCE_MODEL_ERROR**2, scores))
            drawn = np.maximum(drawn, wall.solver.staging.least_force[stage])
            return {support.name: drawn[:, names.index(support.name)] for support in case.supports_in(stage)}

        def forces(stage: int) -> dict[str, Array]:
            found = carried(stage)
            raised = dict.fromkeys(found, 1.0)
            for then, name in enumerate(case.stage_names[wall.fitted : stage + 1], wall.fitted):
                for read in (read for read in self._interim if read.stage == name and read.support in found):
                    forecast = carried(then).get(read.support, np.zeros(len(scores)))[wall.stands(then)]
                    raised[read.support] = max(raised[read.support], up_to(read.force_kN, forecast))
            return {name: raised[name] * draws for name, draws in found.items()}

        return forces
