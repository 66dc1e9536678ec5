import numpy as np
import pytest
from scipy import stats

import calib
from calib.inference import model_error
from calib.inference.calibration import likeliest_problem
from calib.inference.gauge import Gauge
from calib.inference.model_error import ModelError
from calib.inference.problem import Problem
from calib.inference.screening import spikes
from calib.readings import load_observations
from calib.readings.observations import Profile, Tube
from studies.simulation_calibration import ranks
from tests.inference.sections import DEPTHS, SECTION, load, noisy, section, true_deflections, with_readings


def matern(distance, smoothness):
    r = np.sqrt(2 * smoothness) * np.abs(distance)
    return (1 + r + (smoothness == 2.5) * r**2 / 3) * np.exp(-r)


def closed_form(case):
    """The covariance of the model error at DEPTHS in every stage, as docs/calibration.md writes it."""
    floors, wall = np.array(case.dig_depths), case.wall.length
    dug = np.diff(floors, prepend=0.0)
    progress = np.repeat(np.cumsum(np.hypot(dug, model_error.AGEING * floors)), len(DEPTHS))
    steps = 0.0
    for part in model_error.PARTS:
        lift = np.repeat(part.size * np.hypot(dug, part.ages * model_error.AGEING * floors), len(DEPTHS))
        place = (DEPTHS - part.follows_floor * floors[:, None]).ravel()
        kept = np.exp(-np.abs(progress[:, None] - progress) / (part.memory * wall))
        steps += np.outer(lift, lift) * kept * matern((place[:, None] - place) / (part.length * wall), part.smoothness)
    adding = np.kron(np.tri(len(floors)), np.eye(len(DEPTHS)))
    return adding @ steps @ adding.T


def every_stage(case, datum=None):
    return Gauge.stack([Gauge.of(case, stage, DEPTHS, datum) for stage in range(len(case.stages))])


def test_the_fourier_series_has_the_matern_covariance(tmp_path):
    case = load(tmp_path, SECTION)
    features, expected = ModelError(case).features(every_stage(case), 4), closed_form(case)
    spread = np.sqrt(np.diag(expected))
    assert (np.abs(features @ features.T - expected) / np.outer(spread, spread)).max() < 0.01


def test_forecasts_use_the_same_error_as_the_likelihood(tmp_path):
    case = load(tmp_path, SECTION)
    error, gauge = ModelError(case), every_stage(case, Tube(DEPTHS, "dig 1", 20.0))
    weights = np.random.default_rng(0).standard_normal((4, 3, error.terms))
    assert error.at(gauge, list(weights)) == pytest.approx(np.hstack(weights) @ error.features(gauge, 4).T, abs=1e-9)


def test_the_plan_of_later_stages_does_not_change_the_posterior(tmp_path):
    surveys, deeper = noisy(true_deflections(tmp_path))[:2], section()
    deeper["stages"][3]["dig"] = 14.0
    cases = [with_readings(tmp_path, surveys, tables) for tables in (SECTION, deeper)]
    problems = [Problem(case, load_observations(case)) for case in cases]
    points = np.random.default_rng(0).standard_normal((5, problems[0].dimensions))
    assert problems[0].log_probability(points) == pytest.approx(problems[1].log_probability(points), abs=1e-6)


def test_the_likelihood_is_the_multivariate_normal_density(tmp_path):
    surveys = noisy(true_deflections(tmp_path))
    case = with_readings(tmp_path, surveys, section(model={"corrections": ["qin"], "element_size": 0.05}))
    problem, model = Problem(case, load_observations(case)), calib.WallModel(case)
    points = np.random.default_rng(0).standard_normal((4, problem.dimensions))
    values = problem.prior.values(problem.scores(points))
    reading, error = values.pop("reading_error"), values.pop("model_error")
    features, of_surveys = (
        ModelError(case).features(every_stage(case), 4),
        problem.evidence.reading_covariance(problem.walk_ratio),
    )
    expected = [
        stats.multivariate_normal.logpdf(
            surveys.ravel(),
            np.concatenate([np.interp(DEPTHS, model.depths, stage) for stage in wall]),
            s**2 * of_surveys + t**2 * features @ features.T,
        )
        + stats.norm.logpdf(point).sum()
        for wall, s, t, point in zip(model.deflections(values), reading, error, points, strict=True)
    ]
    assert np.diff(problem.log_probability(points)) == pytest.approx(np.diff(expected), abs=0.05)


def test_noise_that_adds_up_along_the_tube_is_told_from_independent_noise(tmp_path):
    wall = true_deflections(tmp_path)
    noise = noisy(0 * wall)
    summed = np.cumsum(noise, axis=1)[:, ::-1]
    cases = [with_readings(tmp_path / str(i), wall + own) for i, own in enumerate((noise, summed))]
    independent, adding_up = (likeliest_problem(case, load_observations(case)).walk_ratio for case in cases)
    assert independent < 1 < adding_up


def test_spikes_are_found_and_a_sound_profile_has_none(tmp_path):
    survey = noisy(true_deflections(tmp_path))[3]
    assert not spikes(Profile("dig 4", DEPTHS, survey)).any()
    survey[[0, 9, 10]] += [30, -25, 40]
    assert np.flatnonzero(spikes(Profile("dig 4", DEPTHS, survey))).tolist() == [0, 9, 10]


def test_simulation_based_calibration():
    found = [ranks(seed, rough=True)[0] for seed in range(24)]
    for name in ("m.middle", "stiffness.S1", "load_factor", "reading_error", "model_error", "next peak"):
        assert stats.kstest([each[name] for each in found], "uniform").pvalue > 0.005, name
    pooled = np.array([rank for each in found for rank in each.values()])
    assert 0.83 < np.mean(np.abs(pooled - 0.5) < 0.45) < 0.97


def test_simulation_based_calibration_rejects_the_independent_likelihood():
    pooled = [rank for seed in range(6) for rank in ranks(seed, True, "independent")[0].values()]
    assert np.mean(np.abs(np.array(pooled) - 0.5) < 0.45) < 0.75
