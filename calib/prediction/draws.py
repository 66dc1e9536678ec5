"""Draws of all that is uncertain about a wall: the posterior's parameters, and model error that fits the readings."""

import copy
from enum import IntEnum
from functools import partial
from typing import Self

import numpy as np

from calib import gaussian
from calib.arrays import Array, Mask
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.inference.posterior import Posterior
from calib.inference.priors import Prior, build_prior, family, is_error_scale
from calib.inference.problem import Problem
from calib.model.instruments.inclinometer.covariance import Correlated, surprise_of
from calib.model.instruments.inclinometer.reading_error import READING_ERROR, survey_noise
from calib.model.model_error import LASTING, MODEL_ERROR, SURPRISE, ModelError
from calib.model.simulation import Unknowns
from calib.model.springs import forecast_solver
from calib.model.untried import onward
from calib.quantiles import evenly
from calib.wall.solver import Solver

DRAWS = assumed(2000, "draws", "Walls in a forecast", NUMERICAL)
FURTHEST = assumed(5.0, "standard deviations", "Furthest that surveys under way or neighbours may move a parameter")
_ROUNDS_PER_PEAK, _MOST_ROUNDS = 6, 30
_FEWEST_DRAWS = 200  # to regress on
_FEW_DRAWS = 32  # to find where the wall's peak lies
_NEW_STAGES = 10_000  # Their streams are numbered from here.

# Each use of random numbers has its own stream, so that two plans are compared on the same draws.
Stream = IntEnum("Stream", "PARAMETERS WEIGHTS RESIDUALS READINGS FORCES SURPRISES SPAN POINTS DAYS SITE", start=2)


class Draws:
    """`values` are the parameters'. `residuals` are what their springs leave of the fitted deflections."""

    def __init__(self, posterior: Posterior, count: int = DRAWS) -> None:
        self.posterior, self.problem = posterior, Problem(posterior.case, posterior.observations)
        self.fitted, self.values = self.problem.fitted, posterior.thinned(count)
        self.count = len(self.values[READING_ERROR])
        self.solution = self.problem.solve(self.values)
        self.residuals = self.problem.deflections.residuals(self.solution)[0]
        self._error = ModelError(posterior.case)
        self._span = self.scores(Stream.SPAN)
        # The model error's weights in the first stages, once something has been learnt of them.
        self._weights: list[Array] = []
        if isinstance(errors := self.problem.errors, Correlated):
            weights = np.hstack(self.unknowns(posterior.case, self.fitted).error_weights)
            noise = survey_noise(errors.reading_parts, self.values, self.generator(Stream.RESIDUALS))
            weights += errors.explaining(self.values, self.residuals - weights @ errors.features.T - noise)
            self._weights = np.hsplit(self._under_peaks(errors, weights), self.fitted)

    def generator(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.posterior.seed, *stream])

    def scores(self, *stream: int) -> Array:
        """Standard normal, one for each draw."""
        return self.generator(*stream).standard_normal(self.count)

    def unknowns(self, case: Case, stages: int | None = None, times: Array | None = None) -> Unknowns:
        """For the first stages of any plan. A support keeps its ratio to design, and a new one follows the others."""
        solver = forecast_solver(case, None, times)
        prior, scores = build_prior(solver), self.problem.full_prior.scores(self.values)
        parameters = prior.complete(scores, self.count, self.generator(Stream.PARAMETERS))
        if not self.problem.has_model_error:
            return Unknowns(parameters, [], 0 * self._span)
        weights, surprises = [], self._surprises(prior)
        lopsided = partial(onward, ModelError(solver.case), solver, solver.solve_for(evenly(parameters, _FEW_DRAWS)))
        for stage, own in enumerate(self._counterparts(case)[:stages]):
            if own < len(self._weights):
                weights.append(self._weights[own])
            else:
                sizes = self._error.sizes(self.values[MODEL_ERROR], surprises[surprise_of(case, stage, self.fitted)])
                drawn = sizes * self.generator(Stream.WEIGHTS, own).standard_normal(sizes.shape)
                weights.append(drawn if stage < self.fitted else lopsided(stage, self.fitted, sizes, drawn))
        return Unknowns(parameters, weights, self._span)

    def _weights_through(self, solver: Solver, stages: int) -> list[Array]:
        return list(self.unknowns(solver.case, max(stages, len(self._weights)), solver.creep_times).error_weights)

    def _counterparts(self, case: Case) -> list[int]:
        """For each stage, the one in the posterior's plan that has its error: its namesake, or the one it replaces."""
        own, names = self.posterior.case.stage_names, case.stage_names
        inserted = [stage < len(own) and own[stage] in names for stage in range(len(names))]
        return [own.index(name) if name in own else j + _NEW_STAGES * inserted[j] for j, name in enumerate(names)]

    def _surprises(self, prior: Prior) -> dict[str, Array]:
        """A stage that no reading has seen draws its surprise, given those that were seen."""
        prior = prior.only([name for name in prior.names if family(name) == SURPRISE])
        return prior.complete(prior.scores(self.values), self.count, self.generator(Stream.SURPRISES))

    def _under_peaks(self, errors: Correlated, weights: Array) -> Array:
        """A reported peak also says that no other depth read more, which no Gaussian likelihood can.

        Approximately, then: wherever a draw rises highest above a peak, it is conditioned on reading the peak there.
        """
        problem, noise = self.problem, self.values[READING_ERROR]
        if not (peaks := [peak.deflection_mm for peak in problem.observations.peaks]):
            return weights
        tube = np.hstack(list(self._error.features(problem.deflections.along_tube, self.fitted)))
        room = np.repeat(peaks, len(tube) // len(peaks)) - problem.deflections.read_tube(self.solution)
        for _ in range(min(_ROUNDS_PER_PEAK * len(peaks), _MOST_ROUNDS)):
            excess = weights @ tube.T - room
            draws = np.flatnonzero(excess.max(axis=1) > 0.1 * noise)
            row, values = tube[excess[draws].argmax(axis=1)], {name: own[draws] for name, own in self.values.items()}
            cross = errors.unsettled(values, row)
            variance = (cross * row).sum(axis=1) + noise[draws] ** 2
            over = excess[draws].max(axis=1, keepdims=True)
            weights[draws] -= gaussian.update(over, variance[:, None, None], cross[:, None])
        return weights

    def moved(self, solver: Solver, stages: int, observed: Array, change: Array, usable: Mask, own: bool) -> Self:
        """The draws that would give `observed` plus `change`, both (draws, quantities), as far as the wall is linear.

        Every unknown of the solver's first `stages` follows by its regression on the `usable` draws, as in an ensemble
        smoother. The fitted stages' error then makes up for the change, so that their readings are fitted as before.
        The error of a longer span is this wall's alone, and follows only its `own` readings.
        """
        if usable.sum() < _FEWEST_DRAWS:
            return self
        centred = observed[usable] - observed[usable].mean(axis=0)
        covariance = centred.T @ centred + (1e-9 * (centred**2).sum() + 1e-12) * np.eye(observed.shape[1])

        def move(unknowns: Array) -> Array:
            return unknowns + gaussian.update(change, covariance, centred.T @ unknowns[usable])

        wall = self.problem.full_prior.only([name for name in self.values if not is_error_scale(name)])
        scores = np.column_stack([self._span, *wall.scores(self.values).values()])
        reach = FURTHEST * scores.std(axis=0)
        scores = np.clip(move(scores), scores.mean(axis=0) - reach, scores.mean(axis=0) + reach)
        values, other = self.values | wall.values(scores[:, 1:]), copy.copy(self)
        # The wall was measured standing in the fitted stages, so a draw that would fall there keeps its parameters.
        solution = self.problem.solve(values)
        other.values = {name: np.where(solution.stands, each, self.values[name]) for name, each in values.items()}
        other.solution = solution if solution.stands.all() else self.problem.solve(other.values)
        other._span = scores[:, 0] if own else self._span
        other.residuals = self.problem.deflections.residuals(other.solution)[0]
        other._weights = [move(each) for each in self._weights_through(solver, stages)]
        if isinstance(errors := self.problem.errors, Correlated):
            before, weights = (np.hstack(each._weights[: self.fitted]) for each in (self, other))
            unexplained = other.residuals - self.residuals - (weights - before) @ errors.features.T
            weights += errors.explaining(self.values, unexplained)
            other._weights[: self.fitted] = np.hsplit(weights, self.fitted)
        return other

    def with_fresh_error(self, solver: Solver, stage: int, features: Array, change: Array) -> Self:
        """With a stage's own error making that `change` in quantities whose `features` are (quantities, terms).

        They are in units of the reading error. Fresh error stays in the wall, and later stages do not repeat it.
        """
        other = copy.copy(self)
        other._weights = self._weights_through(solver, stage + 1)
        if other._weights:
            cross = features * np.median(other._weights[stage] ** 2, axis=0) * (self._error.kinds != LASTING)
            covariance = cross @ features.T + 0.1 * np.eye(len(features))
            other._weights[stage] = other._weights[stage] + gaussian.update(change, covariance, cross)
        return other
