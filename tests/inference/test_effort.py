"""A sampler's default effort is bounded, however large the section."""

import pytest

import calib
from calib.inference import samples
from calib.model.springs import forecast_solver
from tests.sections import load, noisy, section, with_readings


def test_a_usual_section_has_all_its_steps_and_a_case_may_ask_for_more(tmp_path):
    usual, asked = (forecast_solver(load(tmp_path, section(fit=fit))) for fit in ({}, {"max_steps": 50_000}))
    assert samples.step_limit(usual, 20) == 20_000
    assert samples.step_limit(asked, 4000) == 50_000
    assert samples.step_limit(usual, 4000) == pytest.approx(samples.step_limit(usual, 2000) / 2, abs=1)


def test_a_sampler_that_gives_up_says_so_and_nothing_is_built_on_it(tmp_path, wall, monkeypatch):
    monkeypatch.setattr(samples, "MOST_WORK", 1.0)
    run = calib.run(with_readings(tmp_path, noisy(wall)[:3], section(limits={"deflection": 500.0})))
    assert not run.converged and run.decision.outcome == "cannot_tell"
    assert run.back_calculated is None and "did not converge" in run.findings.withheld
