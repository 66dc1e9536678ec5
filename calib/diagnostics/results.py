"""What a calibration finds. Field names are the JSON's, and sentences are phrases."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from calib.back_calculation.results import BackCalculation
from calib.calibration.priors import Determined
from calib.quantiles import Band

Side = Literal["above", "within", "below"]


@dataclass(frozen=True)
class ParameterFinding:
    """`narrowing` is 1 − posterior spread / prior spread, and `shift` the median's move in prior spreads."""

    q05: float
    q50: float
    q95: float
    ess: float
    rhat: float
    unit: str
    prior: Band
    narrowing: float
    shift: float
    determined: Determined
    trade_off: str | None
    correlation: float | None
    at_bound: bool
    conflicts_with_prior: bool
    finding: str


@dataclass(frozen=True)
class LayerFinding:
    """The last three are None without Liu's correction."""

    name: str
    m: Band
    m_corrected: Band | None
    ocr: Band | None
    c_oc: Band | None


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

    `back_calculated` and `layers` hold the soil values. `parameters` are the sampler's own: the wall's, then the sizes
    of the errors. With `from_priors`, no stage was there to fit.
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
