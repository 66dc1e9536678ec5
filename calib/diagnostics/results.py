"""What a calibration finds. Field names are the JSON's, and sentences are phrases."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from calib.quantiles import Band

SYMBOLS = {"beta": "β", "alpha": "α", "h_prime": "h′"}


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
    determined: Literal["well", "partly", "no"]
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
    """A parameter's rank correlation, over the posterior, with the model's peak in the next stage."""

    parameter: str
    correlation: float


@dataclass(frozen=True, eq=False)
class Findings:
    """What the readings determine, and whether the model explains them. `verdict` is the sentence to show first.

    `parameters` holds the wall's parameters, then the sizes of the errors.
    """

    converged: bool
    fits: bool
    verdict: str
    checks: tuple[Check, ...]
    parameters: Mapping[str, ParameterFinding]
    layers: tuple[LayerFinding, ...]
    drivers: tuple[Driver, ...]
    notes: tuple[str, ...]
