"""When each stage begins and ends. Days are ordinals, and a stage without a date goes at the usual pace."""

import datetime
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array, Mask
from calib.assumptions import assumed
from calib.case import Case
from calib.case.section import Stage
from calib.readings.observations import Observations
from calib.readings.stages.progress import stage_dates

DAYS_PER_M = assumed(7.0, "days/m", "Pace of digging, until two fitted stages have dates")
FEWEST_DAYS = assumed(3.0, "days", "Usual length of a stage that digs little or nothing")
STILL_TO_GO = assumed(0.25, "of its usual days", "What is left of an undated stage that has overrun them")
_PAUSE_DAYS = 30


@dataclass(frozen=True, eq=False)
class Schedule:
    """`edges` are the start of the works and each stage's end, and `dated` says which of them are known.

    `usual` are the days that each stage would take at the pace of the fitted ones.
    """

    edges: Array
    dated: Mask
    usual: Array

    @property
    def days(self) -> Array:
        return np.diff(self.edges)

    def stage_on(self, day: float) -> int:
        return min(int(np.searchsorted(self.edges[1:], day)), len(self.usual) - 1)


def schedule_of(case: Case, observations: Observations, fitted: int) -> Schedule | None:
    """The case's dates count only for the stages that the observations leave unfinished. None without dates."""
    finished, as_of = len(observations.ends), observations.as_of
    planned = stage_dates(case, as_of).ends[finished:]
    dates = [None, *observations.ends, *(date and max(date, as_of or date) for date in planned)][: len(case.stages) + 1]
    edges = np.array([date.toordinal() if date else np.nan for date in dates])
    floors = np.array([0.0, *case.dig_depths])
    usual = np.maximum(_days_per_m(edges[: fitted + 1], floors) * np.diff(floors), FEWEST_DAYS)
    baseline = case.readings and case.readings.baseline
    zero = case.stage_index(baseline) + 1 if baseline else 0
    if (
        observations.zeroed
        and np.isnan(edges[: zero + 1]).all()
        and not (edges < observations.zeroed.toordinal()).any()
    ):
        edges[zero] = observations.zeroed.toordinal()
    dated = ~np.isnan(edges)
    anchored = edges.copy()
    if not dated.any():
        if as_of is None:
            return None
        anchored[finished] = as_of.toordinal() - usual[min(finished, len(usual) - 1)] / 2
    known, at_pace = ~np.isnan(anchored), np.append(0.0, np.cumsum(usual))
    edges = at_pace + np.interp(at_pace, at_pace[known], (anchored - at_pace)[known])
    if as_of and finished < len(usual) and not dated[finished + 1 :].any():
        edges[finished + 1 :] += max(as_of.toordinal() + STILL_TO_GO * usual[finished] - edges[finished + 1], 0.0)
    if as_of:
        edges[: finished + 1] = np.minimum(edges[: finished + 1], as_of.toordinal())
    return Schedule(edges, dated, usual)


def with_pause(case: Case, schedule: Schedule, today: datetime.date) -> tuple[Case, Schedule]:
    """The plan with one more stage, in which nothing is done. It ends a month past both the plan's end and today."""
    end = int(max(schedule.edges[-1], today.toordinal())) + _PAUSE_DAYS
    pause = Stage(name="|".join(case.stage_names) + "|", date=datetime.date.fromordinal(end))
    longer = map(np.append, (schedule.edges, schedule.dated, schedule.usual), (end, True, FEWEST_DAYS))
    return case.model_copy(update={"stages": (*case.stages, pause)}), Schedule(*longer)


def _days_per_m(edges: Array, floors: Array) -> float:
    dated = np.flatnonzero(~np.isnan(edges))
    if len(dated) < 2 or floors[dated[-1]] == floors[dated[0]]:
        return DAYS_PER_M
    return float((edges[dated[-1]] - edges[dated[0]]) / (floors[dated[-1]] - floors[dated[0]]))


def stage_days(case: Case, stage: int) -> int | None:
    """How long a stage lasts, if it and the one before have dates."""
    start, end = case.stages[stage - 1].date if stage else None, case.stages[stage].date
    return (end - start).days or None if start and end else None
