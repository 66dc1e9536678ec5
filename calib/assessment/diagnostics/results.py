"""What a calibration finds. Field names are the JSON's, and sentences are phrases."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from calib.back_calculation.results import BackCalculation
from calib.inference.summaries import LayerFinding, ParameterFinding
from calib.quantiles import Band

Side = Literal["above", "within", "below"]


@dataclass(frozen=True)
class Check:
    name: str
    label: str
    statistic: float
    threshold: float
    verdict: Literal["pass", "warn", "fail"]
    message: str


@dataclass(frozen=True)
class Driver:
    """What one standard deviation of this parameter alone adds to the next peak: in mm, and over that peak's own."""

    parameter: str
    correlation: float
    effect_mm: float | None = None


@dataclass(frozen=True)
class JudgedSurvey:
    """A survey's peak, and the `side` of the band that was expected for its day on which it fell."""

    date: datetime.date
    peak_mm: float
    expected_mm: Band
    side: Side
    flagged: bool
    message: str


@dataclass(frozen=True, eq=False)
class Findings:
    """What the readings determine, and whether the model explains them. `verdict` is the sentence to show first.

    `back_calculated` and `layers` hold the soil values, unless `withheld` says why there are none. `parameters` has
    their posterior, then what the forecast alone has: how the ground softens and shifts, and the sizes of the errors.
    `forecast_parameters` are the forecast's own, under names that say so.
    With `from_priors`, no stage was there to fit.
    """

    converged: bool
    fits: bool
    verdict: str
    checks: tuple[Check, ...]
    parameters: Mapping[str, ParameterFinding]
    layers: tuple[LayerFinding, ...]
    drivers: tuple[Driver, ...]
    notes: tuple[str, ...]
    back_calculated: BackCalculation | None = None
    latest_surveys: tuple[JudgedSurvey, ...] = ()
    from_priors: bool = False
    forecast_parameters: Mapping[str, ParameterFinding] = field(default_factory=dict)
    withheld: str | None = None
