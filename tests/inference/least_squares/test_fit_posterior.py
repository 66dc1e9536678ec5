"""`calib fit --posterior`, on synthetic walls."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.figure import Figure
from scipy.signal import lfilter

import calib
from calib.inference.least_squares.independent_readings import independent_readings
from tests.sections import DEPTHS, TRUTH, load, noisy, section, true_deflections, with_readings

BOTH = section(model={"corrections": ["liu", "qin"]})
EVERY = ["m.*", "alpha", "beta", "h_prime"]


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("both")
    walls = true_deflections(folder, BOTH, {"alpha": 0.6, "beta": 0.8})
    return with_readings(folder, [None, *noisy(walls, 0.2)[1:3]], BOTH)


@pytest.fixture(scope="module")
def fitted(both):
    return calib.fit(both, vary=EVERY, posterior=True, per_stage=True)


def axes():
    return Figure().add_subplot()


def test_with_white_noise_it_is_eq_5_as_quadrature_gives_it(tmp_path):
    """A linear wall's deflection is in proportion to its load."""
    tables = section(fit={"priors": {"load_factor": {"distribution": "normal", "centre": 1.0, "spread": 0.02}}})
    unit = true_deflections(tmp_path, truth={})
    surveys = noisy(1.05 * unit, 2.0)
    found = calib.fit(with_readings(tmp_path, surveys, tables), vary="load_factor", posterior=True).posterior
    grid = np.linspace(0.9, 1.2, 3001)
    squares = ((grid[:, None] * unit.ravel() - surveys.ravel()) ** 2).sum(axis=1)
    logs = -unit.size / 2 * np.log(squares) - 0.5 * ((grid - 1) / 0.02) ** 2
    shares = np.cumsum(np.exp(logs - logs.max()))
    right, own = np.interp([0.05, 0.5, 0.95], shares / shares[-1], grid), found.parameters["load_factor"]
    assert found.converged and found.independent_readings == unit.size
    assert [own.q05, own.q50, own.q95] == pytest.approx(right, abs=0.05 * (right[2] - right[0]))
    assert found.misfit_mm.q05 < np.std(surveys - 1.05 * unit) < found.misfit_mm.q95


@pytest.mark.parametrize("rho, repeats", [(0.0, 1), (0.8, 1), (0.8, 3), (0.0, 3)])
def test_residuals_that_are_alike_count_for_less(rho, repeats):
    """A first-order autoregression is worth (1 − ρ)/(1 + ρ) of its length, and a copy of it adds nothing."""
    series, rows = lfilter([1], [1, -rho], np.random.default_rng(0).standard_normal(100_000)), np.arange(100_000)
    by_stage = {stage: rows + 100_000 * stage for stage in range(repeats)}
    evidence = SimpleNamespace(depths=np.tile(rows * 0.5, repeats), rows_by_stage=lambda: by_stage)
    found = independent_readings(evidence, np.tile(series, repeats))
    assert found == pytest.approx(100_000 * (1 - rho) / (1 + rho), rel=0.15)


def test_a_misfit_in_smooth_waves_widens_the_band_until_it_holds_the_truth(tmp_path, wall):
    surveys = noisy(wall) + 1.5 * np.sin(DEPTHS / 3)
    naive = section(fit={"likelihood": "independent"})
    learnt, plain = (
        calib.fit(with_readings(tmp_path, surveys, tables), posterior=True).posterior for tables in (section(), naive)
    )
    assert learnt.independent_readings < 20 and plain.independent_readings == surveys.size
    assert all(learnt.parameters[name].q05 < value < learnt.parameters[name].q95 for name, value in TRUTH.items())
    assert not all(plain.parameters[name].q05 < value < plain.parameters[name].q95 for name, value in TRUTH.items())


def test_with_m_known_alpha_and_beta_are_found(both):
    found = calib.fit(both, vary="alpha,beta", posterior=True).posterior.parameters
    for name, value in {"alpha": 0.6, "beta": 0.8}.items():
        assert found[name].q05 < value < found[name].q95 < found[name].q05 + 0.1 and found[name].determined == "well"


def test_beside_a_free_m_beta_and_h_prime_are_not_determined(fitted):
    assert fitted.converged and [stage.name for stage in fitted.stages] == ["dig 2", "dig 3"]
    for posterior in (each.posterior for each in (fitted, *fitted.stages)):
        assert [posterior.parameters[name].determined for name in ("beta", "h_prime")] == ["no", "no"]
        assert all(p.q05 < p.q50 < p.q95 and p.rhat <= 1.01 and p.ess > 400 for p in posterior.parameters.values())
    assert any("only shifts each layer's m" in note for note in fitted.notes)


def test_each_stages_band_holds_nine_in_ten_of_its_readings(fitted):
    within = [(b.q05_mm < b.measured_mm) & (b.measured_mm < b.q95_mm) for b in fitted.posterior.profiles]
    assert 0.8 < np.mean(within) < 1 and [b.stage for b in fitted.stages[0].posterior.profiles] == ["dig 2"]


def test_its_files_agree_and_go_when_the_next_fit_has_no_posterior(fitted, both, tmp_path):
    names = {file.name for file in fitted.save(tmp_path)}
    figures = ("corner", "traces", "prior_posterior", "posterior_deflection", "posterior_against_dig")
    assert {f"fit_{name}.png" for name in figures} < names
    document, table = json.loads((tmp_path / "fit.json").read_bytes()), pd.read_csv(tmp_path / "fit_posterior.csv")
    for group, own, alone in (("posterior", document, ""), ("stage_3", document["stages"][1], "dig 3")):
        stated, draws = (
            own["posterior"]["parameters"]["alpha"],
            xarray.load_dataset(tmp_path / "fit_posterior.nc", group=group),
        )
        assert {"q05", "q50", "q95", "ess", "rhat", "determined"} < set(stated) and own["posterior"]["converged"]
        assert float(draws["alpha"].median()) == pytest.approx(stated["q50"])
        assert table.fillna({"alone": ""}).set_index(["alone", "parameter"]).loc[
            (alone, "alpha"), "q50"
        ] == pytest.approx(stated["q50"])
    calib.fit(both).save(tmp_path)
    assert not [file for file in tmp_path.iterdir() if "posterior" in file.name or "corner" in file.name]


def test_plots_take_patterns_and_stages(fitted):
    labels = [label.get_text() for label in fitted.plot_traces(axes(), ["m.*"], stage="dig 2").get_yticklabels()]
    assert labels == ["m of soft", "m of firm"]
    soft = [stage.posterior.layers[0].m_corrected.q50 for stage in fitted.stages]
    assert list(fitted.plot_against_dig(axes(), "m_corrected").containers[0][0].get_ydata()) == pytest.approx(soft)
    assert len(fitted.plot_band(axes(), "dig 2").get_legend().get_texts()) == 3
    with pytest.raises(calib.CalibError, match=r"alpah.*alpha"):
        fitted.plot_corner(axes(), ["alpah"])
    with pytest.raises(calib.CalibError, match="posterior=True"):
        calib.fit(fitted.case).plot_corner(axes())


def test_figures_for_a_paper_have_their_text_and_no_title(both, tmp_path, cli):
    outcome = cli("fit", both.path, "--per-stage", "--out", tmp_path, "--figures", "svg")
    drawn = (tmp_path / "figures" / "fit_m_against_dig.svg").read_text(encoding="utf-8")
    assert (
        outcome.status == 0 and "Dig depth (m)" in drawn and "Each stage alone" not in drawn and "made up" not in drawn
    )
    assert calib.fit(both).save_figures(tmp_path, "pdf")[0].read_bytes().startswith(b"%PDF")
    assert "--out" in cli("fit", both.path, "--figures", "pdf").err


def test_a_sampler_that_is_cut_short_determines_nothing_and_says_so(tmp_path, wall, cli):
    case = with_readings(tmp_path, noisy(wall), section(fit={"max_steps": 20}))
    outcome = cli("fit", case.path, "--posterior", "--json")
    assert outcome.status == 3 and not outcome.json["posterior"]["converged"] and "did not converge" in outcome.err
    assert {found["determined"] for found in outcome.json["posterior"]["parameters"].values()} == {"no"}


def test_what_has_not_acted_keeps_its_prior(tmp_path, wall):
    found = calib.fit(with_readings(tmp_path, noisy(wall)[:1]), vary="stiffness.S3", posterior=True).posterior
    own = found.parameters["stiffness.S3"]
    assert own.determined == "no" and [own.q05, own.q95] == pytest.approx([own.prior.q05, own.prior.q95], rel=0.12)


def test_one_peak_gives_a_wide_band(tmp_path):
    case = load(tmp_path, section(readings={"peaks": [{"stage": "dig 3", "deflection": 20.0}]}))
    found = calib.fit(case, posterior=True).posterior
    assert found.converged and found.parameters["m.soft"].q95 > 3 * found.parameters["m.soft"].q05
