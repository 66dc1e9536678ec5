"""The limits that the measurements so far have passed."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from calib.case import Case
from calib.inference.alarms import deflection_limit
from calib.inference.results import Exceedance
from calib.phrases import phrase
from calib.readings.observations import Observations

# Of a survey that was set aside: whether a later sound survey, or the user, has cleared it.
Doubt = Literal["cleared", "open"] | None


class _Measured(NamedTuple):
    quantity: Literal["deflection", "rate", "support_force"]
    label: str
    stage: str | None
    date: datetime.date | None
    value: float
    limit: float | None
    unit: str
    doubt: Doubt = None


def exceedances(case: Case, observations: Observations) -> tuple[Exceedance, ...]:
    """For each quantity, its worst measurement, if that has reached the warning share. Alarms come first.

    A flagged survey may be a fault or the first sign of trouble. It is an alarm until it has been cleared.
    """
    if case.limits is None:
        return ()
    groups: dict[tuple[str, Doubt], list[tuple[float, _Measured]]] = defaultdict(list)
    for measured in _measurements(case, observations):
        if measured.limit:
            groups[measured.label, measured.doubt].append((measured.value / measured.limit, measured))
    found = []
    for (_, doubt), group in groups.items():
        share, worst = max(group, key=lambda item: item[0])
        level = 1.0 if share > 1 or doubt else case.limits.warning_share
        if share > level:
            found.append(_exceedance(worst, share, sum(other > level for other, _ in group)))
    return tuple(sorted(found, key=lambda exceedance: exceedance.level))


def _measurements(case: Case, observations: Observations) -> Iterator[_Measured]:
    limits = case.limits
    assert limits is not None

    def deflection(stage: str | None, date: datetime.date | None, value: float, doubt: Doubt = None) -> _Measured:
        limit = deflection_limit(case, -1 if stage is None else case.stage_index(stage))
        return _Measured("deflection", phrase("deflection"), stage, date, abs(value), limit, "mm", doubt)

    fitted = {profile.stage for profile in observations.profiles}
    for profile in observations.profiles:
        yield deflection(profile.stage, profile.date, float(np.abs(profile.deflection_mm).max()))
    for peak in observations.peaks:
        yield deflection(peak.stage, None, peak.deflection_mm)
    last_sound = max((index for index, survey in enumerate(observations.surveys) if survey.sound), default=-1)
    for index, survey in enumerate(observations.surveys):
        doubt: Doubt = (
            None if survey.sound else "cleared" if index < last_sound or "rejected" in survey.flags else "open"
        )
        if survey.peak_mm is not None and not (survey.used and survey.stage in fitted):
            yield deflection(survey.stage, survey.date, survey.peak_mm, doubt)
        if survey.rate_mm_per_day is not None:
            rate = abs(survey.rate_mm_per_day)
            yield _Measured("rate", phrase("rate"), survey.stage, survey.date, rate, limits.rate, "mm/d", doubt)
    for force in observations.forces:
        label, limit = phrase("force in {support}", support=force.support), limits.force_limit(force.support)
        yield _Measured("support_force", label, force.stage, None, abs(force.force_kN), limit, "kN/m")


def _exceedance(worst: _Measured, share: float, count: int) -> Exceedance:
    assert worst.limit is not None
    date = worst.date.isoformat() if worst.date else None
    values = {
        "label": worst.label,
        "value": worst.value,
        "unit": worst.unit,
        "when": ", ".join(part for part in (worst.stage, date) if part),
        "limit": worst.limit,
    }
    if worst.doubt == "open":
        message = phrase(
            "A flagged survey shows a {label} of {value:.1f} {unit} ({when}), past the limit of {limit:g} {unit}, and "
            "no later one has cleared it. Take it as real, and survey again now. The forecast does not include it.",
            **values,
        )
    elif worst.doubt:
        message = phrase(
            "A flagged survey shows a {label} of {value:.1f} {unit} ({when}), past the limit of {limit:g} {unit}. "
            "Make sure that it is a fault of the survey.",
            **values,
        )
    elif share > 1:
        message = phrase(
            "Measured {label} has passed its limit: {value:.1f} {unit} ({when}) against {limit:g} {unit}.", **values
        )
    else:
        message = phrase(
            "Measured {label} is at {percent:.0f} % of its limit: {value:.1f} {unit} ({when}) against "
            "{limit:g} {unit}.",
            percent=100 * share,
            **values,
        )
    level: Literal["alarm", "warning"] = "alarm" if share > 1 and worst.doubt != "cleared" else "warning"
    return Exceedance(worst.quantity, level, worst.stage, date, worst.value, worst.limit, worst.unit, count, message)
