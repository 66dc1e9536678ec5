"""The springs' moments and passive utilisation for every draw. They cost a second solve, so they wait until asked."""

from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.arrays import Array
from calib.wall import forces
from calib.wall.model import Solver

_PIECE = 256  # draws, since the forces at every Gauss point of them all would fill the memory


class StageStatics(NamedTuple):
    depths: Array
    moments: NDArray[np.float32]  # (draws, depths)
    passive_utilisation: Array


class Statics:
    """The stages before `first` are worked out only if one of them is asked for."""

    def __init__(self, solver: Solver, table: Array, first: int) -> None:
        self._solver, self._table, self._first = solver, table, first
        self._stages: dict[int, StageStatics] = {}
        self._lock = Lock()

    def __getitem__(self, stage: int) -> StageStatics:
        with self._lock:
            if stage not in self._stages:
                self._solve(self._first if stage >= self._first else 0)
            return self._stages[stage]

    def _solve(self, first: int) -> None:
        solver, count = self._solver, self._table.shape[1]
        depths = forces.stations(solver)
        moments = np.empty((solver.stages - first, count, len(depths)), np.float32)
        utilisation = np.empty((count, solver.stages))
        for start in range(0, count, _PIECE):
            draws = slice(start, start + _PIECE)
            solution = solver.solve(self._table[:, draws], "forces")
            utilisation[draws] = forces.passive_utilisation(solver, solution)
            later = {name: getattr(solution, name)[:, first:] for name in ("load", "reaction", "couple")}
            moments[:, draws] = forces.shear_and_moment(solver, replace(solution, **later), depths)[1].swapaxes(0, 1)
        for stage, own in enumerate(moments, first):
            self._stages[stage] = StageStatics(depths, own, utilisation[:, stage])
