import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from calib import CalibError, ground

pytestmark = pytest.mark.filterwarnings("error")

REACH = 20 * math.tan(math.radians(37.5))


def test_influence_zone():
    assert ground.influence_zone(10, hard_depth=30, soft_clay_depth=25, width=40) == 25
    assert ground.influence_zone(10, hard_depth=[30, 15], soft_clay_depth=0, width=40) == approx([20, 15])
    assert ground.influence_zone(10, soft_clay_depth=35, width=28) == 28


def test_swept_area_of_a_parabola():
    depths = np.linspace(0, 1, 400) ** 1.5 * 20
    assert ground.swept_area(depths, 30 * depths * (20 - depths) / 100) == approx(2 / 3 * 0.03 * 20, rel=1e-4)


def test_movement_away_from_the_pit_is_no_credit():
    assert ground.swept_area([0, 1, 2], [[-10, 0, 10], [-5, -5, -5]]) == approx([0.005, 0])


def test_triangular_trough():
    assert ground.trough_reach(20, 15) == approx(15.347, abs=5e-4)
    assert ground.triangular_trough([0, REACH, 30], 0.5, REACH) == approx([65.16, 0, 0], abs=0.005)
    assert quad(ground.triangular_trough, 0, REACH, args=(0.5, REACH))[0] == approx(500)


def test_exponential_trough():
    found = ground.exponential_trough([0, REACH / 2, REACH, 1.01 * REACH], 0.5, REACH, 10)
    assert found == approx([15.97, 49.13, 5.97, 0], abs=0.005)
    assert found[1] - 10 / 2 == approx(44.13, abs=0.005)
    assert found[1] == approx(1.6 * 500 / REACH - 0.3 * 10)


def test_the_exponential_trough_loses_about_four_per_cent():
    kept = quad(ground.exponential_trough, 0, REACH, args=(0.5, REACH, 10))[0] / 500
    bulge = 1 - REACH * 10 / 2 / 500
    assert kept == approx(1 - bulge * (1 - 0.4 * math.sqrt(2 * math.pi) * math.erf(math.sqrt(2))))
    assert kept == approx(0.96, abs=0.005)


def test_the_exponential_trough_refuses_a_wall_with_no_bulge():
    with pytest.raises(ground.RangeError, match="triangular"):
        ground.exponential_trough(0, 0.05, REACH, 10)


def test_hsieh_ou():
    assert ground.hsieh_ou([0, 5, 10, 20, 30, 40, 50], 10, "concave") == approx([0.5, 1, 0.7, 0.1, 0.05, 0, 0])
    assert ground.hsieh_ou([0, 10, 30, 40, 50], 10, "spandrel") == approx([1, 0.364, 0.046, 0, 0], abs=5e-4)
    assert np.ptp(ground.hsieh_ou([20, 20 + 1e-9], 10, "spandrel")) < 0.0004


def test_the_shape_turns_concave_when_the_bulge_is_1_6_times_the_cantilever():
    # The cantilever sweeps 10 · 20 / 2, and a bulge of height b sweeps b · 20 / 2.
    assert ground.is_concave([0, 10, 20], [[10, 5 + 15.9, 0], [10, 5 + 16.1, 0]]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("soil", "at_h", "end"), [("sand", 0.5, 20), ("stiff-clay", 0.667, 30), ("soft-clay", 0.8, 20)]
)
def test_clough_orourke(soil, at_h, end):
    assert ground.clough_orourke([0, 10, end, 99], 10, soil) == approx([1, at_h, 0, 0], abs=5e-4)
    assert ground.clough_orourke(end - 0.1, 10, soil) > 0


def test_soft_clay_has_a_plateau():
    assert ground.clough_orourke([7.5, 8], 10, "soft-clay") == approx([1, 0.96])


def test_a_rigid_tilt_is_no_angular_distortion():
    assert tuple(vars(ground.distortion([0, 5, 10], [30, 20, 10])).values()) == approx((20, 0.002, 0.002, 0))


def test_a_sag_is():
    assert tuple(vars(ground.distortion([0, 5, 10], [10, 30, 20])).values()) == approx((20, 0.001, 0.004, 0.003))


def test_recorded_movements():
    table = {(row.study, row.ground): row for row in ground.recorded_movements(15)}
    xu = table["Xu 2007", "Shanghai, bottom-up"]
    assert (*xu.deflection_mm, *xu.settlement_mm) == approx((63, 63, 60, 60))
    assert table["Ou et al. 1993", "interbedded silty sand and clay"].deflection_mm == approx((30, 75))
    assert len(table) == 19


def test_mana_clough():
    factors = {"wall": 0.8, "struts": 0.9, "hard_depth": 1.0, "width": 1.2, "preload": 0.85, "modulus": 1.0}
    assert ground.mana_clough(50, **factors) == approx(36.72)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ground.hsieh_ou(1, 10, "convex"), "'concave', 'spandrel'"),
        (lambda: ground.clough_orourke(-1, 10, "sand"), "distance = -1"),
        (lambda: ground.swept_area([0, 2, 1], [1, 1, 1]), "increasing"),
        (lambda: ground.swept_area([0, 1, 2], [1, 1]), "each of 3 depths"),
        (lambda: ground.distortion([1, 1], [2, 3]), "increasing"),
        (lambda: ground.triangular_trough([0, 1, 2], [0.5, 0.6], 15), "shapes do not match"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(CalibError, match=message):
        call()
