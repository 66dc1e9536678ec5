"""The other account of a stage that only its date has finished: the works are late, and that survey was not its end.

Fitted as the end, such a survey makes the ground look stiff and every later stage look small. So the forecast keeps
both accounts, each as likely as the surveys make it, until something confirms the date.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from calib.arrays import Array
from calib.case import Case
from calib.inference.calibrate import before_newest
from calib.inference.posterior import Posterior
from calib.prediction.draws import Draws, Scenario
from calib.prediction.neighbours.pooling import with_neighbours
from calib.quantiles import QUANTILES
from calib.readings.observations import Observations, deflection_stages, profile_of
from calib.readings.stages.status import ONLY_A_DATE
from calib.recent import recent

LATE_BEFOREHAND = 0.5  # Assumed: the chance that such a date was not kept, before the surveys are looked at.
# The surveys confirm a date if they have levelled off, with so small a share of the stage's movement in the last
# quarter of its days, and have reached the band that the earlier stages forecast for its end.
LEVEL, NEAR = 0.2, 0.05
_SCORES = ndtri((np.arange(200) + 0.5) / 200)


class Late(NamedTuple):
    """`predictor` has not fitted `stage`. Its `probability` is 0 if the surveys confirm the date."""

    stage: int
    probability: float
    predictor: Draws


@recent()
def late_account(posterior: Posterior) -> Late | None:
    """Of the newest stage with deflections, if a stage is still to come."""
    case, observations = posterior.case, posterior.observations
    measured = deflection_stages(case, observations)
    stage = case.stage_index(measured[-1]) if measured else len(case.stages)
    if observations.ended_by[stage : stage + 1] != (ONLY_A_DATE,) or len(observations.ends) == len(case.stages):
        return None
    earlier = before_newest(posterior)
    ends = (*observations.ends[:stage], *[None] * (len(observations.ends) - stage))
    known = replace(earlier.observations, ends=ends, as_of=observations.as_of)
    own = Draws(replace(earlier, case=undated_from(case, stage), observations=known))
    predictor = with_neighbours(own, posterior.lessons).predictor
    scenario, profile = Scenario(predictor, stages=stage + 1), profile_of(observations, measured[-1])
    if profile is None or (stands := scenario.stands(stage)).mean() < 0.5:
        return None
    ends_mm = scenario.survey(stage, profile)[stands]
    starts_mm = scenario.wall(stage - 1, profile.depth_m, profile)[stands] if stage else 0 * ends_mm
    # Judged where the stage should move the wall most, which need not be at its peak.
    row = np.median(ends_mm - starts_mm, axis=0).argmax()
    start, end, read = starts_mm[:, row], ends_mm[:, row], profile.deflection_mm[row]
    if np.mean(end < read) >= NEAR and _has_levelled_off(observations, stage, profile.depth_m[row], np.median(start)):
        return Late(stage, 0.0, predictor)
    width = max(0.1 * float(np.subtract(*np.quantile(end, [0.75, 0.25]))), 0.3)
    on_the_way = start + np.random.default_rng(0).random(len(end)) * (end - start)
    as_dated, as_late = (np.mean(1 / (1 + ((draws - read) / width) ** 2) ** 2) for draws in (end, on_the_way))
    odds = LATE_BEFOREHAND / (1 - LATE_BEFOREHAND) * as_late / as_dated
    return Late(stage, float(odds / (1 + odds)), predictor)


def _has_levelled_off(observations: Observations, stage: int, depth: float, start_mm: float) -> bool:
    series, end = observations.series, observations.ends[stage]
    begun = max(filter(None, [observations.zeroed, *observations.ends[:stage]]), default=None)
    if not (series and end and begun):
        return False
    days, quarter = np.array([(date - end).days for date in series.dates]), (end - begun).days / 4
    read = series.deflection_mm[(days >= -quarter) & (days <= 0), np.abs(series.tube.depth_m - depth).argmin()]
    if len(read) < 3:
        return False
    gained = np.polyfit(days[(days >= -quarter) & (days <= 0)], read, 1)[0] * quarter
    return bool(gained < LEVEL * (read.mean() - start_mm))


def undated_from(case: Case, stage: int) -> Case:
    """If one date has slipped, so have those after it."""
    later = (each.model_copy(update={"date": None}) for each in case.stages[stage:])
    return case.model_copy(update={"stages": (*case.stages[:stage], *later)})


def either(as_dated: Array, as_late: Array, probability: float) -> Array:
    """The 5, 50 and 95 % points, along the first axis, of a mixture of two accounts that are known by theirs."""

    def spread_out(points: Array) -> Array:
        low, median, high = points[..., None]
        return median + _SCORES * np.where(_SCORES < 0, median - low, high - median) / ndtri(QUANTILES[-1])

    values = np.concatenate([spread_out(as_dated), spread_out(as_late)], axis=-1)
    order = values.argsort(axis=-1)
    shares = np.cumsum(np.repeat([1 - probability, probability], len(_SCORES))[order], axis=-1) / len(_SCORES)
    ordered = np.take_along_axis(values, order, axis=-1)
    return np.array(
        [np.take_along_axis(ordered, (shares < q).sum(axis=-1)[..., None], axis=-1)[..., 0] for q in QUANTILES]
    )
