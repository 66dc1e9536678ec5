"""Back-calculated springs, for walls whose true springs are known."""

from dataclasses import replace

import numpy as np
import pytest

import calib
from calib.back_calculation.objections import objection
from calib.back_calculation.springs import back_calculate
from calib.inference.calibrate import rough_posterior
from calib.prediction.predictive import Predictive
from calib.readings import load_observations
from calib.report.text import soil
from studies.scores.soil_values import peak_error, recover, values_of
from tests.paths import DATA
from tests.sections import SECTION, TRUTH, calibrated, findings, noisy, section, true_deflections, with_readings


def rough(case, through=None):
    return rough_posterior(case, load_observations(case, through), 0)


@pytest.fixture(scope="module")
def found(posterior):
    return back_calculate(Predictive(posterior, 1000).alone)


def test_the_codes_springs_are_recovered_with_tight_intervals(found):
    assert found.earth_pressure == "jgj120-2012"
    for name, value in TRUTH.items():
        assert found.parameters[name].q05 < value < found.parameters[name].q95
    assert min(found.parameters[name].q95 / found.parameters[name].q05 for name in ("m.soft", "m.firm")) < 1.8
    assert (found.parameters["m.soft"].determined, found.parameters["stiffness.S3"].determined) == ("well", "no")


def test_the_misfit_is_that_of_the_forward_model(found, posterior):
    model, profiles = calib.WallModel(posterior.case), posterior.observations.profiles
    walls = model.deflections(values_of(found))[0]
    misses = [np.interp(p.depth_m, model.depths, w) - p.deflection_mm for p, w in zip(profiles, walls, strict=False)]
    assert found.misfit == pytest.approx(
        np.sqrt(np.mean(np.square(misses))) / profiles[-1].deflection_mm.max(), rel=0.03
    )


def test_the_plain_method_frees_only_m_and_stiffness_and_finds_a_plain_walls_m():
    scores = recover(0)["known m, plain"]
    assert scores["m held"] == 1 and scores["tightest"] < 1.8


def test_each_stage_alone_gives_the_true_m_of_a_wall_that_does_not_soften(found):
    assert set(found.plain.parameters) == {"m.soft", "m.firm", "stiffness.S1", "stiffness.S2", "stiffness.S3"}
    assert [stage.dig_m for stage in found.stages] == [2.0, 5.0, 8.0]
    assert all(s.parameters["m.soft"].q05 < TRUTH["m.soft"] < s.parameters["m.soft"].q95 for s in found.stages)


def test_springs_on_both_faces_reproduce_a_pit_that_no_spring_model_made():
    case = calib.load_case(DATA / "layered" / "fe-14.toml")
    found = back_calculate(Predictive(rough(case, case.stage_names[2]), 1000).alone)
    wall = calib.case.revise(case, model={"earth_pressure": found.earth_pressure})
    assert found.earth_pressure == "at-rest" and found.misfit < 0.06 and found.usable
    assert abs(peak_error(wall, values_of(found), load_observations(case), case.stage_names[3])) < 0.15
    assert not found.plain.usable and "Do not use" in str(list(soil.uses(found.plain, plain=True)))


def test_thin_layers_determine_their_common_factor_and_the_headline_says_it(tmp_path):
    layers = [SECTION["layers"][0] | {"name": f"clay {i}", "thickness": 1.0} for i in range(20)]
    tables = section(layers=layers, model={})
    walls = true_deflections(tmp_path, tables, {f"m.clay {i}": 0.4 * 2000 for i in range(20)})
    found = back_calculate(Predictive(rough(with_readings(tmp_path, noisy(walls, 0.4)[:3], tables)), 1000).alone)
    assert found.m_factor.q05 < 0.4 < found.m_factor.q95 and found.m_factor.determined == "well"
    assert not [
        name for name, value in found.parameters.items() if name.startswith("m.") and value.determined == "well"
    ]
    assert float(soil.headline(found).split()[4]) == pytest.approx(0.4, rel=0.2)
    assert "no soil values" in soil.headline(replace(found, usable=False))


def test_a_strut_that_carries_nothing_is_not_determined_and_drives_nothing(tmp_path):
    tables = section()
    tables["supports"].append({"name": "dummy", "depth": 1.5, "stiffness": 1000.0})
    tables["stages"][1]["install"].append("dummy")
    walls = true_deflections(tmp_path, tables, TRUTH | {"stiffness.S1": 1.5e4, "stiffness.S2": 1.5e4})
    tables["supports"][-1]["stiffness"] = 100.0
    with pytest.warns(calib.CalibWarning, match="next to nothing"):
        found = findings(calibrated(with_readings(tmp_path, noisy(walls)[:3], tables)))
    dummy = found.parameters["stiffness.dummy"]
    assert dummy.narrowing > 0.2, "it follows the other struts"
    assert dummy.determined == found.back_calculated.parameters["stiffness.dummy"].determined == "no"
    drivers = {driver.parameter: abs(driver.correlation) for driver in found.drivers}
    assert drivers["stiffness.dummy"] < 0.01 and drivers["stiffness.S3"] > 0.1


@pytest.mark.parametrize("scale, readings, words", [(30, slice(None), "misfit"), (1, slice(3, 5), "Too few")])
def test_values_from_absurd_or_few_readings_are_not_offered(posterior, scale, readings, words):
    profiles = tuple(
        replace(p, depth_m=p.depth_m[readings], deflection_mm=scale * p.deflection_mm[readings])
        for p in posterior.observations.profiles[:1]
    )
    observations = replace(posterior.observations, profiles=profiles)
    found = back_calculate(Predictive(rough_posterior(posterior.case, observations, 0), 1000).alone)
    assert not found.usable and not found.plain.usable and words in found.objection


@pytest.mark.parametrize("change", [{"value": 104.0, "q05": 101.0, "q95": 112.0}, {"shift": -6.0}])
def test_a_close_fit_with_an_implausible_value_is_not_offered(found, posterior, change):
    parameters = dict(found.parameters)
    assert objection(posterior.observations, parameters, 0.02, 0.0) is None
    parameters["m.soft"] = replace(parameters["m.soft"], **change)
    assert "plausible" in objection(posterior.observations, parameters, 0.02, 0.0)


def test_readings_without_noise_converge_as_soon_as_noisy_ones(tmp_path, wall, posterior):
    clean = calibrated(with_readings(tmp_path, wall[:3]))
    assert clean.converged and clean.steps <= 2 * posterior.steps
    found = back_calculate(Predictive(clean, 1000).alone).parameters
    assert found["m.soft"].q05 < TRUTH["m.soft"] < found["m.soft"].q95
