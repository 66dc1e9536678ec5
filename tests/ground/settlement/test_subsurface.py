import numpy as np
import pytest
from pytest import approx

from calib import ground

pytestmark = pytest.mark.filterwarnings("error")

DEPTHS = np.linspace(0, 24, 2401)
BULGE = 160 * (DEPTHS / 24) * (1 - DEPTHS / 24)
WALL = 10 * (1 - DEPTHS / 24) + BULGE


def field(x, y, wall=WALL, **options):
    return ground.displacement_field(x, y, DEPTHS, wall, phi=15, eta=0, **options)


def test_settlement_fades_between_one_and_two_dig_depths():
    assert ground.settlement_transfer([0, 10, 15, 20, 30], 10) == approx([1, 1, 0.5, 0, 0])


def test_lis_coefficient():
    assert ground.li_transfer([5, 15, 25, 35], 5, 10) == approx([1, 0.850, 1.085, 0.955])
    with pytest.warns(ground.RangeWarning, match="top 7 m"):
        ground.li_transfer(5, 9, 10)
    with pytest.raises(ground.RangeError, match="four pit widths"):
        ground.li_transfer(41, 5, 10)


def test_the_field_at_two_points():
    towards, sunk = field(6, [0, 8])
    assert towards == approx([7.50, 28.89], abs=0.005)
    assert sunk == approx([29.12, 23.13], abs=0.005)


def test_the_shrinkage_at_the_wall_is_2_067():
    # At the surface the bulge gives f2(a·x)/a = 160·(x/24)·(1 − a·x/24), from which a follows.
    x = 0.5
    a = 24 / x * (1 - field(x, 0, BULGE)[1] / (160 * x / 24))
    assert (a - 1.15 * x / 24) / (1 - x / 24) == approx(2.067, abs=5e-4)


def test_the_field_returns_the_wall_and_ends_at_the_depth_affected():
    assert field(0, DEPTHS)[0] == approx(WALL)
    assert not np.any(field([24, 30, 3], [0, 5, 24]))


def test_the_trough_holds_38_per_cent_of_the_bulge_unless_it_is_circular():
    area = np.trapezoid(BULGE, DEPTHS)
    assert np.trapezoid(field(DEPTHS, 0, BULGE)[1], DEPTHS) / area == approx(0.38, abs=0.005)
    shrinkage = np.linspace(2.067, 1.15, DEPTHS.size)
    assert np.trapezoid(shrinkage * field(DEPTHS, 0, BULGE)[1], DEPTHS) / area == approx(0.67, abs=0.005)
    assert np.trapezoid(field(DEPTHS, 0, BULGE, circular=True)[1], DEPTHS) / area == approx(1)


def test_the_ground_below_a_moving_toe_comes_to_rest_at_the_depth_affected():
    towards, _ = ground.displacement_field(0, [20, 22, 24], [0, 10, 20], [5, 30, 8], phi=15, eta=0.2)
    assert towards == approx([8, 4, 0])
    with pytest.raises(ground.RangeError, match="larger eta"):
        ground.displacement_field(0, 0, [0, 10, 20], [5, 30, 8], phi=15, eta=0)


def test_several_walls_at_once():
    _, sunk = field([[6], [6]], [0, 8], np.stack([WALL, 2 * WALL, 0 * WALL]))
    assert sunk.shape == (3, 2, 2)
    assert sunk[:, 0, 0] == approx([29.12, 58.24, 0], abs=0.01)
