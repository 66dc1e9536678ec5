"""Draws of what the wall does, given a posterior: the spring model, plus model error that fits the residuals so far."""

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from calib.arrays import Array, Mask
from calib.case import Case
from calib.ground.bands import scatter_factors
from calib.ground.movement import settlement_at
from calib.inference.posterior import Posterior
from calib.inference.priors import build_prior, family, is_error_scale
from calib.inference.problem import FORCE_MODEL_ERROR, Problem, forecast_solver, parameter_table
from calib.model.creep import with_creep
from calib.model.instruments.inclinometer.covariance import Correlated, surprise_of
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.instruments.inclinometer.reading_error import READING_ERROR, survey_noise, survey_parts
from calib.model.longer_spans import with_span_error
from calib.model.model_error import MODEL_ERROR, SURPRISE, ErrorDraws, ModelError
from calib.model.schedule import schedule_of
from calib.prediction import conditioning
from calib.prediction.gauged import GaugedForces, GaugedSettlements, lift
from calib.prediction.shift import Shift
from calib.readings.observations import Profile, Tube
from calib.recent import recent
from calib.wall.batch_statics import Statics

DRAWS = 2000
MOST_FALLEN = 0.1  # Leaving out more of the draws would make the earlier stages look better than they are.

# Each use of random numbers has its own stream, so that two plans are compared on the same draws.
_PARAMETERS, _WEIGHTS, _CONDITIONING, _READINGS, _FORCES, _SURPRISES, _UNTRIED = range(2, 9)
_CREEP, DAILY_STREAM, NEIGHBOUR_STREAM, GAUGE_STREAM = range(10, 14)


class Draws:
    """Posterior draws, with the model error's weights conditioned on what was measured."""

    def __init__(self, posterior: Posterior, count: int = DRAWS) -> None:
        self.posterior = posterior
        self.problem = problem = Problem(posterior.case, posterior.observations)
        self.values = posterior.thinned(count)
        self.count = len(self.values[READING_ERROR])
        self.fitted = problem.fitted
        self.solution = problem.solve(self.values)
        self.residuals = problem.deflections.residuals(self.solution)[0]
        self._error = ModelError(posterior.case)
        self._white: dict[int, Array] = {}
        self._measured: list[Array] = []
        if isinstance(errors := problem.errors, Correlated):
            sizes = np.hstack(self._sizes(posterior.case, range(self.fitted)))
            weights = sizes * np.hstack([self._white_weights(stage) for stage in range(self.fitted)])
            noise = self.generator(_CONDITIONING)
            weights = conditioning.on_residuals(errors, self.values, self.residuals, weights, sizes, noise)
            weights = conditioning.under_peaks(problem, errors, self.values, self.solution, weights, sizes)
            self._measured = np.hsplit(weights, self.fitted)

    def generator(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.posterior.seed, *stream])

    def _white_weights(self, stage: int) -> Array:
        return self.generator(_WEIGHTS, stage).standard_normal((self.count, len(self._error.kinds)))

    def _sizes(self, case: Case, stages: range) -> list[Array]:
        """Of each stage's weights. A stage that no reading has seen draws its surprise, given those that were seen."""
        prior = build_prior(forecast_solver(case))
        prior = prior.only([name for name in prior.names if family(name) == SURPRISE])
        surprises = prior.complete(prior.scores(self.values), self.count, self.generator(_SURPRISES))
        scale = self.values[MODEL_ERROR]
        return [self._error.sizes(scale, surprises[surprise_of(case, stage, self.fitted)]) for stage in stages]

    def weights(self, case: Case, stages: int) -> list[Array]:
        """Of the model error under a plan, (draws, terms) for each of at least so many stages; none without one."""
        if not self.problem.has_model_error:
            return []
        later = range(len(self._measured), stages)
        self._white.update({stage: self._white_weights(stage) for stage in later if stage not in self._white})
        sizes = self._sizes(case, later)
        return self._measured + [size * self._white[stage] for size, stage in zip(sizes, later, strict=True)]

    def moved(self, move: Callable[[Array], Array]) -> "Draws":
        """A copy in which `move` has changed the wall's normal scores and the model error's weights, (draws, any).

        The measured stages' error then makes up for the change, so that the readings are fitted as before.
        """
        prior, case = self.problem.full_prior, self.posterior.case
        wall = prior.only([name for name in prior.names if not is_error_scale(name)])
        values = self.values | (
            wall.values(move(np.array(list(wall.scores(self.values).values())).T)) if wall.names else {}
        )
        stands = self.problem.solve(values).stands
        other = copy.copy(self)
        other.values = {name: np.where(stands, draws, self.values[name]) for name, draws in values.items()}
        other.solution = self.problem.solve(other.values)
        other.residuals = self.problem.deflections.residuals(other.solution)[0]
        self.weights(case, len(case.stages))
        other._white = {stage: move(white) for stage, white in self._white.items()}
        if isinstance(errors := self.problem.errors, Correlated):
            before, sizes = np.hstack(self._measured), np.hstack(self._sizes(case, range(self.fitted)))
            features, weights = np.hstack(list(errors.features)), move(before)
            unexplained = other.residuals - self.residuals - (weights - before) @ features.T
            weights = weights + sizes**2 * (errors.solve(self.values, unexplained) @ features)
            other._measured = np.hsplit(weights, self.fitted)
        return other

    @cached_property
    def force_error(self) -> float:
        """The spread in ln of a support force. It grows with the share of the movement that the springs miss."""
        if not (self.problem.has_model_error and self.residuals.size):
            return FORCE_MODEL_ERROR
        missed = self.problem.deflections.missed(np.median(self.residuals, axis=0))
        return float(np.hypot(FORCE_MODEL_ERROR, min(missed.share, 1.0)))

    def values_for(self, case: Case) -> dict[str, Array]:
        """The draws under a revised plan. A support keeps its ratio to design, and a new one follows the others."""
        scores = self.problem.full_prior.scores(self.values)
        return build_prior(forecast_solver(case)).complete(scores, self.count, self.generator(_PARAMETERS))


@recent()
def predictor_of(posterior: Posterior) -> Draws:
    """From the section's own readings. The findings, the forecast and the report of one run share their draws."""
    return Draws(posterior)


class Scenario:
    """One plan, solved for every draw up to `stages`. Where `stands` is false, a draw's numbers mean nothing."""

    def __init__(self, predictor: Draws, case: Case | None = None, stages: int | None = None) -> None:
        self.predictor = predictor
        self._shift: Shift | None = None
        self.case = predictor.posterior.case if case is None else case
        self.tube = predictor.posterior.observations.tube
        self.before_zero = 0 if self.tube.baseline is None else self.case.stage_index(self.tube.baseline) + 1
        self.solver = forecast_solver(self.case, stages)
        self._table = parameter_table(self.solver, predictor.values if case is None else predictor.values_for(case))
        self.solution = self.solver.solve(self._table)
        self.statics = Statics(self.solver, self._table, 0 if case is None else predictor.fitted)
        if predictor.problem.has_model_error:
            self.solution = with_span_error(self.case, predictor.fitted, self.solution, self._scores(_UNTRIED))
        self.schedule = schedule_of(self.case, predictor.posterior, predictor.fitted)
        if self.schedule is not None:
            self.solution = with_creep(self.case, self.schedule, predictor.fitted, self.solution, self._scores(_CREEP))
        self._error = ErrorDraws(self.case, predictor.weights(self.case, self.solver.stages))
        self.depths = np.linspace(self.case.wall.top, self.case.wall.toe, 101)

    def shifted(self, shift: Shift | None) -> "Scenario":
        """With the stages that are not fitted taking in the surveys of the stage under way."""
        other = copy.copy(self)
        other._shift = shift
        return other

    def stands(self, stage: int) -> Mask:
        return self.solution.stands | (self.solution.failed_stage > stage)

    def spring_model(self, stage: int, depths: Array, datum: Profile | Tube | None) -> Array:
        """(draws, depths), mm."""
        return self._informed(stage, Operator.of(self.case, stage, depths, datum).on(self.solver)(self.solution))

    def wall(self, stage: int, depths: Array, datum: Profile | Tube | None = None) -> Array:
        """The spring model with its error."""
        operator = Operator.of(self.case, stage, depths, datum)
        return self._informed(stage, operator.on(self.solver)(self.solution) + self._error.at(operator))

    def survey(self, stage: int, datum: Profile | Tube) -> Array:
        """What a new survey would read at the datum's depths: the wall, with reading error."""
        parts, generator = survey_parts(self.case, datum.depth_m, datum), self.predictor.generator(_READINGS, stage)
        return self.wall(stage, datum.depth_m, datum) + survey_noise(parts, self.predictor.values, generator)

    def support_forces(self, stage: int) -> dict[str, Array]:
        """Of the supports in place, kN/m, with the assumed scatter or what the gauges have shown of it."""
        forces, standing = self._forces(stage), self.case.supports_in(stage)
        lifts = {support.name: 1.0 for support in standing}
        for read in self.predictor.posterior.observations.interim_forces:
            if (earlier := self._unfitted_by(stage, read.stage)) is not None and read.support in lifts:
                then = self._forces(earlier).get(read.support, np.zeros(self.predictor.count))[self.stands(earlier)]
                lifts[read.support] = max(lifts[read.support], lift(read.force_kN, then) if then.any() else 1.0)
        return {name: lifts[name] * draws for name, draws in forces.items()}

    def _forces(self, stage: int) -> dict[str, Array]:
        standing, found = self.case.supports_in(stage), {}
        for column, support in enumerate(self.case.supports):
            if support in standing:
                springs = self._informed(stage, self.solution.support_force[:, stage, column])
                scores = self._scores(_FORCES, *support.name.encode())
                found[support.name] = (
                    self._gauges.corrected(stage, support.name, springs, scores)
                    if self._gauges
                    else springs * np.exp(self.predictor.force_error * scores)
                )
        return found

    def _unfitted_by(self, stage: int, name: str) -> int | None:
        """The index of the stage so named, if it is not fitted and is no later than `stage`."""
        names = self.case.stage_names[self.predictor.fitted : stage + 1]
        return self.case.stage_index(name) if name in names else None

    def moments(self, stage: int) -> tuple[Array, Array]:
        """Depths, and (draws, depths) in kN·m/m: the springs' with an assumed scatter, and the model error's."""
        depths, moments, _ = self.statics[stage]
        stiffness = self.case.wall.bending_stiffness * self._table[list(self.solver.design).index("EI_factor"), :, None]
        bent = np.multiply(stiffness / 1000, self._error.curvature(stage, depths), dtype=np.float32)
        scatter: np.ndarray = np.exp(FORCE_MODEL_ERROR * self._scores(_FORCES), dtype=np.float32)
        return depths, self._informed(stage, moments * scatter[:, None] - bent)

    def settlements(self, stage: int) -> Array:
        """The largest behind the wall, mm, with the method's scatter: of the draws that stand, unlike the others."""
        stands, factors = self.stands(stage), self.settlement_factors(stage)
        if factors is None:
            return self._by_method(stage) * scatter_factors(self.case.settlement.scatter, int(stands.sum()))
        return self._by_method(stage) * factors[stands]

    def settlement_factors(self, stage: int) -> Array | None:
        """On the method's settlement, if there are points."""
        if not (lines := self.predictor.posterior.observations.interim_settlements) and not self._points:
            return None

        def factors(of: int) -> Array:
            if self._points:
                return self._points.factors(of, self._scores(GAUGE_STREAM))
            return scatter_factors(self.case.settlement.scatter, self.predictor.count)

        lifts = [
            lift(line.settlement_mm.max(), self._by_method(earlier) * factors(earlier)[self.stands(earlier)])
            for line in lines
            if (earlier := self._unfitted_by(stage, line.stage)) is not None
        ]
        return max(lifts, default=1.0) * factors(stage)

    def _by_method(self, stage: int) -> Array:
        walls = self.wall(stage, self.depths)[self.stands(stage)]
        return settlement_at(self.case, stage, self.depths, walls, None).max(axis=1) if len(walls) else np.zeros(0)

    def passive_utilisation(self, stage: int) -> Array:
        return self._informed(stage, self.statics[stage].passive_utilisation)

    def _informed(self, stage: int, draws: Array) -> Array:
        if self._shift is None or stage < self.predictor.fitted:
            return draws
        return self._shift.applied(draws, self.stands(stage))

    def _scores(self, *stream: int) -> Array:
        return self.predictor.generator(*stream).standard_normal(self.predictor.count)

    @cached_property
    def _gauges(self) -> GaugedForces | None:
        predictor = self.predictor
        case, forces = predictor.posterior.case, predictor.posterior.observations.forces
        return GaugedForces(case, forces, predictor.solution, predictor.force_error) if forces else None

    @cached_property
    def _points(self) -> GaugedSettlements | None:
        lines = self.predictor.posterior.observations.settlements
        return GaugedSettlements(self.case, lines, self.depths, lambda j: self.wall(j, self.depths)) if lines else None


@recent(2)  # with and without the neighbours
def as_planned(predictor: Draws) -> Scenario:
    """Solved once for the checks, the soil values and the forecast."""
    return Scenario(predictor)
