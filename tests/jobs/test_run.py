import filecmp
import hashlib
import io
import json
import os
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray
from matplotlib.figure import Figure

import calib
from calib.assessment.outlook.stability import with_stability
from calib.case import revise
from calib.cli import main
from calib.errors import CalibWarning
from calib.jobs.run import save_run
from calib.phrases import phrase
from calib.quantiles import Band
from calib.report import run_files
from calib.report.content.decision import Advice
from calib.report.painter import Painter, painting
from calib.report.text.run_text import heave_warnings
from calib.store.packing import pack
from calib.store.record import RUN_FILES
from tests.jobs.sections import DEPTHS, MIDDLE, SOFT, STIFF, contents, judged, surveys, write_section

pytestmark = pytest.mark.filterwarnings("ignore:No font here")


def result_of(folder):
    return json.loads((folder / "result.json").read_bytes())


def test_the_result_has_the_promised_fields_and_holds_the_truth(saved, case_file):
    result = result_of(saved)
    assert (result["format"], result["converged"], result["seed"]) == (1, True, 0)
    assert [(s["name"], s["fitted"]) for s in result["stages"]] == [("cut", True), (MIDDLE, True), ("dig 2", False)]
    stiff = result["parameters"][f"m.{STIFF}"]
    assert stiff["q05"] < 0.7 * 6000 < stiff["q95"] and stiff["rhat"] <= 1.01 and stiff["ess"] >= 400
    last, truth = result["stages"][-1], surveys(case_file)["dig 2"]
    assert last["depth_m"] == DEPTHS.tolist()
    assert last["peak_mm"]["q05"] < truth.max() < last["peak_mm"]["q95"]
    assert np.mean((last["q05_mm"] <= truth) & (truth <= last["q95_mm"])) > 0.8


def test_the_command_repeats_the_library_byte_for_byte(cli, case_file, saved, tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(tmp_path)
    outcome = cli("run", case_file, "--through", MIDDLE, "--json")
    written = tmp_path / f"{case_file.parent.name}-results"
    assert outcome.status == 0 and outcome.json == result_of(saved)
    assert (written / "result.json").read_bytes() == (saved / "result.json").read_bytes()
    assert sorted(contents(case_file.parent)) == ["case.toml", "readings.csv"]


def test_its_own_process_draws_ahead_the_same_pictures(case_file, saved, tmp_path):
    command = [sys.executable, "-m", "calib", "run", case_file, "--through", MIDDLE, "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    names = [file.name for file in saved.glob("*.png")]
    assert {"traces.png", "deflections.png", "peaks.png"} <= set(names)
    assert filecmp.cmpfiles(saved, tmp_path, [*names, "result.json"], shallow=False)[1:] == ([], [])


def test_another_seed_gives_other_draws_and_a_bad_one_is_refused(run, case_file):
    assert calib.run(case_file, MIDDLE, 1).parameters[f"m.{SOFT}"].q50 != run.parameters[f"m.{SOFT}"].q50
    with pytest.raises(calib.CalibError, match="seed = -1"):
        calib.run(case_file, seed=-1)


def test_every_file_is_one_that_is_checked_for_before_the_sampling(saved):
    assert set(contents(saved)) - set(RUN_FILES) == {"calib-files.json", "inputs/readings.csv"}
    assert {"report.html", "deflections.png", "prior_posterior.png", "corner.png", "traces.png"} < set(contents(saved))


def test_the_posterior_opens_in_xarray_with_the_layout_of_arviz(saved):
    with xarray.open_datatree(saved / "posterior.nc", engine="h5netcdf") as tree:
        draws = tree["posterior"][f"m.{SOFT}"]
        assert draws.dims == ("chain", "draw")
        assert float(draws.median()) == pytest.approx(result_of(saved)["parameters"][f"m.{SOFT}"]["q50"])
        assert tree["sample_stats"]["lp"].shape == draws.shape


def test_tables_agree_with_the_result_and_keep_text_as_text(saved):
    stages = result_of(saved)["stages"]
    table = pd.read_csv(saved / "stages.csv")
    assert table["peak_q50_mm"].tolist() == pytest.approx([stage["peak_mm"]["q50"] for stage in stages])
    book = openpyxl.load_workbook(saved / "tables.xlsx")
    assert sorted(book.sheetnames) == sorted(file.stem for file in saved.glob("*.csv"))
    assert (book["layers"]["A3"].value, book["layers"]["A3"].data_type) == (STIFF, "s")


def test_a_moved_run_opens_as_it_was(run, folder):
    opened = calib.load_run(folder)
    assert opened.to_dict() == run.to_dict()
    np.testing.assert_array_equal(opened.wall_draws()[1], run.wall_draws()[1])
    assert "&lt;script&gt;" in opened._repr_html_() and "dig 2: peak" in repr(opened)


def test_the_copy_of_the_inputs_is_what_was_hashed(saved, case_file):
    assert contents(saved / "inputs") == contents(case_file.parent)
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in contents(case_file.parent).items()}
    assert result_of(saved)["input_sha256"] == digests


def test_readings_from_outside_the_cases_folder_are_copied_too(case_file, run, tmp_path, no_pictures):
    outside = (case_file.parent / "readings.csv").as_posix()
    calib.run(write_section(tmp_path / "a", {"readings.csv": outside}), MIDDLE).save(tmp_path / "out")
    copy = calib.load_case(tmp_path / "out" / "inputs" / "case.toml")
    assert copy.readings.file == "readings/readings.csv"
    assert calib.run(copy, MIDDLE).stages[-1].peak_mm == run.stages[-1].peak_mm


@pytest.mark.parametrize("plot", ["peaks", "deflection", "moment", "support_forces", "priors", "corner", "traces"])
def test_plots_take_and_return_axes(run, plot):
    ax = Figure().add_subplot()
    assert getattr(run, f"plot_{plot}")(ax) is ax and ax.has_data()


def test_the_summary_is_short_and_an_alarm_can_fail_the_command(cli, case_file, tmp_path, no_pictures):
    outcome = cli("run", case_file, "--through", MIDDLE, "--out", tmp_path, "--fail-on-alarm")
    assert outcome.status == 4 and len(outcome.out.splitlines()) < 30
    line = r"^dig 2: peak [\d.]+ mm \([\d.]+ to [\d.]+\), (over )?\d+ % chance of passing 7 mm$"
    assert re.search(line, outcome.out, re.MULTILINE)


def test_a_limit_passed_after_the_last_stage_in_use_is_still_named(cli, tmp_path, no_pictures):
    later = '"readings.csv", peaks = [{ stage = "dig 2", deflection = 60.0 }]'
    case = write_section(tmp_path / "a", {"deflection = 7.0": "deflection = 50.0", '"readings.csv"': later})
    outcome = cli("run", case, "--through", MIDDLE, "--out", tmp_path / "out", "--fail-on-alarm", "--json")
    assert (outcome.status, outcome.json["alarm"]) == (4, False)
    assert "not in these results: Measured deflection has passed its limit: 60.0 mm" in outcome.err


def test_a_shortfall_in_basal_heave_is_on_the_first_screen(run):
    weak = judged(
        run, forecast_posterior=replace(run.forecast_posterior, case=revise(run.case, heave={"required": 9.0}))
    )
    assert heave_warnings(run) == [] and heave_warnings(weak)[0] in Advice(weak).answer().lines
    assert "heave" in heave_warnings(weak)[0]


def test_a_run_that_did_not_converge_is_written_marked_and_exits_3(cli, tmp_path, no_pictures):
    case = write_section(tmp_path / "a", {'vary = ["m.*"]': "max_steps = 20"})
    outcome = cli("run", case, "--out", tmp_path / "out")
    assert outcome.status == 3 and "did not converge" in outcome.out.splitlines()[0]
    assert result_of(tmp_path / "out")["converged"] is False
    assert cli("forecast", tmp_path / "out").status == 3


def test_readings_that_the_model_cannot_explain_are_told_first(cli, tmp_path):
    outward = write_section(tmp_path / "a", {'"readings.csv"': '"readings.csv", moves_outward = true'}, scale=-3)
    outcome = cli("run", outward, "--through", MIDDLE, "--out", tmp_path / "out")
    assert outcome.out.startswith("The model cannot explain the readings")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (
        page.count("figures cannot be relied on.") == 2
        and ' good">' not in page
        and "`" not in page.split("<script")[0]
    )


@pytest.mark.parametrize("encoding", ["gbk", "cp1252"])
@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_windows_console_does_not_stop_the_summary(saved, monkeypatch, encoding, language):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", console)
    with pytest.raises(SystemExit) as stop:
        main(["forecast", str(saved), "--lang", language])
    console.flush()
    text = console.buffer.getvalue().decode(encoding)
    assert not stop.value.code and "dig 2" in text and ("车站" in text) == (encoding == "gbk")


def test_the_summary_is_brief_leads_with_the_decision_and_keeps_its_warnings(cli, run, case_file, folder, no_pictures):
    brief, whole = (
        cli("run", case_file, "--through", MIDDLE, "--out", folder, *more).out.splitlines()
        for more in ([], ["--verbose"])
    )
    assert brief[0] == f"{run.decision.headline}." and len(list(filter(None, brief))) <= 16 < len(whole)
    assert {run.findings.verdict, run.stage().summary, *(found.message for found in run.outlook.exceedances)} <= set(
        brief
    )
    assert (
        any(line.startswith(f"m of {SOFT}: ") for line in brief)
        and brief[: brief.index("")] == whole[: whole.index("")]
    )


def test_an_earlier_forecast_is_kept_and_set_beside_the_measurement(cli, run, case_file, folder, no_pictures):
    run.save(folder)  # The same forecast again is not a second one.
    outcome = cli("run", case_file, "--out", folder, "--verbose")
    (earlier,) = result_of(folder)["earlier_forecasts"]
    assert earlier["peak_mm"] == run.to_dict()["stages"][-1]["peak_mm"] and earlier["issued"] == run.issue.issued
    assert earlier["measured_peak_mm"] == surveys(case_file)["dig 2"].max()
    assert earlier["held"] is True and "within the band" in outcome.out


def test_a_measurement_outside_the_issued_forecast_is_called_out(cli, folder, tmp_path, no_pictures):
    outcome = cli("run", write_section(tmp_path / "a", scale=2), "--out", folder)
    assert re.search(r"dig 2: the measured peak of [\d.]+ mm is outside the forecast issued on", outcome.out)


def test_a_forecast_for_another_dig_is_not_judged(folder, tmp_path, no_pictures):
    (earlier,) = calib.run(write_section(tmp_path / "a", {"dig = 8.0": "dig = 7.8"})).save(folder).earlier_forecasts
    assert earlier.held is None and earlier.remark == "not comparable: it was for a dig to 8 m"


def test_an_interrupted_run_leaves_the_earlier_one_and_nothing_else(run, folder, monkeypatch, no_pictures):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder / "my notes.txt").write_text("mine")
    before = contents(folder.parent)
    monkeypatch.setattr(run_files, "write_record", interrupt)
    for target in (folder, folder.parent / "new"):
        with pytest.raises(KeyboardInterrupt):
            run.save(target)
    assert contents(folder.parent) == before and not (folder.parent / "new").exists()


def test_a_users_file_is_never_overwritten_and_that_is_found_before_sampling(cli, case_file, tmp_path):
    (tmp_path / "layers.csv").write_text("mine")
    outcome = cli("run", case_file, "--out", tmp_path)
    assert outcome.status == 2 and "layers.csv is not from an earlier run" in outcome.err and "%" not in outcome.err
    assert contents(tmp_path) == {"layers.csv": b"mine"}


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("state.json", lambda data: data[:500], "state.json is damaged"),
        ("state.json", lambda data: b"[]", "state.json is damaged"),
        ("state.json", lambda data: data.replace(b'{"format": 2', b'{"format": 99', 1), "has format 99"),
        ("posterior.nc", lambda data: data[:500], "posterior.nc is damaged"),
        ("forecasts.json", lambda data: b"", "forecasts.json is damaged"),
    ],
)
def test_a_damaged_run_gets_one_message(cli, folder, name, damage, message):
    (folder / name).write_bytes(damage((folder / name).read_bytes()))
    outcome = cli("forecast", folder)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1) and message in outcome.err


def test_a_stage_that_cannot_stand_leaves_the_ground_movement_of_the_earlier_ones(cli, tmp_path, no_pictures):
    falls = {'install = ["S2"], dig = 8.0': "dig = 15.0", "fit = {": "model = { passive_limit = true }\nfit = {"}
    outcome = cli("run", write_section(tmp_path / "a", falls), "--through", MIDDLE, "--out", tmp_path / "out")
    assert "dig 2: the wall has no equilibrium in any draw" in outcome.out
    movement = calib.ground_movement(tmp_path / "out")
    assert [stage.name for stage in movement.stages] == ["cut", MIDDLE]
    assert movement.warnings[0].startswith("From dig 2 on")


def test_the_summary_warns_of_strained_soil_and_of_movement_beyond_the_model(run):
    def warned(index, **changes):
        stages = list(run.stages)
        stages[index] = replace(stages[index], **changes)
        return " ".join(with_stability(replace(run.outlook, stages=tuple(stages)), run.case, 0).stability.passive)

    assert warned(2) == ""
    assert "100% of the passive resistance is used" in warned(2, passive_utilisation=Band(1.0, 1.0, 1.0))
    assert "more than the soil can give" in warned(2, passive_utilisation=Band(1.1, 1.2, 1.3))
    assert "the fitted springs take 120%" in warned(1, passive_utilisation=Band(1.1, 1.2, 1.3))
    assert "5.0% of the depth" in warned(2, peak_mm=Band(300.0, 400.0, 500.0))


def test_the_pictures_are_drawn_here_if_their_worker_dies(run, tmp_path, no_pictures):
    with painting("en") as painter:
        painter._worker.submit(os._exit, 1)
        save_run(run, tmp_path, "en", painter)
    assert (tmp_path / "report.html").is_file()


def test_a_warning_from_a_picture_drawn_ahead_is_said_once(monkeypatch):
    def draw(language, method, *arguments):
        if method.startswith("add_"):
            warnings.warn(CalibWarning(phrase("forecast")), stacklevel=1)
        return {"report.html": b"page"}

    monkeypatch.setattr("calib.report.painter._call", draw)
    with ThreadPoolExecutor(1) as worker, pytest.warns(CalibWarning) as said:
        painter = Painter(worker, "en")
        painter.draw("add_stages")
        painter.draw("add_soil_values")
        assert painter.files(None)() == {"report.html": b"page"}
    assert [str(each.message) for each in said] == ["forecast"]


def test_progress_never_goes_back_and_is_full_only_at_the_end(case_file):
    steps = []
    calib.run(case_file, MIDDLE, progress=lambda fraction, text: steps.append(fraction))
    assert steps == sorted(steps) and steps[0] == 0 and max(steps[:-1]) < 0.9 and steps[-1] == 1


def test_the_stability_is_saved_with_the_run(run, folder, monkeypatch):
    monkeypatch.setattr("calib.store.record.with_stability", None)
    found = calib.load_run(folder).outlook.stability
    assert found.heave.stages and pack(found) == pack(run.outlook.stability)
