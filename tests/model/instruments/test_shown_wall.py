"""The wall that gauges and points are set beside, against a regression on walls simulated with their errors."""

import numpy as np
import pytest

from calib.inference.problem import Problem
from calib.model.instruments.inclinometer.reading_error import survey_noise, survey_parts
from calib.model.instruments.strut_gauges import StrutGauges
from calib.model.model_error import MODEL_ERROR, ModelError
from calib.model.simulation import Simulation, Unknowns
from calib.readings.observations import MeasuredForce, Observations, Profile, Tube
from tests.sections import DEPTHS, SECTION, load

WALLS, STAGES, READ_AT = 6000, 3, DEPTHS[::3]


class Walls:
    """Many with the same springs, each with its own model error: their readings, last deflections and two forces."""

    def __init__(self, case):
        self.case, generator, tube = case, np.random.default_rng(0), Tube(READ_AT)
        prior = self.problem(np.zeros(STAGES * len(READ_AT)), (100.0, 100.0)).prior
        self.typical = prior.at(np.zeros((1, len(prior.names))))
        values = {name: value.repeat(WALLS) for name, value in self.typical.items()}
        sizes = ModelError(case).sizes(values[MODEL_ERROR], np.ones(WALLS))
        weights = [sizes * generator.standard_normal(sizes.shape) for _ in range(STAGES)]
        walls = Simulation(case, Unknowns(values, weights, np.zeros(WALLS)), STAGES, stages=STAGES)
        noise = (survey_noise(survey_parts(case, READ_AT, tube), values, generator) for _ in range(STAGES))
        self.read = np.hstack([walls.wall(stage, READ_AT, tube) + own for stage, own in enumerate(noise)])
        self.deflections = walls.wall(2, walls.solver.nodes)
        self.forces = np.column_stack([walls.forces(1)[:, 0], walls.forces(2)[:, 1]])

    def problem(self, readings, forces):
        profiles = tuple(Profile(f"dig {j + 1}", READ_AT, own) for j, own in enumerate(np.split(readings, STAGES)))
        gauges = MeasuredForce("dig 2", "S1", forces[0]), MeasuredForce("dig 3", "S2", forces[1])
        return Problem(self.case, Observations(Tube(READ_AT), profiles, forces=gauges))

    def shown(self, wall, factor=1.0):
        """With its gauges, which read its forces times `factor`."""
        problem = self.problem(self.read[wall], factor * self.forces[wall])
        return problem.shown(self.typical, problem.solve(self.typical)), problem.instrument(StrutGauges)


@pytest.fixture(scope="module")
def walls(tmp_path_factory):
    return Walls(load(tmp_path_factory.mktemp("case"), SECTION))


def regressed(read, unknown):
    """What the first wall's readings predict, and the covariance of what all the walls' readings leave."""
    known = np.column_stack([np.ones(len(read)), read])
    fitted = known @ np.linalg.lstsq(known, unknown, rcond=None)[0]
    return fitted[0], np.cov((unknown - fitted).T)


def test_the_deflection_is_what_the_readings_predict(walls):
    expected, left = regressed(walls.read, walls.deflections)
    assert np.abs(expected - walls.deflections.mean(axis=0)).max() > 1, "the springs alone would be far off"
    assert walls.shown(0)[0].deflection[0, 2] == pytest.approx(expected, abs=0.3 * np.sqrt(left.max()))


def test_the_forces_and_their_doubt_are_what_the_readings_predict(walls):
    (expected, left), shown = regressed(walls.read, walls.forces), walls.shown(0)[0]
    assert np.abs(expected - walls.forces.mean(axis=0)).max() > np.sqrt(left.max())
    assert shown.support_force[0, [1, 2], [0, 1]] == pytest.approx(expected, abs=0.3 * np.sqrt(left.max()))
    assert shown.force_covariance[0] == pytest.approx(left, abs=0.08 * left.max())


@pytest.mark.parametrize(("factor", "least", "most"), [(1.0, 0.0, 0.1), (6.0, 0.9, 1.0), (0.1, 0.9, 1.0)])
def test_sound_gauges_seldom_warn_and_wrong_ones_do(factor, least, most, walls):
    misfits = (gauges.misfits(shown) for shown, gauges in (walls.shown(wall, factor) for wall in range(20)))
    assert least <= np.mean([np.abs(each).max() > 2 for each in misfits]) <= most
