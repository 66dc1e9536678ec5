"""Runs that earlier releases saved. They are compared with their own files, never with what today's model gives."""

import hashlib
import json
import shutil
from dataclasses import replace
from functools import reduce

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

import calib
from calib import version
from calib.case import case_tables, revise
from calib.inference import priors
from calib.inference.calibrate import draws_still_hold
from calib.jobs.site import section
from calib.phrases import translate
from calib.report.content.assumptions import assumptions
from calib.store.record import FORMAT
from tests.jobs.sections import contents
from tests.paths import DATA

KEPT = [DATA / "saved_runs" / name for name in ("format-1", "e7e1314")]


def holds(new, old):
    """Fields may be added, but none lost or changed."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.fixture(params=KEPT, ids=lambda folder: folder.name)
def kept(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "kept")


def test_it_opens_whole_with_its_numbers_as_issued(kept):
    run, issued = calib.load_run(kept), json.loads((kept / "result.json").read_bytes())
    assert holds(run.to_dict(), issued | {"format": FORMAT})
    assert issued["earlier_forecasts"] and run.case.stage_names == [stage["name"] for stage in issued["stages"]]
    for name, found in issued["parameters"].items():
        assert np.median(run.posterior.draws[name]) == pytest.approx(found["q50"])
    assert {name: hashlib.sha256(data).hexdigest() for name, data in run.input_files.items()} == issued["input_sha256"]
    assert run.posterior.observations.profiles[-1].deflection_mm.tolist() == issued["stages"][3]["measured_mm"]
    assert run.tables()["stages"]["peak_q50_mm"].tolist() == [stage["peak_mm"]["q50"] for stage in issued["stages"]]
    assert run.plot_deflection(Figure().add_subplot()).has_data()


def test_days_gauges_and_a_neighbour_come_back_with_it():
    run = calib.load_run(DATA / "saved_runs" / "e7e1314")
    assert [day.days for day in run.days_ahead] == [1, 3, 7, 14] and run.under_way == "dig 4"
    assert run.posterior.observations.forces and run.posterior.observations.settlements and run.posterior.lessons
    assert {"days_ahead", "settlements", "borrowed", "site_m", "back_calculated"} < set(run.tables())


def test_its_forecast_is_printed_as_issued(cli, kept):
    outcome = cli("forecast", kept)
    assert outcome.status == 0
    assert json.loads((kept / "result.json").read_bytes())["stages"][-1]["summary"] in outcome.out


def test_a_revised_plan_and_the_ground_are_computed_by_todays_model_and_say_so(kept, shared_draws):
    run, before = calib.load_run(kept), contents(kept)
    stages = case_tables(run.case)["stages"]
    stages[-1]["dig"] += 1.0
    with pytest.warns(calib.CalibWarning, match="earlier release's model") as caught:
        result = calib.forecast(run, revise(run.case, stages=stages))
    assert "旧版模型" in translate(caught[0].message.args[0], "zh")
    assert "rest_share" in result.findings.parameters and result.findings is not run.findings
    assert result.stages[-1].peak_mm.q50 > result.plan.stages[-1].peak_mm.q50
    assert result.plan.stages[-1].peak_mm.q50 == pytest.approx(run.stages[-1].peak_mm.q50, rel=0.1)
    assert calib.ground_movement(run).stages[-1].alarm_trough.peak_mm.q50 > 0
    assert contents(kept) == before


def test_its_report_still_names_the_earth_pressure_that_it_used(run):
    assert "JGJ 120-2012" in str(list(assumptions(calib.load_run(KEPT[0]))))
    assert "both faces" in str(list(assumptions(run)))


def test_a_new_run_into_its_folder_keeps_its_forecasts(run, kept, no_pictures):
    before = [(issue.issued, issue.through) for issue in calib.load_run(kept).history]
    run.save(kept)
    after = calib.load_run(kept)
    assert len(before) == 2 and set(before) < {(issue.issued, issue.through) for issue in after.history}
    assert after.earlier_forecasts == ()  # They are another section's.


def test_saved_again_it_is_still_as_issued_and_its_traces_say_whose_they_are(kept, tmp_path, no_pictures):
    run = calib.load_run(kept)
    run.save(tmp_path / "again")
    again = calib.load_run(tmp_path / "again")
    assert again.to_dict()["parameters"] == run.to_dict()["parameters"]
    assert all((again.posterior.draws[name] == draws).all() for name, draws in run.posterior.draws.items())
    for name, draws in run.back_calculated.draws.items() if run.back_calculated else ():
        assert (again.back_calculated.draws[name] == draws).all() and len(draws) == 256
    labels = run.plot_traces(Figure().add_subplot(), ["m.*"]).get_yticklabels()
    assert labels and all("the forecast's own" in label.get_text() for label in labels)


def test_draws_of_another_release_serve_only_while_the_model_gives_them_the_same_probability(run, monkeypatch):
    older = replace(run.forecast_posterior, model="another")
    assert draws_still_hold(older)
    monkeypatch.setitem(priors.FAMILIES_AT_REST, "m", (0.8, 0.5))
    assert not draws_still_hold(older)


def test_any_change_of_the_code_puts_a_sites_results_out_of_date(case_file, tmp_path, monkeypatch):
    def fingerprint():
        monkeypatch.setattr(section, "model_digest", version.model_digest.__wrapped__)
        return section.Task.of(calib.load_case(case_file), None, None, 0, "en").fingerprint()

    monkeypatch.setattr(version, "__file__", str(tmp_path / "version.py"))
    (tmp_path / "wall.py").write_text("k = m * z\n")
    before = fingerprint()
    assert fingerprint() == before
    (tmp_path / "wall.py").write_text("k = m * z**2\n")
    assert fingerprint() != before


@pytest.fixture(params=["released", "new"])
def saved(request, tmp_path, no_pictures):
    if request.param == "released":
        return shutil.copytree(KEPT[1], tmp_path / "run")
    calib.load_run(KEPT[1]).save(tmp_path / "run")
    return tmp_path / "run"


def test_other_draws_are_noticed(saved):
    with h5py.File(saved / "posterior.nc", "r+") as file:
        for group in {"posterior", "forecast_parameters"} & set(file):
            for name in (name for name in file[group] if "long_name" in file[group][name].attrs):
                file[group][name][...] *= 1.01
    with pytest.raises(calib.CalibError, match="belongs to another run"):
        calib.load_run(saved)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["state.json", "result.json", "inputs/case.toml"])
def test_an_edit_is_noticed_and_a_change_of_layout_is_none(saved, name):
    for each in ("state.json", "result.json"):
        (saved / each).write_text(json.dumps(json.loads((saved / each).read_bytes()), indent=1), newline="\r\n")
    peak = repr(calib.load_run(saved).stages[-1].peak_mm.q95)
    text = (saved / name).read_text(encoding="utf-8")
    (saved / name).write_text(text.replace(peak, "9.5") if peak in text else text + "# mine", encoding="utf-8")
    with pytest.raises((calib.CalibError, calib.CalibWarning), match="edited since"):
        calib.load_run(saved)


def test_a_newer_format_does_not_send_the_user_to_an_index_that_lacks_us(kept):
    (kept / "state.json").write_text('{"format": 99}')
    with pytest.raises(calib.CalibError, match=r"format 99.*pip install \.$"):
        calib.load_run(kept)


@pytest.mark.parametrize("place", [(), ("outlook",), ("observations", "tube")])
def test_a_field_that_is_not_known_is_refused_and_not_dropped(folder, place):
    state = json.loads((folder / "state.json").read_bytes())
    state.pop("sha256", None)
    reduce(dict.get, place, state)["berm"] = 3.0
    (folder / "state.json").write_text(json.dumps(state), encoding="utf-8")
    with pytest.raises(calib.CalibError, match="holds berm, which this release does not know"):
        calib.load_run(folder)
