"""A case's history, played again: each measured stage is forecast from what was known before it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.inference.calibrate import calibrate
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.phrases import at, phrase
from calib.prediction.held_out import HeldOut
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.readings.observations import Observations, deflection_stages

# The observations up to the end of a stage, or all of them. Even the checks on a survey must not see a later one.
Loader = Callable[[str | None], Observations]


class Replay:
    def __init__(self, case: Case, load: Loader) -> None:
        self.case, self._load = case, load
        self._posteriors: dict[tuple[str | None, int], Posterior] = {}
        self.observations = load(None)
        self.stages = deflection_stages(case, self.observations)

    def knowing(self, count: int, seed: int, neighbours: Sequence[NeighbourFit] = ()) -> Scenario:
        """The plan, calibrated on the first `count` measured stages and on any forces measured before the next."""
        through = None
        if count < len(self.stages):
            through = self.case.stage_names[self.case.stage_index(self.stages[count]) - 1]
        return Predictive(replace(self.posterior(through, seed), lessons=tuple(neighbours))).planned

    def posterior(self, through: str | None, seed: int) -> Posterior:
        """Kept, since a stage's fit serves this section's forecast and its neighbours'."""
        if (through, seed) not in self._posteriors:
            self._posteriors[through, seed] = calibrate(self.case, self._load(through), seed)
        return self._posteriors[through, seed]

    def held_out(self, scenario: Scenario, stage: str) -> HeldOut:
        found = HeldOut.of(scenario, self.observations, stage)
        if len(found.surveys) < 100:
            raise NoEquilibriumError(
                at(
                    self.case.label,
                    phrase('stage "{name}"', name=stage),
                    phrase(
                        "the wall was measured standing, but the earlier stages give it almost no chance of an "
                        "equilibrium, so no forecast can be scored. Check the strengths and supports."
                    ),
                )
            )
        return found
