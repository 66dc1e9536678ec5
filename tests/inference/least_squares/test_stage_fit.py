import numpy as np
import pytest
from scipy.optimize import curve_fit

import calib
from tests.sections import DEPTHS, SECTION, TRUTH, load, noisy, section, true_deflections, with_readings


def values(parameters):
    return {name: estimate.value for name, estimate in parameters.items()}


def test_noise_free_readings_give_back_m_and_alpha(tmp_path):
    result = calib.fit(with_readings(tmp_path, true_deflections(tmp_path)))
    assert values(result.parameters) == pytest.approx(TRUTH, rel=5e-3)
    assert result.objective_mm2 < 1e-3


@pytest.mark.parametrize("reference, column", [("bottom", -1), ("top", 0)])
def test_the_model_is_put_into_the_tubes_datum(tmp_path, reference, column):
    wall = true_deflections(tmp_path)
    since = wall - wall[0]
    read = -(since - since[:, [column]])
    case = with_readings(tmp_path, [None, *read[1:]], baseline="dig 1", reference=reference, positive="away-from-pit")
    assert values(calib.fit(case).parameters) == pytest.approx(TRUTH, rel=5e-3)


def test_objective_and_standard_errors_agree_with_scipy(tmp_path):
    surveys = noisy(true_deflections(tmp_path), 0.5)
    result = calib.fit(with_readings(tmp_path, surveys))
    model = calib.WallModel(load(tmp_path, section(model={"corrections": ["qin"], "element_size": 0.1})))

    def computed(_, *point):
        stages = model.deflections(dict(zip(TRUTH, point, strict=True)))[0]
        return np.concatenate([np.interp(DEPTHS, model.depths, stage) for stage in stages])

    best, covariance = curve_fit(computed, None, surveys.ravel(), list(TRUTH.values()), epsfcn=1e-8)
    assert result.objective_mm2 == pytest.approx(((computed(None, *best) - surveys.ravel()) ** 2).sum(), rel=2e-3)
    assert [result.parameters[name].stderr for name in TRUTH] == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)


def test_each_stage_is_fitted_on_its_own(tmp_path, cli):
    soft_m = [800.0, 1500.0, 2500.0]
    surveys = [true_deflections(tmp_path, truth={"m.soft": m})[stage] for stage, m in enumerate(soft_m)]
    case = with_readings(tmp_path, surveys)
    done = cli("fit", case.path, "--per-stage", "--vary", "m.s*", "--json", "--out", tmp_path / "out")
    assert done.status == 0
    assert [s["parameters"]["m.soft"]["value"] for s in done.json["stages"]] == pytest.approx(soft_m, rel=5e-3)
    assert done.json["objective_mm2"] > 100 * sum(stage["objective_mm2"] for stage in done.json["stages"])
    assert (tmp_path / "out" / "fit_m_against_dig.png").stat().st_size > 10_000


def test_later_readings_are_not_used(tmp_path):
    surveys = true_deflections(tmp_path)
    surveys[2:] *= 3
    assert values(calib.fit(with_readings(tmp_path, surveys), "dig 2").parameters) == pytest.approx(TRUTH, rel=0.01)


def test_what_cannot_be_determined_does_not_cost_the_others_their_standard_errors(tmp_path):
    tables = section(model={"corrections": ["liu"]})
    case = with_readings(tmp_path, noisy(true_deflections(tmp_path, tables, {}))[:3], tables)
    found = calib.fit(case, vary="m.*, beta, stiffness.*").parameters
    assert {name: estimate.status for name, estimate in found.items()} == {
        **dict.fromkeys(["m.firm", "beta"], "undetermined"),
        # Liu's correction leaves alone a layer that ends at the final floor.
        **dict.fromkeys(["m.soft", "stiffness.S1", "stiffness.S2"], "fitted"),
        "stiffness.S3": "no effect",
    }
    assert abs(found["stiffness.S1"].value - 6e4) < 3 * found["stiffness.S1"].stderr < 3e4


def test_a_users_bound_holds_and_is_reported(tmp_path):
    tables = section(fit={"priors": {"m.soft": {"lower": 1500.0}}})
    result = calib.fit(with_readings(tmp_path, true_deflections(tmp_path), tables))
    soft = result.parameters["m.soft"]
    assert (soft.value, soft.status, soft.stderr) == (pytest.approx(1500), "at bound", None)


def test_peaks_alone_can_be_fitted(tmp_path):
    wall = true_deflections(tmp_path, truth={"m.soft": 1200.0})
    peaks = [{"stage": "dig 1", "deflection": wall[0].max()}, {"stage": "dig 3", "deflection": wall[2, 7], "depth": 7}]
    result = calib.fit(load(tmp_path, SECTION | {"readings": {"peaks": peaks}}), vary=["m.soft"])
    assert result.parameters["m.soft"].value == pytest.approx(1200, rel=5e-3)


@pytest.mark.parametrize("vary, words", [("m.sotf", "m.soft"), ("beta", '"liu"'), (",", "no parameter")])
def test_a_mistake_in_vary_is_named(tmp_path, cli, vary, words):
    done = cli("fit", with_readings(tmp_path, true_deflections(tmp_path)).path, "--vary", vary)
    assert (done.status, done.out) == (2, "")
    assert "--vary" in done.err
    assert words in done.err


def test_a_name_may_hold_a_comma(tmp_path):
    tables = section()
    tables["layers"][0]["name"] = "soft, grey"
    case = with_readings(tmp_path, true_deflections(tmp_path), tables)
    assert list(calib.fit(case, vary="m.soft, grey, alpha,").parameters) == ["m.soft, grey", "alpha"]
