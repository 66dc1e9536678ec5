"""Random sections against the force method."""

import numpy as np
import pytest

import calib
from calib.case import build_case
from studies.reference import comparison, flexibility
from studies.reference.random_sections import random_section, scattered, with_values
from tests.wall.cases import solved_tables
from tests.wall.test_solved_sections import DEFLECTIONS

ALLOWED = {
    "deflection profile": 0.005,
    "moment profile": 0.02,
    "largest moment": 0.01,
    "largest shear": 0.01,
    "support forces": 0.01,
    "passive utilisation": 0.002,
}
# Plain Newton rounds do not settle these within their allowance, so the line search solves them.
STUBBORN = [1257, 1275, 2137]
COLLAPSING = [1014, 1049, 1052, 1090, 1095]


def assert_agrees(tables, cells=300):
    found = comparison.differences(calib.analyse(build_case(tables)).stages, flexibility.solve(tables, cells))
    assert {key: value for key, value in found.items() if not value < ALLOWED[key]} == {}


@pytest.mark.parametrize("name", ["linear-3", "nonlinear-9"])
def test_the_reference_itself_matches_solved_sections(name):
    for stage_name, stage in flexibility.solve(solved_tables(name)).items():
        expected = DEFLECTIONS[(DEFLECTIONS["case"] == name) & (DEFLECTIONS["stage"] == stage_name)]
        error = np.interp(expected["depth_m"], stage.depth, stage.deflection) - expected["deflection_mm"]
        assert error.abs().max() < 0.002 * expected["deflection_mm"].abs().max()


@pytest.mark.parametrize("seed", range(60))
def test_linear(seed):
    assert_agrees(random_section(seed, nonlinear=False))


@pytest.mark.parametrize("seed", [seed for seed in range(1000, 1060) if seed not in COLLAPSING])
def test_nonlinear(seed):
    assert_agrees(random_section(seed, nonlinear=True))


@pytest.mark.parametrize("seed", STUBBORN)
def test_close_to_collapse(seed):
    assert_agrees(random_section(seed, nonlinear=True), cells=600)


@pytest.mark.parametrize("seed", COLLAPSING)
def test_collapse_is_found_in_the_stage_where_limit_analysis_finds_it(seed):
    tables = random_section(seed, nonlinear=True)
    with pytest.raises(flexibility.Collapse) as collapse:
        flexibility.solve(tables)
    with pytest.raises(calib.NoEquilibriumError, match=f'stage "{collapse.value.stage}": no equilibrium'):
        calib.analyse(build_case(tables))


@pytest.mark.parametrize("seed", [seed for seed in range(1000, 1018) if seed not in COLLAPSING])
def test_a_sample_is_the_section_with_its_values(seed):
    tables = random_section(seed, nonlinear=seed % 2 == 1)
    model = calib.WallModel(build_case(tables))
    values = scattered(model.parameters, 20, spread=0.4, seed=seed)
    sample = {name: column[model.stands(values)][-1] for name, column in values.items()}
    reference = flexibility.solve(with_values(tables, sample), load_factor=sample["load_factor"])
    for deflection, stage in zip(model.deflections(sample)[0], reference.values(), strict=True):
        expected = np.interp(model.depths, stage.depth, stage.deflection)
        assert deflection == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


@pytest.mark.parametrize("gap", [0.0, 1e-6, 1e-3, 0.02])
def test_supports_and_boundaries_almost_together(gap):
    tables = solved_tables("nonlinear-9")
    tables["layers"][0]["thickness"] = 5.9 + gap
    tables["supports"][0]["depth"] = gap
    tables["supports"][-1]["depth"] = 12.96 + gap
    assert_agrees(tables)


@pytest.mark.parametrize("rigidity, stiffness", [(1e10, 1e5), (5e5, 1e13), (2e4, 2e3)])
def test_extreme_stiffnesses(rigidity, stiffness):
    tables = solved_tables("nonlinear-4")
    tables["wall"] = {"length": tables["wall"]["length"], "EI": rigidity}
    tables["supports"] = [support | {"stiffness": stiffness} for support in tables["supports"]]
    assert_agrees(tables)
