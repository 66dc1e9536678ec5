"""The springs that reproduce the known wall: one best set, and a real solution for each of many plausible walls."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.back_calculation import walls
from calib.back_calculation.known_wall import KnownWall
from calib.back_calculation.objections import objection
from calib.back_calculation.results import (
    BackCalculation,
    Springs,
    StageSprings,
    Value,
)
from calib.calibration import selection
from calib.calibration.held_to_priors import HeldFit
from calib.calibration.likelihood.evidence import SMALLEST_PEAK_MM, Evidence
from calib.calibration.likelihood.gauge import Gauge, Reader
from calib.calibration.likelihood.reading_error import FINEST_MM, READING_ERROR
from calib.calibration.priors import UNITS, Prior, build_prior, determined, family, is_error_scale
from calib.calibration.problem import COARSENING, forecast_wall, parameter_table
from calib.case import Case
from calib.forecasting.draws import Predictor, Scenario, as_planned
from calib.quantiles import Band
from calib.readings.observations import deflection_stages, where_measured
from calib.readings.spikes import measured_peak
from calib.wall.model import Solver

DRAWS, DRAWS_A_STAGE, MOST_STAGES = 256, 64, 8
AS_NOISE = 1.3  # A misfit within this factor of the reading error is as good as none.
# Springs that are not exact meet a few stages more closely than they will meet the whole job.
LEAST_MISFIT = 0.03  # of the peak
_STREAM = 9


def back_calculate(predictor: Predictor) -> BackCalculation | None:
    """None if no such springs let the wall stand."""
    posterior, case = predictor.posterior, predictor.posterior.case
    measured = [case.stage_index(name) for name in deflection_stages(case, posterior.observations)]
    # The next dig keeps the deep layers honest: they hardly act in the measured stages, and govern those to come.
    ahead = [j for j in range(predictor.fitted, len(case.stages)) if case.dig_depths[j] > case.dig_depths[j - 1]][:1]
    scenario = as_planned(predictor)
    wall = KnownWall(scenario, measured or [predictor.fitted - 1], ahead)
    fit = _simplest_wall(predictor, wall)
    if not fit.stands:
        return None
    free = [name for name in fit.prior.names if family(name) in walls.PLAIN_FAMILIES]
    plain = _Fitted(predictor, wall, walls.plain_wall(case), fit.prior.only(free))
    stages = tuple(_each_stage(scenario, fit, measured[-MOST_STAGES:]))
    return BackCalculation(**vars(fit.springs()), plain=plain.springs() if plain.stands else None, stages=stages)


def _simplest_wall(predictor: Predictor, wall: KnownWall) -> "_Fitted":
    """The forecast's wall; but the code's, if that leaves nothing except the reading error."""
    case = predictor.posterior.case
    prior = _wall_prior(forecast_wall(case))
    fit = _Fitted(predictor, wall, forecast_wall(case), prior)
    if case.model.names_earth_pressure or not fit.stands or not len(predictor.problem.evidence.measured):
        return fit
    code_fit = _Fitted(predictor, wall, case, prior.only(selection.available(Solver(case))))
    as_good = code_fit.stands and code_fit.is_exact and code_fit.rms_mm <= max(1.1 * fit.rms_mm, FINEST_MM)
    return code_fit if as_good else fit


def _wall_prior(case: Case) -> Prior:
    prior = build_prior(Solver(case, None, COARSENING))
    return prior.only([name for name in prior.names if not is_error_scale(name) and name not in walls.HELD]).writable()


class _Fitted:
    """`prior` may hold parameters that act only after the known wall's stages. Those follow their families."""

    def __init__(self, predictor: Predictor, wall: KnownWall, case: Case, prior: Prior) -> None:
        self._predictor, self._wall, self.case, self.prior = predictor, wall, case, prior
        sampled = {name: draws[:: predictor.count // 3] for name, draws in predictor.values.items()}
        # Liu's staged correction can take a small m below zero in a later stage, which the case file must survive.
        for stages in (None, wall.stages) if "liu-staged" in case.model.corrections else (wall.stages,):
            solver = Solver(case, stages, COARSENING)
            self.held_fit = fit = HeldFit(solver, prior.only(selection.effective(solver)), wall.reader(solver))
            if best := fit.best(wall.target, fit.points(sampled)):
                break
        self._best = best
        self.stands = self._best is not None

    @cached_property
    def values(self) -> dict[str, Array]:
        """The best set, to four digits unless the wall would then fall."""
        assert self._best is not None
        values = self.prior.complete(self.held_fit.scores(self._best.point[None]), 1, None)
        rounded = {name: np.array([float(f"{value[0]:.4g}")]) for name, value in values.items()}
        return rounded if np.isfinite(self.held_fit.rows(rounded)).all() else values

    @cached_property
    def points(self) -> Array:
        """Each is the best for its own draw of the wall, and about its own draw of the prior."""
        assert self._best is not None
        (point, misfit, _), generator = self._best, self._predictor.generator(_STREAM)
        target = self._wall.target
        if not self.is_exact:
            misfit = max(misfit, LEAST_MISFIT * float(np.abs(target.values * target.judged).max()))
        targets, centres = (
            self._wall.perturbed(DRAWS, misfit, generator),
            generator.standard_normal((DRAWS, len(point))),
        )
        starts = np.tile(point, (DRAWS, 1))
        return self.held_fit.minimise(starts, targets, target.errors(misfit), centres)[0]

    @cached_property
    def draws(self) -> dict[str, Array]:
        return self.prior.complete(self.held_fit.scores(self.points), DRAWS, self._predictor.generator(_STREAM, 1))

    @cached_property
    def rms_mm(self) -> float:
        solver = self.held_fit.solver
        evidence = Evidence(solver, self._predictor.posterior.observations, screened=True, thinned=False)
        residuals = evidence.residuals(solver.solve(parameter_table(solver, self.values)))[0]
        return float(np.sqrt(np.mean(residuals**2)))

    @property
    def is_exact(self) -> bool:
        """Whether the springs leave nothing except the reading error."""
        noise = max(float(np.median(self._predictor.values[READING_ERROR])), FINEST_MM)
        return bool(len(self._predictor.problem.evidence.measured)) and self.rms_mm <= AS_NOISE * noise

    def springs(self) -> Springs:
        assert self._best is not None
        solver, observations = self.held_fit.solver, self._predictor.posterior.observations
        misfit = peak_error = None
        if stages := deflection_stages(self.case, observations):
            measured = self._predictor.problem.evidence.measured
            peak, datum = measured_peak(observations, stages[-1]) or 0.0, where_measured(observations, stages[-1])
            read = Reader(Gauge.of(self.case, self.case.stage_index(stages[-1]), datum.depth_m, datum), solver)
            computed = float(read(solver.solve(parameter_table(solver, self.values))).max())
            misfit = self.rms_mm / max(float(np.abs(measured).max()), peak, SMALLEST_PEAK_MM)
            peak_error = (computed - peak) / max(peak, SMALLEST_PEAK_MM)
        weights = _shares_of_m(self.held_fit, self._best.point, self._wall.target.errors(self._best.misfit_mm))
        parameters = _summed_up(self.prior, self.values, self.draws, solver.design, self.acted)
        against = objection(observations, parameters, misfit, peak_error)
        return Springs(
            earth_pressure=self.case.model.earth_pressure,
            parameters=parameters,
            m_factor=_m_factor(self.prior, self.values, self.draws, solver.design, weights),
            misfit=misfit,
            peak_error=peak_error,
            usable=against is None,
            objection=against,
            draws=self.draws,
        )

    @property
    def acted(self) -> list[str]:
        """In a measured stage. The stage ahead is a forecast, and determines nothing."""
        return selection.effective(Solver(self.case, self._predictor.fitted, COARSENING))


def _each_stage(scenario: Scenario, fit: _Fitted, stages: list[int]) -> Iterator[StageSprings]:
    case, count = fit.case, DRAWS_A_STAGE
    for stage in stages:
        wall, solver = KnownWall(scenario, [stage], [], forces=False), Solver(case, stage + 1, COARSENING)
        names = [name for name in selection.effective(solver) if family(name) == "m" and name in fit.prior.names]
        if not names:
            continue
        own = HeldFit(solver, fit.prior.only(names), wall.reader(solver))
        # The best set comes first, then the draws.
        others = {name: np.r_[fit.values[name], fit.draws[name][:count]] for name in fit.prior.names}
        starts, generator = own.points(others), scenario.predictor.generator(_STREAM, 2, stage)
        held = {name: values for name, values in others.items() if name not in names}
        first = {name: values[:1] for name, values in held.items()}
        best = own.best(wall.target, starts[:1], first)
        if best is None:
            continue
        errors = wall.target.errors(best.misfit_mm)
        targets, centres = wall.perturbed(count, best.misfit_mm, generator), generator.standard_normal(starts[1:].shape)
        rest = {name: values[1:] for name, values in held.items()}
        points, costs = own.minimise(np.tile(best.point, (count, 1)), targets, errors, centres, rest)
        values, draws = own.values(best.point[None]), own.values(points[np.isfinite(costs)])
        yield StageSprings(
            name=case.stage_names[stage],
            dig_m=case.dig_depths[stage],
            parameters=_summed_up(own.prior, values, draws, solver.design, names),
            m_factor=_m_factor(own.prior, values, draws, solver.design, _shares_of_m(own, best.point, errors, first)),
        )


def _value(best: float, draws: Array, design: float, unit: str, narrowing: float, shift: float) -> Value:
    band = Band.about(best, draws)
    return Value(best, band.q05, band.q95, design, unit, determined(narrowing), shift)


def _summed_up(
    prior: Prior,
    values: Mapping[str, Array],
    draws: Mapping[str, Array],
    design: Mapping[str, float],
    acted: Collection[str],
) -> dict[str, Value]:
    narrowing, shifts = prior.own_narrowing(prior.scores(draws)) if prior.names else {}, prior.scores(values)
    return {
        name: _value(
            float(values[name][0]),
            draws[name],
            design[name],
            UNITS.get(family(name), ""),
            narrowing[name] * (name in acted),
            float(shifts[name][0]),
        )
        for name in prior.names
    }


def _shares_of_m(
    fit: HeldFit, point: Array, errors: Array, held: Mapping[str, Array] | None = None
) -> dict[str, float]:
    """Each layer's share in what the wall does when every m changes by one factor."""
    values = {**(held or {}), **fit.values(point[None])}
    names = [name for name in fit.prior.names if family(name) == "m"]
    if not names:
        return {}
    factors = np.vstack([np.ones(len(names)), 1 + 0.01 * np.eye(len(names))])
    computed = fit.rows(values | {name: values[name] * own for name, own in zip(names, factors.T, strict=True)})
    slopes = np.nan_to_num((computed[1:] - computed[0]) / errors, posinf=0.0)
    shares = np.maximum(slopes @ slopes.sum(axis=0), 1e-12)
    return dict(zip(names, (shares / shares.sum()).tolist(), strict=True))


def _m_factor(
    prior: Prior,
    values: Mapping[str, Array],
    draws: Mapping[str, Array],
    design: Mapping[str, float],
    shares: Mapping[str, float],
) -> Value | None:
    if not shares:
        return None

    def log_factor(sets: Mapping[str, Array]) -> Array:
        return np.sum([share * np.log(sets[name] / design[name]) for name, share in shares.items()], axis=0)

    before, best = log_factor(prior.complete({}, 1000, np.random.default_rng(0))), float(log_factor(values)[0])
    narrowing, shift = 1 - log_factor(draws).std() / before.std(), (best - before.mean()) / before.std()
    return _value(float(np.exp(best)), np.exp(log_factor(draws)), 1.0, "", narrowing, float(shift))
