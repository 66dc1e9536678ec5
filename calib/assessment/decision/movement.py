"""Rules on how the wall moves, over its whole depth. A peak that is as expected says little of the toe or the top."""

import datetime
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from calib.arrays import Array
from calib.assessment.decision.results import Reason
from calib.assessment.decision.situation import QUIET, Situation
from calib.case.section import LEVEL_TOLERANCE_M
from calib.phrases import phrase
from calib.prediction.under_way import followed
from calib.readings.observations import Series

LATELY_DAYS = 14
# A movement counts if it is over so many mm, and over so many times the usual difference between two surveys.
LEAST_MM, TIMES_USUAL = 4.0, 4.0
TOE, TOE_SHARE = 0.1, 0.5  # The lowest tenth of the wall, moving by half as much as any part of it.
UNLIKELY = 0.002  # The share of the forecast's draws that may lie beyond a survey.
FASTER = 1.5  # than in the surveys just before
LEAST_RATE, LEAST_RATE_WHILE_DIGGING = 0.3, 1.0  # mm a day
_BULGE_M = 1.5


def _stop(code: str, message: str, date: datetime.date | None) -> Reason:
    remedy = phrase("Survey again now, inspect the wall and the supports, and have the designer review it.")
    return Reason(code, "cannot_tell", message, remedy, date)


def jump(now: Situation) -> Iterator[Reason]:
    """GB 50497-2019, 8.0.9: a sudden rise is an alarm whatever its size. One that is taken back was a slip."""
    read = now.without_copies
    for survey in reversed(read[-QUIET:]):
        if "jump" in survey.flags and (survey.sound or not read[-1].sound):
            yield _stop(
                "jump",
                phrase("The survey of {date} shows a sudden jump, which may be real.", date=survey.label),
                survey.date,
            )
            return


def shear(now: Situation) -> Iterator[Reason]:
    """A kink that stays is in the tube, so it holds until it is reviewed."""
    read = now.without_copies
    for first in list(takewhile(lambda survey: "kink" in survey.flags, reversed(read)))[-1:]:
        message = phrase(
            "Since {date} the profile has a kink, as if the tube were being sheared.",
            date=first.label,
        )
        yield _stop("shear", message, first.date)


def _scatter_mm(surveys: Array) -> Array:
    """By depth: the usual difference between two surveys, beyond a steady movement."""
    return np.median(np.abs(np.diff(surveys, 2, axis=0)), axis=0) / np.sqrt(3)


def _lately(now: Situation) -> tuple[Series, Array, Array] | None:
    """With the movement at each depth in the last days, and the least that counts."""
    series = now.observations.series
    if series is None or len(series.dates) <= QUIET:
        return None
    first = min(sum((series.dates[-1] - date).days > LATELY_DAYS for date in series.dates), len(series.dates) - 2)
    before = np.median(series.deflection_mm[max(first - 1, 0) : min(first + 2, len(series.dates) - 1)], axis=0)
    return (
        series,
        series.deflection_mm[-1] - before,
        np.maximum(TIMES_USUAL * _scatter_mm(series.deflection_mm), LEAST_MM),
    )


def toe_moves(now: Situation) -> Iterator[Reason]:
    if (lately := _lately(now)) is None:
        return
    (series, moved, least), wall = lately, now.case.wall
    toe = np.where(series.tube.depth_m >= wall.toe - TOE * (wall.toe - wall.top), moved, 0.0)
    if (toe > least).any() and toe.max() > TOE_SHARE * moved.max():
        message = phrase(
            "The toe has moved {moved:.0f} mm into the pit in the {days} days to {date}.",
            moved=toe.max(),
            days=LATELY_DAYS,
            date=str(series.dates[-1]),
        )
        yield _stop("toe_moves", message, series.dates[-1])


def swings_away(now: Situation) -> Iterator[Reason]:
    """A tube that is summed from its foot shows a kicking toe in this way."""
    if (lately := _lately(now)) is None:
        return
    series, moved, least = lately
    if (-moved > 1.5 * least).any():
        message = phrase(
            "At {depth:g} m the tube has moved {moved:.0f} mm away from the pit in the {days} days to {date}. The wall "
            "may be turning about a support, with its toe moving in.",
            depth=float(series.tube.depth_m[moved.argmin()]),
            moved=-moved.min(),
            days=LATELY_DAYS,
            date=str(series.dates[-1]),
        )
        yield _stop("swings_away", message, series.dates[-1])


def beyond_forecast(now: Situation) -> Iterator[Reason]:
    """Anywhere outside all that the wall could do from the last stage's end to this one's, however slowly it came."""
    series, known = now.observations.series, followed(now.predictor)
    if series is None or known is None or len(series.dates) <= QUIET or not now.predictor.fitted:
        return
    legs, latest = known.tracker.legs, series.deflection_mm[-1]
    ends = np.array([legs.wall(stage)[legs.stands(legs.first)] for stage in (legs.done - 1, legs.first)])
    low, high = np.quantile(ends, [UNLIKELY, 1 - UNLIKELY], axis=1)
    low, high = low.min(axis=0) + legs.detours.min(axis=0), high.max(axis=0) + legs.detours.max(axis=0)
    beyond = np.maximum(low - latest, latest - high) - np.maximum(
        TIMES_USUAL * _scatter_mm(series.deflection_mm), LEAST_MM / 2
    )
    if beyond[worst := beyond.argmax()] > 0:
        message = phrase(
            "At {depth:g} m the survey of {date} reads {reading:z.0f} mm, where this stage could give {low:z.0f} to "
            "{high:z.0f} mm.",
            depth=float(series.tube.depth_m[worst]),
            date=str(series.dates[-1]),
            reading=latest[worst],
            low=low[worst],
            high=high[worst],
        )
        yield _stop("beyond_forecast", message, series.dates[-1])


def speeds_up(now: Situation) -> Iterator[Reason]:
    """Under a still floor a sound wall slows down. During a dig it speeds up, but not far past its own fastest."""
    series = now.observations.series
    if series is None or len(series.dates) <= 2 * QUIET:
        return
    days, depths = np.array([date.toordinal() for date in series.dates]), series.tube.depth_m
    fastest = depths[(series.deflection_mm[-1] - series.deflection_mm[-1 - QUIET]).argmax()]
    near = series.deflection_mm[:, np.abs(depths - fastest) <= _BULGE_M].mean(axis=1)
    rates = (near[QUIET:] - near[:-QUIET]) / (days[QUIET:] - days[:-QUIET])
    by_chance = TIMES_USUAL * float(_scatter_mm(near)) / (days[-1] - days[-1 - QUIET])
    least = LEAST_RATE
    if not _floor_is_still(now, series.dates[-1 - QUIET]):
        anywhere = (series.deflection_mm[QUIET:] - series.deflection_mm[:-QUIET]).max(axis=1) / (
            days[QUIET:] - days[:-QUIET]
        )
        least = max(LEAST_RATE_WHILE_DIGGING, FASTER * anywhere[: -2 * QUIET].max(initial=0.0))
    # One step, however large, is a jump and no trend.
    steady = (np.diff(near[-QUIET:]) > 0).all()
    if steady and rates[-1] > max(least, by_chance, FASTER * rates[-1 - QUIET]):
        message = phrase(
            "At {depth:g} m the wall is speeding up: {rate:.1f} mm a day up to {date}, after {before:z.1f}.",
            depth=float(fastest),
            rate=rates[-1],
            date=str(series.dates[-1]),
            before=rates[-1 - QUIET],
        )
        yield _stop("speeds_up", message, series.dates[-1])


def _floor_is_still(now: Situation, since: datetime.date) -> bool:
    """By the log, or because no stage digs."""
    case, observations = now.posterior.case, now.observations
    before, after = ([e.dig for e in now.log if (e.date <= since) == side] for side in (True, False))
    if before and after:
        return after[-1] <= before[-1] + LEVEL_TOLERANCE_M
    done, ended = len(observations.ends), observations.ends[-1] if observations.ends else None
    stage = case.stages[done] if done < len(case.stages) else None
    rests = stage is None or (done > 0 and case.dig_depths[done] == case.dig_depths[done - 1] and not stage.remove)
    return bool(rests and ended and ended <= since)
