"""The soil values: the springs that reproduce the known wall, for two wall models and for each stage alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.back_calculation import walls
from calib.back_calculation.known_wall import KnownWall
from calib.back_calculation.results import BackCalculation, Springs, StageSprings, Withheld
from calib.back_calculation.values import m_factor, undetermined, values_of
from calib.back_calculation.wall_fit import WallFit
from calib.inference import selection
from calib.inference.least_squares.held_to_priors import HeldFit
from calib.inference.posterior import gave_up
from calib.inference.priors import family, is_modulus
from calib.inference.samples import Peak, draw, step_limit
from calib.model.instruments.inclinometer.reading_error import FINEST_MM
from calib.model.springs import COARSENING, forecast_wall
from calib.phrases import phrase
from calib.prediction.scenario import Scenario
from calib.readings.observations import deflection_stages
from calib.wall.solver import Solver

_MOST_STAGES = 8


def back_calculate(scenario: Scenario, fit: WallFit | None = None) -> BackCalculation | Withheld:
    if gave_up(scenario.draws.posterior):
        return Withheld(
            phrase("The wall itself is not known well enough for soil values, since its sampler did not converge."),
            False,
        )
    fit = fit or simplest_wall(scenario)
    if isinstance(fit.springs, Withheld):
        return fit.springs
    free = [name for name in fit.prior.names if family(name) in walls.PLAIN_FAMILIES]
    plain = WallFit(scenario.draws, fit.wall, walls.plain_wall(scenario.case), fit.prior.only(free)).springs
    return BackCalculation(
        **vars(replace(fit.springs, sample=fit.springs.sample and fit.with_pointwise(fit.springs.sample))),
        plain=plain if isinstance(plain, Springs) else None,
        plain_withheld=plain.why if isinstance(plain, Withheld) else None,
        stages=tuple(_each_stage(scenario, fit, fit.springs)),
    )


def quoted_springs(scenario: Scenario) -> Springs | Withheld:
    """The main set alone."""
    return simplest_wall(scenario).springs


def _measured(scenario: Scenario) -> list[int]:
    case = scenario.case
    return [case.stage_index(name) for name in deflection_stages(case, scenario.observations)]


def simplest_wall(scenario: Scenario) -> WallFit:
    """The forecast's wall; but the code's, if that leaves nothing except the reading error."""
    case = scenario.case
    # The next dig is fitted too. Deep layers hardly act in the measured stages, and would otherwise be left free.
    ahead = [j for j in range(scenario.fitted, len(case.stages)) if case.digs(j)][:1]
    wall = KnownWall(scenario, _measured(scenario) or [scenario.fitted - 1], ahead)
    prior = walls.wall_prior(case)
    fit = WallFit(scenario.draws, wall, forecast_wall(case), prior)
    if case.model.names_earth_pressure or not fit.stands or not len(scenario.draws.problem.deflections.measured):
        return fit
    code_fit = WallFit(scenario.draws, wall, case, prior.only(selection.available(Solver(case))))
    as_good = code_fit.stands and code_fit.is_exact and code_fit.least_rms_mm <= max(1.1 * fit.least_rms_mm, FINEST_MM)
    return code_fit if as_good else fit


def _each_stage(scenario: Scenario, fit: WallFit, springs: Springs) -> Iterator[StageSprings]:
    """m is drawn with the other parameters at their values. Each draw then moves as a draw of those would move it."""
    case = fit.case
    quoted = {name: np.array([found.value]) for name, found in springs.parameters.items()}
    for stage in _measured(scenario)[-_MOST_STAGES:] if springs.sample else ():
        assert springs.sample is not None
        wall, solver = KnownWall(scenario, [stage], [], forces=False), Solver(case, stage + 1, COARSENING)
        names = [name for name in selection.effective(solver) if is_modulus(name) and name in quoted]
        held = {name: value for name, value in quoted.items() if name not in names}
        own = HeldFit(solver, fit.prior.only(names), wall.reader(solver), held)
        if not names or (best := own.best(wall.target, own.prior.points(quoted))) is None:
            continue
        errors = wall.target.errors(best.misfit_mm)
        peak = Peak(best.point, own.search(wall.target.values, errors))
        seed, steps = scenario.draws.posterior.seed, step_limit(solver, len(names))
        alone = draw(peak.search.log_density, own.prior, own.prior, seed, steps, peak=peak, rough=True)
        points = own.prior.points(alone.thinned(springs.sample.log_probability.size))
        others = {name: draws for name, draws in springs.sample.thinned(len(points)).items() if name in held}
        draws = own.prior.at(points + own.moves(best.point, errors, others))
        medians = {name: np.median(each, keepdims=True) for name, each in draws.items()}
        found = StageSprings(
            name=case.stage_names[stage],
            dig_m=case.dig_depths[stage],
            parameters=values_of(solver, own.prior, medians, draws),
            m_factor=m_factor(own, best.point, errors, own.prior, medians, draws),
        )
        yield found if springs.sample.converged else undetermined(found)
