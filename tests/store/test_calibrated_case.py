"""The calibrated case files, for the ways in which a case can be written."""

import tomllib

import pytest

import calib
from calib.back_calculation.results import Springs, Value
from calib.inference.priors import build_prior
from calib.model.springs import forecast_solver
from calib.store.calibrated_case import calibrated_case

HEAD = """# 北侧断面
name = "pit"   # as on the drawing
"""
BODY = """
[wall]
length = 16.0
EI = 5e5

[[layers]]
name = "淤泥"
thickness = 7.0
gamma = 18.0
c = 10.0
phi = 14.0
m = 2500  # from the soil report

# The next one has no m.
[[layers]]
name = "clay"
thickness = 30.0
gamma = 19.0
c = 25.0
phi = 20.0

[[supports]]
name = "S1"
depth = 1.0
E = 2.06e8      # Q235
area = 0.03
length = 20.0
spacing = 3.0   # see sheet 4

[[stages]]
name = "cut"
dig = 2.0

[[stages]]
name = "dig"
install = ["S1"]
dig = 6.0

[readings]
file = "data/*.csv"

[fit]
fix = ["alpha", "EI_factor"]

[fit.priors.alpha]
spread = 0.1
"""
MODELS = {
    "table": '[model]\ncorrections = ["qin"]  # Qin & Song\npassive_limit = true\n',
    "inline": 'model = { corrections = ["qin"], passive_limit = true }  # Qin & Song\n',
    "dotted": 'model.corrections = ["qin"]  # Qin & Song\nmodel.passive_limit = true\n',
}
PLAIN = {"m.淤泥": 900.0, "m.clay": 3100.0, "stiffness.S1": 7.5e4}
FULL = PLAIN | {"load_factor": 0.9, "rest_share": 0.6, "arching": 2.5}


def written(folder, text, values, plain=False, encoding="utf-8"):
    parameters = {name: Value(value, value, value, 1.0, "", "well", 0.0) for name, value in values.items()}
    springs = Springs("jgj120-2012" if plain else "at-rest", parameters, None, 0.01, 0.0, True, None)
    files = {"case.toml": text.replace("\n", "\r\n").encode(encoding)}
    new = calibrated_case(files, springs, plain, ["one\ntwo"], dict.fromkeys(values, "found"))
    (folder / "calibrated.toml").write_text(new, encoding="utf-8")
    return new, calib.load_case(folder / "calibrated.toml")


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("style", MODELS)
def test_it_holds_the_values_and_every_comment(tmp_path, style, plain):
    text, values = HEAD + MODELS[style] + BODY, PLAIN if plain else FULL
    new, case = written(tmp_path, text, values, plain, "gbk" if plain else "utf-8")
    assert calib.WallModel(case).parameters.items() >= values.items()
    assert all(line.partition("#")[2].strip() in new for line in text.splitlines())
    assert case.readings.file == "inputs/data/*.csv" and new.startswith("# calib: one\n# calib: two\n")
    assert (case.model.at_rest, case.model.qin, case.model.passive_limit) == (not plain,) * 3
    assert "EI_factor" not in build_prior(forecast_solver(case)).names
    assert new.count("[wall]") == 1, "it was edited in place"


def test_a_new_key_stays_with_its_own_table_and_a_second_calibration_replaces_the_firsts_remarks(tmp_path):
    text = HEAD + MODELS["table"] + BODY.replace("[[supports]]", "# The strut.\n[[supports]]")
    once = written(tmp_path, text, FULL)[0]
    assert "phi = 20.0\nm = 3100.0 # calib: found\n\n# The strut.\n[[supports]]" in once
    twice = written(tmp_path, once, {name: 2 * value for name, value in FULL.items()})[0]
    assert twice.count("calib: ") == once.count("calib: ") and "# from the soil report; calib: found\n" in twice


def test_a_case_in_levels_stays_in_levels(tmp_path):
    text = HEAD + "[ground]\nlevel = 4.5\n" + BODY.partition("[fit]")[0]
    for depth, level in {
        "thickness = 7.0": "base_level = -2.5",
        "depth = 1.0": "level = 3.5",
        "dig = 6.0": "floor_level = -1.5",
    }.items():
        text = text.replace(depth, level)
    new, case = written(tmp_path, text, FULL)
    assert "base_level = -2.5\n" in new and "floor_level = -1.5\n" in new and new.count("[wall]") == 1
    assert (case.layers[0].thickness, case.layers[0].m, case.supports[0].depth, case.dig_depths) == (7, 900, 1, [2, 6])


def test_gauges_and_settlement_points_are_found_among_the_runs_inputs(tmp_path):
    text = BODY.partition("[fit]")[0] + 'forces_file = "forces.csv"\nsettlements_file = "data/points.xlsx"\n'
    readings = written(tmp_path, text, FULL)[1].readings
    assert (readings.forces_file, readings.settlements_file) == ("inputs/forces.csv", "inputs/data/points.xlsx")


def test_a_case_without_a_model_table_gains_one(tmp_path):
    text = HEAD + BODY.partition("[fit]")[0]
    assert tomllib.loads(written(tmp_path, text, FULL)[0])["model"]["rest_share"] == 0.6
    assert "model" not in tomllib.loads(written(tmp_path, text, PLAIN, plain=True)[0])


def test_the_next_sections_priors_are_centred_on_the_values(tmp_path):
    marginals = build_prior(forecast_solver(written(tmp_path, HEAD + MODELS["table"] + BODY, FULL)[1])).marginals
    assert {name: marginals[name].centre for name in FULL} == FULL


def test_a_parameter_of_the_springs_behind_needs_them(tmp_path):
    (tmp_path / "case.toml").write_text(HEAD + MODELS["table"] + "arching = 3.0\n" + BODY, encoding="utf-8")
    with pytest.raises(calib.CaseError, match='arching needs earth_pressure = "at-rest"'):
        calib.load_case(tmp_path / "case.toml")
