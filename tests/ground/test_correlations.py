import math

import pytest
from pytest import approx

from calib import CalibError
from calib.ground import RangeError, RangeWarning
from calib.ground import correlations as c

pytestmark = pytest.mark.filterwarnings("error")

INDICES = {"lam": 0.2, "kappa": 0.04}


def test_poisson_ratio():
    assert c.poisson_ratio(phi=30) == approx(1 / 3)
    assert c.poisson_ratio(k0=[0.5, 0.6]) == approx([1 / 3, 0.375])


def test_critical_state_slope():
    slopes = [c.critical_state_slope(30, state) for state in ("compression", "extension", "plane-strain")]
    assert slopes == approx([1.200, 0.857, 0.866], abs=5e-4)


def test_cam_clay_indices():
    assert c.cam_clay_index(0.46) == approx(0.2, abs=5e-4)
    lam, kappa = c.shanghai_cam_clay(20)
    assert (lam, kappa) == approx((0.1991, 0.0384))
    assert lam / kappa == approx(5.2, abs=0.05)


def test_preconsolidation_pressure():
    assert c.preconsolidation_pressure(vertical=100, horizontal=60, slope=1.2, ocr=[1, 2]) == approx(
        [88.48, 176.97], abs=0.005
    )


@pytest.mark.parametrize("ocr", [1, 2, 6])
def test_the_initial_state_gives_modified_cam_clays_strength_ratio(ocr):
    voids = c.cam_clay_void_ratio(100, preconsolidation=100 * ocr, intercept=3.2, **INDICES)
    assert 1 + voids == approx(3.2 - 0.2 * math.log(100 * ocr) + 0.04 * math.log(ocr))
    su = 100 * 1.2 / 2 * (ocr / 2) ** (1 - 0.04 / 0.2)
    assert c.cam_clay_strength(voids, intercept=3.2, slope=1.2, **INDICES) == approx(su)
    assert c.cam_clay_intercept(su, void_ratio=voids, slope=1.2, **INDICES) == approx(3.2)


def test_composite_modulus():
    assert c.composite_modulus(treated_share=[0, 0.25, 1], treated=1e5, untreated=4e3) == approx([4e3, 28e3, 1e5])


@pytest.mark.parametrize(
    ("clay", "megapascals"),
    [
        ("plastic", (4, 20)),
        ("lean", (20, 60)),
        ("sensitive", (8, 20)),
        ("lightly-overconsolidated", (30, 48)),
        ("heavily-overconsolidated", (60, 80)),
    ],
)
def test_modulus_from_su(clay, megapascals):
    assert [end / 1000 for end in c.modulus_from_su(40, clay)] == approx(megapascals)


def test_modulus_from_plasticity():
    assert c.modulus_from_plasticity(1, 30) == approx(1289, abs=0.5)


@pytest.mark.parametrize(
    ("relation", "low", "high"),
    [
        ("sand", 17_500, 17_500),
        ("sand-root", 31_305, 31_305),
        ("sand-linear", 120_000, 120_000),
        ("saturated-sand", 8750, 8750),
        ("gravelly-sand", 31_200, 31_200),
        ("clayey-sand", 11_200, 11_200),
        ("silt", 7800, 7800),
        ("overconsolidated-sand", 61_000, 61_000),
        ("japanese", 50_000, 58_000),
        ("schmertmann", 15_320, 15_320),
        ("ussr", 44_936, 65_906),
    ],
)
def test_modulus_from_twenty_blows(relation, low, high):
    assert c.modulus_from_spt(20, relation) == approx((low, high), abs=0.5)


def test_trofimenkovs_row_with_log10_is_the_ussr_row_in_other_units():
    assert c.modulus_from_spt(20, "trofimenkov") == approx(c.modulus_from_spt(20, "ussr"), rel=0.035)


def test_overconsolidation_stiffens_sand_by_its_root():
    assert c.modulus_from_spt(20, "sand", ocr=4).low == approx(35_000)


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        ("sand", (10, 20)),
        ("overconsolidated-sand", (30, 150)),
        ("clayey-sand", (15, 30)),
        ("silt", (5, 10)),
        ("soft-clay", (15, 40)),
        ("schmertmann-square", (12.5, 12.5)),
        ("schmertmann-strip", (17.5, 17.5)),
    ],
)
def test_modulus_from_cone(relation, expected):
    assert c.modulus_from_cone(5, relation) == approx(expected)


def test_vesic_and_the_plate():
    assert c.vesic_modulus(5000, 0.5) == approx(12_500)
    assert c.modulus_from_plate(diameter=0.8, pressure=100, settlement=5) == approx(12_000)


def test_hardening_soil():
    clay, stiff, sand = (c.hardening_soil(3000, soil) for soil in ("soft-clay", "stiff-clay", "sand"))
    assert (clay.e50, clay.eur, clay.exponent, *clay.poisson_unloading) == approx((6000, 18_000, 1, 0.15, 0.2))
    assert (sand.e50, sand.eur, sand.exponent, *sand.poisson_unloading) == approx((3000, 9000, 0.5, 0.12, 0.17))
    assert (stiff.e50, stiff.exponent, stiff.failure_ratio) == (3000, None, 0.9)
    assert c.sand_secant_modulus(0.5) == approx(30_000)
    assert c.dilatancy_angle([25, 36]) == approx([0, 6])


def test_duncan_chang():
    assert c.duncan_chang(25, "clay") == approx((66.4, 421.9), abs=0.05)
    assert c.duncan_chang(35, "sand") == approx((179.6, 874.8), abs=0.1)
    with pytest.warns(RangeWarning, match="4 to 10"):
        c.duncan_chang(10, "clay")


def test_soil_cement():
    treated = c.soil_cement(1000)
    assert (treated.c, treated.su, *treated.phi, *treated.e50) == approx((200, 500, 20, 30, 60_000, 154_000))
    with pytest.warns(RangeWarning, match="4,000 kPa"):
        c.soil_cement(1.2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: c.poisson_ratio(), CalibError, "one of k0 and phi"),
        (lambda: c.poisson_ratio(k0=0.5, phi=30), CalibError, "one of k0 and phi"),
        (lambda: c.poisson_ratio(k0=1.2), RangeError, "0.5 or more"),
        (lambda: c.shanghai_cam_clay(0.2), RangeError, "per cent"),
        (lambda: c.modulus_from_plasticity(30, 110), RangeError, "collapses"),
        (lambda: c.modulus_from_spt(1, "ussr"), RangeError, "more than one blow"),
        (lambda: c.modulus_from_spt(20, "silt", ocr=2), CalibError, "normally consolidated"),
        (lambda: c.vesic_modulus(5000, 60), CalibError, "between 0 and 1"),
        (lambda: c.duncan_chang(55, "sand"), RangeError, "softer in unloading"),
        (lambda: c.cam_clay_strength(1, intercept=3, slope=1, lam=0.04, kappa=0.2), CalibError, "less than lam"),
        (lambda: c.cam_clay_void_ratio(200, preconsolidation=100, intercept=3, **INDICES), CalibError, "largest"),
        (lambda: c.cam_clay_void_ratio(200, preconsolidation=200, intercept=1.9, **INDICES), RangeError, "no voids"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
