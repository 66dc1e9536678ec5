"""Runs that learn from other sections, on a site whose walls are known to outgrow the springs."""

import numpy as np
import pytest

import calib
from calib.back_calculation.site_m import site_layers, unlike_the_rest
from calib.case import revise
from calib.prediction.neighbours.hierarchy import pooled
from calib.prediction.neighbours.transfer import Transferred
from calib.quantiles import Band
from calib.readings.observations import observations_in
from calib.scoring.growth_rule import growth_rule
from tests.conftest import share_draws
from tests.sections import load, noisy, section, with_readings

pytestmark = pytest.mark.usefixtures("shared_draws")

# The site's walls move far more in the last two digs than the springs would.
SITE = np.array([1.0, 1.0, 1.8, 2.5])[:, None]


def site_wall(wall, scale=1.0):
    return scale * np.cumsum(SITE * np.diff(wall, axis=0, prepend=0.0), axis=0)


@pytest.fixture(scope="module")
def run_of(tmp_path_factory, wall):
    def run(name, scale=1.0, stages=4, **tables):
        surveys = noisy(site_wall(wall, scale))[:stages]
        with pytest.MonkeyPatch.context() as patch:
            share_draws(patch)
            return calib.run(with_readings(tmp_path_factory.mktemp(name), surveys, section(name=name, **tables)))

    return run


@pytest.fixture(scope="module")
def others(run_of):
    return [run_of("N0", 0.9), run_of("N1", 1.15)]


@pytest.fixture(scope="module")
def own(run_of):
    return run_of("own", stages=2)


def peak(run, stage=3):
    return run.stages[stage].peak_mm


def test_a_neighbour_that_is_built_alike_gives_the_wall_that_it_measured(others, own, wall):
    borrowed = calib.run(own.case, neighbours=others[:1]).outlook.borrowed
    # A cantilever's lean is partly taken for the tube's tilt, so the first stage is left out.
    peaks = [stage.neighbours_mm for stage in borrowed.stages[1:]]
    assert peaks == pytest.approx(site_wall(wall, 0.9).max(axis=1)[1:], abs=0.3)


def test_a_neighbour_speaks_only_for_the_depths_and_kinds_of_stage_that_it_has_seen(others, own):
    stages = section()["stages"]
    plan = [*stages[:3], {**stages[3], "dig": 9.5}, {"name": "strike", "remove": ["S2"]}, {"name": "deep", "dig": 14.0}]
    borrowed = calib.run(revise(own.case, stages=plan), neighbours=others[:1]).outlook.borrowed
    assert [stage.name for stage in borrowed.stages] == ["dig 1", "dig 2", "dig 3", "dig 4"]


def test_neighbours_teach_a_growth_that_the_springs_do_not_know(others, own, wall):
    truth, together = site_wall(wall)[3].max(), calib.run(own.case, neighbours=others)
    assert abs(peak(together).q50 - truth) < 0.6 * abs(peak(own).q50 - truth)
    assert peak(own).q05 < peak(together).q05 < truth < peak(together).q95
    assert peak(together, 1).q50 == pytest.approx(peak(own, 1).q50, abs=0.1)
    borrowed = together.outlook.borrowed
    assert not borrowed.unlike and borrowed.stages[3].alone_mm.q50 == pytest.approx(peak(own).q50, rel=0.03)


def test_a_sections_own_readings_overrule_neighbours_that_moved_less(others, tmp_path, wall):
    run = calib.run(with_readings(tmp_path, noisy(site_wall(wall, 3.0))[:3]), neighbours=others)
    assert peak(run).q50 == pytest.approx(site_wall(wall, 3.0)[3].max(), rel=0.12)
    assert run.outlook.borrowed.unlike or run.outlook.borrowed.spread > 0.3


def test_with_no_readings_the_neighbours_stand_in(others, tmp_path, wall):
    case = load(tmp_path, section())
    before, after = peak(calib.run(case)), peak(calib.run(case, neighbours=others))
    assert after.q50 == pytest.approx(site_wall(wall)[3].max(), rel=0.2)
    assert after.q95 / after.q05 < 0.7 * before.q95 / before.q05


def test_no_reading_counts_twice_and_other_ground_not_at_all(others, own, run_of):
    rock = run_of("rock", 1.15, layers=[layer | {"name": f"rock {i}"} for i, layer in enumerate(section()["layers"])])
    run = calib.run(own.case, neighbours=[others[0], own, others[0], rock])
    assert peak(run) == peak(calib.run(own.case, neighbours=others[:1]))
    assert [(n.name, n.used) for n in run.outlook.borrowed.neighbours if n.used or not n.remark] == [("N0", True)]


def test_neighbours_that_are_built_otherwise_widen_a_band_and_never_narrow_it(own, run_of):
    longer = run_of("longer", wall=section()["wall"] | {"length": 26.0}, scale=1.15)
    beside = peak(calib.run(own.case, neighbours=[longer]))
    assert beside.q05 <= peak(own).q05 and beside.q95 > peak(own).q95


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
    case, observations = own.case, own.observations
    growth = observations.profiles[1].deflection_mm.max() / observations.profiles[0].deflection_mm.max()
    assert growth_rule(10.0, 2.0, 5.0, [(case, observations)]) == pytest.approx(10 * growth)
    assert growth_rule(10.0, 2.0, 5.0, [(case, observations_in(observations, ["dig 1"]))]) is None
