"""Chances, limits already passed and the deepest dig."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from calib.assessment.outlook.alarms import deflection_limit
from calib.assessment.outlook.deepest_dig import _trial
from calib.assessment.outlook.exceedances import exceedances
from calib.case.options import Limits
from calib.readings.observations import MeasuredForce, MeasuredPeak, Observations, Profile, SurveyRecord, Tube
from tests.sections import (
    DEPTHS,
    findings,
    load,
    measured_since,
    outlook,
    revised,
    section,
)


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


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({}, [6, 15, 24, 33]),
        ({"percent_of": "stage"}, [6, 15, 24, 33]),
        ({"percent_of": "final"}, [33, 33, 33, 33]),
        ({"percent_of": "final", "deflection": 30.0}, [30, 30, 30, 30]),
    ],
)
def test_a_limit_in_per_cent_is_of_the_stages_depth_or_the_final_one(limits, expected, tmp_path):
    case = load(tmp_path, section(limits={"deflection_percent": 0.3, **limits}))  # Dug to 2, 5, 8 and 11 m.
    assert [deflection_limit(case, stage) for stage in range(4)] == pytest.approx(expected)
    observations = Observations(Tube(DEPTHS), profiles=(Profile("dig 2", DEPTHS, np.linspace(0, 24, len(DEPTHS))),))
    (found,) = exceedances(case, observations)
    assert (found.level, found.limit) == ("alarm" if expected[1] < 24 else "warning", pytest.approx(expected[1]))


@pytest.mark.parametrize(("stage", "floor"), [(1, 3.0), (3, 9.0), (3, 13.0)])
def test_a_trial_floor_leaves_a_limit_of_the_final_depth_as_designed(stage, floor, tmp_path):
    case = load(tmp_path, section(limits={"deflection_percent": 0.3, "percent_of": "final"}))
    assert deflection_limit(_trial(case, stage, floor), stage) == pytest.approx(33)


def test_the_deepest_dig_under_a_limit_of_the_final_depth_is_that_under_the_same_in_mm(posterior, planned, tmp_path):
    peak = planned.stages[3].peak_mm.q50
    in_mm, in_percent = (
        revised(posterior, tmp_path, limits=limits).safe_dig.deepest_m
        for limits in ({"deflection": peak}, {"deflection_percent": peak / 110, "percent_of": "final"})
    )
    assert 8 < in_percent == in_mm < 11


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
