"""A measured stage beside a forecast that was made without it."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.prediction.scenario import Scenario
from calib.readings.observations import Observations, Profile, profile_of, where_measured
from calib.readings.spikes import measured_peak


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
        return cls(stage, scenario.survey(index, datum), datum.depth_m, profile, peak)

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
