"""Runs in the middle of a stage, against a wall whose every day is known."""

import numpy as np
import pytest

import calib
from calib.case import revise
from tests.histories import dated, day, true_walls, with_history
from tests.sections import load, section

pytestmark = pytest.mark.usefixtures("shared_draws")


@pytest.fixture
def after(tmp_path):
    """A run with two finished stages, and any further days' surveys of the third."""
    return lambda walls, tables=None: calib.run(with_history(tmp_path, walls, tables))


def peak(run, stage=2):
    return run.stages[stage].peak_mm


def width(band):
    return band.q95 - band.q05


def undated():
    tables = dated()
    for stage in tables["stages"][2:]:
        del stage["date"]
    return tables


def test_stages_without_dates_go_at_the_pace_so_far(after, wall):
    fan = after(true_walls(wall)[:41], undated()).outlook.fan
    assert fan[-1].date == day(80) and max(ahead.date for ahead in fan if ahead.stage == "dig 3") in (day(59), day(60))


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_the_surveys_draw_the_forecast_to_the_truth(factor, after, wall):
    walls = true_walls(wall, factor)
    before, later, truth = after(walls[:41]), after(walls[:57]), walls[60].max()
    was, now = peak(before), peak(later)
    assert abs(now.q50 - truth) < 0.4 * abs(was.q50 - truth) and now.q05 < truth < now.q95
    assert (peak(later, 3).q50 - peak(before, 3).q50) / (now.q50 - was.q50) > 0.7
    assert width(now) < width(was)


def test_a_wait_is_not_taken_for_stiff_ground(after, wall):
    walls = true_walls(wall)
    waited = after(np.vstack([walls[:41], np.repeat(walls[40:41], 7, axis=0)]))
    assert peak(waited).q50 == pytest.approx(peak(after(walls[:41])).q50, rel=0.04)


def test_the_log_tells_a_wait_from_a_finished_dig(after, wall):
    walls = true_walls(wall, 0.5)[:55]
    waiting, dug = (
        peak(after(walls, dated(progress=[{"date": day(n), "dig": dig} for n, dig in log]))).q50
        for log in ([(44, 5.0), (52, 6.5), (54, 6.5)], [(44, 5.0), (52, 8.0)])
    )
    assert waiting > 1.1 * dug and dug == pytest.approx(walls[-1].max(), rel=0.07)


def test_without_a_date_the_stage_is_followed_with_a_wider_band(after, wall):
    walls = true_walls(wall, 1.3)
    with_date, without = after(walls[:58]), after(walls[:58], undated())
    assert without.under_way == "dig 3"
    assert width(peak(without)) > width(peak(with_date))
    assert peak(without).q05 < walls[60].max() < peak(without).q95


def test_the_days_ahead_hold_the_truth_and_date_the_alarms(after, wall):
    walls = true_walls(wall)
    limit = round(float(walls[71].max()), 1)
    found = after(walls[:57], dated(limits={"deflection": limit, "rate": 50.0})).outlook
    assert [(d.days, d.date, d.stage) for d in found.days_ahead] == [
        (1, day(57), "dig 3"), (3, day(59), "dig 3"), (7, day(63), "dig 4"), (14, day(70), "dig 4"),
    ]  # fmt: skip
    for ahead in found.days_ahead:
        assert ahead.peak_mm.q05 < walls[56 + ahead.days].max() + 0.15 < ahead.peak_mm.q95
    chances = [ahead.deflection_probability for ahead in found.days_ahead]
    assert chances == sorted(chances) and chances[0] < 0.01 and 0.1 < chances[-1] < 0.8
    assert found.days_ahead[-1].rate_probability < 0.01 and found.not_forecast == ()
    assert found.first_alarm.quantity == "deflection"
    assert day(60) < found.first_alarm.earliest < day(70) <= found.first_alarm.date < day(80)
    assert found.safe_dig.not_covered == ("rate",) and "daily rate is not covered" in found.safe_dig.message


def test_the_fastest_day_raises_a_rate_alarm_that_the_mean_would_miss(after, wall):
    found = after(true_walls(wall)[:43], dated(limits={"rate": 0.7})).outlook
    assert found.stages[2].alarms[0].forecast.q95 < 0.7 and found.days_ahead[-1].rate_probability > 0.3
    assert found.alarm and found.first_alarm.quantity == "rate"


def test_a_rate_limit_without_dates_is_named_as_not_forecast(posterior, tmp_path):
    limited = load(tmp_path, section(limits={"deflection": 500.0, "rate": 2.0}))
    found = calib.forecast(calib.run(posterior.case), limited).outlook
    assert (found.days_ahead, found.not_forecast, found.safe_dig.not_covered) == ((), ("rate",), ("rate",))


def test_a_later_date_or_a_pause_forecasts_more(after, wall):
    run, stages = after(true_walls(wall)[:51]), dated()["stages"]
    longer = [*stages[:2], *(stage | {"date": stage["date"] + (day(90) - day(0))} for stage in stages[2:])]
    paused = [*stages[:3], {"name": "pause", "date": day(150)}, longer[3]]
    slower, waiting = (calib.forecast(run, revise(run.case, stages=plan)) for plan in (longer, paused))
    assert min(plan.stages[-1].model_mm.max() for plan in (slower, waiting)) > 1.03 * run.stages[-1].model_mm.max()
    assert slower.outlook.days_ahead[-1].peak_mm.q50 < run.days_ahead[-1].peak_mm.q50
    assert slower.outlook.fan[-1].date == day(170)


def test_a_pause_put_before_the_stage_under_way_does_not_take_the_wall_back(after, wall):
    walls, stages = true_walls(wall), dated()["stages"]
    run = after(walls[:55])
    plan = revise(run.case, stages=[*stages[:2], {"name": "pause", "date": day(57)}, *stages[2:]])
    assert calib.forecast(run, plan).outlook.days_ahead[0].peak_mm.q50 == pytest.approx(walls[54].max(), abs=0.4)


def test_after_a_jump_the_days_ahead_start_from_it_and_the_rate_alarm_stands(after, wall):
    walls = true_walls(wall)[:57].copy()
    walls[-1] *= 1.2
    tomorrow = after(walls, dated(limits={"rate": 2.0})).days_ahead[0]
    assert tomorrow.rate_probability == 1 and tomorrow.peak_mm.q95 > walls[-1].max()


@pytest.mark.parametrize("step, side", [(0.0, "within"), (1.8, "above"), (-1.8, "below")])
def test_a_survey_is_judged_by_its_day(step, side, after, wall):
    walls = true_walls(wall)[:58].copy()
    walls[-1] += step * walls[-1] / walls[-1].max()
    judged = after(walls).findings.latest_surveys
    assert [survey.date for survey in judged] == [day(n) for n in range(53, 58)]
    assert judged[-1].side == side and (side == "within" or side in judged[-1].message)
    assert judged[-1].expected_mm.q50 == pytest.approx(true_walls(wall)[57].max(), abs=0.5)


def test_the_survey_at_a_stages_end_is_judged_by_a_fit_without_it(after, wall):
    (judged,) = after(true_walls(wall)[:41]).findings.latest_surveys
    assert judged.date == day(40) and judged.expected_mm.q05 < wall[1].max() + 0.15 < judged.expected_mm.q95
