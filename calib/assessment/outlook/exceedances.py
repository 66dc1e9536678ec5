"""The limits that the measurements so far have passed."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from calib.assessment.outlook.alarms import deflection_limit
from calib.assessment.outlook.results import Alarm, Exceedance, label_of
from calib.case import Case
from calib.phrases import phrase
from calib.readings.observations import Observations, stages_measured

# Of a survey that was set aside: whether a later sound survey, or the user, has cleared it.
Doubt = Literal["cleared", "open"] | None


class Measured(NamedTuple):
    quantity: Literal["deflection", "rate", "settlement", "support_force"]
    stage: str | None
    date: datetime.date | None
    value: float
    limit: float | None
    unit: str
    doubt: Doubt = None
    support: str | None = None

    @property
    def label(self) -> str:
        return label_of(self.quantity, self.support)

    @property
    def share(self) -> float:
        return self.value / (self.limit or np.inf)


def exceedances(case: Case, observations: Observations) -> tuple[Exceedance, ...]:
    """For each quantity, its worst measurement, if that has reached the warning share. Alarms come first.

    A flagged survey may be a fault or the first sign of trouble. It is an alarm until it has been cleared.
    """
    if case.limits is None:
        return ()
    groups: dict[tuple[str, Doubt], list[Measured]] = defaultdict(list)
    for measured in _measurements(case, observations):
        groups[measured.label, measured.doubt].append(measured)
    found, ends = [], dict(zip(case.stage_names, observations.ends, strict=False))
    for (_, doubt), group in groups.items():
        worst = max(group, key=lambda measured: measured.share)
        level = 1.0 if worst.share >= 1 or doubt else case.limits.warning_share
        # One without a date may be from as late as its stage's end, or from today if that has not come.
        if days := [m.date or ends.get(m.stage or "") or observations.as_of for m in group if m.share >= level]:
            found.append(_exceedance(worst, len(days), max(filter(None, days)) if all(days) else None))
    return tuple(sorted(found, key=lambda exceedance: exceedance.level))


def passed_today(case: Case, observations: Observations) -> set[str]:
    """Deflection, if a sound measurement has passed its own stage's limit; and rate, if the latest is past it."""
    sound = [m for m in (_measurements(case, observations) if case.limits else ()) if m.doubt is None]
    counting = [m for m in sound if m.quantity == "deflection"] + [m for m in sound if m.quantity == "rate"][-1:]
    return {m.quantity for m in counting if m.share >= 1}


def with_measurements(alarm: Alarm, case: Case, observations: Observations, stage: int) -> Alarm:
    """What has happened is no matter of chance, however far below it the forecast lies."""
    assert case.limits is not None
    counting, own = _counting(case, observations, stage), (alarm.quantity, alarm.support)
    if (measured := max((m.value for m in counting if (m.quantity, m.support) == own), default=None)) is None:
        return alarm
    passed, warned = measured >= alarm.limit, measured >= case.limits.warning_share * alarm.limit
    return replace(
        alarm,
        probability=1.0 if passed else alarm.probability,
        warning_probability=1.0 if warned else alarm.warning_probability,
        measured=measured,
        passed=passed,
        forecast_probability=alarm.probability,
    )


def passed_limit(case: Case, observations: Observations, stage: int) -> Measured | None:
    """Of a stage's limits, the one that sound measurements have passed furthest, whether or not it can be forecast."""
    struck = {name for earlier in case.stages[: stages_measured(case, observations)] for name in earlier.remove}
    standing = (m for m in _counting(case, observations, stage) if m.support not in struck)
    found = (m._replace(limit=deflection_limit(case, stage)) if m.quantity == "deflection" else m for m in standing)
    return max((m for m in found if m.share >= 1), key=lambda measured: measured.share, default=None)


def _counting(case: Case, observations: Observations, stage: int) -> Iterator[Measured]:
    """The sound measurements that count against a stage's limits.

    Deflections and forces count from when they were measured on. A rate is over when the wall slows, so it counts in
    its own stage, and in all while it is the latest.
    """
    sound = [measured for measured in _measurements(case, observations) if measured.doubt is None]
    yield from [measured for measured in sound if measured.quantity == "rate"][-1:]
    for measured in sound:
        own = _stage_index(case, observations, measured.stage)
        if own == stage or (measured.quantity != "rate" and (own < stage or measured.share >= 1)):
            yield measured


def _stage_index(case: Case, observations: Observations, name: str | None) -> int:
    """A survey may be from after the last stage, or from one that a revised plan has renamed or left out."""
    if name is not None and name in case.stage_names:
        return case.stage_index(name)
    last = len(case.stages) - 1
    return last if name is None else min(stages_measured(case, observations), last)


def _measurements(case: Case, observations: Observations) -> Iterator[Measured]:
    limits = case.limits
    assert limits is not None

    def deflection(stage: str | None, date: datetime.date | None, value: float, doubt: Doubt = None) -> Measured:
        limit = deflection_limit(case, _stage_index(case, observations, stage))
        return Measured("deflection", stage, date, abs(value), limit, "mm", doubt)

    fitted = {profile.stage for profile in observations.profiles}
    for profile in observations.profiles:
        yield deflection(profile.stage, profile.date, float(np.abs(profile.deflection_mm).max()))
    for peak in (*observations.peaks, *observations.interim_peaks):
        yield deflection(peak.stage, None, peak.deflection_mm)
    last_sound = max((index for index, survey in enumerate(observations.surveys) if survey.sound), default=-1)
    for index, survey in enumerate(observations.surveys):
        is_cleared = index < last_sound or "rejected" in survey.flags
        doubt: Doubt = None if survey.sound else "cleared" if is_cleared else "open"
        # A new zero hides nothing: limits bind the total.
        total = max(abs(survey.peak_mm or 0.0), abs(survey.total_mm or 0.0))
        if survey.peak_mm is not None and (total > abs(survey.peak_mm) or not (survey.used and survey.stage in fitted)):
            yield deflection(survey.stage, survey.date, total, doubt)
        if survey.rate_mm_per_day is not None:
            rate = abs(survey.rate_mm_per_day)
            yield Measured("rate", survey.stage, survey.date, rate, limits.rate, "mm/d", doubt)
    # The interim ones hold each stage's largest readings, the fitted ones among them.
    for line in observations.interim_settlements:
        largest = float(line.settlement_mm.max())
        yield Measured("settlement", line.stage, None, largest, limits.settlement, "mm")
    for force in (*observations.forces, *observations.interim_forces):
        limit = limits.force_limit(force.support)
        yield Measured("support_force", force.stage, None, abs(force.force_kN), limit, "kN/m", None, force.support)


def _exceedance(worst: Measured, count: int, latest: datetime.date | None) -> Exceedance:
    (quantity, stage, day, value, limit, unit, doubt, support), share = worst, worst.share
    assert limit is not None
    date = day.isoformat() if day else None
    when = phrase("{outer}, {inner}", outer=stage, inner=date) if stage and date else stage or date or ""
    values = {"label": worst.label, "value": value, "unit": unit, "when": when, "limit": limit, "percent": 100 * share}
    if doubt == "open":
        message = phrase(
            "A flagged survey shows a {label} of {value:.1f} {unit} ({when}), past the limit of {limit:g} {unit}, and "
            "no later one has cleared it. Take it as real, and survey again now. The forecast does not include it.",
            **values,
        )
    elif doubt:
        message = phrase(
            "A flagged survey shows a {label} of {value:.1f} {unit} ({when}), past the limit of {limit:g} {unit}. "
            "Make sure that it is a fault of the survey.",
            **values,
        )
    elif share >= 1:
        message = phrase(
            "Measured {label} has passed its limit: {value:.1f} {unit} ({when}) against {limit:g} {unit}.", **values
        )
    elif quantity == "rate":
        message = phrase(
            "The fastest rate so far reached {percent:.0f} % of its limit: {value:.1f} {unit} ({when}) against "
            "{limit:g} {unit}.",
            **values,
        )
    else:
        message = phrase(
            "Measured {label} is at {percent:.0f} % of its limit: {value:.1f} {unit} ({when}) against "
            "{limit:g} {unit}.",
            **values,
        )
    level: Literal["alarm", "warning"] = "alarm" if share >= 1 and doubt != "cleared" else "warning"
    return Exceedance(quantity, level, stage, date, value, limit, unit, count, message, latest, support)
