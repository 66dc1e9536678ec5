"""Invented files of the kinds that probes and contractors write, with their right answers."""

import json
import re
import shutil
import tomllib

import numpy as np
import pytest

import calib
from calib.readings import load_observations
from tests.readings.samples import REPORTED, only_hole, refusal

SECOND = REPORTED.with_name("reported-2")
KINDS = {
    kind["kind"]: {"command": "readings", "folder": folder} | kind
    for folder in (REPORTED, SECOND)
    for kind in json.loads((folder / "expected.json").read_text(encoding="utf-8"))
}
NOTED = {
    "name-respelled": ["in_07"],
    "initial-value": ["初值"],
    "carry-over": ["旧累计"],
    "carry-over-history": ["旧累计"],
    "hidden-sheet": ["draft", "hidden"],
    "error-cells": ["#REF! in D6, D7", "#DIV/0! in E2"],
    "a-and-b-axes": ["Cumulative B"],
    "ab-cd-axes": ["CD방향"],
    "spiral-sheet": ["Print - Twist"],
    "no-cached-values": ["formulas in A6, B6", "Open the workbook in Excel and save it"],
}
ASKED = {"name-shortened": ("47", "IV-47"), "tube-renamed": ("P52", "IN-NW4-52")}
REFUSED = {
    "docx-report": "a Word document. Copy its table",
    "pdf-report": "a PDF, whose",
    "millimetres-as-force": "is in mm, so it is no force",
}


def of(command):
    return [name for name, kind in KINDS.items() if kind["command"] == command and name not in REFUSED]


def given(cli, kind, *more):
    return cli(kind["command"], *(kind["folder"] / file for file in kind["files"]), *kind["args"], *more, "--json")


@pytest.mark.parametrize("name", of("readings"))
def test_a_tube_gives_its_right_answer(name, cli):
    kind = KINDS[name]
    done = given(cli, kind)
    if name in ASKED:
        assert done.status == 2 and all(f'"{each}"' in done.err for each in ASKED[name])
        done = given(cli, kind, "--tube", re.search(r'--tube "(.*?)"', done.err)[1])
    assert done.status == 0, done.err
    holes = done.json["holes"]
    read = [survey for hole in holes for survey in hole["surveys"]]
    assert len(holes) == kind["holes"] and len(read) == len(kind["profiles"])
    assert all(len(survey["depth_m"]) == kind.get("depths", len(survey["depth_m"])) for survey in read)
    for profile in kind["profiles"]:
        (hole,) = (hole for hole in holes if (profile["hole"] or "") in hole["name"])
        (survey,) = (survey for survey in hole["surveys"] if survey["date"] == profile["date"])
        read = np.interp(profile["depth_m"], survey["depth_m"], survey["deflection_mm"])
        assert read == pytest.approx(profile["deflection_mm"], abs=0.02)
        assert profile["flagged"] in (None, bool(survey["flags"]))
        assert survey["sound"] or kind["folder"] == REPORTED
    assert all(word in " ".join(done.json["notes"]) for word in NOTED.get(name, ()))


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_gives_the_true_reason(name, cli):
    done = given(cli, KINDS[name])
    assert done.status == 2 and REFUSED[name] in done.err


@pytest.mark.parametrize("name", of("gauges"))
def test_gauges_give_their_right_answer_and_a_run_takes_the_same(name, cli):
    kind = KINDS[name]
    done = given(cli, kind)
    assert done.status == 0, done.err
    found = {(series["name"], series["kind"]): series for series in done.json["series"]}
    assert set(found) == {(series["name"], series["kind"]) for series in kind["series"]}
    for series in kind["series"]:
        read = found[series["name"], series["kind"]]
        assert (read["unit"], read["dates"]) == (series["unit"], series["dates"])
        assert read["values"] == pytest.approx(series["values"], abs=0.02, rel=1e-3)
        assert bool(read["flags"]) == series.get("flagged", False)
    case = calib.load_case(SECOND / kind["case"])
    last, day = load_observations(case), str(case.stages[2].date)
    right = [s["values"][-1] for s in kind["series"] if s["dates"][-1] == day and s["kind"] != "wall top"]
    if last.settlements:
        assert last.settlements[-1].settlement_mm == pytest.approx(right, abs=0.02)
    else:
        # The stuck gauge's neighbour is read every second day, and its last two readings are joined.
        right = np.mean(kind["series"][0]["values"][-2:]) if name == "stuck-gauge" else np.median(right)
        assert last.forces[-1].force_kN == pytest.approx(right / 6, rel=1e-3)


def test_millimetres_are_no_force_whatever_the_case_says():
    assert "is in mm" in refusal(load_observations, calib.load_case(SECOND / "gauges" / "millimetres-as-force.toml"))


def test_layers_keep_their_soil_names(cli, tmp_path):
    assert cli("init", tmp_path / "case.toml", "--soil", SECOND / "soil-names.csv").status == 0
    layers = tomllib.loads((tmp_path / "case.toml").read_text(encoding="utf-8"))["layers"]
    right = KINDS["soil-names"]["layers"]
    assert [{key: layer[key] for key in right[0]} for layer in layers] == right


def test_the_survey_of_a_day_on_which_two_stages_end_is_the_later_ones():
    observations = load_observations(calib.load_case(SECOND / "same-date" / "case.toml"))
    assert [profile.stage for profile in observations.profiles] == ["dig 1", "dig 3"]
    assert any('"dig 2" and "dig 3" both end on 2026-03-20' in note for note in observations.notes)


def test_sensors_in_place_may_be_unevenly_spaced():
    surveys = only_hole(SECOND / "uneven-depths.csv").surveys
    assert [survey.peak_mm for survey in surveys] == [2.5, 5.0, 7.5]
    assert list(surveys[0].depth_m) == [1, 2, 3, 4, 6, 8, 10, 13, 16, 20]


def test_a_twist_sheet_asks_for_no_date(tmp_path):
    shutil.copy(SECOND / "spiral-sheet_2026-03-09.xlsm", tmp_path / "a.xlsm")
    assert len(only_hole(tmp_path / "a.xlsm").surveys) == 3


@pytest.mark.parametrize("folder", ["sisgeo-text", "rpp"])
def test_a_folder_of_the_makers_text_files_is_read_and_a_short_one_is_flagged(folder, tmp_path):
    last = sorted(shutil.copytree(SECOND / folder, tmp_path / folder).iterdir())[-1]
    last.write_bytes(b"".join(last.read_bytes().splitlines(keepends=True)[:-2]))
    assert ["cut-short" in survey.flags for survey in only_hole(tmp_path / folder).surveys] == [False, False, True]
