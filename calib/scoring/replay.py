"""A measured stage beside a forecast that was made without it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.inference.calibrate import before_newest, calibrate
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.phrases import at, phrase
from calib.prediction.draws import DRAWS, Draws, Scenario
from calib.prediction.neighbours.pooling import with_neighbours
from calib.readings.observations import (
    Observations,
    Profile,
    deflection_stages,
    profile_of,
    where_measured,
)
from calib.readings.spikes import measured_peak
from calib.recent import recent


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`surveys` are (draws, depths), of the draws in which the wall stands. With no profile, only a peak is known."""

    stage: str
    surveys: Array
    depths: Array
    profile: Profile | None
    measured_peak: float

    @classmethod
    def of(cls, scenario: Scenario, observations: Observations, stage: str) -> "HeldOut":
        """The stage's measurement sets where the forecast is read, and nothing else."""
        index, profile = scenario.case.stage_index(stage), profile_of(observations, stage)
        peak, datum = measured_peak(observations, stage), where_measured(observations, stage)
        assert peak is not None
        return cls(stage, scenario.survey(index, datum)[scenario.stands(index)], datum.depth_m, profile, peak)

    @property
    def peaks(self) -> Array:
        return self.surveys.max(axis=1)

    @property
    def readings(self) -> Array:
        """The draws at the profile's depths."""
        return self.surveys[:, np.searchsorted(self.depths, self.profile.depth_m if self.profile else [])]

    @property
    def ranks(self) -> Array:
        """For each reading, the share of the draws below it."""
        return np.zeros(0) if self.profile is None else (self.readings < self.profile.deflection_mm).mean(axis=0)


def share_within(ranks: Array, level: float = 0.9) -> float | None:
    """The share of measurements within the central band that should hold `level` of them."""
    return float(np.mean(np.abs(ranks - 0.5) <= level / 2)) if len(ranks) else None


@recent()
def without_newest(posterior: Posterior) -> Draws | None:
    """As things stood while the newest measured stage was under way. None unless two stages have deflections."""
    if len(deflection_stages(posterior.case, posterior.observations)) < 2:
        return None
    return with_neighbours(Draws(before_newest(posterior), DRAWS // 2), posterior.lessons).predictor


def newest_held_out(posterior: Posterior) -> HeldOut | None:
    """The newest measured stage, as the earlier ones forecast it. None if they do not let the wall stand in it."""
    if (earlier := without_newest(posterior)) is None:
        return None
    stage = deflection_stages(posterior.case, posterior.observations)[-1]
    scenario = Scenario(earlier, stages=posterior.case.stage_index(stage) + 1)
    held_out = HeldOut.of(scenario, posterior.observations, stage)
    return held_out if len(held_out.surveys) else None


# The observations up to the end of a stage, or all of them. Even the checks on a survey must not see a later one.
Loader = Callable[[str | None], Observations]


class Replay:
    """A case's history, played again: each measured stage is forecast from what was known before it."""

    def __init__(self, case: Case, load: Loader) -> None:
        self.case, self._load = case, load
        self._posteriors: dict[tuple[str | None, int], Posterior] = {}
        self.observations = load(None)
        self.stages = deflection_stages(case, self.observations)

    def knowing(self, count: int, seed: int, lessons: Sequence[NeighbourFit] = ()) -> Scenario:
        """The plan, calibrated on the first `count` measured stages and on any forces measured before the next."""
        through = None
        if count < len(self.stages):
            through = self.case.stage_names[self.case.stage_index(self.stages[count]) - 1]
        return Scenario(with_neighbours(Draws(self.posterior(through, seed)), lessons).predictor)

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
