"""The surveys of the stage under way, weighed against the forecast of its end.

A survey is the wall at the start, plus an unknown share of the stage's movement, plus scatter. Given the timing, that
is linear and Gaussian in each of `Shapes`. So many timings are tried, and each draw is updated under one that fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array
from calib.model.instruments.inclinometer.reading_error import survey_parts, survey_variances
from calib.model.timing import Timing
from calib.prediction.days.programme import Programme, on_the_way
from calib.prediction.days.scatter import Scatter, Shapes
from calib.prediction.days.timing_mixture import Noise, tied_walk, updated
from calib.prediction.draws import DAILY_STREAM, Draws
from calib.prediction.shift import Shift, ordinary
from calib.readings.stages.timeline import GRACE_DAYS

TIMINGS = 2000
SHAPES = 12  # that inform the stage's end. The finer ones inform only the days ahead.
MOST_SURVEYS = 24
# Assumed: how far even the springs' movement strays from proportion, half way through a stage, as a share of it.
STRAYING = 0.1
_BOW = 6 / np.pi**2  # the share of a tied walk's variance that is in its first harmonic
_FEWEST_STANDING = 0.15  # of the draws
_MONTH = 30.0
_STEP = 4.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Today:
    """Draws of what the tube reads on `day`, less that day's own noise. `lasting` is the part that is the tube's."""

    day: float
    wall: Array
    lasting: Array
    timing: Timing
    shapes: Shapes
    scatter: Scatter
    shift: Shift | None


class Tracker:
    """`days` are those of the surveys."""

    @classmethod
    def of(cls, predictor: Draws) -> "Tracker | None":
        """None without dates, and if the wall hardly ever stands at the end of the stage."""
        legs = Programme.of(predictor)
        return cls(legs) if legs and legs.stands(legs.first).mean() > _FEWEST_STANDING else None

    def __init__(self, legs: Programme) -> None:
        self.legs, predictor = legs, legs.predictor
        start, end = legs.wall(legs.done - 1), legs.wall(legs.first)
        self._usable = ordinary(end, legs.stands(legs.first))
        variances = np.median(survey_variances(predictor.values), axis=1)
        reading = np.tensordot(variances, survey_parts(legs.case, legs.tube.depth_m, legs.tube), 1)
        self._shapes = Shapes.of(reading, (end - start)[self._usable])
        self._ends = np.stack([self._shapes.sizes(start), self._shapes.sizes(end - start)], axis=-1)
        movement = self._ends[self._usable, :, 1]
        springs = self._shapes.sizes(legs.springs(legs.first) - legs.springs(legs.done - 1))[self._usable]
        self._variance, self._error_variance = movement.var(axis=0), (movement - springs).var(axis=0)
        self._out_of_proportion = (2 * STRAYING) ** 2 * (movement**2).mean(axis=0)
        self._detours = self._shapes.sizes(legs.detours)
        series = predictor.posterior.observations.series
        self.days = np.array([date.toordinal() for date in series.dates] if series else [], dtype=float)
        self._surveys = self._shapes.sizes(series.deflection_mm if series else start[:0])

    def on(self, until: float) -> Today:
        """From the surveys and the log up to that day."""
        legs, count, known = self.legs, self.legs.predictor.count, self.days <= until
        generator = legs.predictor.generator(DAILY_STREAM)
        days, surveys = _within(self.days[known] - legs.start, self._surveys[known])
        work, gone = legs.work(legs.first, until), float(days.max(initial=0.0))
        timing = Timing.drawn(work, max(until - legs.start, 0.0), TIMINGS, generator)
        length = max(work.days, gone * (1.1 if work.dated else 2.0))
        scatter = Scatter.measured(self.days[known], self._surveys[known], self._shapes)
        # The wander and the model error are both in the forecast of the stage's end, and gather as random walks: the
        # first by the day, and the rest with the work. So what has appeared is kept, and neither scaled up nor undone.
        wander = np.minimum(scatter.wander * length, self._variance)
        straying = np.maximum(self._error_variance - wander, 0.0) + self._out_of_proportion
        finer = tied_walk((1 - _BOW) * straying, timing.moved(days).mean(axis=0))
        wandering = tied_walk(wander, days / length) + finer
        bows = np.sqrt(_BOW / 3 * straying) * generator.standard_normal((count, len(straying)))
        parts = np.concatenate([self._ends, bows[..., None]], axis=-1)

        chosen, shift = generator.integers(TIMINGS, size=count), None
        if gone > 0:
            (course, detours), covariance = _course(timing, days), Noise(scatter.white, wandering).covariance
            main, straight = parts[:, :SHAPES], surveys[:, :SHAPES] - detours @ self._detours[:, :SHAPES]
            chosen, moves = updated(main, main[self._usable], course, straight, covariance[:SHAPES], generator)
            shift = Shift(self._ends[:, :SHAPES].reshape(count, -1), moves[..., :2].reshape(count, -1), self._usable)
            main += moves
        timing = timing.chosen(chosen)
        # A long stage or a pause allows little change a day. Even so, the days ahead start from where the tube now is.
        following = np.multiply.outer(self._variance / (2 * _MONTH), np.minimum.outer(days, days))
        # So a step far beyond the scatter is not smoothed away.
        if len(days) > 1:
            wandering[:, -1, -1] += np.maximum((surveys[-1] - surveys[-2]) ** 2 - 2 * _STEP**2 * scatter.white, 0.0)
        noise = Noise(scatter.white, wandering + following * (work.is_pause or length > 2 * _MONTH))
        wall, lasting = self._present(parts, timing, days, surveys, noise, generator)
        scatter = replace(scatter, wander=np.minimum(scatter.wander, self._variance / min(length, _MONTH)))
        return Today(legs.start + gone, wall, lasting, timing, self._shapes, scatter, shift)

    def _present(
        self, parts: Array, timing: Timing, days: Array, surveys: Array, noise: Noise, generator: np.random.Generator
    ) -> tuple[Array, Array]:
        """The profiles on the day of the last survey, and the part of them that stays in the tube."""
        course, detours = _course(timing, np.append(days, days.max(initial=0.0)))

        def modelled(weights: Array) -> Array:
            """(draws, shapes): a sum over the surveys' days and the present, with weights that are (shapes, days)."""
            off_line = (weights[:, :, None] * self._detours.T[:, None]).reshape(len(weights), -1)
            return np.einsum("nsw,nsw->ns", parts, weights @ course) + detours.reshape(len(parts), -1) @ off_line.T

        def left_over(with_wander: bool) -> Array:
            weights, variance = noise.smoother(with_wander)
            mean = (weights * surveys.T).sum(axis=1) - modelled(np.pad(weights, ((0, 0), (0, 1))))
            return mean + np.sqrt(variance) * generator.standard_normal(mean.shape)

        present = modelled(np.tile(np.eye(len(days) + 1)[-1], (parts.shape[1], 1))) + left_over(True)
        return self._shapes.profiles(present), self._shapes.profiles(left_over(False))


def _course(timing: Timing, days: Array) -> tuple[Array, Array]:
    """The weights of a draw's three parts and those of the detours, each (draws, days, weights)."""
    moved = timing.moved(days)
    detours = (1 - timing.slow[..., None]) * on_the_way(timing.dug(days))
    return np.stack([np.ones_like(moved), moved, np.sin(np.pi * moved)], axis=-1), detours


def _within(days: Array, surveys: Array) -> tuple[Array, Array]:
    """The leg's surveys, after the one that it starts from. Of many, the latest and a few earlier ones."""
    kept = np.append(np.flatnonzero((days <= 0) & (days >= -GRACE_DAYS))[-1:], np.flatnonzero(days > 0))
    if len(kept) > MOST_SURVEYS:
        half = MOST_SURVEYS // 2
        kept = np.append(kept[np.linspace(0, len(kept) - half - 1, half).round().astype(int)], kept[-half:])
    return np.maximum(days[kept], 0.0), surveys[kept]
