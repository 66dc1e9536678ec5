"""The surveys of the stage under way, weighed against the forecast of its end.

A survey is the wall at the start, plus an unknown share of the stage's movement, plus scatter. Given the timing, that
is linear and Gaussian in each of `Shapes`. So many timings are tried, and each draw is updated under one that fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib import gaussian
from calib.arrays import Array, Mask
from calib.assumptions import NUMERICAL, assumed
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.instruments.inclinometer.reading_error import survey_parts, survey_variances
from calib.model.model_error import ModelError
from calib.model.timing import Timing
from calib.prediction.days.programme import Programme, on_the_way
from calib.prediction.days.scatter import Scatter, Shapes
from calib.prediction.days.timing_mixture import updated
from calib.prediction.draws import Draws, Stream
from calib.prediction.scenario import Scenario
from calib.readings.stages.timeline import GRACE_DAYS

TIMINGS = assumed(2000, "timings", "Courses of the work that are tried on the surveys", NUMERICAL)
SHAPES = assumed(12, "shapes", "Those of a survey that inform the stage's end. Finer ones inform the days", NUMERICAL)
MOST_SURVEYS = assumed(24, "surveys", "Most that are weighed: the latest twelve, and twelve spread evenly", NUMERICAL)
STRAYING = assumed(0.1, "of a stage's movement", "How far even the springs stray from proportion, half way through it")
LEAST_LASTING = assumed(0.25, "", "Least share of the reading error's variance that stays in the tube from day to day")
LONG_DAYS = assumed(
    60.0, "days", "Time in which a tube may drift by a stage's whole spread, in a pause or a longer stage"
)
STEP = assumed(4.0, "standard deviations", "Change between two surveys that is taken as real, and not smoothed away")
_FIRST_HARMONIC = 6 / np.pi**2  # its share of the variance of a random walk that is tied at both ends
_FEWEST_STANDING = 0.15  # of the draws
_ROUNDS = 2  # in which the draws are moved and solved again, since the wall is not linear in its parameters


@dataclass(frozen=True, eq=False)
class Today:
    """Draws of what the tube reads on `day` and at the stage's `end`, less a survey's own noise, in mm.

    `lasting` is the part of `wall` that is the tube's own. `ends` are the wall at the stage's start and its movement,
    (draws, SHAPES, 2), as the surveys put them; None if the stage has none.
    """

    day: float
    wall: Array
    end: Array
    lasting: Array
    timing: Timing
    shapes: Shapes
    scatter: Scatter
    ends: Array | None


class Tracker:
    @classmethod
    def of(cls, scenario: Scenario) -> "Tracker | None":
        """None without dates, and if the wall hardly ever stands at the end of the stage."""
        programme = Programme.of(scenario)
        return cls(programme) if programme and programme.stands(programme.current).mean() > _FEWEST_STANDING else None

    def __init__(self, programme: Programme) -> None:
        self.programme, self._draws, tube = programme, programme.scenario.draws, programme.tube
        start, end = programme.wall(programme.done - 1), programme.wall(programme.current)
        self._usable = _ordinary(end, programme.stands(programme.current))
        variances = np.median(survey_variances(self._draws.values), axis=1)
        reading = np.tensordot(variances, survey_parts(programme.case, tube.depth_m, tube), 1)
        self._shapes = shapes = Shapes.of(reading, (end - start)[self._usable])
        self._ends = np.stack([shapes.sizes(start), shapes.sizes(end - start)], axis=-1)
        movement = self._ends[self._usable, :, 1]
        before, after = (programme.wall(stage, with_error=False) for stage in (programme.done - 1, programme.current))
        springs = shapes.sizes(after - before)
        self._variance, self._error_variance = movement.var(axis=0), (movement - springs[self._usable]).var(axis=0)
        self._out_of_proportion = (2 * STRAYING) ** 2 * (movement**2).mean(axis=0)
        self._off_line = shapes.sizes(programme.off_line)
        series = programme.scenario.observations.series
        self._days = np.array([date.toordinal() for date in series.dates] if series else [], dtype=float)
        self._surveys = shapes.sizes(series.deflection_mm if series else start[:0])

    def on(self, until: float) -> Today:
        """From the surveys and the log up to that day."""
        programme, known, generator = self.programme, self._days <= until, self._draws.generator(Stream.DAYS)
        days, surveys = _within(self._days[known] - programme.start, self._surveys[known])
        work, gone = programme.work(programme.current, until), float(days.max(initial=0.0))
        timing = Timing.drawn(work, max(until - programme.start, 0.0), TIMINGS, generator)
        length = max(work.days, gone * (1.1 if work.dated else 2.0))
        scatter = Scatter.measured(self._days[known], self._surveys[known], self._shapes)

        # The tube's wander and the model error are both in the forecast of the stage's end. They gather as random walks
        # that are tied there: the first by the day, the second with the work. So what has appeared is kept as it is.
        wander = np.minimum(scatter.wander * length, self._variance)
        straying = np.maximum(self._error_variance - wander, 0.0) + self._out_of_proportion
        walks = _tied_walk(wander, days / length)
        walks += _tied_walk((1 - _FIRST_HARMONIC) * straying, timing.moved(days).mean(axis=0))
        strays = np.sqrt(_FIRST_HARMONIC / 3 * straying) * generator.standard_normal(self._ends.shape[:2])
        parts = np.concatenate([self._ends, strays[..., None]], axis=-1)
        # What the fit took for reading error, and is not new each day, stays in the tube.
        lasting = np.maximum(1 - scatter.white, LEAST_LASTING)
        noise = scatter.white[:, None, None] * np.eye(len(days)) + lasting[:, None, None]

        chosen = generator.integers(TIMINGS, size=len(parts))
        if gone > 0:
            (course, off_line), main = self._course(timing, days, SHAPES), parts[:, :SHAPES]
            straight, covariance = surveys[:, :SHAPES] - off_line, (noise + walks)[:SHAPES]
            chosen, moves = updated(main, main[self._usable], course, straight, covariance, generator)
            main += moves
        timing = timing.chosen(chosen)

        # The days ahead must start from where the tube now is, so here the walks may follow it more freely.
        if work.is_pause or length > LONG_DAYS:
            walks += np.multiply.outer(self._variance / LONG_DAYS, np.minimum.outer(days, days))
        if len(days) > 1:
            walks[:, -1, -1] += np.maximum((surveys[-1] - surveys[-2]) ** 2 - 2 * STEP**2 * scatter.white, 0.0)
        course, off_line = self._course(timing, np.append(days, gone), None)
        modelled = parts @ course.swapaxes(1, 2) + off_line.swapaxes(1, 2)
        # Two unknowns in each shape: the last survey's error less its white noise, and the part of that which lasts.
        last = np.pad(walks, ((0, 0), (1, 0), (1, 0)))[:, -1]
        cross = lasting[:, None, None] + np.stack([last[:, 1:], 0 * last[:, 1:]], axis=-1)
        variances = np.column_stack([lasting + last[:, -1], lasting])
        variances -= np.diagonal(gaussian.explained(noise + walks, cross), axis1=1, axis2=2)
        errors = gaussian.update(surveys.T - modelled[..., :-1], noise + walks, cross)
        errors += np.sqrt(np.maximum(variances, 0.0)) * generator.standard_normal(errors.shape)

        sizes = modelled[..., -1] + errors[..., 0], parts[..., 0] + parts[..., 1], errors[..., 1]
        wall, end, stays = map(self._shapes.profiles, sizes)
        scatter = replace(scatter, wander=np.minimum(scatter.wander, self._variance / min(length, LONG_DAYS / 2)))
        ends = parts[:, :SHAPES, :2] if gone > 0 else None
        return Today(programme.start + gone, wall, end, stays, timing, self._shapes, scatter, ends)

    def _course(self, timing: Timing, days: Array, shapes: int | None) -> tuple[Array, Array]:
        """By timing and day: the weights of a draw's three parts, and the wall off its straight line, by shape."""
        moved = timing.moved(days)
        off_line = (1 - timing.slow[..., None]) * on_the_way(timing.dug(days)) @ self._off_line[:, :shapes]
        return np.stack([np.ones_like(moved), moved, np.sin(np.pi * moved)], axis=-1), off_line

    def conditioned(self, today: Today) -> Draws:
        """The draws whose walls end the stage where the surveys put them. A wall that falls is left as it is."""
        assert today.ends is not None
        programme, case, stage = self.programme, self.programme.case, self.programme.current
        ends, draws, stands = self._ends[:, :SHAPES], self._draws, programme.stands(stage)
        solver = programme.scenario.solver
        for _ in range(_ROUNDS):
            observed, change = (each.reshape(len(ends), -1) for each in (ends, today.ends - ends))
            usable = _ordinary(observed, stands)
            draws = draws.moved(solver, stage + 1, observed, change * stands[:, None], usable, own=True)
            programme = Programme(Scenario(draws, stages=stage + 1), programme.schedule, programme.as_of)
            start, end = (self._shapes.sizes(programme.wall(j))[:, :SHAPES] for j in (programme.done - 1, stage))
            ends, stands = np.stack([start, end - start], axis=-1), stands & programme.stands(stage)
        operator = Operator.of(case, stage, programme.tube.depth_m, programme.tube)
        features = self._shapes.sizes(ModelError(case).features(operator, stage + 1)[-1].T).T[:SHAPES]
        return draws.with_fresh_error(solver, stage, features, (today.ends - ends).sum(axis=-1) * stands[:, None])


def _ordinary(values: Array, among: Mask) -> Mask:
    """Less the largest hundredth. Walls close to a collapse move without bound, and would decide a covariance."""
    size = np.abs(values).max(axis=1)
    return among & (size <= np.quantile(size[among], 0.99)) if among.any() else among


def _tied_walk(variances: Array, shares: Array) -> Array:
    """The covariance, (shapes, days, days), of random walks that are tied at the shares 0 and 1."""
    return variances[:, None, None] * (np.minimum.outer(shares, shares) - np.outer(shares, shares))


def _within(days: Array, surveys: Array) -> tuple[Array, Array]:
    """The stage's surveys, after the one that it starts from. Of many, the latest and a few earlier ones."""
    kept = np.append(np.flatnonzero((days <= 0) & (days >= -GRACE_DAYS))[-1:], np.flatnonzero(days > 0))
    if len(kept) > MOST_SURVEYS:
        half = MOST_SURVEYS // 2
        kept = np.append(kept[np.linspace(0, len(kept) - half - 1, half).round().astype(int)], kept[-half:])
    return np.maximum(days[kept], 0.0), surveys[kept]
