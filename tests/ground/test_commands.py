import dataclasses
import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import calib
from calib.jobs.example import copy_example
from tests.conftest import share_draws, skip_pictures
from tests.paths import ROOT

ZHANG = ROOT / "datasets" / "zhang" / "case.toml"


@pytest.fixture(scope="module")
def run_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    with pytest.MonkeyPatch.context() as patch:
        share_draws(patch)
        skip_pictures(patch)
        calib.run(copy_example("staged", folder / "case")[0]).save(folder / "results")
    return folder / "results"


@pytest.fixture
def staged(run_folder):
    """The tables of the case behind the run."""
    return tomllib.loads((run_folder.parent / "case" / "case.toml").read_text(encoding="utf-8"))


def axes():
    return Figure().add_subplot()


def test_ground_prints_the_numbers_of_its_json(cli, section, saved):
    text, document = cli("ground", saved(section)), cli("ground", saved(section), "--json").json
    peak = document["stages"][-1]["troughs"][1]["peak_mm"]
    assert (text.status, document["draws"], document["converged"], peak["q05"]) == (0, 1, None, None)
    assert f"dig 3: the ground settles most, {peak['q50']:.1f} mm" in text.out
    for expected in ("no bands", "school settles", "Xu 2007", "Uncertain: The profile is inferred", "Residual stress"):
        assert expected in text.out


def test_the_headline_gives_each_structures_largest_distortion(case):
    movement = calib.ground_movement(case())
    worst = max(s.angular_distortion.q50 for stage in movement.stages for s in stage.structures if s.name == "school")
    (written,) = re.findall(r"school settles .* Largest angular distortion: 1/(\d+)", repr(movement))
    assert int(written) == approx(1 / worst, rel=0.05)


def test_a_stage_can_be_chosen(cli, section, saved):
    assert "dig 2: buildings and pipes" in cli("ground", saved(section), "--stage", "dig 2").out
    assert "dig 2: the averaged soil" in cli("heave", saved(section), "--stage", "dig 2").out


def test_what_a_method_lacks_is_listed(cli):
    assert "Terzaghi needs pit.width, su in [[layers]] (averaged soil)." in cli("heave", ZHANG).out
    assert "Clough & O'Rourke needs settlement.soil." in cli("ground", ZHANG).out


@pytest.mark.parametrize("command", ["ground", "heave"])
def test_chinese_leaves_no_english_sentence(cli, section, saved, command):
    section["heave"]["spread"] = {"c": 0.2}
    out = cli(command, saved(section), "--lang", "zh").out
    assert "结论" in out
    assert re.findall(r"\b(?:the|of|and|is|by|with|needs|Eqs?|Stage|Method)\b", out) == []


def test_files_share_a_folder_and_leave_nothing_stale(cli, section, saved, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "mine.txt").write_text("kept")
    document = cli("ground", saved(section), "--out", out, "--json").json
    assert cli("heave", saved(section), "--out", out).status == 0
    assert json.loads((out / "ground.json").read_text()) == document
    assert len(list(out.glob("*.png"))) == 8
    troughs = pd.read_csv(out / "ground_troughs.csv").query("stage == 'dig 3' and method == 'exponential'")
    assert list(troughs.settlement_q50_mm) == approx(document["stages"][-1]["troughs"][1]["settlement_mm"]["q50"])

    cli("heave", saved(section, ground={"water_table": 2.0}), "--out", out)
    assert not list(out.glob("heave_suction*"))
    assert (out / "mine.txt").exists() and (out / "ground_structures.csv").exists()


def test_heave_says_what_falls_short_and_what_wetting_leaves(cli):
    outcome = cli("heave", ZHANG)
    assert outcome.status == 0
    assert "FALLS SHORT by 5 of 6 methods. Worst is 1.26 (Wang & Xia) against 1.5." in outcome.out
    assert "Once the soil is wetted, 1.41 is left." in outcome.out


def test_a_factor_just_short_is_not_rounded_up_to_the_required_one(cli, section, saved):
    section["layers"][0]["su"], section["heave"]["required"] = 33.0, 1.0
    assert "Worst is 0.998 (Skempton) against 1." in cli("heave", saved(section)).out


def test_a_pass_comes_with_its_reservations(cli, section, saved):
    out = cli("heave", saved(section, heave={"required": 1.2}, ground={"water_table": 2.0})).out
    assert "meets the required factor only by methods that are outside their range" in out
    assert "dig 3: of the methods with no required factor, the lowest is 1.01 (Skempton)." in out
    assert "dig 3: methods used outside their range: 4 of 6." in out


def test_heave_fails_on_alarm_only_when_asked_and_able(cli, section, saved):
    assert cli("heave", ZHANG, "--fail-on-alarm", "--json").status == 4
    passing = cli("heave", saved(section, heave={"required": 1.2}), "--fail-on-alarm")
    assert (passing.status, "meets the required factor" in passing.out) == (0, True)
    unjudged = cli("heave", saved(section, heave=None), "--fail-on-alarm")
    assert (unjudged.status, "nothing to judge by" in unjudged.err) == (2, True)
    assert "The case requires none." in cli("heave", saved(section, heave=None)).out


@pytest.mark.parametrize(
    ("command", "changes", "options", "message"),
    [
        ("ground", {}, ["--stage", "dig 4"], "dig 3"),
        ("ground", {}, ["--case", ZHANG], "saved run"),
        ("ground", {"settlement": {"method": "clough-orourke"}}, [], "needs soil"),
        ("ground", {"settlement": {"scatter": 30.0}}, [], "scatter"),
        ("ground", {"pit": {"widht": 20.0}}, [], "width"),
        ("heave", {"heave": {"spread": {"c": 25.0}}}, [], "25"),
    ],
)
def test_bad_input_gets_one_message(cli, section, saved, command, changes, options, message):
    outcome = cli(command, saved(section, **changes), *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("command", ["ground", "heave"])
def test_a_folder_that_is_no_run_is_refused(cli, tmp_path, command):
    outcome = cli(command, tmp_path)
    assert (outcome.status, tmp_path.name in outcome.err) == (2, True)


def test_figures_draw_the_results_numbers(case):
    movement, heave = calib.ground_movement(case()), calib.basal_heave(case())
    ax = movement.plot_troughs(axes(), "dig 2")
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert drawn["Triangular trough"] == approx(movement.stage("dig 2").troughs[0].settlement_mm.q50)
    assert ax.yaxis_inverted()
    assert {"school", "sewer"} <= {text.get_text() for text in ax.texts}
    assert movement.plot_field(ax=axes(), horizontal=True).collections[0].zmax == approx(
        movement.stage().deflection_mm.q50, rel=0.01
    )
    drawn = {line.get_label(): line.get_ydata() for line in heave.plot_suction(ax=axes()).lines}
    assert drawn["Zhang, uniform suction"][0] == approx(drawn["Zhang, no suction"][0])
    for plot in (movement.plot_stages, movement.plot_along_wall, movement.plot_rebound, movement.plot_experience):
        assert plot(ax=axes(), language="zh").has_data()
    assert heave.plot_stages(axes()).has_data()


def test_a_figure_that_lacks_its_input_says_so():
    movement = calib.ground_movement(ZHANG)
    with pytest.raises(calib.CaseError, match="Give eta"):
        movement.plot_field(horizontal=True)
    with pytest.raises(calib.CaseError, match="length"):
        movement.plot_along_wall()


def test_results_are_immutable_and_escape_names(case, section):
    section["stages"][-1]["name"] = "<b>dig</b>"
    movement = calib.ground_movement(case())
    for result in (movement, calib.basal_heave(case())):
        assert "<b>dig" in repr(result) and "<b>dig" not in result._repr_html_()
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.stages = ()
    with pytest.raises(ValueError, match="read-only"):
        movement.stage().alarm_trough.settlement_mm.q50[0] = 0


def test_a_saved_run_gives_bands_that_follow_its_wall(cli, run_folder):
    document = cli("ground", run_folder, "--json").json
    depths, draws = calib.load_run(run_folder).wall_draws()
    last = document["stages"][-1]
    swept = np.trapezoid(np.maximum(draws[:, -1], 0), depths) / 1000
    assert [last["swept_area_m2"][q] for q in ("q05", "q50", "q95")] == approx(np.quantile(swept, [0.05, 0.5, 0.95]))
    assert all(t["peak_mm"]["q05"] < t["peak_mm"]["q50"] < t["peak_mm"]["q95"] for t in last["troughs"])
    assert document["converged"] is True
    assert "Bands (90 %) hold the wall's uncertainty" in cli("ground", run_folder).out


def test_a_building_can_be_added_after_the_run(cli, run_folder, staged, saved):
    staged["structures"] = [{"name": "医院", "distance": 10.0, "width": 20.0}]
    staged["layers"][-1]["thickness"] += 10
    staged["layers"][0]["su"] = 44.0
    outcome = cli("ground", run_folder, "--case", saved(staged))
    assert (outcome.status, "医院 settles" in outcome.out) == (0, True)


@pytest.mark.parametrize(("table", "key"), [("stages", "dig"), ("layers", "thickness"), ("supports", "depth")])
def test_another_wall_cannot_borrow_the_runs_deflections(cli, run_folder, staged, saved, table, key):
    staged[table][0][key] += 0.1
    outcome = cli("ground", run_folder, "--case", saved(staged))
    assert (outcome.status, f"differs from the run's case in {table}," in outcome.err) == (2, True)


def test_a_run_that_did_not_converge_is_marked(cli, run_folder, monkeypatch):
    run = calib.load_run(run_folder)
    doubtful = dataclasses.replace(run.findings, converged=False, verdict="The chains have not converged.")
    monkeypatch.setattr("calib.jobs.run.load_run", lambda folder: dataclasses.replace(run, findings=doubtful))
    outcome = cli("ground", run_folder, "--json")
    assert (outcome.status, outcome.json["converged"]) == (3, False)
    assert "not converged" in outcome.err
