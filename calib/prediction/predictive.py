"""A posterior, conditioned on everything else that is known. Every forecast, what-if and backtest starts here."""

from functools import cached_property
from typing import NamedTuple

from calib.case import Case
from calib.inference.calibrate import before_newest
from calib.inference.posterior import Posterior, gave_up
from calib.prediction import late_works
from calib.prediction.days.tracking import Today, Tracker
from calib.prediction.draws import DRAWS, Draws
from calib.prediction.neighbours.pooling import with_neighbours
from calib.prediction.neighbours.results import Borrowed
from calib.prediction.scenario import Scenario
from calib.readings.observations import deflection_stages


class Late(NamedTuple):
    """The account in which `stage` has not ended on its date. Its `probability` is 0 if the surveys confirm it."""

    stage: int
    probability: float
    predictive: "Predictive"


class Predictive:
    """Each step is worked out when it is first needed, from the one above it."""

    def __init__(self, posterior: Posterior, count: int = DRAWS) -> None:
        self.posterior, self._count = posterior, count

    @cached_property
    def alone(self) -> Scenario:
        """The plan, given this section's fitted stages."""
        return Scenario(Draws(self.posterior, self._count))

    @cached_property
    def _pooled(self) -> tuple[Scenario, Borrowed | None]:
        return with_neighbours(self.alone, self.posterior.lessons)

    @property
    def beforehand(self) -> Scenario:
        """The plan, given the neighbours too: the forecast as it stood before the stage under way began."""
        return self._pooled[0]

    @property
    def borrowed(self) -> Borrowed | None:
        return self._pooled[1]

    @cached_property
    def tracker(self) -> Tracker | None:
        return Tracker.of(self.beforehand)

    @cached_property
    def today(self) -> Today | None:
        return self.tracker.on(self.tracker.programme.as_of.toordinal()) if self.tracker else None

    @cached_property
    def planned(self) -> Scenario:
        """The plan, given the surveys of the stage under way too."""
        if self.posterior.observations.series and self.tracker and self.today and self.today.ends is not None:
            return Scenario(self.tracker.conditioned(self.today))
        return self.beforehand

    def under(self, revised: Case | None, stages: int | None = None) -> Scenario:
        """Any plan, given all that is known."""
        return self.planned if revised is None else Scenario(self.planned.draws, revised, stages)

    @cached_property
    def _before_newest(self) -> Posterior:
        return before_newest(self.posterior)

    @cached_property
    def without_newest(self) -> "Predictive | None":
        """As things stood while the newest measured stage was under way. None unless two stages have deflections."""
        measured = deflection_stages(self.posterior.case, self.posterior.observations)
        return (
            Predictive(self._before_newest, self._count // 2)
            if len(measured) > 1 and not gave_up(self.posterior)
            else None
        )

    @cached_property
    def late(self) -> Late | None:
        """If only its date says that the newest measured stage has ended."""
        if (stage := late_works.unconfirmed(self.posterior)) is None or gave_up(self.posterior):
            return None
        other = Predictive(late_works.as_if_late(self.posterior, self._before_newest, stage), self._count)
        chance = late_works.chance(other.beforehand, self.posterior.observations, stage)
        return None if chance is None else Late(stage, chance, other)
