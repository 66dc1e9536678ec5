"""Answers that can be had with a pencil."""

import numpy as np
import pytest
from scipy.optimize import brentq

import calib
from calib.case import revise
from tests.wall.cases import SAND, sand_case, solved


def last_stage(**changes):
    return calib.analyse(sand_case(**changes)).stages[-1]


def pile(reduced_length, rigidity=2e5, m=8000.0, element_size=None):
    """Head deflection and largest moment of a pile under a force at its head, both without dimension."""
    a, force = (m / rigidity) ** 0.2, 100.0
    # The soil is too cohesive to push, and a jack of no stiffness gives the force.
    stage = last_stage(
        wall={"length": reduced_length / a, "EI": rigidity},
        model={"earth_pressure": "rankine"} | ({"element_size": element_size / a} if element_size else {}),
        layers=[SAND | {"c": 5000.0, "m": m}],
        supports=[{"name": "jack", "depth": 0.0, "stiffness": 1e-6, "preload": force}],
        stages=[{"name": "push", "install": ["jack"], "dig": 1e-9}],
    )
    return -stage.deflection_mm[0] / 1000 * a**3 * rigidity / force, np.abs(stage.moment_kNm).max() * a / force


def series_head_deflection(length):
    """y'''' + x·y = 0 by power series, with a unit shear at the head and a free toe."""
    solutions = []
    for lowest in (0, 1, 3):
        terms = np.zeros(90)
        terms[lowest] = 1.0
        for n in range(5, len(terms)):
            terms[n] = -terms[n - 5] / (n * (n - 1) * (n - 2) * (n - 3))
        solutions.append([np.polynomial.Polynomial(terms).deriv(order)(length) for order in (2, 3)])
    at_toe = np.transpose(solutions)
    return np.linalg.solve(at_toe[:, :2], -at_toe[:, 2] / 6)[0]


def test_the_tabulated_pile():
    assert pile(4.0)[0] == pytest.approx(2.441, abs=0.001)
    assert pile(10.0)[0] == pytest.approx(2.43, abs=0.005)


@pytest.mark.parametrize("length", [1.5, 2.5, 4.0, 8.0])
@pytest.mark.parametrize("rigidity, m", [(2e4, 3e4), (3e6, 2e3)])
def test_pile_against_the_power_series(length, rigidity, m):
    assert pile(length, rigidity, m)[0] == pytest.approx(series_head_deflection(length), rel=1e-5)


def test_the_error_falls_with_the_fourth_power_of_the_element_size():
    errors = [abs(pile(4.0, element_size=size)[0] - series_head_deflection(4.0)) for size in (0.8, 0.4, 0.2)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([4, 4], abs=0.2)


@pytest.mark.parametrize("name", ["wuhan-liu", "nanjing-qin", "linear-7", "nonlinear-1", "nonlinear-9"])
def test_the_default_mesh_has_converged(name):
    default = calib.WallModel(solved(name))
    fine = calib.WallModel(revise(default.case, model={"element_size": 0.03}))
    for coarse, converged in zip(default.deflections()[0], fine.deflections()[0], strict=True):
        assert np.abs(np.interp(fine.depths, default.depths, coarse) - converged).max() < 0.002 * abs(converged).max()


def cantilever(dig=4.0, **changes):
    return last_stage(**({"supports": [], "stages": [{"name": "dig", "dig": dig}]} | changes))


def at(stage, field, depth):
    return np.interp(depth, stage.depth_m, getattr(stage, field))


def test_a_cantilever_above_the_floor_with_surcharge_and_water():
    stage = cantilever(ground={"surcharge": 30.0, "water_table": 1.0}, layers=[SAND | {"water": "separate"}])
    soil, surcharge, water = 18 / 3 * 4**2 / 2, 30 / 3 * 4, 10 * (1 - 1 / 3) * 3**2 / 2
    assert at(stage, "shear_kN", 4) == pytest.approx(-(soil + surcharge + water))
    assert at(stage, "moment_kNm", 4) == pytest.approx(-(soil * 4 / 3 + surcharge * 2 + water * 1))


def test_clay_does_not_push_above_the_tension_crack():
    stage = cantilever(layers=[SAND | {"c": 20.0, "phi": 0.0}])
    crack = 2 * 20 / 18
    assert at(stage, "shear_kN", 2.0) == pytest.approx(0, abs=1e-9)
    assert at(stage, "moment_kNm", 4) == pytest.approx(-18 * (4 - crack) ** 3 / 6)


def test_soil_above_a_sunken_top_bears_as_a_surcharge():
    stage = cantilever(wall={"length": 14.0, "top": 2.0, "EI": 5e5})
    raised = cantilever(2.0, wall={"length": 14.0, "EI": 5e5}, ground={"surcharge": 36.0})
    assert stage.depth_m[[0, -1]] == pytest.approx([2, 16])
    assert at(stage, "deflection_mm", raised.depth_m + 2) == pytest.approx(raised.deflection_mm, abs=1e-6)


def test_a_strip_bears_between_its_spread_lines_while_it_is_there():
    strip = {"pressure": 60.0, "distance": 1.0, "width": 1.0, "depth": 0.5, "first_stage": "on", "last_stage": "on"}
    stages = [{"name": "before", "dig": 5.0}, {"name": "on"}, {"name": "after"}]
    before, on, after = calib.analyse(sand_case(ground={"strips": [strip]}, supports=[], stages=stages)).stages
    # 60 kPa spreads over 3 m, and bears from 1.5 to 4.5 m.
    added = at(before, "shear_kN", [1.5, 3.0, 4.5, 5.0]) - at(on, "shear_kN", [1.5, 3.0, 4.5, 5.0])
    assert added == pytest.approx([0, 10, 20, 20], abs=1e-4)
    assert after.deflection_mm == pytest.approx(before.deflection_mm)


def test_lowering_the_water_behind_the_wall_takes_its_thrust_away():
    stages = [{"name": "wet", "dig": 4.0}, {"name": "pumped", "water_table": 30.0}]
    case = sand_case(ground={"water_table": 0.0}, layers=[SAND | {"water": "separate"}], supports=[], stages=stages)
    wet, pumped = calib.analyse(case).stages
    assert at(wet, "shear_kN", 4) == pytest.approx(-(8 / 3 + 10) * 8)
    assert pumped.deflection_mm == pytest.approx(cantilever().deflection_mm)


def test_improved_ground_down_to_the_toe_is_a_stiffer_layer():
    improved = last_stage(improvements=[{"name": "grout", "top": 0.0, "bottom": 16.0, "m": 4e4}])
    assert improved.deflection_mm == pytest.approx(last_stage(layers=[SAND | {"m": 4e4}]).deflection_mm, abs=1e-4)


def test_qin_with_alpha_one_gives_springs_that_grow_from_the_surface():
    qin = last_stage(model={"corrections": ["qin"], "alpha": 1.0})
    assert qin.deflection_mm == pytest.approx(last_stage(model={"spring_origin": "surface"}).deflection_mm)


def test_liu_staged_is_liu_for_the_layer_at_the_floor():
    layers = [SAND | {"thickness": 4.0}, SAND | {"name": "clay", "c": 25.0, "phi": 15.0}]
    liu, staged = (cantilever(layers=layers, model={"corrections": [name]}) for name in ("liu", "liu-staged"))
    assert staged.deflection_mm == pytest.approx(liu.deflection_mm)
    assert abs(liu.peak_mm / cantilever(layers=layers).peak_mm - 1) > 0.005


def test_a_support_is_locked_where_the_wall_stood_and_with_its_preload():
    supports = [{"name": "S1", "depth": 1.0, "stiffness": 1e5}, {"name": "S2", "depth": 5.0, "stiffness": 1e5}]
    supports[1]["preload"] = 150.0
    stages = [{"name": "a", "dig": 2.0}, {"name": "b", "install": ["S1"]}, {"name": "c", "dig": 6.0}]
    dug, propped, _, jacked = calib.analyse(
        sand_case(supports=supports, stages=[*stages, {"name": "d", "install": ["S2"]}])
    ).stages
    assert propped.support_forces_kN == pytest.approx({"S1": 0}, abs=1e-6)
    assert propped.deflection_mm == pytest.approx(dug.deflection_mm)
    assert jacked.support_forces_kN["S2"] == pytest.approx(150)


def test_a_slack_or_struck_support_leaves_a_cantilever():
    stages = [{"name": "dig", "dig": 4.0}, {"name": "prop", "install": ["S1"]}]
    strip = {"pressure": 50.0, "distance": 0.0, "width": 3.0, "last_stage": "prop"}
    slack = last_stage(
        ground={"strips": [strip]},
        supports=[{"name": "S1", "depth": 1.0, "stiffness": 1e5, "tension": False}],
        stages=[*stages, {"name": "unload"}],
    )
    struck = last_stage(stages=[stages[0] | {"dig": 2.0}, stages[1] | {"dig": 4.0}, {"name": "x", "remove": ["S1"]}])
    assert slack.support_forces_kN == {"S1": 0}
    assert struck.support_forces_kN == {}
    assert [slack.peak_mm, struck.peak_mm] == pytest.approx([cantilever().peak_mm] * 2)


def test_a_propped_wall_collapses_at_the_free_earth_support_depth():
    def moment_about_the_strut(toe):
        active = 18 / 3 * toe**2 / 2 * (2 * toe / 3 - 1)
        passive = 18 * 3 * (toe - 7) ** 2 / 2 * (7 + 2 * (toe - 7) / 3 - 1)
        return active - passive

    toe = brentq(moment_about_the_strut, 7.5, 16)
    case = sand_case(wall={"length": toe, "EI": 5e5}, model={"passive_limit": True})
    longer, shorter = (revise(case, wall={"length": toe + change}) for change in (0.005, -0.005))
    stage = calib.analyse(longer).stages[-1]
    assert 0.99 < stage.passive_utilisation <= 1
    assert stage.support_forces_kN["S1"] == pytest.approx(3 * toe**2 - 27 * (toe - 7) ** 2, rel=0.01)
    with pytest.raises(calib.NoEquilibriumError, match='stage "dig 2": no equilibrium'):
        calib.analyse(shorter)
