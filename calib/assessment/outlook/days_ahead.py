"""The days after `as_of`: the band of the peak, the chances of the alarms, and when the first may come."""

import datetime
import math
from collections import deque
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.assessment.outlook.alarms import allowed_chance, chance_in_words, deflection_limit
from calib.assessment.outlook.results import DayAhead, FirstAlarm, label_of
from calib.assumptions import assumed
from calib.phrases import phrase
from calib.prediction.days.path import readings
from calib.prediction.days.programme import Programme
from calib.prediction.days.tracking import Today
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.quantiles import Band

HORIZONS = assumed((1, 3, 7, 14), "days", "The days ahead that are shown. The last bounds the chance of a rate's alarm")
_LATER_DAYS = 24  # that are worked out between the last horizon and the plan's end
LONGEST_GAP = assumed(3, "days", "Longest time over which a rate to come is taken")


class Ahead(NamedTuple):
    fan: tuple[DayAhead, ...] = ()
    first_alarm: FirstAlarm | None = None


class _Day(NamedTuple):
    """The masks are of the draws that have had the alarm by then."""

    days: int
    peaks: Array
    deflection: Mask
    rate: Mask


def days_ahead(predictive: Predictive, scenario: Scenario, passed: Collection[str] = ()) -> Ahead:
    """Under any plan of `predictive`. An alarm whose quantity has `passed` its limit is no matter of chance."""
    if not ((tracker := predictive.tracker) and (today := predictive.today) and (plan := Programme.of(scenario))):
        return Ahead()
    limits, as_of = plan.case.limits, plan.as_of
    days = list(_days(today, tracker.programme, plan))
    has_deflection = any(deflection_limit(plan.case, stage) for stage in range(plan.planned))
    has_rate = bool(limits and limits.rate)

    def chance(quantity: str, alarms: Mask) -> float:
        return 1.0 if quantity in passed else float(alarms.mean())

    fan = []
    for day in days:
        stage = plan.schedule.stage_on(as_of.toordinal() + day.days)
        fan.append(
            DayAhead(
                days=day.days,
                date=as_of + datetime.timedelta(days=day.days),
                stage=plan.case.stage_names[stage] if stage < plan.planned else None,
                peak_mm=Band.of(day.peaks),
                deflection_probability=chance("deflection", day.deflection) if has_deflection else None,
                rate_probability=chance("rate", day.rate) if has_rate and day.days <= HORIZONS[-1] else None,
            )
        )
    watched = (has_deflection or has_rate) and len(days) > 1 and not passed
    first = _first_alarm(days[1:], as_of, allowed_chance(plan.case), has_deflection) if watched else None
    return Ahead(tuple(fan), first)


def _days(today: Today, tracked: Programme, plan: Programme) -> Iterator[_Day]:
    """Until the wall has fallen in most draws. A wall that falls passes every limit."""
    limits, as_of = plan.case.limits, plan.as_of.toordinal()
    to_end = math.ceil(plan.schedule.edges[plan.planned] - as_of)
    later = np.linspace(HORIZONS[-1], max(to_end, HORIZONS[-1]), _LATER_DAYS + 1).round()
    offsets = np.union1d(np.arange(HORIZONS[-1]), later).astype(int).tolist()
    gap = today.scatter.gap_days
    span = int(np.clip(round(gap or 1), 1, LONGEST_GAP))
    recent: deque[Array] = deque(maxlen=span + 1)
    deflection = rate = np.zeros(1, dtype=bool)
    for days, read in zip(offsets, readings(today, tracked, plan, [as_of + n for n in offsets]), strict=True):
        if read.fallen.mean() > 0.9:
            return
        # Until there are surveys to measure their scatter on, a rate is the wall's own.
        recent.append(read.survey if gap else read.wall)
        if days and (limit := deflection_limit(plan.case, plan.schedule.stage_on(as_of + days))):
            deflection = deflection | read.fallen | (np.abs(read.survey).max(axis=1) > limit)
        if limits and limits.rate and 0 < days <= HORIZONS[-1]:
            rate = rate | read.fallen | (np.abs(recent[-1] - recent[0]).max(axis=1) / span > limits.rate)
        yield _Day(days, read.survey[~read.fallen].max(axis=1), *np.broadcast_arrays(deflection, rate, read.fallen)[:2])


def _first_alarm(days: list[_Day], as_of: datetime.date, allowed: float, has_deflection: bool) -> FirstAlarm:
    days = [day for day in days if has_deflection or day.days <= HORIZONS[-1]]
    dates = [as_of + datetime.timedelta(days=day.days) for day in days]
    chances = [float(np.mean(day.deflection | day.rate)) for day in days]
    earliest, likely = (
        next((date for date, chance in zip(dates, chances, strict=True) if chance > level), None)
        for level in (allowed, 0.5)
    )

    def ahead_on(date: datetime.date | None) -> Literal["deflection", "rate"]:
        by_then = days[dates.index(date or dates[-1])]
        return "rate" if not has_deflection or by_then.rate.sum() > by_then.deflection.sum() else "deflection"

    first, quantity = ahead_on(earliest), ahead_on(likely or earliest)
    values = {"label": label_of(quantity, None), "earliest": str(earliest or likely), "date": str(likely)}
    values |= {"first": label_of(first, None), "until": str(dates[-1]), "chance": chance_in_words(chances[-1])}
    if first != quantity:
        message = phrase(
            "An alarm of {first} is possible from {earliest}, and one of {label} is likely by {date}.", **values
        )
    elif likely:
        message = phrase("The first alarm, of {label}, is likely by {date}, and possible from {earliest}.", **values)
    elif earliest:
        message = phrase("An alarm of {label} is possible from {earliest}: {chance} by {until}.", **values)
    else:
        message = phrase("No alarm of {label} is expected by {until}: the chance is {chance}.", **values)
    return FirstAlarm(quantity, likely, earliest, dates[-1], chances[-1], message)
