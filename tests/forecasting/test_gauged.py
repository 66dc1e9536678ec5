from dataclasses import replace

import numpy as np
import pytest

from calib.calibration.problem import Problem
from calib.forecasting.draws import Predictor, Scenario
from calib.forecasting.stage_bands import outlook
from calib.forecasting.wall_draws import wall_draws
from calib.ground.movement import assess_movement
from calib.readings.observations import MeasuredForce, MeasuredSettlement
from tests.sections import load, section

DISTANCES = np.array([1.0, 4.0, 9.0, 20.0])


def measured(posterior, **measurements):
    return replace(posterior, observations=replace(posterior.observations, **measurements))


def lines(wall, ratio):
    shape = np.array([0.5, 1.0, 0.6, 0.1])
    return tuple(MeasuredSettlement(f"dig {j + 1}", DISTANCES, ratio * wall[j].max() * shape) for j in (1, 2))


@pytest.mark.parametrize("faulty", [False, True], ids=["sound", "one gauge drifts"])
def test_gauges_that_read_high_raise_the_forces_to_come(faulty, posterior, planned):
    forces = [
        MeasuredForce(stage.name, name, 1.3 * band.q50)
        for stage in planned.stages[:3]
        for name, band in stage.support_forces_kN.items()
    ]
    forces[0] = replace(forces[0], force_kN=forces[0].force_kN * (0.2 if faulty else 1))
    gauged = Scenario(Predictor(measured(posterior, forces=tuple(forces)))).support_forces(3)
    ratios = {name: np.median(gauged[name]) / band.q50 for name, band in planned.stages[3].support_forces_kN.items()}
    assert 1.15 < ratios["S2"] < 1.33 and 1.05 < ratios["S3"] < ratios["S2"]


@pytest.mark.parametrize("ratio", [0.35, 1.4])
def test_points_set_the_ratio_of_settlement_to_deflection(ratio, posterior, planned, wall):
    gauged = measured(posterior, settlements=lines(wall, ratio))
    before, after = planned.stages[3], outlook(gauged).stages[3]
    band = after.peak_settlement_mm
    assert band.q50 / after.peak_mm.q50 == pytest.approx(ratio, rel=0.15)
    assert band.q95 / band.q05 < 0.6 * before.peak_settlement_mm.q95 / before.peak_settlement_mm.q05
    depths, draws, factors = wall_draws(gauged)
    trough = assess_movement(gauged.case, depths, draws, factors=factors).stages[3].alarm_trough
    assert (trough.peak_mm.q05, trough.peak_mm.q95) == pytest.approx((band.q05, band.q95), rel=0.01)


def test_points_alone_tell_soft_ground_from_stiff(posterior, wall):
    def preference(ratio):
        observations = replace(posterior.observations, profiles=(), settlements=lines(wall, ratio))
        problem = Problem(posterior.case, observations)
        softer = np.zeros((2, problem.dimensions))
        softer[:, 0] = [-1.0, 1.0]
        return -np.diff(problem.log_probability(softer))[0]

    assert preference(3.0) > 0 > preference(0.15)


def test_a_point_past_its_limit_is_an_alarm(posterior, wall, tmp_path):
    gauged = measured(posterior, interim_settlements=(MeasuredSettlement("dig 4", DISTANCES, np.full(4, 61.0)),))
    found = outlook(gauged, load(tmp_path, section(limits={"settlement": 60.0})))
    assert found.alarm and found.exceedances[0].quantity == "settlement"
    assert found.stages[3].alarms[0].passed and found.safe_dig.deepest_m is None


def test_no_forecast_stays_below_what_the_stage_under_way_has_read(posterior, planned):
    settlement, force = 2 * planned.stages[3].peak_settlement_mm.q50, 2 * planned.stages[3].support_forces_kN["S3"].q50
    line = MeasuredSettlement("dig 4", DISTANCES, np.full(4, settlement))
    read = measured(posterior, interim_settlements=(line,), interim_forces=(MeasuredForce("dig 4", "S3", force),))
    scenario = Scenario(Predictor(read))
    assert np.median(scenario.settlements(3)) == pytest.approx(settlement)
    assert np.median(scenario.support_forces(3)["S3"]) == pytest.approx(force)
