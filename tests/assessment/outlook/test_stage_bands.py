"""The bands of the plan, and of a revised one."""

import numpy as np
import pytest

import calib
from tests.paths import ROOT
from tests.sections import (
    calibrated,
    findings,
    noisy,
    outlook,
    revised,
    section,
    true_deflections,
    true_response,
    with_readings,
)


def test_the_bands_hold_the_stage_left_out_with_its_forces(planned, wall, tmp_path):
    stage, truth = planned.stages[3], true_response(tmp_path).stages[3]
    assert [s.fitted for s in planned.stages] == [True, True, True, False]
    assert np.all((stage.q05_mm < wall[3]) & (wall[3] < stage.q95_mm))
    assert stage.peak_mm.q95 - stage.peak_mm.q05 < 0.4 * wall[3].max()
    assert stage.largest_moment_kNm.q05 < np.abs(truth.moment_kNm).max() < stage.largest_moment_kNm.q95
    for name, force in truth.support_forces_kN.items():
        assert stage.support_forces_kN[name].q05 < force < stage.support_forces_kN[name].q95


def test_an_unchanged_plan_gives_the_same_forecast(posterior, planned, tmp_path):
    assert revised(posterior, tmp_path).stages[3].q50_mm == pytest.approx(planned.stages[3].q50_mm, abs=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        lambda tables: tables["stages"][3].update(dig=12.5),
        lambda tables: tables["supports"][2].update(stiffness=6e5),
        lambda tables: (
            tables["supports"].append({"name": "extra", "depth": 7.9, "stiffness": 2e5}),
            tables["stages"][3]["install"].append("extra"),
        ),
    ],
    ids=["deeper", "stiffer", "added"],
)
def test_a_revision_moves_the_forecast_as_it_moves_the_true_wall(posterior, planned, wall, tmp_path, change):
    tables = section()
    change(tables)
    expected = true_deflections(tmp_path, tables)[3].max() - wall[3].max()
    moved = revised(posterior, tmp_path, change).stages[3].peak_mm.q50 - planned.stages[3].peak_mm.q50
    assert moved == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda tables: tables["stages"][2].update(dig=8.5), 'stage "dig 3": dig is 8.5 here but was 8.0'),
        (lambda tables: tables["supports"][0].update(stiffness=1e5), 'support "S1"'),
        (lambda tables: tables["layers"][1].update(m=900.0), "firm"),
        (lambda tables: tables["wall"].update(thickness=0.8), r"\[wall\]"),
        (lambda tables: tables["ground"].update(surcharge=40.0), "surcharge"),
    ],
)
def test_a_change_to_what_was_fitted_is_refused(posterior, tmp_path, change, words):
    with pytest.raises(calib.CaseError, match=words):
        revised(posterior, tmp_path, change)


def test_moments_follow_the_measured_bending_when_the_springs_cannot(tmp_path, wall):
    tables = section(fit={"vary": ["stiffness.S3"], "max_steps": 400})
    for layer in tables["layers"]:
        layer["m"] *= 6
    case = with_readings(tmp_path / "stiff", noisy(wall)[:3], tables)
    posterior, truth = calibrated(case), true_response(tmp_path).stages[2].moment_kNm.max()
    stage = outlook(posterior).stages[2]
    assert calib.analyse(case).stages[2].moment_kNm.max() < 0.7 * truth
    assert stage.moment_q50_kNm.max() == pytest.approx(truth, rel=0.15)
    assert stage.moment_q95_kNm[[0, -1]] == pytest.approx(0, abs=1)
    assert {check.name: check.verdict for check in findings(posterior).checks}["model_error"] == "warn"


def test_a_peak_is_forecast_over_the_whole_tube_when_a_survey_covers_little_of_it():
    posterior = calibrated(calib.load_case(ROOT / "datasets" / "wuhan" / "case.toml"))
    stage = outlook(posterior).stages[-1]
    assert posterior.converged
    only_reading, published_peak = 11.7, 14.6
    assert only_reading < stage.peak_mm.q05 < stage.measured_peak_mm == published_peak < stage.peak_mm.q95 < 17
    assert stage.peak_mm.q50 == pytest.approx(published_peak, rel=0.03)
