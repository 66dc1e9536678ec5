import numpy as np
import pytest
from pytest import approx
from scipy.integrate import dblquad

from calib import ground
from calib.ground.rebound.formulas import centre_factor, embedment_rebound, unloaded_soil

pytestmark = pytest.mark.filterwarnings("error")

# In the formula's old units: γ = 1.8 t/m³, q = 2 t/m² and c = 0.07 kgf/cm².
TONGJI = {
    "depth": 12,
    "embedment": 10,
    "gamma": 1.8 * 9.807,
    "surcharge": 2 * 9.807,
    "c": 0.07 * 98.07,
    "phi": [10, 14],
}
SOIL = {"depth": 10, "removed": 180, "c": 10, "phi": 20, "k0": 0.6}
SOIL |= {"failure_ratio": 0.8, "modulus_number": 200, "relief_ratio": 4}
PIT = {"gamma": 18, "embedment": 10, "width": 20, "length": 40}
REACH = 10 / 0.802
TENTHS = np.full(10, REACH / 10)


def test_swelling_sum():
    found = ground.swelling_rebound(
        [4, 4], swelling_index=0.05, void_ratio=1, removed=100, remaining=[[16, 48], [116, 148]]
    )
    assert found == approx([134.9, 49.4], abs=0.05)


def test_swelling_needs_effective_stress():
    with pytest.raises(ground.RangeError, match="No effective stress"):
        ground.swelling_rebound(4, swelling_index=0.05, void_ratio=1, removed=100, remaining=0)


def test_tongji_with_each_sign():
    assert ground.tongji_rebound(**TONGJI) == approx([155.5, 109.3], abs=0.05)
    assert ground.tongji_rebound(**TONGJI, as_printed=True) == approx([76.7, 30.5], abs=0.05)


def test_tongji_has_the_handbooks_sensitivities():
    base, stronger = ground.tongji_rebound(**TONGJI), ground.tongji_rebound(**TONGJI | {"c": 0.1 * 98.07})
    assert base[0] - base[1] == approx(46.2, abs=0.05)
    assert base - stronger == approx([3.8, 3.2], abs=0.1)


def test_tongji_outside_its_range():
    with pytest.warns(ground.RangeWarning, match="7 to 20 m"):
        ground.tongji_rebound(**TONGJI | {"depth": 22})
    with pytest.warns(ground.RangeWarning, match="10° to 14°"):
        ground.tongji_rebound(**TONGJI | {"phi": 18})
    with pytest.raises(ground.RangeError, match="negative"):
        ground.tongji_rebound(**TONGJI | {"phi": 45})
    with pytest.raises(ground.RangeError, match="all above 0"):
        ground.tongji_rebound(**TONGJI | {"c": 0})


def test_residual_stresses_five_metres_down():
    assert ground.rebound_depth(10) == approx(12.469, abs=5e-4)
    soil = unloaded_soil(5, remaining=90, **SOIL)
    assert (soil.residual_ratio, soil.softening) == approx((0.4045, 0.6631), abs=5e-5)
    assert (soil.vertical, soil.horizontal, soil.mean) == approx((162.81, 135.20, 198.0), abs=0.005)
    assert soil.modulus == approx(17_415, abs=0.5)
    assert unloaded_soil(5, remaining=90, **SOIL, as_printed=True).modulus == approx(13_418, abs=0.5)


def test_softening_starts_at_one_but_not_as_printed():
    untouched = {"below_floor": 13, "remaining": 90, **SOIL}
    assert unloaded_soil(**untouched).softening == approx(1)
    assert unloaded_soil(**untouched, as_printed=True).softening == approx(0.868, abs=5e-4)


def test_failed_soil_keeps_the_modulus_at_failure():
    with pytest.warns(ground.RangeWarning, match="fails in extension"):
        assert unloaded_soil(0, remaining=0, **SOIL | {"c": 0, "phi": 5}).softening == approx(1 - 0.8)


def test_ten_layers():
    found = ground.residual_stress_rebound(TENTHS, **SOIL, **PIT, time_factor=1.2)
    assert found.layers_mm == approx(89.3, abs=0.05)
    assert found.area_factor == approx(1.532 * 20 / 26.88, rel=3e-4)
    assert found.embedment_mm == approx(9)
    assert found.rebound_mm == approx(1.2 * 1.1398 * 89.3 + 9, abs=0.1)
    assert ground.residual_stress_rebound(TENTHS, **SOIL, **PIT, as_printed=True).layers_mm == approx(112.7, abs=0.05)


def test_the_area_factor_stops_at_three():
    assert ground.residual_stress_rebound(TENTHS, **SOIL, **PIT | {"width": 200, "length": 200}).area_factor == 3


def test_rebound_fades_from_the_floor_to_the_depth_affected():
    found = [ground.residual_stress_rebound(TENTHS, **SOIL, **PIT, below_floor=z) for z in (0, REACH / 2, REACH)]
    assert [each.embedment_mm for each in found] == approx([9, 4.5, 0])
    upper_half = ground.residual_stress_rebound(TENTHS[:5], **SOIL, **PIT).layers_mm
    assert [each.layers_mm for each in found[1:]] == approx([found[0].layers_mm - upper_half, 0], abs=1e-9)


def test_centre_factor():
    assert centre_factor([1, 2, 5]) == approx([1.122, 1.532, 2.105], abs=5e-4)
    boussinesq = 4 / np.pi * dblquad(lambda y, x: 1 / np.hypot(x, y), 0, 0.5, 0, 1.5)[0]
    assert centre_factor(3) == approx(boussinesq, rel=1e-6)


def test_the_embedment_table_has_no_stray_digit():
    ratios = np.array([1.5, 1.4, 1.3, 1.2, 1.1, 1.0, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1])
    assert embedment_rebound(ratios) == approx(50.7 * (ratios**-0.5 - 1.5**-0.5), abs=0.4)
    assert embedment_rebound([0.5, 3]) == approx([31.55, 0])
    with pytest.raises(ground.RangeError, match="a tenth"):
        embedment_rebound(0.09)
