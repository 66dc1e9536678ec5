"""A case's history, played again: each measured stage is forecast from what was known before it."""

from collections.abc import Callable

from calib.calibration.calibrate import calibrate
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.forecasting.draws import Predictor, Scenario
from calib.readings.observations import Observations
from calib.scoring.left_out import LeftOut, deflection_stages

# The observations up to the end of a stage, or all of them. Even the checks on a survey must not see a later one.
Loader = Callable[[str | None], Observations]


class Replay:
    def __init__(self, case: Case, load: Loader) -> None:
        self.case, self._load = case, load
        self.observations = load(None)
        self.stages = deflection_stages(case, self.observations)

    def knowing(self, count: int, seed: int) -> Scenario:
        """The plan, calibrated on the first `count` measured stages and on any forces measured before the next."""
        through = None
        if count < len(self.stages):
            through = self.case.stage_names[self.case.stage_index(self.stages[count]) - 1]
        return Scenario(Predictor(calibrate(self.case, self._load(through), seed)))

    def left_out(self, scenario: Scenario, stage: str) -> LeftOut:
        found = LeftOut.of(scenario, self.observations, stage)
        if len(found.surveys) < 100:
            raise NoEquilibriumError(
                f'{self.case.label}, stage "{stage}": the wall was measured standing, but the earlier stages give it '
                "almost no chance of an equilibrium, so no forecast can be scored. Check the strengths and supports."
            )
        return found
