"""One set of soil values, wherever a user looks."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.figure import Figure

import calib
from calib.jobs.site.job import _case_files
from calib.readings import load_observations
from calib.report.wording import interval
from tests.jobs.sections import MIDDLE, SOFT


def test_every_output_shows_the_same_values(run, saved):
    found, name = run.back_calculated.parameters[f"m.{SOFT}"], f"m.{SOFT}"
    document = json.loads((saved / "result.json").read_bytes())
    stated = document["back_calculated"]["parameters"][name]
    assert (stated["value"], stated["q05"], stated["q95"]) == (found.value, found.q05, found.q95)
    assert document["layers"][0]["m"] == {"q05": found.q05, "q50": found.value, "q95": found.q95}
    sheet = pd.read_excel(saved / "tables.xlsx", "back_calculated", index_col="parameter", engine="calamine")
    assert sheet.loc[name, ["value", "ratio"]].tolist() == pytest.approx([found.value, found.value / 2500])
    assert interval(found) in (saved / "report.html").read_text(encoding="utf-8")
    for plot in (run.plot_priors, run.plot_corner):
        assert any(interval(found) in text.get_text() for text in plot(Figure().add_subplot()).texts)
    draws = xarray.load_dataset(saved / "posterior.nc", group="back_calculated")[name]
    assert np.quantile(draws, [0.05, 0.95]) == pytest.approx([found.q05, found.q95])
    assert calib.load_run(saved).back_calculated.plain.parameters == run.back_calculated.plain.parameters
    assert run.plot_m(Figure().add_subplot()).containers


@pytest.mark.parametrize("file", ["calibrated.toml", "calibrated-plain.toml"])
def test_a_calibrated_case_reproduces_the_readings_where_it_lies(run, folder, file):
    case = calib.load_case(folder / file)
    profiles = load_observations(case, MIDDLE).profiles
    pairs = zip(profiles, calib.analyse(case).stages, strict=False)
    misses = [np.interp(p.depth_m, s.depth_m, s.deflection_mm) - p.deflection_mm for p, s in pairs]
    assert np.sqrt(np.mean(np.square(misses))) < 0.15  # The readings' noise is 0.1 mm.
    springs = run.back_calculated.plain if "plain" in file else run.back_calculated
    assert case.layers[0].m == springs.parameters[f"m.{SOFT}"].value


def test_a_calibrated_case_can_be_run_into_its_own_folder(folder, no_pictures):
    with pytest.warns(calib.CalibWarning, match="count twice"):
        calib.run(folder / "calibrated.toml", MIDDLE).save(folder)
    assert len(load_observations(calib.load_case(folder / "calibrated.toml")).profiles) == 3


def test_a_site_does_not_take_them_for_sections(folder, case_file):
    shutil.copy(case_file, folder)
    assert _case_files([folder]) == [folder / "case.toml"]
