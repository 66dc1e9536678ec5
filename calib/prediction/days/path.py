"""Draws of what the tube will read on later days: from today's wall to the end of each stage in turn."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.model.timing import Timing
from calib.prediction.days.programme import Programme, on_the_way
from calib.prediction.days.tracking import Today
from calib.prediction.draws import DAILY_STREAM

DRAWS = 1000
_WANDER_DAYS = 14  # Further ahead, the forecast of the stage's end holds it.


class Reading(NamedTuple):
    """(draws, depths), mm. Where the wall has `fallen`, they mean nothing."""

    wall: Array
    survey: Array
    fallen: Mask


def readings(today: Today, tracked: Programme, plan: Programme, days: Sequence[float]) -> Iterator[Reading]:
    """On ascending days from `today.day` on. `today` was `tracked` under one plan, and `plan` may revise it."""
    generator = plan.predictor.generator(DAILY_STREAM, 1)
    draws = np.arange(plan.predictor.count)[:: max(plan.predictor.count // DRAWS, 1)]
    timing, gone = today.timing.chosen(draws), np.array([today.day - tracked.start])

    def end_of(stage: int) -> Array:
        wall = plan.wall(stage)
        return (wall if today.shift is None else today.shift.applied(wall, plan.stands(stage)))[draws]

    # Under a revised date, what is left of the first leg is stretched to fit.
    left, revised = (max(legs.schedule.edges[legs.first + 1] - today.day, 0.5) for legs in (tracked, plan))
    later = np.maximum(np.array(days) - today.day, 0.0)
    course = gone + later * left / revised
    so_far = timing.moved(gone)
    rest = (timing.moved(course) - so_far) / np.maximum(1 - so_far, 1e-9)
    detours = (1 - timing.slow[..., None]) * (
        on_the_way(timing.dug(course)) - (1 - rest[..., None]) * on_the_way(timing.dug(gone))
    )
    end = end_of(plan.first)
    legs = [(plan.first, rest, end + today.lasting[draws] - today.wall[draws])]
    begins = (timing.days - gone) * revised / left
    for stage in range(plan.first + 1, len(plan.case.stages)):
        timing = Timing.drawn(plan.work(stage), 0.0, len(draws), plan.predictor.generator(DAILY_STREAM, 2, stage))
        if (share := timing.moved(later - begins)).any():
            before, end = end, end_of(stage)
            legs.append((stage, share, end - before))
        begins = begins + timing.days

    # The forecast of the stage's end holds the wander until then, so it is tied there.
    scatter, tied = today.scatter, min(revised, _WANDER_DAYS)
    steps = np.diff(np.minimum(knots := np.union1d(later, [0.0, tied]), _WANDER_DAYS), prepend=0.0)
    walk = [np.zeros_like(end)]
    for step in steps[1:]:
        walk.append(
            walk[-1] + np.sqrt(scatter.wander * step) * generator.standard_normal(end.shape) if step else walk[-1]
        )
    for index, day in enumerate(later):
        wall, fallen = today.wall[draws] + detours[:, index] @ tracked.detours, np.zeros(len(draws), dtype=bool)
        for stage, share, movement in legs:
            stands = plan.stands(stage)[draws]
            wall += (share[:, index] * stands)[:, None] * movement
            fallen |= ~stands & (share[:, index] > 0.5)
        wander = walk[np.searchsorted(knots, day)] - min(day / revised, 1.0) * walk[np.searchsorted(knots, tied)]
        noise = wander + np.sqrt(scatter.white) * generator.standard_normal(end.shape)
        yield Reading(wall, wall + today.shapes.profiles(noise), fallen | ~tracked.stands(tracked.first)[draws])
