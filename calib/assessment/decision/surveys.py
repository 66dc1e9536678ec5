"""Rules on the surveys: are they fresh and sound, and does the tube see the wall?"""

from collections.abc import Iterator
from itertools import pairwise, takewhile

import numpy as np

from calib.assessment.decision.results import Reason, read_again
from calib.assessment.decision.situation import QUIET, Situation
from calib.assumptions import assumed
from calib.phrases import hinted, phrase, sentences
from calib.readings.observations import deflection_stages
from calib.readings.surveys.flags import flag_label

LOST_M = assumed(1.5, "m", "Length that a tube may lose before it counts as blocked. A probe may stop a step short")
BELOW_THE_FLOOR_M = assumed(2.0, "m", "Depth below the next floor that a tube must reach, to see the bulge")
UNREAD_TOP = assumed(1 / 3, "of the dig", "Most of the wall's top that a tube may leave unread")
FROZEN = assumed(0.25, "", "Difference between surveys, over the usual one, under which they are copies")
CLEAR_SIGN_MM = assumed(3.0, "mm", "Least peak whose sign is clear")
MIRRORED = assumed(0.4, "of a peak", "Most by which the next may differ from its negative, for the sign to be reversed")


def no_survey(now: Situation) -> Iterator[Reason]:
    """Of the stage that the works stand in: the one under way, or the last that is finished."""
    names, observations = now.posterior.case.stage_names, now.observations
    measured = deflection_stages(now.posterior.case, observations)
    measured += [survey.stage for survey in now.sound if survey.stage] + [
        peak.stage for peak in observations.interim_peaks
    ]
    last = len(observations.ends) - 1
    if not measured or (not now.valid_until and max(map(names.index, measured)) < last):
        message = phrase("The wall's deflection has not been measured at this stage of the works.")
        yield Reason("no_survey", "cannot_tell", message, phrase("Read the tube, and add the survey."))


def stale(now: Situation) -> Iterator[Reason]:
    known = max(filter(None, [now.today, *(entry.date for entry in now.log)]), default=None)
    if known and now.valid_until and known > now.valid_until:
        last = now.surveyed[-1]
        message = phrase(
            "The last sound survey, of {date}, is {days} days old. At this stage one is needed every {gap} days.",
            date=str(last),
            days=(known - last).days,
            gap=(now.valid_until - last).days,
        )
        yield Reason("stale", "cannot_tell", message, read_again())


def copied(now: Situation) -> Iterator[Reason]:
    """A real probe never reads the same twice, nor nearly so."""
    copies = list(takewhile(lambda survey: "copied" in survey.flags and not survey.sound, reversed(now.read)))
    since = copies[-1].label if copies else None
    if since is None and (series := now.observations.series) and len(series.dates) > 2 * QUIET:
        changes = np.diff(series.deflection_mm, axis=0).std(axis=1)
        for first in range(QUIET, len(changes) - 1):
            if changes[first:].max() < FROZEN * np.median(changes[:first]):
                since = str(series.dates[first + 1])
                break
    if since:
        message = phrase(
            "From {date} on, the surveys repeat an earlier one, so they show nothing of the wall.", date=since
        )
        yield Reason("copied", "cannot_tell", message, read_again())


def set_aside(now: Situation) -> Iterator[Reason]:
    """A doubtful survey may stop a dig until the next, and never allow one. Other rules have jumps and kinks."""
    for survey in now.read[-1:]:
        if not survey.sound and {"copied", "jump", "kink"}.isdisjoint(survey.flags):
            message = phrase(
                "The latest survey, of {date}, was set aside as one {fault}.",
                date=survey.label,
                fault=flag_label(survey.flags[0] if survey.flags else "blank"),
            )
            yield Reason("set_aside", "cannot_tell", message, read_again())


def unsettled(now: Situation) -> Iterator[Reason]:
    """No review closes it: the user has only to say which is right."""
    if found := now.observations.unsettled:
        more = phrase("Dates like it: {count}.", count=len(found)) if len(found) > 1 else ""
        headline = phrase("Do not dig on: a survey has been corrected, and the right one is not yet chosen")
        remedy = phrase("Choose the right version of the readings, and repeat the analysis.")
        yield Reason("unsettled", "cannot_tell", sentences(found[-1], more), remedy, headline=headline)


def sign_reversed(now: Situation) -> Iterator[Reason]:
    """A peak that turns into its own negative from one survey to the next, and has not turned back."""
    since = None
    for before, after in pairwise(now.without_copies):
        was, is_now = before.total_mm or 0.0, after.total_mm or 0.0
        if abs(was) > CLEAR_SIGN_MM and abs(was + is_now) < MIRRORED * abs(was):
            since = None if since else after
    if since:
        message = phrase("The readings have had the opposite sign since {date}.", date=since.label)
        remedy = phrase("Check which way the probe was run, and correct the surveys from that day on.")
        yield Reason("sign_reversed", "cannot_tell", message, remedy)


def blocked(now: Situation) -> Iterator[Reason]:
    """A tube that is summed from a new bottom has a new datum too, so even a small loss hides movement."""
    reaches = [(survey, survey.bottom_m) for survey in now.read if survey.bottom_m is not None]
    full = max((bottom for survey, bottom in reaches if survey.sound), default=0.0)
    short = list(takewhile(lambda pair: pair[1] < min(full - LOST_M, now.case.wall.toe), reversed(reaches)))
    if short:
        message = phrase(
            "Since {date} the tube has been read only to {depth:g} m, and before that to {full:g} m. It may be "
            "blocked, and what it reads is no longer the wall's whole movement.",
            date=short[-1][0].label,
            depth=short[0][1],
            full=full,
        )
        remedy = phrase("Clear the tube or put in another, and have the top of the wall surveyed.")
        onset = next(pair for pair in reversed(short) if pair[1] < short[0][1] + LOST_M)[0].date
        yield Reason("tube_blocked", "cannot_tell", message, remedy, onset)


def too_short(now: Situation) -> Iterator[Reason]:
    wall = now.case.wall
    for survey, stage in zip(now.sound[-1:], now.steps[-1:], strict=False):
        if survey.top_m is None or survey.bottom_m is None or survey.top_m == survey.bottom_m:
            continue
        needed = min(stage.dig_m + BELOW_THE_FLOOR_M, wall.toe - LOST_M)
        if survey.bottom_m < needed or survey.top_m - wall.top > max(UNREAD_TOP * stage.dig_m, 2 * LOST_M):
            message = phrase(
                "The tube is read from {top:g} to {bottom:g} m, so it may miss the largest movement in {stage}, whose "
                "floor is at {floor:g} m.",
                top=survey.top_m,
                bottom=survey.bottom_m,
                stage=stage.name,
                floor=stage.dig_m,
            )
            remedy = hinted(phrase("Read a tube that covers the wall."), phrase("Check tube_top in [readings]."))
            yield Reason("tube_short", "cannot_tell", message, remedy, survey.date)
