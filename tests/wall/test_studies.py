"""The solver against OpenSees, where that is installed."""

import numpy as np
import pytest

import calib
from tests.wall.cases import solved, solved_tables


@pytest.mark.parametrize("name", ["wuhan-liu", "nonlinear-4"])
def test_opensees_agrees(name):
    pytest.importorskip("openseespy")
    from studies.reference.opensees import OpenSeesWall

    model, other = calib.WallModel(solved(name)), OpenSeesWall(solved_tables(name), elements=240)
    for ours, theirs in zip(model.deflections()[0], other.solve(), strict=True):
        assert np.interp(other.depths, model.depths, ours) == pytest.approx(theirs, abs=0.003 * np.abs(theirs).max())
