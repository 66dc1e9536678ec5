"""What the next peak depends on."""

import numpy as np

from calib.assessment.diagnostics.results import Driver
from calib.inference import selection
from calib.inference.problem import forecast_solver, parameter_table
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.prediction.draws import Draws, as_planned

DRIVER_DRAWS = 32


def drivers(predictor: Draws) -> tuple[Driver, ...]:
    """Strongest first; none when no stage is left.

    Each parameter is moved alone. The readings hold the wall where it is, so only the growth from there counts.
    """
    stage, case = predictor.fitted, predictor.posterior.case
    baseline = predictor.posterior.observations.tube.baseline
    stage = max(stage, case.stage_index(baseline) + 1 if baseline else 0)
    if stage == len(case.stages):
        return ()
    scenario = as_planned(predictor)
    stands, tube, solver = scenario.stands(stage), scenario.tube, forecast_solver(case, stage + 1)
    if stands.sum() < 100:
        return ()
    walls = scenario.wall(stage, tube.depth_m, tube)[stands]
    at_peak = tube.depth_m[[np.median(walls, axis=0).argmax()]]
    growth = Operator.stack([Operator.of(case, each, at_peak, tube) for each in (max(stage - 1, 0), stage)])
    read, prior = growth.combined(np.array([[-1.0 * bool(stage), 1.0]])).on(solver), predictor.problem.full_prior
    sample = {name: draws[stands][:: stands.sum() // DRIVER_DRAWS] for name, draws in predictor.values.items()}
    scores, effects = prior.scores(predictor.values), {}
    for name in (name for name in selection.effective(solver) if name in sample):
        marginal, step = prior.marginals[name], scores[name].std()
        moved = (sample | {name: marginal.value(marginal.score(sample[name]) + sign * step)} for sign in (1, -1))
        up, down = (solver.solve(parameter_table(solver, values)) for values in moved)
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            changes = (read(up) - read(down))[up.stands & down.stands]
        effects[name] = float(np.median(changes)) / 2 if len(changes) else 0.0
    spread = max(float(walls.max(axis=1).std()), float(np.linalg.norm(list(effects.values()))), 1e-9)
    found = (Driver(name, effect / spread, effect) for name, effect in effects.items())
    return tuple(sorted(found, key=lambda driver: -abs(driver.correlation)))
