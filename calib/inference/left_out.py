"""A measured stage beside a forecast that was made without it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.inference.prediction import Scenario
from calib.inference.screening import measured_peak
from calib.readings.observations import Observations, Profile, Tube


def deflection_stages(case: Case, observations: Observations) -> list[str]:
    """The stages with a profile or a peak, in order."""
    measured = {m.stage for group in (observations.profiles, observations.peaks) for m in group}
    return [name for name in case.stage_names if name in measured]


def observations_in(observations: Observations, stages: Collection[str]) -> Observations:
    return replace(
        observations,
        profiles=tuple(profile for profile in observations.profiles if profile.stage in stages),
        peaks=tuple(peak for peak in observations.peaks if peak.stage in stages),
        forces=tuple(force for force in observations.forces if force.stage in stages),
    )


def profile_of(observations: Observations, stage: str) -> Profile | None:
    return next((profile for profile in observations.profiles if profile.stage == stage), None)


@dataclass(frozen=True, eq=False)
class LeftOut:
    """`surveys` are (draws, depths), of the draws in which the wall stands. With no profile, only a peak is known."""

    stage: str
    surveys: Array
    datum: Profile | Tube
    profile: Profile | None
    measured_peak: float

    @classmethod
    def of(cls, scenario: Scenario, observations: Observations, stage: str) -> "LeftOut":
        """The stage's measurement sets where the forecast is read, and nothing else."""
        index, profile = scenario.case.stage_index(stage), profile_of(observations, stage)
        peak, datum = measured_peak(observations, stage), profile or observations.tube
        assert peak is not None
        return cls(stage, scenario.survey(index, datum)[scenario.stands(index)], datum, profile, peak)

    @property
    def peaks(self) -> Array:
        return self.surveys.max(axis=1)

    @property
    def ranks(self) -> Array:
        """For each reading, the share of the draws below it."""
        return np.zeros(0) if self.profile is None else (self.surveys < self.profile.deflection_mm).mean(axis=0)


def share_within(ranks: Array, level: float = 0.9) -> float | None:
    """The share of measurements within the central band that should hold `level` of them."""
    return float(np.mean(np.abs(ranks - 0.5) <= level / 2)) if len(ranks) else None
