from dataclasses import replace

import numpy as np
import pytest

from calib.calibration.calibrate import calibrate
from calib.case import revise
from calib.diagnostics.expectation import latest_surveys
from calib.forecasting.creep import with_creep
from calib.forecasting.daily.scatter import Scatter, Shapes
from calib.forecasting.daily.timing import Timing, Work
from calib.forecasting.draws import Predictor, Scenario
from calib.forecasting.schedule import Schedule, schedule_of
from calib.forecasting.shift import Shift
from calib.forecasting.stage_bands import outlook
from calib.forecasting.under_way import days_ahead, followed, informed
from calib.quantiles import Band
from calib.readings import observations_on
from calib.wall.model import Solution
from tests.histories import dated, day, true_walls, with_history
from tests.sections import load, section


@pytest.fixture(scope="module")
def two_stages(tmp_path_factory, wall):
    case = with_history(tmp_path_factory.mktemp("history"), true_walls(wall)[:41])
    return calibrate(case, observations_on(case, None))


@pytest.fixture
def after(two_stages, tmp_path):
    """The posterior of two stages, with more days' surveys of the third."""

    def with_surveys(walls, tables=None):
        case = with_history(tmp_path, walls, tables)
        return replace(two_stages, case=case, observations=observations_on(case, None))

    return with_surveys


def peak(predictor, stage):
    scenario = informed(Scenario(predictor))
    return Band.of(scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1))


def width(band):
    return band.q95 - band.q05


def test_a_shift_is_the_gaussian_conditional():
    generator = np.random.default_rng(0)
    seen, noise, unseen = generator.standard_normal((3, 40_000, 1))
    # y = 1 is observed with unit noise, so `seen` becomes N(1/2, 1/2), and 2·seen + unseen N(1, 3).
    shift = Shift(seen, (1 + noise - seen) / 2, np.ones(len(seen), dtype=bool))
    updated = shift.applied(2 * seen + unseen, shift.usable)
    assert (updated.mean(), updated.var()) == pytest.approx((1, 3), rel=0.04)


def test_a_timing_runs_from_nothing_to_all_through_its_log():
    work = Work(20.0, True, 4.0, False, (0.0, 5.0, 8.0), (0.0, 0.0, 0.5))
    timing = Timing.drawn(work, 9.0, 500, np.random.default_rng(0))
    moved = timing.moved(np.arange(200.0))
    assert (moved[:, 0] == 0).all() and moved[:, -1] == pytest.approx(1) and (np.diff(moved) >= -1e-12).all()
    assert (timing.dug(np.array([5.0, 6.5, 8.0])) == [0, 0.25, 0.5]).all()
    assert (timing.digs_until - timing.digs_from).min() >= 2 - 1e-9


def test_the_scatter_is_measured_between_the_digs():
    generator, days = np.random.default_rng(0), np.arange(3000.0)
    digs = np.cumsum(8.0 * (days % 100 < 15))
    sizes = np.column_stack([digs, 0 * days, np.cumsum(0.7 * generator.standard_normal(3000))])
    sizes += 0.5 * generator.standard_normal(sizes.shape)
    scatter = Scatter.measured(days, sizes, Shapes(np.eye(3), np.array([1.0, 1.0, 0.01])))
    assert scatter.white[:2] == pytest.approx([0.25, 0.25], rel=0.15)
    assert scatter.wander == pytest.approx([0, 0, 0.49], abs=0.08)


@pytest.mark.parametrize("soil, share", [({}, 1.0), ({"c": 0.0, "phi": 32.0, "water": "separate"}, 0.0)])
def test_creep_grows_with_the_logarithm_of_time_in_clay_alone(soil, share, tmp_path):
    tables = section()
    tables["layers"] = [layer | soil for layer in tables["layers"]]
    totals = np.array([[[10.0], [10.0], [30.0]]])
    solution = Solution(np.array([-1]), totals, *[totals] * 5)
    schedule = Schedule(np.array([0.0, 14.0, 84.0, 94.0]), np.ones(4, dtype=bool), np.array([5.0, 7.0, 10.0]))
    crept = with_creep(load(tmp_path, tables), schedule, 1, solution, np.zeros(1)).deflection.ravel()
    # The first 10 mm are 77 days old at the end of the pause, and would have been 14.
    extra = share * 0.06 * 10 * np.log((7 + 77) / (7 + 14))
    assert crept == pytest.approx([10, 10 + extra, 30 + extra])


def test_stages_without_dates_go_at_the_pace_so_far(two_stages):
    tables = dated()
    stages = [*tables["stages"][:2], *({k: v for k, v in s.items() if k != "date"} for s in tables["stages"][2:])]
    schedule = schedule_of(revise(two_stages.case, stages=stages), two_stages, 2)
    assert list(schedule.edges - day(0).toordinal()) == pytest.approx([0, 20, 40, 60, 80])


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_the_surveys_draw_the_forecast_to_the_truth(factor, two_stages, after, wall):
    walls, before = true_walls(wall, factor), Predictor(two_stages)
    later = Predictor(after(walls[:57]))
    was, now, truth = peak(before, 2), peak(later, 2), walls[60].max()
    assert abs(now.q50 - truth) < 0.4 * abs(was.q50 - truth) and now.q05 < truth < now.q95
    assert (peak(later, 3).q50 - peak(before, 3).q50) / (now.q50 - was.q50) > 0.7
    assert width(now) < width(was)


def test_a_wait_is_not_taken_for_stiff_ground(two_stages, after, wall):
    walls = true_walls(wall)
    waited = Predictor(after(np.vstack([walls[:41], np.repeat(walls[40:41], 7, axis=0)])))
    assert peak(waited, 2).q50 == pytest.approx(peak(Predictor(two_stages), 2).q50, rel=0.04)


def test_the_log_tells_a_wait_from_a_finished_dig(after, wall):
    walls = true_walls(wall, 0.5)[:55]
    waiting, dug = (
        peak(Predictor(after(walls, dated(progress=[{"date": day(n), "dig": dig} for n, dig in log]))), 2).q50
        for log in ([(44, 5.0), (52, 6.5), (54, 6.5)], [(44, 5.0), (52, 8.0)])
    )
    assert waiting > 1.1 * dug and dug == pytest.approx(walls[-1].max(), rel=0.07)


def test_without_a_date_the_stage_is_followed_with_a_wider_band(after, wall):
    tables = dated()
    for stage in tables["stages"][2:]:
        del stage["date"]
    walls = true_walls(wall, 1.3)
    with_date, without = (Predictor(after(walls[:58], each)) for each in (None, tables))
    assert without.posterior.observations.under_way == "dig 3"
    assert width(peak(without, 2)) > width(peak(with_date, 2))
    assert peak(without, 2).q05 < walls[60].max() < peak(without, 2).q95


def test_the_days_ahead_hold_the_truth_and_date_the_alarms(after, wall):
    walls = true_walls(wall)
    limit = round(float(walls[71].max()), 1)
    found = outlook(after(walls[:57], dated(limits={"deflection": limit, "rate": 50.0})))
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
    found = outlook(after(true_walls(wall)[:43], dated(limits={"rate": 0.7})))
    assert found.stages[2].alarms[0].forecast.q95 < 0.7 and found.days_ahead[-1].rate_probability > 0.3
    assert found.alarm and found.first_alarm.quantity == "rate"


def test_a_rate_limit_without_dates_is_named_as_not_forecast(posterior, tmp_path):
    found = outlook(posterior, load(tmp_path, section(limits={"deflection": 500.0, "rate": 2.0})))
    assert (found.days_ahead, found.not_forecast, found.safe_dig.not_covered) == ((), ("rate",), ("rate",))


def test_a_later_date_or_a_pause_forecasts_more(after, wall):
    posterior = after(true_walls(wall)[:51])
    predictor, stages = Predictor(posterior), dated()["stages"]
    longer = [*stages[:2], *(stage | {"date": stage["date"] + (day(90) - day(0))} for stage in stages[2:])]
    paused = [*stages[:3], {"name": "pause", "date": day(150)}, longer[3]]

    def last_peak(plan):
        scenario = informed(Scenario(predictor, revise(posterior.case, stages=plan)))
        return np.median(scenario.spring_model(len(plan) - 1, scenario.depths, None).max(axis=1))

    assert min(last_peak(longer), last_peak(paused)) > 1.03 * last_peak(stages)
    slower, planned = (days_ahead(predictor, revise(posterior.case, stages=p)).fan for p in (longer, stages))
    assert slower[14].peak_mm.q50 < planned[14].peak_mm.q50 and slower[-1].date == day(170)


def test_a_pause_put_before_the_stage_under_way_does_not_take_the_wall_back(after, wall):
    walls, stages = true_walls(wall), dated()["stages"]
    posterior = after(walls[:55])
    plan = revise(posterior.case, stages=[*stages[:2], {"name": "pause", "date": day(57)}, *stages[2:]])
    assert days_ahead(Predictor(posterior), plan).fan[1].peak_mm.q50 == pytest.approx(walls[54].max(), abs=0.4)


def test_after_a_jump_the_days_ahead_start_from_it_and_the_rate_alarm_stands(after, wall):
    walls = true_walls(wall)[:57].copy()
    walls[-1] *= 1.2
    (tomorrow, *_) = outlook(after(walls, dated(limits={"rate": 2.0}))).days_ahead
    assert tomorrow.rate_probability == 1 and tomorrow.peak_mm.q95 > walls[-1].max()


@pytest.mark.parametrize("step, side", [(0.0, "within"), (1.8, "above"), (-1.8, "below")])
def test_a_survey_is_judged_by_its_day(step, side, after, wall):
    walls = true_walls(wall)[:58].copy()
    walls[-1] += step * walls[-1] / walls[-1].max()
    judged = latest_surveys(Predictor(after(walls)))
    assert [survey.date for survey in judged] == [day(n) for n in range(53, 58)]
    assert judged[-1].side == side and (side == "within" or side in judged[-1].message)
    assert judged[-1].expected_mm.q50 == pytest.approx(true_walls(wall)[57].max(), abs=0.5)


def test_the_survey_at_a_stages_end_is_judged_by_a_fit_without_it(two_stages, wall):
    (judged,) = latest_surveys(Predictor(two_stages))
    assert judged.date == day(40) and judged.expected_mm.q05 < wall[1].max() + 0.15 < judged.expected_mm.q95
    assert followed(Predictor(two_stages)).today.shift is None
