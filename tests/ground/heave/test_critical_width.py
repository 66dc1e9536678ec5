"""Zhang et al. (2024). Apart from the published rows, expected values come from a separate implementation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize_scalar

import calib
from calib.ground import RangeError, RangeWarning, unsaturated_heave, wang_lu_sun_heave, wang_xia_heave
from calib.ground.heave.critical_width import bearing_factors
from calib.ground.ranges import collecting_cautions

pytestmark = pytest.mark.filterwarnings("error")

A = {"depth": 9.65, "embedment": 12.85, "surcharge": 20, "gamma": 17.9, "c": 4.3, "phi": 8.6}
A_SUCTION = {"phi_b": 4.3, "water_table": 40, "suction": [0, 50, 100, 150, 200, 250, 300]}
B = {"depth": 5, "embedment": 0, "gamma": 18, "c": 3, "phi": 20, "phi_b": 15, "water_table": 8}


def test_the_documented_call_gives_a_number():
    factor = calib.ground.unsaturated_heave(**A, phi_b=4.3, suction=100, profile="linear", water_table=40).factor
    assert isinstance(factor, float)
    assert factor == approx(1.4546, abs=5e-5)


@pytest.mark.parametrize(
    ("phi", "expected"), [(8.6, (2.3442, 4.5197, 1.6778, 0.40087)), (20, (7.4387, 9.0271, 4.2515, 2.3013))]
)
def test_bearing_factors(phi, expected):
    assert bearing_factors(np.radians(phi)) == approx(expected, abs=5e-5)


def test_example_a_with_uniform_suction():
    found = unsaturated_heave(**A, **A_SUCTION)
    assert found.factor == approx([1.4111, 1.4643, 1.5169, 1.5690, 1.6207, 1.6719, 1.7228], abs=5e-5)
    assert found.factor == approx([1.40, 1.47, 1.52, 1.57, 1.62, 1.68, 1.73], abs=0.012)
    assert found.slip_angle == approx([39.58, 38.13, 36.83, 35.64, 34.55, 33.56, 32.64], abs=0.005)
    assert found.side_resistance_kN == approx([612.0, 686.1, 760.6, 835.7, 911.2, 987.0, 1063.3], abs=0.05)
    assert found.width_m == approx([13.06, 13.83, 14.56, 15.26, 15.94, 16.59, 17.21], abs=0.005)
    assert found.factor_without_suction == approx([1.4111] * 7, abs=5e-5)


def test_example_a_with_linear_suction():
    found = unsaturated_heave(**A, **A_SUCTION, profile="linear")
    assert found.factor == approx([1.4111, 1.4330, 1.4546, 1.4759, 1.4970, 1.5178, 1.5384], abs=5e-5)
    assert found.factor == approx([1.40, 1.43, 1.46, 1.49, 1.51, 1.54, 1.56], abs=0.025)
    assert found.side_resistance_kN == approx([612.0, 669.5, 727.7, 786.6, 846.1, 906.4, 967.3], abs=0.05)
    assert found.width_m == approx([13.06, 13.66, 14.24, 14.81, 15.36, 15.89, 16.42], abs=0.005)
    assert found.factor_without_suction == approx([1.4111] * 7, abs=5e-5)


def three_methods(**soil):
    pit = A | soil
    return [wang_xia_heave(**pit), wang_lu_sun_heave(**pit).factor, unsaturated_heave(**pit).factor]


def test_the_three_methods_without_suction():
    assert three_methods() == approx([1.2617, 1.4327, 1.4111], abs=5e-5)


def test_the_layers_averaged_over_the_wall_give_the_published_row():
    thickness = [2.5, 2.0, 3.8, 7.0, 6.0, 1.2]
    layers = {
        "gamma": [18.0, 18.9, 17.8, 16.9, 17.5, 18.2],
        "c": [0, 14, 1, 1, 8, 9],
        "phi": [0, 13.25, 14.75, 6.25, 7.25, 17],
    }
    soil = {key: np.average(values, weights=thickness) for key, values in layers.items()}
    assert list(soil.values()) == approx([17.58, 4.34, 8.45], abs=0.005)
    assert three_methods(gamma=17.58, c=4.34, phi=8.45) == approx([1.2461, 1.4200, 1.3991], abs=5e-5)
    assert three_methods(**soil) == approx([1.25, 1.42, 1.40], abs=0.005)
    others = unsaturated_heave(**A | {"gamma": 17.58, "c": 4.34, "phi": 8.45}, phi_b=8.45 / 2, suction=[50, 300])
    assert others.factor == approx([1.452, 1.708], abs=5e-4)


@pytest.mark.parametrize(
    ("profile", "suction", "angle", "side", "width", "factor"),
    [
        ("uniform", 0, 46.51, 46.00, 1.490, 1.5189),
        ("uniform", 25, 40.52, 72.33, 1.869, 2.3650),
        ("uniform", 50, 36.18, 100.23, 2.200, 3.1893),
        ("uniform", 100, 30.27, 159.22, 2.773, 4.7967),
        ("uniform", 200, 23.63, 284.99, (2 * 284.99 / (18 * 2.3013)) ** 0.5, 7.9154),
        ("linear", 0, 46.51, 46.00, 1.490, 1.5189),
        ("linear", 25, 39.32, 67.96, 1.856, 1.8358),
        ("linear", 50, 33.10, 92.48, 2.113, 2.1415),
        ("linear", 100, 22.61, 149.54, 2.687, 2.7416),
    ],
)
def test_example_b(profile, suction, angle, side, width, factor):
    found = unsaturated_heave(**B, suction=suction, profile=profile)
    assert (found.slip_angle, found.side_resistance_kN) == approx((angle, side), abs=0.005)
    assert found.width_m == approx(width, abs=5e-4)
    assert found.factor == approx(factor, abs=5e-5)


def test_high_linear_suction_puts_the_slip_plane_at_its_bound_and_warns():
    with pytest.warns(RangeWarning, match="slip plane"):
        found = unsaturated_heave(**B, suction=200, profile="linear")
    assert (found.slip_angle, found.side_resistance_kN) == approx((20, 282.95), abs=0.005)
    assert found.width_m == approx(3.696, abs=5e-4)
    assert found.factor == approx(3.8779, abs=5e-5)
    assert found.thrust_kN == approx(5**2 * 200 * np.tan(np.radians(15)) / np.tan(np.radians(20)) / (2 * 8))
    assert (unsaturated_heave(**B).thrust_kN, found.thrust_kN) == approx((85, 230), abs=0.5)


def test_at_the_bound_uniform_suction_leaves_the_surcharge_alone_as_thrust():
    with pytest.warns(RangeWarning, match="slip plane"):
        assert unsaturated_heave(**B, suction=2000, surcharge=20).thrust_kN == approx(20 * 5)


def test_without_cohesion_or_surcharge_the_thrust_is_coulombs():
    found = unsaturated_heave(depth=10, embedment=0, gamma=18, c=0, phi=30)
    phi, delta = np.radians([30, 20])
    root = np.sqrt(np.sin(phi + delta) * np.sin(phi) / np.cos(delta))
    assert found.thrust_kN == approx(900 * np.cos(phi) ** 2 / (1 + root) ** 2)
    assert found.thrust_kN == approx(251.445, abs=5e-4)
    assert found.slip_angle == approx(55.98, abs=0.005)


def test_with_surcharge_the_thrust_is_above_rankines_367():
    with pytest.warns(RangeWarning, match="usually 1/3 to 2/3"):
        found = unsaturated_heave(depth=10, embedment=0, gamma=18, c=0, phi=30, surcharge=20, wall_friction=0)
    assert found.thrust_kN == approx(440, abs=0.5)


def searched(depth, embedment, surcharge, gamma, c, phi, phi_b, suction, water_table, profile, adhesion, wall_friction):
    """The equations as they are written, with both optima found by search."""
    toe, phi, bond = depth + embedment, np.radians(phi), suction * np.tan(np.radians(phi_b))
    delta, fading = wall_friction * phi, bond / water_table if profile == "linear" else 0

    def thrust(theta):
        alpha = np.cos(theta - phi - delta) * np.cos(phi) / (np.cos(theta) * np.cos(delta))
        beta, holding = np.sin(theta - phi) * np.cos(phi) / np.sin(theta), (1 + adhesion) * np.tan(theta)
        x = toe * fading * (beta * holding + np.cos(theta - phi) * np.cos(phi) / np.sin(theta)) / 2
        return toe / alpha * (surcharge + beta * gamma * toe / 2 - holding * beta * (c + bond) + x)

    side = (c + bond - fading * toe / 2) * toe + thrust(np.linspace(phi, np.pi / 2 - 1e-6, 20_001)).max() * np.tan(phi)
    nq = np.exp((1.5 * np.pi - phi) * np.tan(phi)) / (2 * np.cos(np.pi / 4 + phi / 2) ** 2)
    g = 0.9 * (nq - 1) * np.tan(phi) + (1 / np.cos(phi) ** 2 - np.tan(phi)) / 4

    def factor(log_width):
        width, dry = np.exp(log_width), water_table - toe
        centroid = 0.75 * width * (dry - width) / (dry - 0.75 * width) if width <= dry / 1.5 else dry / 3
        capacity = (c + bond - fading * (toe + centroid)) * ((nq - 1) / np.tan(phi) + np.tan(phi)) / 2
        capacity += gamma * embedment * (nq + 1 / np.cos(phi)) / 2
        capacity += gamma * width * (g + (depth + surcharge / gamma) / (width * np.cos(phi))) / 2
        return (capacity + side / width) / (gamma * toe + surcharge)

    return minimize_scalar(factor, bounds=(-8, 8), method="bounded", options={"xatol": 1e-9}).fun


@given(
    st.fixed_dictionaries(
        {
            "depth": st.floats(1, 30),
            "embedment": st.floats(0, 30),
            "surcharge": st.floats(0, 80),
            "gamma": st.floats(15, 22),
            "c": st.floats(0, 80),
            "phi": st.floats(2, 44),
            "suction": st.floats(0, 600),
            "adhesion": st.floats(0, 1),
            "wall_friction": st.floats(0, 1),
            "profile": st.sampled_from(["uniform", "linear"]),
        }
    ),
    st.floats(0, 1),
    st.floats(0.1, 60),
)
def test_the_closed_forms_find_the_optima_of_a_search(pit, share, dry):
    pit = pit | {"phi_b": share * pit["phi"], "water_table": pit["depth"] + pit["embedment"] + dry}
    with collecting_cautions():
        assert unsaturated_heave(**pit).factor == approx(searched(**pit), rel=1e-6)


def test_wang_xia_without_friction_takes_prandtls_two_plus_pi():
    found = wang_xia_heave(depth=10, embedment=5, gamma=18, gamma_inside=17, c=30, phi=0, surcharge=20)
    assert found == approx((17 * 5 + 30 * (2 + np.pi)) / (18 * 15 + 20), rel=1e-6)


def test_arguments_broadcast():
    found = unsaturated_heave(**A | {"depth": [[8], [9.65]]}, **A_SUCTION, profile="linear")
    assert found.factor.shape == found.factor_without_suction.shape == (2, 7)
    assert found.factor[1, 2] == approx(1.4546, abs=5e-5)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"profile": "linear", "water_table": 22.5}, RangeError, "below the toe"),
        ({"profile": "linear", "water_table": None}, calib.CalibError, "needs water_table"),
        ({"profile": "Linear"}, calib.CalibError, "'uniform', 'linear'"),
        ({"phi": 0, "phi_b": 0}, RangeError, "Terzaghi"),
        ({"phi_b": 9}, calib.CalibError, "phi_b is more than phi"),
        ({"phi_b": None}, calib.CalibError, "needs phi_b"),
        ({"suction": -1}, calib.CalibError, "suction = -1"),
        ({"depth": 0}, calib.CalibError, "depth = 0"),
        ({"c": float("nan")}, calib.CalibError, "c = nan"),
        ({"gamma": "heavy"}, calib.CalibError, "not a number"),
        ({"depth": [8, 9]}, calib.CalibError, "shapes do not match"),
    ],
)
def test_bad_arguments_are_refused(change, error, message):
    with pytest.raises(error, match=message):
        unsaturated_heave(**A | A_SUCTION | change)


def test_uniform_suction_under_water_warns():
    with pytest.warns(RangeWarning, match="no pore pressure"):
        unsaturated_heave(**A | A_SUCTION | {"water_table": 3})
