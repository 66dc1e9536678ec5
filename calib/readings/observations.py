"""Measurements matched to stages: what the calibration takes."""

import datetime
from dataclasses import dataclass

from calib.arrays import Array


@dataclass(frozen=True, eq=False)
class Profile:
    """One survey, standing for the end of a stage.

    Depths are below the ground, ascending and on the wall; deflections are finite and positive into the pit.
    The survey reads the wall's movement since the end of `baseline` (None: since before any digging), less that
    movement at `reference_depth_m` (None: absolute).
    """

    stage: str
    depth_m: Array
    deflection_mm: Array
    baseline: str | None = None
    reference_depth_m: float | None = None
    date: datetime.date | None = None


@dataclass(frozen=True)
class MeasuredPeak:
    """A stage's largest deflection, in the datum of `Tube`."""

    stage: str
    deflection_mm: float
    depth_m: float | None = None


@dataclass(frozen=True)
class MeasuredForce:
    stage: str
    support: str
    force_kN: float
    error_kN: float | None = None


@dataclass(frozen=True, eq=False)
class Tube:
    """Where the next survey will read and in which datum; the fields mean what they do in `Profile`."""

    depth_m: Array
    baseline: str | None = None
    reference_depth_m: float | None = None


@dataclass(frozen=True)
class SurveyRecord:
    """One survey of the whole history, in the profiles' sign and datum. `stage` is the stage it falls in."""

    date: datetime.date | None
    stage: str | None
    peak_mm: float | None
    rate_mm_per_day: float | None
    flags: tuple[str, ...]
    sound: bool
    used: bool


@dataclass(frozen=True, eq=False)
class Observations:
    """Everything measured, in stage order, with at most one profile and one peak a stage.

    `under_way` is the stage that has measurements but is not finished. Peaks and forces reported for it, or for a later
    one, are `interim`: they count against the limits and are not fitted. `cautions` are those of the `notes` that
    belong beside the forecast.
    """

    tube: Tube
    profiles: tuple[Profile, ...] = ()
    peaks: tuple[MeasuredPeak, ...] = ()
    forces: tuple[MeasuredForce, ...] = ()
    surveys: tuple[SurveyRecord, ...] = ()
    notes: tuple[str, ...] = ()
    under_way: str | None = None
    interim_peaks: tuple[MeasuredPeak, ...] = ()
    interim_forces: tuple[MeasuredForce, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def stages(self) -> set[str]:
        """The stages with a measurement of any kind to fit."""
        return {m.stage for group in (self.profiles, self.peaks, self.forces) for m in group}
