"""Sections that another solver has solved."""

import numpy as np
import pandas as pd
import pytest

import calib
from tests.paths import SOLVED
from tests.wall.cases import solved

DEFLECTIONS, FORCES = pd.read_csv(SOLVED / "deflections.csv"), pd.read_csv(SOLVED / "forces.csv")
NAMES = sorted(file.stem for file in SOLVED.glob("*.toml"))


def test_every_section_has_answers():
    assert len(NAMES) == 11
    assert set(NAMES) == set(DEFLECTIONS["case"]) == set(FORCES["case"])


@pytest.mark.parametrize("name", NAMES)
def test_deflections(name):
    model = calib.WallModel(solved(name))
    for stage, at_nodes in zip(calib.analyse(model.case).stages, model.deflections()[0], strict=True):
        expected = DEFLECTIONS[(DEFLECTIONS["case"] == name) & (DEFLECTIONS["stage"] == stage.name)]
        within = pytest.approx(expected["deflection_mm"].values, abs=0.002 * expected["deflection_mm"].abs().max())
        assert np.interp(expected["depth_m"], stage.depth_m, stage.deflection_mm) == within
        assert np.interp(expected["depth_m"], model.depths, at_nodes) == within


@pytest.mark.parametrize("name", NAMES)
def test_forces(name):
    for stage in calib.analyse(solved(name)).stages:
        expected = FORCES[(FORCES["case"] == name) & (FORCES["stage"] == stage.name)]
        computed = {f"{support}, kN/m": force for support, force in stage.support_forces_kN.items()}
        computed["largest |moment|, kNm/m"] = np.abs(stage.moment_kNm).max()
        # The answers are rounded to 0.1.
        assert computed == pytest.approx(dict(expected[["quantity", "value"]].values), rel=0.01, abs=0.1)
