"""Settlement points: the ground settles by what a method makes of the wall, times a factor that changes little."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from calib.arrays import Array, Mask
from calib.assumptions import assumed
from calib.case import Case
from calib.ground.bands import log_deviation, scatter_factors
from calib.ground.movement import settlement_at
from calib.model.instruments import Instrument
from calib.model.instruments.factor import Factor, up_to
from calib.model.simulation import Simulation
from calib.readings.observations import Observations
from calib.wall.solver import Solution, Solver

DRIFT = assumed(0.1, "ln", "Spread of the lasting change, in one stage, of the factor on the settlement")
OWN = assumed(0.05, "ln", "Spread of a propped stage's own factor")
OWN_CANTILEVER = assumed(0.3, "ln", "Spread of a cantilever's own factor, since its trough is of another kind")
LEVELLING_MM = assumed(1.0, "mm", "Error of levelling. A smaller settlement counts as this much")
SPRINGS_ERROR = assumed(0.2, "ln", "Spread of the wall's settlement about that of the wall as the tube shows it")


def factor_covariance(case: Case, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """Of the factor's logarithm, between those stages."""
    own = np.array([OWN if case.supports_in(stage) else OWN_CANTILEVER for stage in rows])
    lasting = log_deviation(case.settlement.scatter) ** 2 + DRIFT**2 * np.minimum.outer(rows, columns)
    return lasting + np.equal.outer(rows, columns) * own[:, None] ** 2


def largest(case: Case, stage: int, depths: Array, walls: Array, stands: Mask, distances: Array | None = None) -> Array:
    """Each wall's largest settlement by the case's method, mm, at those distances or anywhere. Nil if it has fallen."""
    # A single wall would be taken for a forward analysis, which has another default method.
    walls = np.pad(np.where(stands[:, None], walls, 0.0), ((0, 1), (0, 0)))
    return settlement_at(case, stage, depths, walls, distances).max(axis=1)[:-1]


def by_method(wall: Simulation, stage: int) -> Array:
    return largest(wall.solver.case, stage, wall.depths, wall.wall(stage, wall.depths), wall.stands(stage))


class SettlementPoints(Instrument):
    """Of each stage's line of points, the largest settlement counts."""

    def __init__(self, solver: Solver, observations: Observations) -> None:
        self._solver, self._lines, self._interim = solver, observations.settlements, observations.interim_settlements
        self._stages = [solver.case.stage_index(line.stage) for line in self._lines]
        peaks = np.array([max(line.settlement_mm.max(), LEVELLING_MM) for line in self._lines])
        self._logs, self._noise = np.log(peaks), (LEVELLING_MM / peaks) ** 2
        covariance = factor_covariance(solver.case, self._stages, self._stages)
        self._of_springs = Factor(covariance, self._noise + SPRINGS_ERROR**2)

    def _residuals(self, case: Case, depths: Array, walls: Callable[[int], Array], stands: Mask) -> Array:
        computed = []
        for stage, line in zip(self._stages, self._lines, strict=True):
            # With the largest reading between two others, the points have found the peak, wherever the method puts it.
            found_peak = 0 < line.settlement_mm.argmax() < len(line.distance_m) - 1
            computed.append(largest(case, stage, depths, walls(stage), stands, None if found_peak else line.distance_m))
        return self._logs - np.log(np.maximum(computed, LEVELLING_MM).reshape(-1, len(stands)).T)

    def deviance(self, values: Mapping[str, Array], solution: Solution) -> Array | float:
        if not self._lines:
            return 0.0
        case, nodes = self._solver.case, self._solver.nodes
        residuals = self._residuals(case, nodes, lambda stage: solution.deflection[:, stage], solution.stands)
        return self._of_springs.deviance(residuals)

    def forecast(self, wall: Simulation, scores: Array) -> Callable[[int], Array]:
        """A function that gives the factors on a stage's settlement. Without points, they are the method's scatter."""
        case, stages = wall.solver.case, self._stages
        residuals = self._residuals(
            case, wall.depths, lambda j: wall.wall(j, wall.depths), wall.stands(wall.fitted - 1)
        )
        drawn = Factor(factor_covariance(case, stages, stages), self._noise).given(residuals)

        def shown(stage: int) -> Array:
            if not stages:
                return scatter_factors(case.settlement.scatter, len(scores))
            covariances = factor_covariance(case, [*stages, stage], [stage])
            return np.exp(drawn(covariances[:-1], covariances[-1, 0], scores[:, None])[:, 0])

        def factors(stage: int) -> Array:
            raised = [
                up_to(line.settlement_mm.max(), (by_method(wall, then) * shown(then))[wall.stands(then)])
                for then, name in enumerate(case.stage_names[wall.fitted : stage + 1], wall.fitted)
                for line in self._interim
                if line.stage == name
            ]
            return max(raised, default=1.0) * shown(stage)

        return factors
