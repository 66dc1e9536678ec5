"""Invented files of the kinds that probes and contractors write, with their right answers."""

import json

import numpy as np
import pytest

from tests.readings.samples import REPORTED

KINDS = {kind["kind"]: kind for kind in json.loads((REPORTED / "expected.json").read_text(encoding="utf-8"))}
NOTED = {
    "name-respelled": ["in_07"],
    "initial-value": ["初值"],
    "carry-over": ["旧累计"],
    "carry-over-history": ["旧累计"],
    "hidden-sheet": ["draft", "hidden"],
    "error-cells": ["#REF! in D6, D7", "#DIV/0! in E2"],
    "a-and-b-axes": ["Cumulative B"],
}


@pytest.mark.parametrize("name", KINDS)
def test_it_gives_its_right_answer(name, cli):
    kind = KINDS[name]
    done = cli("readings", *(REPORTED / file for file in kind["files"]), *kind["args"], "--json")
    assert done.status == 0, done.err
    holes = done.json["holes"]
    assert len(holes) == kind["holes"] and sum(len(hole["surveys"]) for hole in holes) == len(kind["profiles"])
    for profile in kind["profiles"]:
        (hole,) = (hole for hole in holes if (profile["hole"] or "") in hole["name"])
        (survey,) = (survey for survey in hole["surveys"] if survey["date"] == profile["date"])
        read = np.interp(profile["depth_m"], survey["depth_m"], survey["deflection_mm"])
        assert read == pytest.approx(profile["deflection_mm"], abs=0.02)
        assert profile["flagged"] in (None, bool(survey["flags"]))
    assert all(word in " ".join(done.json["notes"]) for word in NOTED.get(name, ()))
