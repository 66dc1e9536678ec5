from types import SimpleNamespace

import numpy as np
import pytest

import calib
from calib.inference.priors import build_prior
from calib.jobs.compare import _verdict
from calib.quantiles import Band
from calib.scoring import corrections as ranking
from calib.scoring.backtest import interval_score
from calib.scoring.corrections import Trial, rank
from calib.wall.solver import Solver
from tests.sections import load, noisy, section, true_deflections, with_readings

QUICK = section(fit={"max_steps": 60})


@pytest.mark.parametrize("measured, score", [(40, 20 / 40), (25, (20 + 100) / 25), (60, (20 + 200) / 60)])
def test_interval_score(measured, score):
    assert interval_score(Band(30, 41, 50), measured) == pytest.approx(score)


def test_scores_and_baselines_follow_their_definitions(tmp_path, cli):
    design = true_deflections(tmp_path, truth={}).max(axis=1)
    surveys = noisy(true_deflections(tmp_path))
    done = cli("backtest", with_readings(tmp_path, surveys).path, "--json", "--out", tmp_path / "out")
    scores, peaks = done.json, surveys.max(axis=1)
    assert (done.status, [f["stage"] for f in scores["forecasts"]]) == (0, ["dig 3", "dig 4"])
    medians = np.array([f["peak_mm"]["q50"] for f in scores["forecasts"]])
    assert scores["peak_error"] == pytest.approx(np.abs(medians / peaks[2:] - 1).mean(), abs=1e-6)
    assert scores["depth_rule_peak_error"] == pytest.approx(
        np.abs(peaks[1:3] * [8 / 5, 11 / 8] / peaks[2:] - 1).mean(), abs=1e-6
    )
    assert scores["design_peak_error"] == pytest.approx(np.abs(design[2:] / peaks[2:] - 1).mean(), abs=1e-3)
    assert scores["peak_error"] < 0.1
    assert scores["coverage"] > 0.85
    widths = [f["peak_mm"]["q95"] - f["peak_mm"]["q05"] for f in scores["final_peaks"][0]["forecasts"]]
    assert widths == sorted(widths, reverse=True)
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {
        "backtest_calibration.png",
        "backtest_final_peak.png",
    }


def test_no_later_reading_reaches_an_earlier_forecast(tmp_path):
    surveys = noisy(true_deflections(tmp_path))
    plain = calib.backtest(with_readings(tmp_path / "plain", surveys, QUICK))
    later = {
        "peaks": [{"stage": "dig 4", "deflection": 500.0}],
        "forces": [{"stage": "dig 3", "support": "S1", "force": 900.0}],
    }
    spoilt = calib.backtest(with_readings(tmp_path / "spoilt", surveys * [[1], [1], [4], [9]], QUICK, **later))
    assert spoilt.forecasts[0].peak_mm == plain.forecasts[0].peak_mm
    assert spoilt.final_peaks[0].forecasts[:2] == plain.final_peaks[0].forecasts[:2]
    assert spoilt.forecasts[1].peak_mm.q50 > 2 * plain.forecasts[1].peak_mm.q50
    assert (spoilt.forecasts[0].peak_within, spoilt.converged) == (False, False)
    assert spoilt.coverage < 0.4


@pytest.mark.parametrize("command, stages, words", [("backtest", 2, "three stages"), ("compare", 1, "second stage")])
def test_too_few_stages_are_refused(tmp_path, cli, command, stages, words):
    done = cli(command, with_readings(tmp_path, true_deflections(tmp_path)[:stages]).path)
    assert done.status == 2
    assert words in done.err


def test_a_correction_is_worse_only_when_it_is_well_and_steadily_behind():
    scores = {"none": [-9, -11, -10], "liu": [-30, 4, 5], "liu-staged": [-0.5, -0.5, -0.5], "qin": [0, 0, 0]}
    ranked = rank({name: Trial(np.array(own, dtype=float), np.zeros(3), True) for name, own in scores.items()})
    assert [(r.name, r.worse_than_best) for r in ranked] == [
        ("qin", False),
        ("liu-staged", False),
        ("liu", False),
        ("none", True),
    ]
    assert ranked[-1].stderr == pytest.approx(np.sqrt(3))


def test_each_correction_frees_its_own_parameters_and_keeps_the_users_choices(tmp_path):
    fit = {"vary": ["m.*", "al*"], "fix": ["m.firm"], "priors": {"alpha": {"upper": 0.5}, "m.*": {"upper": 9000.0}}}
    case = load(tmp_path, section(fit=fit))
    prior = build_prior(Solver(ranking.with_corrections(case, ("liu",))))
    assert prior.names[:4] == ["m.soft", "beta", "h_prime", "reading_error"]
    assert prior.marginals["m.soft"].upper == 9000
    assert build_prior(Solver(ranking.with_corrections(case, ("liu", "qin")))).marginals["alpha"].upper == 0.5


def test_compare_ranks_first_the_correction_that_made_the_readings(tmp_path, cli, few_draws):
    # With the struts, the load and the wall known, nothing else can stand in for the correction.
    tables = section(fit={"vary": ["m.*", "alpha"], "max_steps": 120})
    surveys = noisy(true_deflections(tmp_path, truth={"m.soft": 3000.0, "m.firm": 7000.0, "alpha": 0.85}), 0.05)
    done = cli("compare", with_readings(tmp_path, surveys, tables).path, "--json", "--out", tmp_path / "out")
    ranked = done.json["ranking"]
    assert {each["name"] for each in ranked[:2]} == {"qin", "liu + qin"}
    assert all(each["difference"] < -4 for each in ranked[2:])
    assert done.json["stages"] == ["dig 2", "dig 3", "dig 4"]
    assert (tmp_path / "out" / "compare_ranking.png").exists()


def test_the_verdict_does_not_call_the_uncorrected_model_none():
    ranking = [SimpleNamespace(name=name, worse_than_best=name == "none") for name in ("qin", "liu", "none")]
    assert _verdict(ranking, 3, True).endswith("Worse than those: the uncorrected model.")
