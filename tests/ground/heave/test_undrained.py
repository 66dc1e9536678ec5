import numpy as np
import pytest
from pytest import approx

from calib import CalibError, ground

pytestmark = pytest.mark.filterwarnings("error")

PIT = {"depth": 10, "su": 30, "gamma": 18}


def test_strength_estimate():
    assert ground.undrained_strength([8 * 10, 18 * 10]) == approx([26, 46])
    assert ground.unpropped_depth(su=27, gamma=18) == approx(3)


def test_skempton_with_the_chart_values():
    assert ground.skempton_heave(**PIT, surcharge=20, nc=[6.4, 7.7]) == approx([0.960, 1.155])


def test_skemptons_fit():
    assert ground.skempton_nc(10, 10) == approx(6.0)
    assert ground.skempton_nc(10, 10, 10) == approx(7.2)
    assert ground.skempton_nc([25, 100], 10, 10) == approx([9, 9])
    assert ground.skempton_nc(10, 40, 20) == ground.skempton_nc(10, 20, 40) == approx(5 * 1.1 * 1.1)


def test_terzaghi():
    assert ground.terzaghi_heave(**PIT, width=20) == approx(1.078, abs=5e-4)
    assert ground.terzaghi_heave(**PIT, width=20, hard_below_floor=[8, 50]) == approx([1.200, 1.078], abs=5e-4)
    assert ground.terzaghi_heave(**PIT, width=20, su_above=0) == approx(5.7 * 30 / 180)


def test_terzaghi_is_never_negative():
    with pytest.warns(ground.RangeWarning, match="nothing drives heave"):
        assert ground.terzaghi_heave(**PIT, width=20, hard_below_floor=1) == np.inf


def test_terzaghi_warns_of_a_narrow_pit():
    with pytest.warns(ground.RangeWarning, match="Skempton"):
        ground.terzaghi_heave(**PIT, width=6)


def test_a_negative_strength_is_refused():
    with pytest.raises(CalibError, match="su = -3 must be more than 0"):
        ground.skempton_heave(**PIT | {"su": [30, -3]}, nc=6)
