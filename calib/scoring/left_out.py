"""A measured stage beside a forecast that was made without it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.forecasting.draws import Scenario
from calib.readings.observations import Observations, Profile, Tube
from calib.readings.spikes import measured_peak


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


def whole_tube(observations: Observations, stage: str) -> Tube:
    """All the tube's depths, in the datum of the stage's own survey if it has one."""
    profile, tube = profile_of(observations, stage), observations.tube
    if profile is None:
        return tube
    return Tube(np.union1d(profile.depth_m, tube.depth_m), profile.baseline, profile.reference_depth_m)


def where_measured(observations: Observations, stage: str) -> Profile | Tube:
    """The depths over which the stage's measured peak was taken."""
    profile = profile_of(observations, stage)
    if profile is None or any(peak.stage == stage for peak in observations.peaks):
        return whole_tube(observations, stage)
    return profile


@dataclass(frozen=True, eq=False)
class LeftOut:
    """`surveys` are (draws, depths), of the draws in which the wall stands. With no profile, only a peak is known."""

    stage: str
    surveys: Array
    depths: Array
    profile: Profile | None
    measured_peak: float

    @classmethod
    def of(cls, scenario: Scenario, observations: Observations, stage: str) -> "LeftOut":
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
