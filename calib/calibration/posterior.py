"""A sampled posterior: all that a later forecast needs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.calibration.lessons import Lesson
from calib.case import Case
from calib.readings.observations import Observations

# Edition 1 had no springs behind the wall. Later changes of the model are told by `Posterior.model`.
EDITION = 2


@dataclass(frozen=True, eq=False)
class Posterior:
    """`draws` are (chains, draws) by parameter name, in the parameters' own units.

    A chain is one independent ensemble. It holds its `walkers` one after another, each in order of time.
    The draws are from this section's readings alone. The neighbours' `lessons` enter only its forecasts. `model` is
    the digest of the code that drew them.
    """

    case: Case
    observations: Observations
    seed: int
    draws: Mapping[str, Array]
    log_probability: Array
    walkers: int
    steps: int
    rhat: Mapping[str, float]
    ess: Mapping[str, float]
    converged: bool
    edition: int = 1
    lessons: tuple[Lesson, ...] = ()
    model: str = ""

    def thinned(self, count: int) -> dict[str, Array]:
        """At most `count` draws of each parameter, spread evenly over the chains."""
        size = self.log_probability.size
        chosen = np.linspace(0, size - 1, min(count, size)).astype(int)
        return {name: values.ravel()[chosen] for name, values in self.draws.items()}
