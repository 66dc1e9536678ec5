"""A stage's date is a plan until something confirms it."""

import numpy as np
import pytest
from scipy import stats

import calib
from calib.inference.calibrate import rough_posterior
from calib.prediction.late_works import mixed
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import StageDraws
from calib.readings import observations_on
from tests.histories import dated, day, true_walls, with_history


def three_days_past_its_date(folder, wall, finished=False, **tables):
    """Dig 3 is dated on its seventh day, when the wall has made 40 % of its movement."""
    tables = dated(False, **tables)
    tables["stages"][2] |= {"date": day(47), "finished": finished}
    tables["stages"][3]["date"] = day(67)
    return with_history(folder, true_walls(wall)[:50], tables)


def test_the_band_allows_for_late_works_and_the_dig_waits_for_the_dates(tmp_path, wall):
    limits = {"deflection": 0.97 * wall[3].max()}
    run = calib.run(three_days_past_its_date(tmp_path, wall, limits=limits))
    assert run.stages[2].fitted and run.outlook.late_works.probability > 0.5
    assert run.stages[3].peak_mm.q95 > wall[3].max()
    assert not run.decision.proceed and "stage_unconfirmed" in [reason.code for reason in run.decision.reasons]
    assert run.decision.stages[2].evidence == "date" and run.outlook.safe_dig.deepest_m is None
    assert calib.forecast(run, run.case).decision == run.decision


@pytest.mark.parametrize(
    "more, evidence",
    [({}, "date"), ({"finished": True}, "confirmed"), ({"progress": [{"date": day(46), "dig": 8.0}]}, "log")],
)
def test_what_confirms_a_date(tmp_path, wall, more, evidence):
    assert observations_on(three_days_past_its_date(tmp_path, wall, **more), None).ended_by[2] == evidence


def test_surveys_that_level_off_near_the_forecast_confirm_it(tmp_path, wall):
    case = with_history(tmp_path, true_walls(wall)[:63], dated(False))
    assert Predictive(rough_posterior(case, observations_on(case, None), 0)).late[:2] == (2, 0.0)


def walls(distribution, count, standing=1.0):
    """Each with a force of ten times its peak."""
    peaks = np.random.default_rng(count).permutation(
        distribution.ppf((np.arange(count) + 0.5) / count)[: int(standing * count)]
    )
    return StageDraws(count, peaks[:, None], peaks[:, None], None, None, {"S1": 10 * peaks}, None, None, None)


def test_two_accounts_mix_as_their_distributions_do_and_each_wall_stays_whole():
    first, second, grid = stats.norm(30, 2), stats.norm(40, 4), np.linspace(20, 60, 4001)
    right = np.interp([0.05, 0.5, 0.95], 0.7 * first.cdf(grid) + 0.3 * second.cdf(grid), grid)
    found = mixed(walls(first, 2000), walls(second, 1000), 0.3)
    assert np.quantile(found.survey, [0.05, 0.5, 0.95]) == pytest.approx(right, abs=0.15)
    assert found.support_forces["S1"] == pytest.approx(10 * found.survey[:, 0])
    assert mixed(walls(first, 2000), walls(second, 1000, 0.8), 0.3).fallen == pytest.approx(0.3 * 0.2, abs=0.002)


def test_late_works_never_lower_a_forecast():
    dated = walls(stats.norm(40, 2), 2000, 0.9)
    found = mixed(dated, walls(stats.norm(20, 2), 1000), 0.5)
    assert found.fallen == dated.fallen and np.array_equal(np.sort(found.survey, 0), np.sort(dated.survey, 0))
