"""Springs on both faces, and ground that changes during the works: closed forms, and finite differences."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import calib
from calib.case import build_case, revise
from calib.inference.priors import build_prior
from calib.model.springs import forecast_solver
from studies.reference import both_faces, comparison
from studies.reference.random_sections import at_rest_section, random_section
from tests.wall.cases import SAND, sand_case, solved, tables
from tests.wall.test_random_sections import STUBBORN

AT_REST = {"earth_pressure": "at-rest"}
NOTHING_ADDED = dict.fromkeys(("rest_share", "arching", "softening", "ground_shift"), 0.0)
CANTILEVER = {"model": AT_REST, "supports": [], "stages": [{"name": "dig", "dig": 6.0}]}
GROUT = {"name": "grout", "top": 7.0, "bottom": 11.0, "m": 1e5}


def deflections(case, **values):
    return calib.WallModel(case).deflections(values)[0]


@pytest.mark.parametrize("name", ["linear-3", "nonlinear-1", "nonlinear-4", "nonlinear-9"])
def test_the_codes_method_is_its_limit(name):
    code = revise(solved(name), model={"earth_pressure": "jgj120-2012"})
    assert deflections(revise(code, model=AT_REST), **NOTHING_ADDED) == pytest.approx(deflections(code), abs=2e-3)


@pytest.mark.parametrize("layer, k0", [({}, 0.5), ({"k0": 0.8}, 0.8)])
def test_a_wall_that_cannot_move_carries_the_pressure_at_rest(layer, k0):
    held = {
        "wall": {"length": 16.0, "EI": 1e10},
        "layers": [SAND | {"m": 200.0} | layer],
        "improvements": [{"name": "rock", "top": 6.0, "bottom": 16.0, "m": 1e6}],
    }
    stage = calib.analyse(sand_case(**CANTILEVER | held)).stages[0]
    assert np.interp(6.0, stage.depth_m, stage.moment_kNm) == pytest.approx(-k0 * 18 * 6**3 / 6, rel=0.005)


def test_a_wall_that_moves_far_carries_the_active_pressure():
    layers = [SAND | {"name": "stiff", "thickness": 6.0, "m": 1e6}, SAND | {"m": 2000.0}]
    stage = calib.analyse(sand_case(**CANTILEVER, layers=layers)).stages[0]
    assert np.interp(6.0, stage.depth_m, stage.moment_kNm) == pytest.approx(-18 * 6**3 / 6 / 3, rel=0.005)


def test_a_light_jack_in_undug_ground_meets_the_springs_of_both_faces():
    force, m, rigidity = 0.1, SAND["m"], 5e5
    jack = {"name": "jack", "depth": 0.0, "stiffness": 1e-6, "preload": force}
    stages = [{"name": "push", "install": ["jack"], "dig": 1e-9}]
    case = sand_case(model=AT_REST, layers=[SAND | {"c": 500.0}], supports=[jack], stages=stages)
    stage, z = calib.analyse(case).stages[0], np.linspace(0, 16, 200)
    beam = solve_bvp(
        lambda z, y: np.array([y[1], y[2], y[3], -m * (z + z + 1) * y[0] / rigidity]),
        lambda head, toe: np.array([head[2], head[3] + 1000 * force / rigidity, toe[2], toe[3]]),
        z,
        np.zeros((4, len(z))),
        tol=1e-7,
    )
    expected = beam.sol(stage.depth_m)[0]
    assert stage.deflection_mm == pytest.approx(expected, abs=0.002 * np.abs(expected).max())


def test_a_shift_of_the_ground_carries_a_cantilever_with_it():
    case = sand_case(**CANTILEVER)
    assert deflections(case, ground_shift=0.5) - deflections(case) == pytest.approx(0.5 * 6, abs=0.02)


def test_softening_is_a_factor_on_every_m():
    case = sand_case(**CANTILEVER)
    assert deflections(case, softening=1.0) == pytest.approx(deflections(case, **{"m.sand": 5000.0}), abs=0.02)


def test_arching_cannot_hold_up_a_wall_that_falls():
    short = CANTILEVER | {"wall": {"length": 8.0, "EI": 5e5}, "model": AT_REST | {"passive_limit": True}}
    assert not calib.WallModel(sand_case(**short)).stands({"arching": [0.0, 3.0, 20.0]}).any()


def assert_agrees(section):
    found = comparison.at_rest_differences(comparison.at_rest_stages(section), both_faces.solve(section, 400))
    allowed = {"deflection profile": 0.002, "moment profile": 0.03, "support forces": 0.002}
    assert {key: value for key, value in found.items() if not value < allowed[key]} == {}


@pytest.mark.parametrize("seed", range(30_000, 30_016))
def test_random_sections_against_finite_differences(seed):
    assert_agrees(at_rest_section(seed))


@pytest.mark.parametrize("seed", STUBBORN)
def test_close_to_collapse(seed):
    section = random_section(seed, nonlinear=True)
    assert_agrees(section | {"model": section["model"] | AT_REST})


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_without_a_passive_limit_every_draw_of_the_prior_is_solved(seed):
    section = random_section(seed, nonlinear=False)
    solver = forecast_solver(build_case(section | {"model": AT_REST}))
    draws = build_prior(solver).complete({}, 500, np.random.default_rng(seed))
    assert solver.solve_for(draws).stands.all()


@pytest.mark.parametrize("seed", range(4))
def test_a_samples_numbers_do_not_depend_on_its_neighbours(seed):
    section, generator = random_section(seed, nonlinear=True), np.random.default_rng(seed)
    solver = forecast_solver(build_case(section | {"model": section["model"] | AT_REST}))
    table = solver.unchecked_table(build_prior(solver).complete({}, 50, generator))
    order = generator.permutation(50)
    plain, shuffled = solver.solve(table, "forces"), solver.solve(table[:, order], "forces")
    assert shuffled.stands.any()
    np.testing.assert_array_equal(plain.failed_stage[order], shuffled.failed_stage)
    for field in ("deflection", "reaction", "load", "couple"):
        expected, found = getattr(plain, field)[order], getattr(shuffled, field)
        np.testing.assert_array_equal(expected[shuffled.stands], found[shuffled.stands])


@pytest.mark.parametrize("model", [{}, AT_REST], ids=["code", "at rest"])
def test_ground_treated_late_resists_only_later_movement(model):
    stages = [*tables()["stages"], {"name": "grouting"}, {"name": "dig 3", "dig": 8.0}]
    untreated, late, early = (
        deflections(sand_case(model=model | {"element_size": 0.5}, stages=stages, improvements=zones))
        for zones in ([], [GROUT | {"first_stage": "grouting"}], [GROUT])
    )
    assert late[:3] == pytest.approx(untreated[:3], abs=0.02)
    assert early[3].max() < late[3].max() < untreated[3].max() - 0.5


def test_ground_treated_before_the_wall_moves_is_as_if_treated_from_the_start():
    first, always = (sand_case(improvements=[GROUT | more]) for more in ({"first_stage": "dig 1"}, {}))
    assert deflections(first) == pytest.approx(deflections(always), abs=1e-6)


def test_a_stages_surcharge_acts_from_that_stage_on():
    stages = [{"name": "a", "dig": 2.0}, {"name": "b", "dig": 3.0, "surcharge": 30.0}, {"name": "c", "dig": 4.0}]
    changed = deflections(sand_case(supports=[], stages=stages))
    steady = [{key: stage[key] for key in ("name", "dig")} for stage in stages]
    without, always = (deflections(sand_case(supports=[], stages=steady, ground={"surcharge": q})) for q in (0.0, 30.0))
    assert changed == pytest.approx(np.vstack([without[:1], always[1:]]))


def test_an_unknown_first_stage_is_named():
    with pytest.raises(calib.CaseError, match=r'improvement "grout", first_stage.*dig 2'):
        build_case(tables(improvements=[GROUT | {"first_stage": "dig2"}]))
