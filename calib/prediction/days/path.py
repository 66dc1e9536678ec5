"""Draws of what the tube will read on later days: from today's wall to the end of each stage in turn."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.assumptions import assumed
from calib.model.timing import Timing
from calib.prediction.days.programme import Programme, on_the_way
from calib.prediction.days.tracking import Today
from calib.prediction.draws import Stream

WANDER_DAYS = assumed(
    14, "days", "Time ahead for which a tube's wander is drawn. Beyond it, the stage's forecast holds it"
)
_DRAWS = 1000


class Reading(NamedTuple):
    """(draws, depths), mm. Where the wall has `fallen`, they mean nothing."""

    wall: Array
    survey: Array
    fallen: Mask


def readings(today: Today, tracked: Programme, plan: Programme, days: Sequence[float]) -> Iterator[Reading]:
    """On ascending days from `today.day` on. `plan` has taken in the surveys, or else is `tracked` itself."""
    streams, count = plan.scenario.draws.generator, plan.scenario.draws.count
    generator, draws = streams(Stream.DAYS, 1), np.arange(count)[:: max(count // _DRAWS, 1)]
    timing, gone = today.timing.chosen(draws), np.array([today.day - tracked.start])
    # Under a revised date, what is left of the current stage is stretched to fit.
    left, revised = (max(each.schedule.edges[each.current + 1] - today.day, 0.5) for each in (tracked, plan))
    later = np.maximum(np.array(days) - today.day, 0.0)
    course = gone + later * left / revised
    so_far = timing.moved(gone)
    rest = (timing.moved(course) - so_far) / np.maximum(1 - so_far, 1e-9)
    off_line = (1 - timing.slow[..., None]) * (
        on_the_way(timing.dug(course)) - (1 - rest[..., None]) * on_the_way(timing.dug(gone))
    )
    end = plan.wall(plan.current)[draws]
    still_to_go = (today.end[draws] if plan is tracked else end) + today.lasting[draws] - today.wall[draws]
    movements = [(plan.current, rest, still_to_go)]
    begins = (timing.days - gone) * revised / left
    for stage in range(plan.current + 1, len(plan.case.stages)):
        timing = Timing.drawn(plan.work(stage), 0.0, len(draws), streams(Stream.DAYS, 2, stage))
        if (share := timing.moved(later - begins)).any():
            before, end = end, plan.wall(stage)[draws]
            movements.append((stage, share, end - before))
        begins = begins + timing.days

    # The forecast of the stage's end holds the wander until then, so it is tied there.
    scatter, tied = today.scatter, min(revised, WANDER_DAYS)
    steps = np.diff(np.minimum(knots := np.union1d(later, [0.0, tied]), WANDER_DAYS), prepend=0.0)
    walk = [np.zeros_like(end)]
    for step in steps[1:]:
        walk.append(
            walk[-1] + np.sqrt(scatter.wander * step) * generator.standard_normal(end.shape) if step else walk[-1]
        )
    for index, day in enumerate(later):
        wall, fallen = today.wall[draws] + off_line[:, index] @ tracked.off_line, np.zeros(len(draws), dtype=bool)
        for stage, share, movement in movements:
            stands = plan.stands(stage)[draws]
            wall += (share[:, index] * stands)[:, None] * movement
            fallen |= ~stands & (share[:, index] > 0.5)
        wander = walk[np.searchsorted(knots, day)] - min(day / revised, 1.0) * walk[np.searchsorted(knots, tied)]
        noise = wander + np.sqrt(scatter.white) * generator.standard_normal(end.shape)
        yield Reading(wall, wall + today.shapes.profiles(noise), fallen | ~tracked.stands(tracked.current)[draws])
