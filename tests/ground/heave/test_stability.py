import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import calib
from calib.ground import unsaturated_heave
from studies.validation import heave as study
from tests.paths import ROOT

pytestmark = pytest.mark.filterwarnings("error")

ZHANG = ROOT / "datasets" / "zhang" / "case.toml"


def factors(stage):
    return {check.method: check.factor for check in stage.checks}


def test_the_bundled_case_gives_the_papers_example():
    found = calib.basal_heave(ZHANG)
    expected = {"zhang": 1.4111, "zhang-uniform": 1.5169, "zhang-linear": 1.4546, "wang-lu-sun": 1.4327}
    assert factors(found.stage()) == approx(expected | {"wang-xia": 1.2617, "wang-xia-toe": 1.2617}, abs=5e-5)
    assert [check.method for check in found.stage().checks if not check.falls_short] == ["zhang-uniform"]
    assert [curve.factor[[0, -1]] for curve in found.stage().suction_curves] == [
        approx([1.4111, 1.7228], abs=5e-5),
        approx([1.4111, 1.5384], abs=5e-5),
    ]
    assert [need.method for need in found.remarks.needs] == ["terzaghi", "skempton"]


def test_the_study_meets_table_2():
    gaps = study.largest_gaps(study.table(study.stated_case()))
    assert gaps["zhang-uniform"] < 0.012
    assert gaps["zhang-linear"] < 0.025
    layered = study.table(study.layered_case()).query("suction_kPa == 0")
    assert layered.gap.abs().max() < 0.005


def test_the_undrained_methods(case, section):
    found = factors(calib.basal_heave(case()).stages[-1])
    assert (found["terzaghi"], found["skempton"]) == approx((1.078, 30 * 5 * 1.1 * 1.1 / 200), abs=5e-4)
    section["pit"]["hard_depth"], section["heave"]["nc"] = 18.0, 6.4
    stages = calib.basal_heave(case()).stages
    assert (factors(stages[-1])["terzaghi"], factors(stages[-1])["skempton"]) == approx((1.2, 0.96))
    assert stages[0].check("skempton").averages.nc == approx(5 * 1.02 * 1.1)


def test_layers_are_averaged_by_thickness_and_the_result_says_over_what(case, section):
    clay = section["layers"][0]
    section["layers"] = [
        clay | {"name": "crust", "thickness": 5.0, "gamma": 20.0, "c": 30.0, "phi": 19.0, "su": 60.0},
        clay | {"thickness": 12.0},
        clay | {"name": "silt", "thickness": 8.0, "phi": 25.0, "su": 50.0},
        clay | {"name": "peat", "thickness": 30.0, "c": 2.0, "phi": 8.0},
    ]
    found = calib.basal_heave(case())
    used = {check.method: check.averages for check in found.stages[-1].checks}
    zhang, toe, terzaghi = used["zhang"], used["wang-xia-toe"], used["terzaghi"]
    assert (zhang.top_m, zhang.bottom_m, zhang.gamma, zhang.c_kPa, zhang.phi) == approx((0, 20, 18.5, 15, 17.5))
    assert (toe.top_m, toe.bottom_m, toe.phi) == (20, 25, 25)
    assert (terzaghi.bottom_m, terzaghi.gamma, terzaghi.su_kPa, terzaghi.su_above_kPa) == approx((24, 19, 40, 45))
    assert found.stages[-1].check("terzaghi").factor == approx(5.7 * 40 / (10 * (19 - 45 / 14)))
    # Prandtl's Nq and Nc at 25°, as tabulated.
    assert found.stages[-1].check("wang-xia-toe").factor == approx((180 * 10.66 + 10 * 20.72) / 390, rel=1e-3)
    assert any('"peat"' in remark.text for remark in found.remarks.cautions)
    assert any("averaged by thickness" in sentence for sentence in found.remarks.basis)


def test_the_chance_of_falling_short_is_the_lognormal_one(case, section):
    section["heave"] |= {"spread": {"su": 0.25}}
    stage = calib.basal_heave(case()).stages[-1]
    check, deviation = stage.check("skempton"), math.sqrt(math.log(1 + 0.25**2))
    logarithm = NormalDist(math.log(0.9075) - deviation**2 / 2, deviation)
    assert check.probability_short == approx(logarithm.cdf(0), abs=0.015)
    assert check.band.q05 == approx(math.exp(logarithm.inv_cdf(0.05)), rel=0.015)
    # Nothing that Zhang's method takes has a spread, and a chance of 0 would be false comfort.
    assert stage.check("zhang").probability_short is stage.check("zhang").band is None


@pytest.mark.parametrize("key", ["suction", "c", "phi"])
def test_a_factor_that_the_lowest_tenth_of_an_input_misses_has_that_chance(case, section, key):
    deviation = math.sqrt(math.log(1 + 0.2**2))
    share = math.exp(-(deviation**2) / 2 + deviation * NormalDist().inv_cdf(0.1))
    soil = {"c": 10, "phi": 15, "phi_b": 7, "suction": 50}
    if key == "phi":
        soil |= {name: math.degrees(math.atan(share * math.tan(math.radians(soil[name])))) for name in ("phi", "phi_b")}
    else:
        soil[key] *= share
    required = unsaturated_heave(depth=10, embedment=10, surcharge=20, gamma=18, **soil).factor
    section["heave"] |= {"required": float(required), "spread": {key: 0.2}}
    assert calib.basal_heave(case()).stages[-1].check("zhang-uniform").probability_short == approx(0.1, abs=0.01)


def test_the_seed_fixes_the_draws():
    first, again, other = (calib.basal_heave(ZHANG, seed).to_dict()["stages"] for seed in (1, 1, 2))
    assert first == again != other


def test_suction_is_not_counted_under_water(case):
    found = calib.basal_heave(case(ground={"water_table": 2.0}))
    assert [remark.method for remark in found.remarks.refused] == ["zhang-uniform", "zhang-linear"]
    assert found.stage().suction_curves == ()
    assert any("no pore pressure" in r.text for r in found.remarks.cautions if r.method == "zhang")
    with pytest.raises(calib.CaseError, match="no water table above the toe"):
        found.plot_suction()


def test_a_suction_angle_above_phi_stops_only_the_suction_methods(case, section):
    section["layers"][0]["phi_b"] = 16.0
    refused = calib.basal_heave(case()).remarks.refused
    assert [r.method for r in refused if '"clay" phi_b is more' in r.text] == ["zhang-uniform", "zhang-linear"]


def test_undrained_clay_leaves_the_methods_that_need_no_friction(case, section):
    section["layers"][0] |= {"phi": 0.0, "phi_b": 0.0, "c": 30.0}
    assert calib.basal_heave(case()).methods == ["wang-xia", "wang-xia-toe", "terzaghi", "skempton"]


def test_a_factor_can_be_infinite_in_some_draws_or_all(case, section):
    section["pit"]["hard_depth"], section["heave"]["spread"] = 11.5, {"su": 0.3}
    found = calib.basal_heave(case())
    check = found.stages[-1].check("terzaghi")
    assert (check.factor, check.band.q95, check.probability_short) == (np.inf, np.inf, approx(0, abs=0.02))
    assert 1 < check.band.q05 < np.inf
    assert [c["factor"] for c in found.to_dict()["stages"][-1]["checks"] if c["method"] == "terzaghi"] == [None]


def test_an_earlier_stage_with_a_heavy_load_can_govern(case, section):
    crane = {"pressure": 400.0, "distance": 1.0, "width": 6.0, "first_stage": "dig 2", "last_stage": "dig 2"}
    section["ground"]["strips"] = [crane]
    found = calib.basal_heave(case())
    assert found.stage().name == "dig 2"
    assert [stage.check("zhang").averages.surcharge_kPa for stage in found.stages] == [20, 320, 20]
