"""The other account of a stage that only its date has finished: the works are late, and that survey was not its end.

Fitted as the end, such a survey makes the ground look stiff and every later stage look small. So the forecast keeps
both accounts, each as likely as the surveys make it, until something confirms the date.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from calib.assumptions import assumed
from calib.inference.posterior import Posterior
from calib.model.schedule import undated_from
from calib.prediction.scenario import Scenario, StageDraws
from calib.readings.observations import Observations, deflection_stages, profile_of
from calib.readings.stages.status import ONLY_A_DATE

LATE_BEFOREHAND = assumed(
    0.5, "", "Chance that a date which nothing confirms was not kept, before the surveys are seen"
)
LEVEL = assumed(0.2, "of a stage's movement", "Most that surveys which have levelled off add in its last quarter")
NEAR = assumed(0.05, "", "Quantile of the forecast that such surveys must reach, to confirm the date")


def unconfirmed(posterior: Posterior) -> int | None:
    """The newest stage with deflections, if only its date has ended it and another is still to come."""
    case, observations = posterior.case, posterior.observations
    stage = max(map(case.stage_index, deflection_stages(case, observations)), default=len(case.stages))
    only_dated = observations.ended_by[stage : stage + 1] == (ONLY_A_DATE,)
    return stage if only_dated and len(observations.ends) < len(case.stages) else None


def as_if_late(posterior: Posterior, earlier: Posterior, stage: int) -> Posterior:
    """The `earlier` posterior, which has not fitted the stage, with today's surveys and no date from that stage on.

    If one date has slipped, so have those after it.
    """
    observations = posterior.observations
    ends = (*observations.ends[:stage], *[None] * (len(observations.ends) - stage))
    known = replace(earlier.observations, ends=ends, as_of=observations.as_of)
    return replace(earlier, case=undated_from(posterior.case, stage), observations=known)


def chance(scenario: Scenario, observations: Observations, stage: int) -> float | None:
    """That the stage's survey was taken on the way. `scenario` has not seen it. None if that cannot be judged."""
    profile = profile_of(observations, scenario.case.stage_names[stage])
    if profile is None or (stands := scenario.stands(stage)).mean() < 0.5:
        return None
    ends_mm = scenario.survey(stage, profile)
    starts_mm = scenario.wall(stage - 1, profile.depth_m, profile)[stands]
    # Judged where the stage should move the wall most, which need not be at its peak.
    row = np.median(ends_mm - starts_mm, axis=0).argmax()
    start, end, read = starts_mm[:, row], ends_mm[:, row], profile.deflection_mm[row]
    if np.mean(end < read) >= NEAR and _has_levelled_off(observations, stage, profile.depth_m[row], np.median(start)):
        return 0.0
    # The density of the reading under each account, by a kernel with heavy tails.
    width = max(0.1 * float(np.subtract(*np.quantile(end, [0.75, 0.25]))), 0.3)
    on_the_way = start + np.random.default_rng(0).random(len(end)) * (end - start)
    as_dated, as_late = (np.mean(1 / (1 + ((draws - read) / width) ** 2) ** 2) for draws in (end, on_the_way))
    odds = LATE_BEFOREHAND / (1 - LATE_BEFOREHAND) * as_late / as_dated
    return float(odds / (1 + odds))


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


def mixed(dated: StageDraws, late: StageDraws, probability: float) -> StageDraws:
    """With that share of the walls, evenly by rank, replaced by the `late` account's wall of the same rank.

    A survey from before its stage's end can only have made the forecast too low, so a smaller wall replaces none.
    """
    ours, theirs = (np.argsort(each.survey.max(axis=1)) for each in (dated, late))
    rank = np.arange(dated.count)
    matching = rank * late.count // dated.count
    # Walls that have fallen have no row, and rank last.
    peaks = [np.r_[np.sort(each.survey.max(axis=1)), np.full(each.count, np.inf)] for each in (dated, late)]
    replaced = (np.diff(np.floor(np.r_[rank, len(rank)] * probability)) > 0) & (peaks[1][matching] > peaks[0][rank])
    kept, taken = ours[~replaced[: len(ours)]], theirs[matching[replaced & (matching < len(theirs))]]

    def both(first: Any, second: Any) -> Any:
        if isinstance(first, dict):
            return {name: both(own, second[name]) for name, own in first.items()}
        if isinstance(first, np.ndarray) and second is not None:
            return np.concatenate([first[kept], second[taken]])
        return first

    return StageDraws(*(both(getattr(dated, field.name), getattr(late, field.name)) for field in fields(StageDraws)))
