"""`calib analyse` and `calib example`."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import tomli_w
from matplotlib.figure import Figure

import calib
from calib.case import build_case
from calib.report.figures.section import draw_backdrop
from studies.reference.random_sections import random_section
from tests.paths import ROOT, SOLVED
from tests.wall.cases import sand_case, solved, tables


def test_json(cli):
    outcome = cli("analyse", SOLVED / "wuhan-liu.toml", "--json")
    assert outcome.status == 0
    layers, last = outcome.json["layers"], outcome.json["stages"][-1]
    assert layers[1].pop("name") == "silty_clay_1"
    assert layers[1] == pytest.approx({"m": 2800, "ocr": 1.97, "c_oc": 15.90, "m_corrected": 2590}, rel=0.005)
    assert [layer["m_corrected"] for layer in layers] == pytest.approx([5480, 2590, 4280, 2050, 11000, 12880], 0.005)
    assert len({len(last[key]) for key in ("depth_m", "deflection_mm", "moment_kNm", "shear_kN")}) == 1
    assert (np.diff(last["depth_m"]) > 0).all()
    assert list(last["support_forces_kN"]) == ["S1", "S2", "S3"]
    assert "passive resistance" in outcome.err
    assert "ocr" not in cli("analyse", SOLVED / "wuhan-plain.toml", "--json").json["layers"][0]


@pytest.mark.parametrize("language, word", [("en", "Passive used"), ("zh", "被动土压力利用率")])
def test_summary(cli, language, word):
    outcome = cli("analyse", SOLVED / "wuhan-plain.toml", "--lang", language)
    assert word in outcome.out
    assert re.search(r"dig 4 +11.4 +21.[89] +10.3 ", outcome.out)


def test_out_writes_tables_and_figures(cli, tmp_path):
    document = cli("analyse", SOLVED / "nonlinear-9.toml", "--out", tmp_path / "a", "--json").json
    assert json.loads((tmp_path / "a" / "analysis.json").read_text(encoding="utf-8")) == document
    stages = pd.read_csv(tmp_path / "a" / "analysis_stages.csv")
    assert stages["peak_mm"].tolist() == pytest.approx([stage["peak_mm"] for stage in document["stages"]], rel=1e-4)
    assert {file.stem for file in tmp_path.glob("a/*.png")} == {
        f"analysis_{x}" for x in ("section", "wall", "supports")
    }


def test_no_equilibrium_is_one_message(cli, tmp_path):
    file = tmp_path / "short.toml"
    file.write_text(tomli_w.dumps(tables(wall={"length": 8.0, "EI": 5e5}, model={"passive_limit": True})))
    outcome = cli("analyse", file, "--json", "--out", tmp_path / "a")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert 'short.toml, stage "dig 2": no equilibrium' in outcome.err
    assert not (tmp_path / "a").exists()


def test_envelopes_hold_every_stage_and_no_more():
    result = calib.analyse(solved("nonlinear-9"))
    for field, unit in (("moment", "kNm"), ("shear", "kN")):
        values = [getattr(stage, f"{field}_{unit}") for stage in result.stages]
        assert (getattr(result.envelope, f"{field}_min_{unit}") == np.min(values, axis=0)).all()
        assert (getattr(result.envelope, f"{field}_max_{unit}") == np.max(values, axis=0)).all()
    struck = next(support for support in result.envelope.supports if support.name == "S4")
    assert struck.governing_stage == "dig 5"
    assert struck.min_kN == struck.max_kN == result.stages[-2].support_forces_kN["S4"]


def test_shear_jumps_by_the_support_force():
    stage = calib.analyse(sand_case()).stages[-1]
    below, above = np.interp([1.0, 0.999], stage.depth_m, stage.shear_kN)
    assert below - above == pytest.approx(stage.support_forces_kN["S1"], abs=0.01)


def test_doubtful_results_are_warned_of():
    assert calib.analyse(sand_case()).warnings == ()
    assert "passive resistance" in calib.analyse(sand_case(wall={"length": 8.0, "EI": 5e5})).warnings[0]
    assert any(
        "beyond what a spring model" in text
        for text in calib.analyse(sand_case(wall={"length": 16.0, "EI": 2e3})).warnings
    )
    jacked = sand_case(supports=[{"name": "S1", "depth": 1.0, "stiffness": 1e5, "preload": 250.0}])
    assert "back into the ground" in calib.analyse(jacked).warnings[0]
    assert any("S1 is in tension" in text for text in calib.analyse(solved("wuhan-liu")).warnings)


def test_a_result_cannot_be_changed():
    stage = calib.analyse(sand_case()).stages[-1]
    with pytest.raises(ValueError, match="read-only"):
        stage.deflection_mm[0] = 0


@pytest.mark.parametrize("seed", range(4))
def test_plots_draw_on_the_axes_given_with_depth_downward(seed):
    result = calib.analyse(build_case(random_section(seed, nonlinear=False)))
    for plot, ax in zip(
        ("section", "moment", "shear", "support_forces", "deflection"), Figure().subplots(5), strict=True
    ):
        assert getattr(result, f"plot_{plot}")(ax) is ax
        assert ax.yaxis_inverted()
    drawn = {line.get_label(): line.get_xdata() for line in ax.get_lines()}
    assert all((drawn[stage.name] == stage.deflection_mm).all() for stage in result.stages)


def test_the_backdrop_shows_the_supports_of_its_stage():
    texts = [{text.get_text() for text in draw_backdrop(Figure().subplots(), sand_case(), j).texts} for j in (0, 1)]
    assert texts == [{"sand"}, {"sand", "S1"}]


@pytest.mark.parametrize("name", sorted(file.parent.name for file in ROOT.glob("datasets/*/case.toml")))
def test_every_example_is_listed_copied_documented_and_solved(cli, tmp_path, name):
    assert name in [example["name"] for example in cli("example", "--json").json["examples"]]
    assert f"`{name}`" in (ROOT / "datasets" / "README.md").read_text(encoding="utf-8")
    assert cli("example", name, tmp_path / "new").status == 0
    assert calib.load_case(tmp_path / "new" / "case.toml").notes
    assert cli("analyse", tmp_path / "new" / "case.toml").status == 0


def test_the_bundled_wuhan_members_are_the_solved_sections_springs():
    bundled = calib.load_case(ROOT / "datasets" / "wuhan" / "case.toml")
    expected = [support.stiffness for support in solved("wuhan-liu").supports]
    assert [support.spring for support in bundled.supports] == pytest.approx(expected, rel=0.01)


def test_an_example_never_overwrites(cli, tmp_path):
    (tmp_path / "readings.csv").write_text("mine")
    outcome = cli("example", "wuhan", tmp_path)
    assert outcome.status == 2
    assert "already exists" in outcome.err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("readings.csv", "mine")]
    assert [cli("example", "wuhan", tmp_path / "twice").status for _ in range(2)] == [0, 0]


def test_an_unknown_example_or_a_file_for_a_folder(cli, tmp_path):
    assert "wuhan" in cli("example", "whuan", tmp_path).err
    (tmp_path / "file").touch()
    assert cli("example", "wuhan", tmp_path / "file").status == 2
