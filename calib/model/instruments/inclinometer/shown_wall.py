"""The wall as the tube shows it, which is what the other instruments read.

Beside the springs alone, they would count the model's error as evidence, and pull the springs off to explain it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.model.instruments.inclinometer.covariance import Correlated
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.model_error import MODEL_ERROR, ErrorDraws, ModelError
from calib.readings.observations import MeasuredForce
from calib.wall.solver import Solution, Solver

_STEP_M = 1e-3


@dataclass(frozen=True, eq=False)
class ShownWall(Solution):
    """`force_covariance` is (samples, gauged forces, gauged forces): what the tube leaves unknown of those."""

    force_covariance: Array


class Showing:
    """Adds to the springs the model error that best explains what they leave of the deflections.

    How much of that error the tube settles is worked out once, for one `typical` set of the errors' sizes.
    """

    def __init__(
        self,
        solver: Solver,
        deflections: Deflections,
        errors: Correlated,
        forces: Sequence[MeasuredForce],
        typical: Mapping[str, Array],
    ) -> None:
        self._solver, self._deflections, self._errors, case = solver, deflections, errors, solver.case
        depths = np.concatenate([solver.nodes, solver.nodes + _STEP_M])
        self._at_nodes = [Operator.of(case, stage, depths, None) for stage in range(solver.stages)]
        self._columns = [[support.name for support in case.supports].index(force.support) for force in forces]
        error, rows = ModelError(case), np.zeros((len(forces), errors.features.shape[1]))
        for row, force, column in zip(rows, forces, self._columns, strict=True):
            row[:] = error.on_supports(case.stage_index(force.stage), solver.stages)[:, column].ravel()
        repeated = {name: value.repeat(len(rows)) for name, value in typical.items()}
        self._unsettled = errors.unsettled(repeated, rows) @ rows.T / typical[MODEL_ERROR] ** 2

    def __call__(self, values: Mapping[str, Array], springs: Solution) -> ShownWall:
        solver, weights = self._solver, self._errors.explaining(values, self._deflections.residuals(springs)[0])
        parameters = dict(zip(solver.design, solver.unchecked_table(values), strict=True))
        error = ErrorDraws(solver.case, np.hsplit(weights, solver.stages), parameters)
        here, below = np.split(np.stack([error.at(each) for each in self._at_nodes], axis=1), 2, axis=-1)
        forces = springs.support_force + np.stack([error.forces(stage) for stage in range(solver.stages)], axis=1)
        spreads = values[MODEL_ERROR][:, None] * error.resistance[:, self._columns]
        shown = {
            "deflection": springs.deflection + here,
            "slope": springs.slope + (below - here) / _STEP_M,
            "support_force": np.maximum(forces, solver.staging.least_force),
            "force_covariance": spreads[..., None] * self._unsettled * spreads[:, None],
        }
        return ShownWall(**vars(springs) | shown)
