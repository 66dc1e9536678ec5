"""Draws of what the wall does, given a posterior: the spring model, plus model error that fits the residuals so far."""

from functools import cached_property, lru_cache

import numpy as np

from calib.arrays import Array, Mask
from calib.case import Case
from calib.inference import conditioning
from calib.inference.gauge import Gauge, Reader
from calib.inference.model_error import ModelError
from calib.inference.posterior import Posterior
from calib.inference.priors import MODEL_ERROR, READING_ERROR, build_prior
from calib.inference.problem import COARSENING, FORCE_MODEL_ERROR, Problem, parameter_table
from calib.inference.reading_error import survey_covariance
from calib.inference.threads import serial_blas
from calib.readings.observations import Profile, Tube
from calib.wall import forces
from calib.wall.model import Solver

DRAWS = 4000
MOST_FALLEN = 0.1  # Leaving out more of the draws would make the earlier stages look better than they are.

# Each use of random numbers has its own stream, so that two plans are compared on the same draws.
_PARAMETERS, _WEIGHTS, _CONDITIONING, _READINGS, _FORCES = range(2, 7)


class Predictor:
    """Posterior draws, with the model error's weights conditioned on what was measured."""

    def __init__(self, posterior: Posterior, count: int = DRAWS) -> None:
        self.posterior = posterior
        self.problem = problem = Problem(posterior.case, posterior.observations, posterior.walk_ratio)
        self.values = posterior.thinned(count)
        self.count = len(self.values[READING_ERROR])
        self.fitted = problem.solver.stages
        self.solution = problem.solve(self.values)
        self.residuals = problem.evidence.residuals(self.solution)[0]
        self._terms = ModelError(posterior.case).terms
        self._weights = [self._prior_weights(stage) for stage in range(self.fitted)]
        if problem.features.size:
            noise = self.generator(_CONDITIONING).standard_normal(self.residuals.shape)
            weights = conditioning.on_residuals(problem, self.values, self.residuals, np.hstack(self._weights), noise)
            weights = conditioning.under_peaks(problem, self.values, self.solution, weights)
            self._weights = [np.ascontiguousarray(part) for part in np.hsplit(weights, self.fitted)]

    def generator(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.posterior.seed, *stream])

    def _prior_weights(self, stage: int) -> Array:
        return self.generator(_WEIGHTS, stage).standard_normal((self.count, self._terms))

    def weights(self, stages: int) -> list[Array]:
        """Of the model error, (draws, terms) for each of at least so many stages."""
        self._weights += [self._prior_weights(stage) for stage in range(len(self._weights), stages)]
        return self._weights

    @cached_property
    def force_error(self) -> float:
        """The spread in ln of a support force. It grows with the share of the movement that the springs miss."""
        if not (self.problem.has_model_error and self.residuals.size):
            return FORCE_MODEL_ERROR
        missed = self.problem.evidence.missed(np.median(self.residuals, axis=0))
        return float(np.hypot(FORCE_MODEL_ERROR, min(missed.share, 1.0)))

    def values_for(self, case: Case) -> dict[str, Array]:
        """The draws under a revised plan. A support keeps its ratio to design, and a new one follows the others."""
        scores = self.problem.full_prior.scores(self.values)
        return build_prior(Solver(case, coarsening=COARSENING)).complete(
            scores, self.count, self.generator(_PARAMETERS)
        )


@lru_cache(maxsize=1)
def predictor_of(posterior: Posterior) -> Predictor:
    """The findings, the forecast and the report of one run share their draws."""
    return Predictor(posterior)


class Scenario:
    """One plan, solved for every draw up to `stages`. Where `stands` is false, a draw's numbers mean nothing."""

    def __init__(self, predictor: Predictor, case: Case | None = None, stages: int | None = None) -> None:
        self.predictor = predictor
        self.case = predictor.posterior.case if case is None else case
        self.tube = predictor.posterior.observations.tube
        self.solver = Solver(self.case, stages, COARSENING)
        self._table = parameter_table(self.solver, predictor.values if case is None else predictor.values_for(case))
        self.solution = self.solver.solve(self._table)
        self._error = ModelError(self.case)
        self._error_scale = predictor.values.get(MODEL_ERROR, np.zeros(1))[:, None]
        self.depths = np.linspace(self.case.wall.top, self.case.wall.toe, 101)

    def stands(self, stage: int) -> Mask:
        return self.solution.stands | (self.solution.failed_stage > stage)

    def spring_model(self, stage: int, depths: Array, datum: Profile | Tube | None) -> Array:
        """(draws, depths), mm."""
        return Reader(Gauge.of(self.case, stage, depths, datum), self.solver)(self.solution)

    def wall(self, stage: int, depths: Array, datum: Profile | Tube | None = None) -> Array:
        """The spring model with its error."""
        gauge = Gauge.of(self.case, stage, depths, datum)
        error = self._error.at(gauge, self.predictor.weights(int(gauge.stage.max()) + 1))
        return self.spring_model(stage, depths, datum) + self._error_scale * error

    def survey(self, stage: int, datum: Profile | Tube) -> Array:
        """What a new survey would read at the datum's depths: the wall, with reading error."""
        factor = np.linalg.cholesky(
            survey_covariance(self.case, datum.depth_m, datum, self.predictor.problem.walk_ratio)
        )
        white = self.predictor.generator(_READINGS, stage).standard_normal((self.predictor.count, len(factor)))
        return self.wall(stage, datum.depth_m, datum) + self.predictor.values[READING_ERROR][:, None] * (
            white @ factor.T
        )

    def support_forces(self, stage: int) -> dict[str, Array]:
        """Of the supports in place, kN/m, with the assumed scatter."""
        standing = {support.name for support in self.case.supports_in(stage)}
        return {
            support.name: self.solution.support_force[:, stage, column]
            * self._scatter(self.predictor.force_error, *support.name.encode())
            for column, support in enumerate(self.case.supports)
            if support.name in standing
        }

    def moments(self, stage: int) -> tuple[Array, Array]:
        """Depths, and (draws, depths) in kN·m/m: the springs' with an assumed scatter, and the model error's."""
        depths, moments, _ = self._statics
        stiffness = self.case.wall.bending_stiffness * self._table[list(self.solver.design).index("EI_factor"), :, None]
        curvature = self._error_scale * self._error.curvature(stage, depths, self.predictor.weights(stage + 1)) / 1000
        return depths, moments[:, stage] * self._scatter(FORCE_MODEL_ERROR)[:, None] - stiffness * curvature

    def passive_utilisation(self, stage: int) -> Array:
        return self._statics[2][:, stage]

    def _scatter(self, spread: float, *stream: int) -> Array:
        return np.exp(spread * self.predictor.generator(_FORCES, *stream).standard_normal(self.predictor.count))

    @cached_property
    def _statics(self) -> tuple[Array, Array, Array]:
        depths = forces.stations(self.solver)
        moments, utilisation = [], []
        # In pieces, since the forces at every Gauss point of every draw would fill the memory.
        for table in np.array_split(self._table, max(self.predictor.count // 128, 1), axis=1):
            solution = self.solver.solve(table, "forces")
            moments.append(forces.shear_and_moment(self.solver, solution, depths)[1].astype(np.float32))
            utilisation.append(forces.passive_utilisation(self.solver, solution))
        return depths, np.concatenate(moments), np.concatenate(utilisation)


@serial_blas()
def wall_draws(posterior: Posterior) -> tuple[Array, Array]:
    """Depths, and the wall's total deflection in mm with model error, (draws, stages, depths).

    It ends before the first stage in which the wall falls in many draws, and keeps the draws that stand until then.
    """
    scenario = Scenario(predictor_of(posterior))
    standing = [j for j in range(len(posterior.case.stages)) if scenario.stands(j).mean() >= 1 - MOST_FALLEN]
    stages = [scenario.wall(stage, scenario.depths) for stage in standing]
    return scenario.depths, np.stack(stages, axis=1)[scenario.stands(standing[-1])]
