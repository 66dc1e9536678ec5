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
        cells, signs = np.arange(len(depths))[:, None], [1.0]
        if datum is not None and datum.reference_depth_m is not None:
            cells, signs = np.pad(cells, ((0, 0), (0, 1)), constant_values=len(depths)), [1.0, -1.0]
            depths = np.append(depths, datum.reference_depth_m)
        cells = np.hstack([cells + k * len(depths) for k in range(len(stages))])
        starts = cells.shape[1] * np.arange(len(cells) + 1)
        entries = np.tile(np.outer(in_time, signs).ravel(), len(cells)), cells.ravel(), starts
        weights = sparse.csr_array(entries, shape=(len(cells), len(stages) * len(depths)))
        return cls(np.repeat(stages, len(depths)), np.tile(depths, len(stages)), weights)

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
        # For each stage: its rows, and their weights on the nodes' deflections and slopes.
        self._rows, self._parts = gauge.weights.shape[0], []
        for stage in np.unique(gauge.stage).tolist():
            cells = np.flatnonzero(gauge.stage == stage)
            nodal = np.zeros((len(gauge.stage), 2, len(solver.nodes)))
            for corner in range(4):
                nodal[cells, corner % 2, element[cells] + corner // 2] = shape[cells, corner]
            weights = gauge.weights @ nodal.reshape(len(nodal), -1)
            if len(used := np.flatnonzero(weights.any(axis=1))):
                rows = slice(used[0], used[-1] + 1)
                self._parts.append((stage, rows, weights[rows].T.copy()))

    def __call__(self, solution: Solution) -> Array:
        """(samples, rows), mm."""
        read = np.zeros((len(solution.deflection), self._rows))
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            for stage, rows, weights in self._parts:
                read[:, rows] += np.hstack([solution.deflection[:, stage], solution.slope[:, stage]]) @ weights
        return read
