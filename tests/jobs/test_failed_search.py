"""A search that failed is never reported as certainty."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray
from matplotlib.figure import Figure

import calib
from calib.back_calculation import wall_fit
from calib.inference.least_squares import fit_posterior, free_fit
from calib.inference.samples import draw
from calib.jobs.run import run_of
from tests.jobs.sections import MIDDLE, SOFT

pytestmark = pytest.mark.filterwarnings("ignore:No font here")
NAME = f"m.{SOFT}"


def stalled(*arguments, **options):
    sample = draw(*arguments, **options)
    return replace(sample, draws=sample.draws | {NAME: np.full_like(sample.draws[NAME], 452.0)})


def on_a_lesser_hill(*arguments, **options):
    sample = draw(*arguments, **options)
    return replace(sample, log_probability=sample.log_probability - 100)


def test_a_run_withholds_its_soil_values_everywhere_and_says_why(run, tmp_path, monkeypatch, cli):
    monkeypatch.setattr(wall_fit, "draw", stalled)
    failed = run_of(replace(run.forecast_posterior), run.input_files).save(tmp_path)
    document = json.loads((tmp_path / "result.json").read_bytes())
    assert (
        not document["converged"] and "did not move" in document["withheld"] and "did not move" in document["verdict"]
    )
    assert (document["back_calculated"], document["layers"], document["parameters"][NAME]["q50"]) == (None, [], None)
    assert document["stages"][-1]["peak_mm"] == run.to_dict()["stages"][-1]["peak_mm"]
    assert NAME not in xarray.load_dataset(tmp_path / "posterior.nc", group="posterior")
    assert not (tmp_path / "calibrated.toml").exists() and "did not move" in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert calib.load_run(tmp_path).to_dict() == failed.to_dict()
    with pytest.raises(calib.CalibError, match="did not move"):
        failed.plot_corner(Figure().add_subplot(), ["m.*"])
    outcome = cli("forecast", tmp_path, "--lang", "zh")
    assert outcome.status == 3 and "停滞不动" in outcome.out


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("fault, words", [(stalled, "did not move"), (on_a_lesser_hill, "never came near")])
def test_a_fit_withholds_its_posterior(case_file, monkeypatch, cli, fault, words):
    monkeypatch.setattr(fit_posterior, "draw", fault)
    outcome = cli("fit", case_file, "--through", MIDDLE, "--posterior", "--json")
    found = outcome.json["posterior"]
    assert outcome.status == 3 and not found["converged"] and words in found["withheld"] and words in outcome.err
    assert (found["parameters"][NAME]["q50"], found["parameters"][NAME]["determined"]) == (None, "no")


def test_least_squares_that_stops_short_calls_nothing_fitted(case_file, monkeypatch, cli):
    monkeypatch.setattr(free_fit._Misfit, "explore", lambda self, starts: starts)
    monkeypatch.setattr(free_fit, "_MOST_TRIALS", 3)
    monkeypatch.setattr(free_fit, "_MOST_POLISHES", 1)
    outcome = cli("fit", case_file, "--json")
    assert outcome.status == 3 and "did not converge" in outcome.err
    assert {(found["status"], found["stderr"]) for found in outcome.json["parameters"].values()} == {
        ("undetermined", None)
    }
