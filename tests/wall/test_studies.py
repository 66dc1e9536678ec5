"""The docs hold the tables that the studies print."""

import subprocess
import sys

import numpy as np
import pytest

import calib
from tests.paths import ROOT
from tests.wall.cases import solved, solved_tables


@pytest.mark.parametrize("study", ["liu_table1", "liu_table2", "nanjing"])
def test_published_cases(study):
    command = [sys.executable, "-X", "utf8", str(ROOT / "studies" / f"{study}.py")]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    table = printed[printed.index("|") :].strip()
    assert table.count("\n") >= 4
    assert table in (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["wuhan-liu", "nonlinear-4"])
def test_opensees_agrees(name):
    pytest.importorskip("openseespy")
    from studies.reference.opensees import OpenSeesWall

    model, other = calib.WallModel(solved(name)), OpenSeesWall(solved_tables(name), elements=240)
    for ours, theirs in zip(model.deflections()[0], other.solve(), strict=True):
        assert np.interp(other.depths, model.depths, ours) == pytest.approx(theirs, abs=0.003 * np.abs(theirs).max())
