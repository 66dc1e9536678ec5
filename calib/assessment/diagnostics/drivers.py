"""What the next peak depends on."""

import numpy as np

from calib.assessment.diagnostics.results import Driver
from calib.inference import selection
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.springs import forecast_solver
from calib.prediction.scenario import Scenario
from calib.quantiles import evenly

_DRAWS = 32


def drivers(scenario: Scenario) -> tuple[Driver, ...]:
    """Strongest first; none when no stage is left.

    Each parameter is moved alone. The readings hold the wall where it is, so only the growth from there counts.
    """
    draws, case, stage = scenario.draws, scenario.case, max(scenario.fitted, scenario.before_zero)
    if stage == len(case.stages):
        return ()
    stands, tube = scenario.stands(stage), scenario.tube
    solver = forecast_solver(case, stage + 1, scenario.solver.creep_times)
    if stands.sum() < 100:
        return ()
    walls = scenario.wall(stage, tube.depth_m, tube)[stands]
    at_peak = tube.depth_m[[np.median(walls, axis=0).argmax()]]
    read, prior = Operator.between(case, stage - 1, stage, at_peak, tube).on(solver), draws.problem.full_prior
    sample = evenly({name: own[stands] for name, own in draws.values.items()}, _DRAWS)
    scores, effects = prior.scores(draws.values), {}
    for name in (name for name in selection.effective(solver) if name in sample):
        marginal, step = prior.marginals[name], scores[name].std()
        moved = (sample | {name: marginal.value(marginal.score(sample[name]) + sign * step)} for sign in (1, -1))
        up, down = map(solver.solve_for, moved)
        both = up.stands & down.stands
        changes = read(up)[both] - read(down)[both]
        effects[name] = float(np.median(changes)) / 2 if len(changes) else 0.0
    spread = max(float(walls.max(axis=1).std()), float(np.linalg.norm(list(effects.values()))), 1e-9)
    found = (Driver(name, effect / spread, effect) for name, effect in effects.items())
    return tuple(sorted(found, key=lambda driver: -abs(driver.correlation)))
