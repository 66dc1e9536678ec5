import numpy as np
import pytest
from pytest import approx

from calib import ground

pytestmark = pytest.mark.filterwarnings("error")

CORNER = {"length": [20, 40], "width": [40, 20], "depth": 10, "stiffness": 1000, "heave_factor": 1.5}
SECTION = {"depth": 12, "harmless_depth": 3, "cut_slope": 2, "open_length": 24}


def test_plane_strain_ratio():
    ratio = ground.plane_strain_ratio(**CORNER)
    assert ratio.raw == approx([0.758, 1.003], abs=5e-4)
    assert ratio.capped == approx([0.758, 1], abs=5e-4)
    assert ground.system_stiffness(810_000, 3) == approx(1000)


@pytest.mark.parametrize("change", [{"stiffness": 10_000}, {"length": 1, "stiffness": 9900}])
def test_the_ratio_is_refused_beyond_the_fit(change):
    with pytest.raises(ground.RangeError, match="fit"):
        ground.plane_strain_ratio(**CORNER | change)


def test_arcs_and_tangents():
    arc = ground.arc_profile([-1, 0, 10, 20, 30, 40, 50, 61], 30, **SECTION)
    assert arc.movement_mm == approx([0, 0, 7.5, 22.5, 30, 22.5, 7.5, 0])
    assert (arc.length_m, arc.steepest_slope) == approx((60, 0.0015))
    assert arc.radius_m == approx(6667, abs=0.5)


def test_no_arc_within_the_harmless_depth():
    with pytest.raises(ground.RangeError, match="no settlement"):
        ground.arc_profile(0, 30, **SECTION | {"depth": 3})


def test_error_function_profile():
    profile = ground.error_function_profile([0, 10, 30, 50, 60], 1, length=60, depth=12)
    assert (profile.inflection_m, profile.spread_m) == approx((2.480, 11.600), abs=5e-4)
    assert profile.movement_mm == approx([0.3812, 0.8204, 0.9996, 0.8204, 0.3812], abs=5e-5)
    other = ground.error_function_profile([0, 10, 30], 1, length=60, depth=12, other_sign=True)
    assert other.movement_mm == approx([0.3606, 0.8604, 1.0000], abs=5e-5)
    assert other.steepest_slope / profile.steepest_slope == approx(1.18, abs=0.005)


def test_the_steepest_slopes_are_those_of_the_profiles():
    x = np.linspace(0, 60, 6001)
    for profile in (ground.arc_profile(x, 30, **SECTION), ground.error_function_profile(x, 30, length=60, depth=12)):
        assert np.gradient(profile.movement_mm / 1000, x).max() == approx(profile.steepest_slope, rel=1e-5)


def test_a_short_wall_warns():
    assert ground.error_function_profile(0, 1, length=100, depth=65).inflection_m > 0
    with pytest.warns(ground.RangeWarning, match="beyond the corner"):
        ground.error_function_profile(0, 1, length=100, depth=66)
