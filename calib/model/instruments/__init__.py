"""A wall in; what each instrument reads of it, and how likely its measurements are, out.

Each module here that defines an `Instrument` joins the likelihood. `strut_gauges.py` is the shortest to start from.
"""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Mapping

from calib.arrays import Array
from calib.readings.observations import Observations
from calib.wall.solver import Solution, Solver


class Instrument(ABC):
    """The one error model of a kind of measurement. `solver` has the fitted stages."""

    @abstractmethod
    def __init__(self, solver: Solver, observations: Observations) -> None: ...

    @abstractmethod
    def deviance(self, values: Mapping[str, Array], solution: Solution) -> Array | float:
        """Minus twice the log likelihood of each sample, less a constant. Nil if nothing was measured.

        The tube is given the springs. The others are given the wall as the tube shows it, if it has readings.
        """


def instruments(solver: Solver, observations: Observations) -> list[Instrument]:
    """One of each kind, in a fixed order, so that their sum is always rounded alike."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        importlib.import_module(module.name)
    kinds = sorted(Instrument.__subclasses__(), key=lambda kind: kind.__name__)
    return [kind(solver, observations) for kind in kinds]
