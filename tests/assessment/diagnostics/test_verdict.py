"""What a calibration says of itself, for sound readings and for faulty ones."""

import datetime
from dataclasses import replace

import pytest

import calib
from tests.sections import (
    TRUTH,
    calibrated,
    findings,
    load,
    noisy,
    outlook,
    section,
    true_deflections,
    with_readings,
)


def test_the_findings_hold_the_truth_and_say_what_is_not_determined(posterior):
    found = findings(posterior)
    assert (found.converged, found.fits) == (True, True)
    for name, value in TRUTH.items():
        assert found.parameters[name].q05 < value < found.parameters[name].q95
    assert found.parameters["m.soft"].determined == "well"
    assert found.parameters["stiffness.S3"].determined == "no"
    assert "has not acted" in found.parameters["stiffness.S3"].finding
    assert {driver.parameter: driver.correlation for driver in found.drivers}["stiffness.S3"] < -0.2


def test_a_few_bad_readings_do_not_drag_the_forecast(planned, wall, tmp_path):
    surveys = noisy(wall)[:3]
    surveys[2, [6, 14]] += [45, -30]
    surveys[1, 8] *= 10
    posterior = calibrated(with_readings(tmp_path, surveys))
    assert outlook(posterior).stages[3].peak_mm.q50 == pytest.approx(planned.stages[3].peak_mm.q50, rel=0.02)
    assert any("dig 3: the readings at 6, 14 m" in note for note in findings(posterior).notes)


def test_readings_of_the_wrong_sign_are_said_not_to_fit(wall, tmp_path):
    case = with_readings(tmp_path, -noisy(wall)[:2], section(fit={"max_steps": 400}), moves_outward=True)
    found = findings(calibrated(case))
    assert not found.fits
    assert found.verdict.startswith("The model cannot explain the readings")
    assert "`positive`" in found.verdict


def test_a_survey_outside_the_earlier_forecast_is_called_out(wall, tmp_path):
    surveys = noisy(wall)
    surveys[3] += 0.8 * (wall[3] - wall[2]) + 0.2 * wall[3]
    found = findings(calibrated(with_readings(tmp_path, surveys, section(fit={"max_steps": 400}))))
    (check,) = (check for check in found.checks if check.name == "latest_peak")
    assert check.verdict != "pass"
    assert "The survey of dig 4 lies outside the forecast" in found.verdict


def test_measured_forces_determine_the_preload_that_was_kept(tmp_path):
    tables = section(
        fit={"vary": ["preload_efficiency"]}, model={"corrections": ["qin"], "earth_pressure": "jgj120-2012"}
    )
    tables["supports"][0]["preload"] = 150.0
    truth = calib.analyse(load(tmp_path, tables))
    forces = [{"stage": s.name, "support": "S1", "force": s.support_forces_kN["S1"]} for s in truth.stages[1:]]
    tables["supports"][0]["preload"] = 300.0
    found = findings(calibrated(load(tmp_path, tables | {"readings": {"forces": forces}})))
    kept = found.parameters["preload_efficiency"]
    assert kept.q05 < 0.5 < kept.q95
    assert kept.narrowing > 0.3


def test_under_lius_correction_the_corrected_m_is_known_better_than_beta(tmp_path):
    tables = section(model={"corrections": ["liu"]})
    truth = calib.analyse(load(tmp_path, tables)).layers[1]
    found = findings(calibrated(with_readings(tmp_path, noisy(true_deflections(tmp_path, tables, {}))[:3], tables)))
    for name in ("m_corrected", "c_oc", "ocr"):
        band = getattr(found.layers[1], name)
        assert band.q05 < getattr(truth, name) < band.q95
    assert found.parameters["h_prime"].finding.startswith("The readings do not determine h′")


def test_a_gap_before_the_end_of_the_newest_stage_is_called_out(posterior):
    surveyed = datetime.date(2026, 3, 1)
    stages = list(posterior.case.stages)
    stages[2] = stages[2].model_copy(update={"date": surveyed + datetime.timedelta(days=9)})
    profiles = tuple(replace(profile, date=surveyed) for profile in posterior.observations.profiles)
    early = replace(
        posterior,
        case=posterior.case.model_copy(update={"stages": tuple(stages)}),
        observations=replace(posterior.observations, profiles=profiles),
    )
    assert "from 9 days before its date. If digging went on" in findings(early).verdict


def test_a_support_of_a_later_stage_does_not_drive_the_next_peak(tmp_path, wall):
    case = with_readings(tmp_path, noisy(wall)[:2], section(fit={"max_steps": 40}))
    named = {driver.parameter for driver in findings(calibrated(case)).drivers}
    assert {"stiffness.S2", "stiffness.S3"} & named == {"stiffness.S2"}
