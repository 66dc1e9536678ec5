"""What an inclinometer reads of the wall: sums and differences of deflections at given stages and depths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from calib.arrays import Array, Indices
from calib.assumptions import assumed
from calib.case import Case
from calib.readings.observations import Profile, Tube
from calib.wall import mesh
from calib.wall.solver import Solution, Solver

REACH = assumed(1.5, "wall lengths", "Distance behind the wall over which the ground's movement falls to nothing")


def share_read(case: Case) -> float:
    """Of the wall's movement, what a tube in the ground behind it reads."""
    return 1 - (case.readings.tube_behind if case.readings else 0.0) / (REACH * case.wall.toe)


@dataclass(frozen=True, eq=False)
class Operator:
    """Each row is a weighted sum over cells, and a cell is the wall at one `stage` and `depth`."""

    stage: Indices
    depth: Array
    weights: sparse.csr_array  # (rows, cells)

    @classmethod
    def of(cls, case: Case, stage: int, depths: Array, datum: Profile | Tube | None) -> "Operator":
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
        share = 1.0 if datum is None else share_read(case)
        entries = np.tile(share * np.outer(in_time, signs).ravel(), len(cells)), cells.ravel(), starts
        weights = sparse.csr_array(entries, shape=(len(cells), len(stages) * len(depths)))
        return cls(np.repeat(stages, len(depths)), np.tile(depths, len(stages)), weights)

    @classmethod
    def between(cls, case: Case, first: int, last: int, depths: Array, datum: Profile | Tube) -> "Operator":
        """What those readings gain from the end of one stage to another's. Stage −1 is the start of the works."""
        ends = cls.stack([cls.of(case, max(stage, 0), depths, datum) for stage in (first, last)])
        return ends.combined(np.kron([-1.0 * (first >= 0), 1.0], np.eye(len(depths))))

    @classmethod
    def stack(cls, operators: Sequence["Operator"]) -> "Operator":
        if not operators:
            return cls(np.zeros(0, dtype=np.int64), np.zeros(0), sparse.csr_array((0, 0)))
        return cls(
            np.concatenate([operator.stage for operator in operators]),
            np.concatenate([operator.depth for operator in operators]),
            sparse.csr_array(sparse.block_diag([operator.weights for operator in operators], format="csr")),
        )

    def combined(self, mixing: Array | sparse.sparray) -> "Operator":
        """New rows, as `mixing` times these."""
        return Operator(self.stage, self.depth, sparse.csr_array(mixing) @ self.weights)

    def on(self, solver: Solver) -> Callable[[Solution], Array]:
        """The function that reads these rows from that solver's solutions, as (samples, rows) in mm."""
        element, shape = mesh.hermite(solver.nodes, self.depth)
        # For each stage: its rows, and their weights on the nodes' deflections and slopes.
        parts = []
        for stage in np.unique(self.stage).tolist():
            cells, nodal = np.flatnonzero(self.stage == stage), np.zeros((len(self.stage), 2, len(solver.nodes)))
            for corner in range(4):
                nodal[cells, corner % 2, element[cells] + corner // 2] = shape[cells, corner]
            weights = self.weights @ nodal.reshape(len(nodal), -1)
            if len(used := np.flatnonzero(weights.any(axis=1))):
                rows = slice(used[0], used[-1] + 1)
                parts.append((stage, rows, weights[rows].T.copy()))

        def read(solution: Solution) -> Array:
            found = np.zeros((len(solution.deflection), self.weights.shape[0]))
            with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
                for stage, rows, weights in parts:
                    found[:, rows] += np.hstack([solution.deflection[:, stage], solution.slope[:, stage]]) @ weights
            return found

        return read
