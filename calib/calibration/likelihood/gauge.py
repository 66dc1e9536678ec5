"""What an inclinometer reads of the wall: sums and differences of deflections at given stages and depths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from calib.arrays import Array, Indices
from calib.case import Case
from calib.readings.observations import Profile, Tube
from calib.wall import mesh
from calib.wall.model import Solution, Solver


@dataclass(frozen=True, eq=False)
class Gauge:
    """Each row is a weighted sum over cells, and a cell is the wall at one `stage` and `depth`."""

    stage: Indices
    depth: Array
    weights: sparse.csr_array  # (rows, cells)

    @classmethod
    def of(cls, case: Case, stage: int, depths: Array, datum: Profile | Tube | None) -> "Gauge":
        """Readings at `depths`: less the baseline stage, then less the reference depth. None is the wall itself."""
        stages, in_time = [stage], [1.0]
        if datum is not None and datum.baseline is not None:
            stages, in_time = [stage, case.stage_index(datum.baseline)], [1.0, -1.0]
        in_depth = sparse.eye_array(len(depths))
        if datum is not None and datum.reference_depth_m is not None:
            in_depth = sparse.hstack([in_depth, sparse.coo_array(-np.ones((len(depths), 1)))])
            depths = np.append(depths, datum.reference_depth_m)
        weights = sparse.hstack([sign * in_depth for sign in in_time], format="csr")
        return cls(np.repeat(stages, len(depths)), np.tile(depths, len(stages)), sparse.csr_array(weights))

    @classmethod
    def stack(cls, gauges: Sequence["Gauge"]) -> "Gauge":
        if not gauges:
            return cls(np.zeros(0, dtype=np.int64), np.zeros(0), sparse.csr_array((0, 0)))
        return cls(
            np.concatenate([gauge.stage for gauge in gauges]),
            np.concatenate([gauge.depth for gauge in gauges]),
            sparse.csr_array(sparse.block_diag([gauge.weights for gauge in gauges], format="csr")),
        )

    def combined(self, mixing: Array) -> "Gauge":
        """New rows, as `mixing` times these."""
        return Gauge(self.stage, self.depth, sparse.csr_array(mixing) @ self.weights)


class Reader:
    """A gauge on one solver's mesh."""

    def __init__(self, gauge: Gauge, solver: Solver) -> None:
        element, shape = mesh.hermite(solver.nodes, gauge.depth)
        cells, nodes = len(element), len(solver.nodes)
        where = np.repeat(np.arange(cells), 2), ((gauge.stage * nodes + element)[:, None] + [0, 1]).ravel()
        self._of_deflection, self._of_slope = (
            gauge.weights @ sparse.csr_array((shape[:, first::2].ravel(), where), shape=(cells, solver.stages * nodes))
            for first in (0, 1)
        )

    def __call__(self, solution: Solution) -> Array:
        """(samples, rows), mm."""
        count = len(solution.deflection)
        deflection, slope = solution.deflection.reshape(count, -1).T, solution.slope.reshape(count, -1).T
        return (self._of_deflection @ deflection + self._of_slope @ slope).T
