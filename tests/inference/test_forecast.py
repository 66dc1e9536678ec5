"""One calibration on three stages of synthetic readings, and all that is drawn from it."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import calib
from calib.calibration.calibrate import calibrate
from calib.case.options import Limits
from calib.diagnostics.verdict import findings
from calib.forecasting.exceedances import exceedances
from calib.forecasting.stage_bands import outlook
from calib.readings import load_observations
from calib.readings.observations import MeasuredForce, MeasuredPeak, Observations, Profile, SurveyRecord, Tube
from tests.inference.sections import DEPTHS, TRUTH, load, noisy, section, true_deflections, with_readings
from tests.paths import ROOT


def calibrated(case):
    return calibrate(case, load_observations(case))


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    return true_deflections(tmp_path_factory.mktemp("truth"))


@pytest.fixture(scope="module")
def posterior(tmp_path_factory, wall):
    return calibrated(with_readings(tmp_path_factory.mktemp("case"), noisy(wall)[:3]))


@pytest.fixture(scope="module")
def planned(posterior):
    return outlook(posterior)


def revised(posterior, folder, change=lambda tables: None, **tables):
    tables = section(**tables)
    change(tables)
    return outlook(posterior, load(folder, tables))


def true_response(folder):
    tables = section(model={"corrections": ["qin"], "alpha": TRUTH["alpha"]})
    for layer in tables["layers"]:
        layer["m"] = TRUTH[f"m.{layer['name']}"]
    return calib.analyse(load(folder, tables))


def test_the_findings_hold_the_truth_and_say_what_is_not_determined(posterior):
    found = findings(posterior)
    assert (found.converged, found.fits) == (True, True)
    for name, value in TRUTH.items():
        assert found.parameters[name].q05 < value < found.parameters[name].q95
    assert found.parameters["m.soft"].determined == "well"
    assert found.parameters["stiffness.S3"].determined == "no"
    assert "has not acted" in found.parameters["stiffness.S3"].finding
    assert {driver.parameter: driver.correlation for driver in found.drivers}["stiffness.S3"] < -0.2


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


def test_the_chance_of_passing_a_quantile_is_the_rest(posterior, planned, tmp_path):
    stage = planned.stages[3]
    limits = {
        "deflection": 1000.0,
        "deflection_percent": stage.peak_mm.q50 / 110,
        "support_force": {"S3": stage.support_forces_kN["S3"].q95},
        "moment": stage.largest_moment_kNm.q05,
    }
    result = revised(posterior, tmp_path, limits=limits)
    chances = {alarm.quantity: alarm.probability for alarm in result.stages[3].alarms}
    assert chances == pytest.approx({"deflection": 0.5, "support_force": 0.05, "moment": 0.95}, abs=0.005)
    assert result.alarm
    assert "50 % chance of passing" in result.stages[3].summary


def test_a_rate_is_the_stages_movement_over_its_days(posterior, wall, tmp_path):
    def dated(tables):
        for number, stage in enumerate(tables["stages"]):
            stage["date"] = datetime.date(2026, 1, 1) + datetime.timedelta(days=10 * number)

    (alarm,) = revised(posterior, tmp_path, dated, limits={"rate": 5.0}).stages[3].alarms
    assert alarm.forecast.q05 < (wall[3] - wall[2]).max() / 10 < alarm.forecast.q95 < 2
    assert alarm.probability == 0


def test_the_deepest_dig_is_where_the_chance_reaches_the_allowed_one(posterior, planned, tmp_path):
    limits = {"deflection": planned.stages[3].peak_mm.q50, "probability": 0.1}
    deepest = revised(posterior, tmp_path, limits=limits).safe_dig.deepest_m
    at, beyond = (
        revised(posterior, tmp_path, lambda t, dig=dig: t["stages"][3].update(dig=dig), limits=limits).stages[3]
        for dig in (deepest, deepest + 0.2)
    )
    assert 8 < deepest < 11
    assert at.alarms[0].probability <= 0.1 < beyond.alarms[0].probability


def test_limits_already_passed_are_reported(tmp_path):
    case = load(tmp_path, section(limits={"deflection": 30.0, "rate": 2.0, "support_force": 500.0}))
    day = datetime.date(2026, 3, 1)
    observations = Observations(
        Tube(DEPTHS),
        profiles=(Profile("dig 2", DEPTHS, np.linspace(0, 24, len(DEPTHS))),),
        forces=(MeasuredForce("dig 2", "S1", 100.0),),
        surveys=(
            SurveyRecord(day, "dig 2", 80.0, None, ("jump",), False, False),
            SurveyRecord(day, "dig 2", 20.0, 2.5, (), True, False),
            SurveyRecord(day, "dig 2", 40.0, None, ("jump",), False, False),
            SurveyRecord(day, "dig 2", 70.0, None, ("rejected",), False, False),
        ),
    )
    assert [(e.quantity, e.level, e.value) for e in exceedances(case, observations)] == [
        ("rate", "alarm", 2.5),
        ("deflection", "alarm", 40.0),
        ("deflection", "warning", 24.0),
        ("deflection", "warning", 80.0),
    ]


def measured_since(posterior, limits, *surveys, **more):
    """The posterior, with limits and with sound surveys of (stage, peak, rate) that were not fitted."""
    records = tuple(SurveyRecord(datetime.date(2026, 3, 1), *survey, (), True, False) for survey in surveys)
    dates = (datetime.date(2026, month, 1) for month in range(1, 5))
    stages = tuple(s.model_copy(update={"date": date}) for s, date in zip(posterior.case.stages, dates, strict=True))
    return replace(
        posterior,
        case=posterior.case.model_copy(update={"limits": Limits(**limits), "stages": stages}),
        observations=replace(posterior.observations, surveys=records, **more),
    )


def test_a_deflection_limit_that_was_passed_has_no_chance_and_no_deepest_dig(posterior, tmp_path):
    since = measured_since(posterior, {"deflection": 200.0}, ("dig 3", 201.0, None))
    result = outlook(since)
    (alarm,) = result.stages[3].alarms
    assert (alarm.probability, alarm.warning_probability, alarm.passed, alarm.measured) == (1, 1, True, 201)
    assert "already been passed" in result.stages[3].summary and "chance" not in result.stages[3].summary
    assert (result.safe_dig.deepest_m, result.safe_dig.passed) == (None, True)
    raised = revised(since, tmp_path, limits={"deflection": 250.0})
    (alarm,) = raised.stages[3].alarms
    assert (alarm.probability, alarm.warning_probability, alarm.passed) == (0, 1, False) and raised.safe_dig.deepest_m


def test_a_limit_in_per_cent_is_passed_only_until_the_dig_outgrows_it(posterior, planned):
    early = outlook(measured_since(posterior, {"deflection_percent": 2.0}, ("dig 1", 41.0, None)))
    assert early.alarm and not early.stages[3].alarms[0].passed and early.safe_dig.deepest_m
    at_this_floor = outlook(measured_since(posterior, {"deflection_percent": planned.stages[2].measured_peak_mm / 81}))
    assert not at_this_floor.stages[3].alarms[0].passed and at_this_floor.safe_dig.passed
    assert outlook(measured_since(posterior, {"deflection_percent": 2.0}, ("dig 3", 161.0, None))).safe_dig.passed


@pytest.mark.parametrize(
    "rates, passed",
    [([("dig 3", 6.0), ("dig 3", 1.0)], False), ([("dig 3", 6.0)], True), ([("dig 4", 6.0), ("dig 4", 1.0)], True)],
)
def test_a_rate_counts_in_its_own_stage_and_while_it_is_the_latest(posterior, rates, passed):
    result = outlook(measured_since(posterior, {"rate": 5.0}, *((stage, 1.0, rate) for stage, rate in rates)))
    assert (result.stages[3].alarms[0].probability, result.safe_dig.deepest_m is None) == (passed, passed)


def test_a_force_in_the_stage_under_way_counts_even_if_a_revision_renames_it(posterior, tmp_path):
    limits, forces = {"support_force": 5000.0}, (MeasuredForce("dig 4", "S2", 5001.0),)
    since = measured_since(posterior, limits, ("dig 4", 1.0, None), interim_forces=forces)
    result = revised(since, tmp_path, lambda tables: tables["stages"][3].update(name="dig 4a"), limits=limits)
    assert {alarm.support: alarm.probability for alarm in result.stages[3].alarms} == {"S1": 0, "S2": 1, "S3": 0}
    assert result.exceedances[0].level == "alarm" and "force in S2" in result.safe_dig.message


def test_a_peak_reported_during_a_stage_can_overtake_its_forecast(posterior, planned):
    peaks = (MeasuredPeak("dig 4", 1.5 * planned.stages[3].peak_mm.q50),)
    result = outlook(measured_since(posterior, {"deflection": 500.0}, interim_peaks=peaks))
    assert result.alarm and result.safe_dig is None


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


@pytest.mark.parametrize("times_the_median, overtaken", [(0.9, False), (1.5, True)])
def test_a_forecast_that_the_wall_has_overtaken_is_withdrawn(posterior, planned, times_the_median, overtaken):
    peak = times_the_median * planned.stages[3].peak_mm.q50
    survey = SurveyRecord(datetime.date(2026, 3, 1), "dig 4", peak, None, (), True, False)
    since = replace(
        posterior,
        case=posterior.case.model_copy(update={"limits": Limits(deflection=500.0)}),
        observations=replace(posterior.observations, surveys=(survey,)),
    )
    found, forecast = findings(since), outlook(since)
    assert found.verdict.startswith("The wall has overtaken this forecast") == overtaken
    assert (found.fits, forecast.alarm, forecast.safe_dig is None) == (not overtaken, overtaken, overtaken)


def test_a_support_of_a_later_stage_does_not_drive_the_next_peak(tmp_path, wall):
    case = with_readings(tmp_path, noisy(wall)[:2], section(fit={"max_steps": 40}))
    named = {driver.parameter for driver in findings(calibrated(case)).drivers}
    assert {"stiffness.S2", "stiffness.S3"} & named == {"stiffness.S2"}
