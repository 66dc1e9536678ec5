"""Forecasts as they were issued, and how they compare with what was then measured."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.arrays import Array
from calib.assessment.diagnostics.results import Findings
from calib.assessment.outlook.results import DayAhead, Outlook, StageForecast
from calib.inference.posterior import Posterior
from calib.phrases import phrase
from calib.plain import NOT_IN_JSON
from calib.quantiles import Band
from calib.readings.observations import survey_marks
from calib.store.packing import pack
from calib.version import __version__


@dataclass(frozen=True, eq=False)
class IssuedStage:
    name: str
    dig_m: float
    supports: tuple[str, ...]
    depth_m: Array
    q05_mm: Array
    q50_mm: Array
    q95_mm: Array
    peak_mm: Band


@dataclass(frozen=True, eq=False)
class Issue:
    """One run's forecast of the stages after `through`. `section` and `surveys` tell whose it is."""

    issued: str
    version: str
    section: str
    surveys: tuple[str, ...]
    through: str | None
    trusted: bool
    baseline: str | None
    reference_depth_m: float | None
    stages: tuple[IssuedStage, ...]
    as_of: datetime.date | None = None
    under_way: str | None = None
    days_ahead: tuple[DayAhead, ...] = ()


@dataclass(frozen=True, eq=False)
class EarlierForecast:
    """A forecast of a stage that has since been measured. `coverage` is the share of the readings in its band.

    `held` says whether the band held the measured peak. It is None if the dig, the supports or the datum changed.
    """

    stage: str
    through: str | None
    issued: str
    peak_mm: Band
    measured_peak_mm: float
    held: bool | None
    coverage: float | None
    remark: str
    curves: IssuedStage = field(metadata=NOT_IN_JSON)
    as_of: datetime.date | None = None
    within_stage: bool = False


def now() -> str:
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def issue_of(posterior: Posterior, findings: Findings, outlook: Outlook) -> Issue:
    case, observations = posterior.case, posterior.observations
    selected = case.readings.model_dump(include={"sheet", "hole"}, exclude_none=True) if case.readings else {}
    return Issue(
        issued=now(),
        version=__version__,
        section=" / ".join([case.name or (case.path.stem if case.path else ""), *map(str, selected.values())]),
        surveys=survey_marks(observations) if observations.profiles else (),
        through=next((stage.name for stage in reversed(outlook.stages) if stage.fitted), None),
        trusted=findings.converged and findings.fits,
        baseline=observations.tube.baseline,
        reference_depth_m=observations.tube.reference_depth_m,
        stages=tuple(
            IssuedStage(s.name, s.dig_m, _supports(s), s.depth_m, s.q05_mm, s.q50_mm, s.q95_mm, s.peak_mm)
            for s in outlook.stages
            if not s.fitted and s.peak_mm is not None
        ),
        as_of=observations.as_of,
        under_way=observations.under_way,
        days_ahead=outlook.days_ahead,
    )


def merged(issues: Iterable[Issue]) -> tuple[Issue, ...]:
    """In order of time. A forecast that was repeated exactly keeps its first date."""
    first: dict[str, Issue] = {}
    for issue in sorted(issues, key=lambda issue: datetime.datetime.fromisoformat(issue.issued)):
        first.setdefault(repr(pack(replace(issue, issued="", version=""))), issue)
    return tuple(first.values())


def own_issues(issues: Sequence[Issue], current: Issue) -> list[Issue]:
    """Of this section alone: one with the same name, or one that was fitted to one of the same surveys."""
    return [i for i in issues if i.section == current.section or set(i.surveys) & set(current.surveys)]


def earlier_forecasts(issues: Sequence[Issue], current: Issue, outlook: Outlook) -> tuple[EarlierForecast, ...]:
    """Of the daily ones within a stage, only the first, the middle one and the last."""
    own = own_issues(issues, current)
    for stage in {issue.under_way for issue in own} - {None}:
        daily = [issue for issue in own if issue.under_way == stage]
        own = [i for i in own if i.under_way != stage or i in (daily[0], daily[len(daily) // 2], daily[-1])]
    return tuple(
        _compare(issue, forecast, current, stage)
        for stage in outlook.stages
        if stage.measured_peak_mm is not None
        for issue in own
        for forecast in issue.stages
        if forecast.name == stage.name
    )


def _supports(stage: StageForecast) -> tuple[str, ...]:
    return tuple(sorted(stage.support_forces_kN))


def _compare(issue: Issue, forecast: IssuedStage, current: Issue, stage: StageForecast) -> EarlierForecast:
    peak, measured = forecast.peak_mm, stage.measured_peak_mm
    assert measured is not None
    held = coverage = None
    if (issue.baseline, issue.reference_depth_m) != (current.baseline, current.reference_depth_m):
        remark = phrase("not comparable: the datum has changed")
    elif abs(forecast.dig_m - stage.dig_m) > 0.005:
        remark = phrase("not comparable: it was for a dig to {depth:g} m", depth=forecast.dig_m)
    elif stage.peak_mm is not None and forecast.supports != _supports(stage):
        remark = phrase("not comparable: it was for other supports")
    else:
        held, coverage = peak.q05 <= measured <= peak.q95, _coverage(forecast, stage)
        outside = phrase("above the band") if measured > peak.q95 else phrase("below the band")
        remark = phrase("within the band") if held else outside
    if not issue.trusted:
        remark = phrase("{remark}; issued with a warning", remark=remark)
    return EarlierForecast(
        stage.name,
        issue.through,
        issue.issued,
        peak,
        measured,
        held,
        coverage,
        remark,
        forecast,
        issue.as_of,
        issue.under_way == stage.name,
    )


def _coverage(forecast: IssuedStage, stage: StageForecast) -> float | None:
    spanned = (stage.measured_depth_m >= forecast.depth_m[0]) & (stage.measured_depth_m <= forecast.depth_m[-1])
    if not spanned.any():
        return None
    depths, readings = stage.measured_depth_m[spanned], stage.measured_mm[spanned]
    low, high = (np.interp(depths, forecast.depth_m, edge) for edge in (forecast.q05_mm, forecast.q95_mm))
    return float(np.mean((readings >= low - 1e-9) & (readings <= high + 1e-9)))
