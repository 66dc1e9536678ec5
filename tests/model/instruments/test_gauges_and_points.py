"""Runs with strut gauges and settlement points, whose readings are made from a known wall."""

import numpy as np
import pytest

import calib
from tests.sections import load, noisy, section, true_response, with_readings

pytestmark = pytest.mark.usefixtures("shared_draws")

DISTANCES, TROUGH = (1.0, 4.0, 9.0, 20.0), (0.5, 1.0, 0.6, 0.1)


@pytest.fixture
def gauged(tmp_path, wall):
    """A run through dig 3, with rows of (stage, support, force) and of (stage, largest settlement)."""

    def run(forces=(), settlements=(), surveys=noisy(wall)[:3], **tables):  # noqa: B008
        points = [
            (stage, x, peak * share) for stage, peak in settlements for x, share in zip(DISTANCES, TROUGH, strict=True)
        ]
        files = {}
        for key, header, rows in (
            ("forces_file", "stage,support,force_kN_per_m", forces),
            ("settlements_file", "stage,distance_m,settlement_mm", points),
        ):
            if rows:
                files[key] = f"{key}.csv"
                lines = (f"{stage},{where},{value:.3f}" for stage, where, value in rows)
                (tmp_path / files[key]).write_text("\n".join([header, *lines]), encoding="utf-8")
        if surveys is None:
            return calib.run(load(tmp_path, section(**tables) | {"readings": files}))
        return calib.run(with_readings(tmp_path, surveys, section(**tables), **files))

    return run


def settled(wall, ratio):
    return [(f"dig {j + 1}", ratio * wall[j].max()) for j in (1, 2)]


def unfinished():
    """With dig 4 begun, so that its readings are not fitted."""
    stages = section()["stages"]
    return [*stages[:3], stages[3] | {"finished": False}]


@pytest.mark.parametrize("faulty", [False, True], ids=["sound", "one gauge drifts"])
def test_gauges_that_read_high_raise_the_forces_to_come(faulty, gauged, tmp_path):
    *measured, last = true_response(tmp_path / "truth").stages
    forces = [[s.name, name, 1.3 * force] for s in measured for name, force in s.support_forces_kN.items()]
    forces[0][2] *= 0.2 if faulty else 1
    without, found = (run.stages[3].support_forces_kN for run in (gauged(), gauged(forces)))
    assert found["S2"].q50 == pytest.approx(1.3 * last.support_forces_kN["S2"], rel=0.12)
    assert found["S3"].q50 > 1.05 * without["S3"].q50, "a strut that is still to be installed"


@pytest.mark.parametrize(("factor", "remedy"), [(6.0, "per metre of wall"), (0.0, "the gauge may be dead")])
def test_gauges_that_the_model_cannot_explain_leave_no_soil_values_to_use(factor, remedy, gauged, tmp_path):
    stages = true_response(tmp_path / "truth").stages[:-1]
    run = gauged([(s.name, "S1", 1 + factor * s.support_forces_kN["S1"]) for s in stages if s.support_forces_kN])
    (check,) = (check for check in run.findings.checks if check.name == "support_forces")
    assert check.verdict == "fail" and remedy in check.message
    assert not (run.back_calculated.usable or run.back_calculated.plain.usable or run.decision.proceed)
    assert gauged().back_calculated.usable


@pytest.mark.parametrize("ratio", [0.35, 1.4])
def test_points_set_the_ratio_of_settlement_to_deflection(ratio, gauged, wall):
    before, run = gauged().stages[3].peak_settlement_mm, gauged(settlements=settled(wall, ratio))
    band = run.stages[3].peak_settlement_mm
    assert band.q50 / wall[3].max() == pytest.approx(ratio, rel=0.15)
    assert band.q95 / band.q05 < 0.6 * before.q95 / before.q05
    trough = calib.ground_movement(run).stages[3].alarm_trough
    assert (trough.peak_mm.q05, trough.peak_mm.q95) == pytest.approx((band.q05, band.q95), rel=0.01)


def test_points_alone_tell_soft_ground_from_stiff(gauged, wall):
    soft, stiff = (gauged(settlements=settled(wall, ratio), surveys=None) for ratio in (3.0, 0.15))
    assert soft.stages[2].peak_mm.q50 > 2 * stiff.stages[2].peak_mm.q50
    assert soft.findings.verdict.startswith("No deflection is fitted")


def test_a_point_past_its_limit_is_an_alarm(gauged):
    found = gauged(settlements=[("dig 4", 61.0)], stages=unfinished(), limits={"settlement": 60.0}).outlook
    assert found.alarm and found.exceedances[0].quantity == "settlement"
    assert found.stages[3].alarms[0].passed and found.safe_dig.deepest_m is None


def test_no_forecast_stays_below_what_the_stage_under_way_has_read(gauged):
    planned = gauged().stages[3]
    settlement, force = 2 * planned.peak_settlement_mm.q50, 2 * planned.support_forces_kN["S3"].q50
    stage = gauged([("dig 4", "S3", force)], [("dig 4", settlement)], stages=unfinished()).stages[3]
    assert not stage.fitted
    assert np.allclose([stage.peak_settlement_mm.q50, stage.support_forces_kN["S3"].q50], [settlement, force], 1e-3)
