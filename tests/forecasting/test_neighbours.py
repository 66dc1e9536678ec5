from dataclasses import replace

import numpy as np
import pytest

from calib.back_calculation.site import site_layers, unlike_the_rest
from calib.calibration.calibrate import rough_posterior
from calib.case import case_tables, revise
from calib.forecasting.draws import Predictor, Scenario
from calib.forecasting.neighbours.borrowing import with_lessons
from calib.forecasting.neighbours.hierarchy import pooled
from calib.forecasting.neighbours.transfer import OFFSET_MM, Transferred, lesson_of, transferred
from calib.quantiles import Band
from calib.readings import load_observations, observations_on
from calib.readings.observations import observations_in
from calib.scoring.growth_rule import growth_rule
from tests.sections import load, noisy, section, with_readings

# The site's walls move far more in the last two digs than the springs would.
SITE = np.array([1.0, 1.0, 1.8, 2.5])[:, None]


def site_wall(wall, scale=1.0):
    return scale * np.cumsum(SITE * np.diff(wall, axis=0, prepend=0.0), axis=0)


def fitted(case, observations):
    return Predictor(rough_posterior(case, observations, 0), 2000)


@pytest.fixture(scope="module")
def lessons(tmp_path_factory, wall):
    cases = [with_readings(tmp_path_factory.mktemp("other"), noisy(site_wall(wall, scale))) for scale in (0.9, 1.15)]
    return [lesson_of(fitted(case, load_observations(case)), f"N{n}", {}) for n, case in enumerate(cases)]


@pytest.fixture(scope="module")
def own(tmp_path_factory, wall):
    case = with_readings(tmp_path_factory.mktemp("own"), noisy(site_wall(wall))[:2])
    return fitted(case, load_observations(case))


def peak(predictor, stage=3):
    scenario = Scenario(predictor)
    return Band.of(scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1))


def test_on_its_own_section_a_lesson_is_the_wall_that_was_measured(lessons, own, wall):
    found = transferred(lessons[0], own.posterior.case, own.posterior.observations.tube)
    # A cantilever's lean is partly taken for the tube's tilt, so the first stage is left out.
    assert np.exp(found.sizes[1:]) - OFFSET_MM == pytest.approx(site_wall(wall, 0.9).max(axis=1)[1:], abs=0.3)
    assert found.difference < 0.05


def test_a_lesson_reaches_only_the_depths_and_kinds_of_stage_that_it_has_seen(lessons, own):
    stages = case_tables(own.posterior.case)["stages"]
    plan = [*stages[:3], {**stages[3], "dig": 9.5}, {"name": "strike", "remove": ["S2"]}, {"name": "deep", "dig": 14.0}]
    found = transferred(lessons[0], revise(own.posterior.case, stages=plan), own.posterior.observations.tube)
    assert np.isfinite(found.sizes).tolist() == [True] * 4 + [False] * 2 and found.difference > 0.3


def test_neighbours_teach_a_growth_that_the_springs_do_not_know(lessons, own, wall):
    truth, (predictor, account) = site_wall(wall)[3].max(), with_lessons(own, lessons)
    alone, together = peak(own), peak(predictor)
    assert abs(together.q50 - truth) < 0.6 * abs(alone.q50 - truth) and together.q05 < truth < together.q95
    assert peak(predictor, 1).q50 == pytest.approx(peak(own, 1).q50, abs=0.1)
    assert not account.unlike and account.stages[3].alone_mm.q50 == pytest.approx(alone.q50, rel=0.03)


def test_a_sections_own_readings_overrule_neighbours_that_moved_less(lessons, tmp_path, wall):
    case = with_readings(tmp_path, noisy(site_wall(wall, 3.0))[:3])
    predictor, account = with_lessons(fitted(case, load_observations(case)), lessons)
    assert peak(predictor).q50 == pytest.approx(site_wall(wall, 3.0)[3].max(), rel=0.12)
    assert account.unlike or account.spread > 0.3


def test_with_no_readings_the_neighbours_stand_in(lessons, tmp_path, wall):
    case = load(tmp_path, section())
    alone = fitted(case, observations_on(case, None))
    before, after = peak(alone), peak(with_lessons(alone, lessons).predictor)
    assert after.q50 == pytest.approx(site_wall(wall)[3].max(), rel=0.2)
    assert after.q95 / after.q05 < 0.7 * before.q95 / before.q05


def test_no_reading_counts_twice_and_other_ground_not_at_all(lessons, own):
    others = [lesson_of(own, "itself", {}), replace(lessons[0], name="again"), replace(lessons[1], layers=("rock",))]
    predictor, account = with_lessons(own, [lessons[0], *others])
    assert peak(predictor) == peak(with_lessons(own, lessons[:1]).predictor)
    assert [(n.name, n.used) for n in account.neighbours if n.used or not n.remark] == [("N0", True)]


@pytest.mark.parametrize("spread", [0.1, 0.4])
def test_the_spread_between_sections_is_learned(spread):
    site, levels = np.log([10.0, 20.0, 30.0]), spread * np.array([-1.5, -0.9, -0.5, -0.1, 0.1, 0.5, 0.9, 1.5])
    found = pooled(
        [Transferred(site + level, 0.0) for level in levels], np.array([3, 6, 9]), np.zeros(0), np.zeros((0, 0))
    )
    assert found.weights @ found.levels == pytest.approx(spread, rel=0.3)
    assert found.weights @ found.sizes == pytest.approx(site, abs=0.01)


def test_the_sites_m_is_the_mean_in_ln_and_an_odd_section_is_named():
    def band(value):
        return Band(value / 1.1, value, value * 1.1)

    (layer,) = site_layers([{"Soft clay": band(1000.0)}, {"soft  clay": band(4000.0)}])
    assert (layer.sections, layer.m.q50) == (2, pytest.approx(2000)) and layer.m.q95 > 3000
    factors = {"a": band(1.0), "b": band(1.1), "c": band(0.95), "d": band(0.4)}
    assert unlike_the_rest(factors) == {"d": pytest.approx(0.4)}


def test_the_growth_rule(own, wall):
    case, observations = own.posterior.case, own.posterior.observations
    growth = observations.profiles[1].deflection_mm.max() / observations.profiles[0].deflection_mm.max()
    assert growth_rule(10.0, 2.0, 5.0, [(case, observations)]) == pytest.approx(10 * growth)
    assert growth_rule(10.0, 2.0, 5.0, [(case, observations_in(observations, ["dig 1"]))]) is None


def test_neighbours_that_are_built_otherwise_widen_a_band_and_never_narrow_it(lessons, own):
    shorter = [replace(lesson, depth_m=0.75 * lesson.depth_m) for lesson in lessons]
    alone, beside = peak(own), peak(with_lessons(own, shorter).predictor)
    assert beside.q05 <= alone.q05 and beside.q95 > alone.q95
    assert peak(with_lessons(own, lessons).predictor).q05 > alone.q05, "those that are built alike may narrow it"
