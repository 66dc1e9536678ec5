import numpy as np
import pytest
from scipy import stats

import calib
from calib.inference.calibrate import rough_posterior
from calib.inference.priors import is_error_scale
from calib.inference.problem import Problem
from calib.model.instruments.inclinometer.batched_cholesky import GaussianSum
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.model_error import ErrorDraws, ModelError
from calib.model.springs import forecast_wall
from calib.prediction.draws import Draws
from calib.prediction.scenario import Scenario
from calib.readings import load_observations
from calib.readings.observations import Profile, Tube
from calib.readings.spikes import spikes
from calib.wall.solver import Solver
from tests.sections import DEPTHS, SECTION, load, noisy, section, true_deflections, with_readings


def matern(distance, smoothness):
    r = np.sqrt(2 * smoothness) * np.abs(distance)
    return (1 + r + (smoothness == 2.5) * r**2 / 3) * np.exp(-r)


def closed_form(case, size, surprises):
    """The covariance of the model error at DEPTHS in every stage, as docs/methods/inference.md writes it."""
    floors, wall, count = np.array(case.dig_depths), case.wall.length, len(DEPTHS)
    dug = np.diff(floors, prepend=0.0)
    progress = np.hypot(dug, 0.4 * floors)
    age, stage = np.repeat(np.cumsum(progress), count), np.repeat(np.arange(len(floors)), count)
    z, floor, surprise = np.tile(DEPTHS, len(floors)), floors[stage], np.array(surprises)[stage]

    def alike(place, smoothness):
        return matern((place[:, None] - place) / (0.25 * wall), smoothness)

    kept, same_stage = np.exp(-np.abs(age[:, None] - age) / (3 * wall)), stage[:, None] == stage
    steps = size**2 * np.outer(dug[stage], dug[stage]) * kept * (alike(z, 2.5) + alike(z - floor, 2.5))
    fresh = 0.5 * size * surprise * progress[stage]
    steps += np.outer(fresh, fresh) * same_stage * alike(z, 1.5)
    for n, share in enumerate((0.65, 0.25, 0.1)):
        moved = 0.12 * surprise * np.maximum(floor - z, 0) * np.cos(n * np.pi * z / floor) * (stage > 0)
        steps += share * np.outer(moved, moved) * same_stage
    adding = np.kron(np.tri(len(floors)), np.eye(count))
    return adding @ steps @ adding.T


def every_stage(case, datum=None):
    return Operator.stack([Operator.of(case, stage, DEPTHS, datum) for stage in range(len(case.stages))])


def covariance_of(case, operator, size, surprises):
    error = ModelError(case)
    sizes = error.sizes(np.full(len(surprises), size), np.array(surprises))
    features = np.hstack(list(error.features(operator, len(surprises)) * sizes[:, None]))
    return features @ features.T


@pytest.mark.parametrize("size", [0.02, 0.5], ids=["the supports lead", "the fields lead"])
def test_the_series_has_the_covariance_that_the_manual_gives(tmp_path, size):
    case, surprises = load(tmp_path, SECTION), [1.0, 0.5, 3.0, 1.2]
    found, expected = covariance_of(case, every_stage(case), size, surprises), closed_form(case, size, surprises)
    spread = np.sqrt(np.diag(expected))
    assert (np.abs(found - expected) / np.outer(spread, spread)).max() < 0.01


def test_forecasts_use_the_same_error_as_the_likelihood(tmp_path):
    case = load(tmp_path, SECTION)
    error, operator = ModelError(case), every_stage(case, Tube(DEPTHS, "dig 1", 20.0))
    weights = np.random.default_rng(0).standard_normal((4, 3, len(error.kinds)))
    expected = np.einsum("sdt,srt->dr", weights, error.features(operator, 4))
    assert ErrorDraws(case, list(weights), dict.fromkeys(Solver(case).design, np.ones(3))).at(
        operator
    ) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("rows, samples", [(1, 1), (6, 5), (31, 70)])
def test_the_compiled_gaussian_is_scipys(rows, samples):
    generator = np.random.default_rng(0)
    late = generator.standard_normal((rows, 3)) * (np.arange(rows) > rows // 2)[:, None]
    full = generator.standard_normal((rows, 4))
    parts = np.array([np.eye(rows), full @ full.T, late @ late.T])
    weights, vectors = generator.lognormal(size=(3, samples)), generator.standard_normal((samples, rows))
    covariances = np.einsum("ps,pij->sij", weights, parts)
    density = np.array([stats.multivariate_normal.logpdf(v, cov=c) for v, c in zip(vectors, covariances, strict=True)])
    assert GaussianSum(parts).deviance(weights, vectors) == pytest.approx(-2 * density - rows * np.log(2 * np.pi))
    assert GaussianSum(parts).solve(weights, vectors) == pytest.approx(
        np.linalg.solve(covariances, vectors[..., None])[..., 0]
    )


def test_the_plan_of_later_stages_does_not_change_the_posterior(tmp_path):
    surveys, deeper = noisy(true_deflections(tmp_path))[:2], section()
    deeper["stages"][3]["dig"] = 14.0
    cases = [with_readings(tmp_path, surveys, tables) for tables in (SECTION, deeper)]
    problems = [Problem(case, load_observations(case)) for case in cases]
    points = np.random.default_rng(0).standard_normal((5, problems[0].dimensions))
    assert problems[0].log_probability(points) == pytest.approx(problems[1].log_probability(points), abs=1e-6)


def test_the_likelihood_is_the_multivariate_normal_density(tmp_path):
    surveys = noisy(true_deflections(tmp_path))[:3]
    tables = section(model={"corrections": ["qin"], "element_size": 0.05}, stages=SECTION["stages"][:3])
    case = with_readings(tmp_path, surveys, tables | {"supports": SECTION["supports"][:2]})
    problem, model = Problem(case, load_observations(case)), calib.WallModel(forecast_wall(case))
    points = np.random.default_rng(0).standard_normal((4, problem.dimensions))
    values = problem.prior.at(points)
    walls = model.deflections({name: value for name, value in values.items() if not is_error_scale(name)})
    from_toe, expected = 20.0 - DEPTHS, []
    for i, wall in enumerate(walls):
        walk = values["reading_walk"][i] ** 2
        survey = np.eye(len(DEPTHS)) + walk * (
            np.minimum.outer(from_toe, from_toe) + 0.01 * np.outer(from_toe, from_toe)
        )
        surprises = [values[f"surprise.{name}"][i] for name in case.stage_names]
        covariance = covariance_of(case, every_stage(case), values["model_error"][i], surprises)
        scatter = (values["reading_error"][i] ** 4 + 0.1**4) ** 0.25
        covariance += np.kron(np.eye(3), scatter**2 / (1 + walk / 4) * survey)
        mean = np.concatenate([np.interp(DEPTHS, model.depths, stage) for stage in wall])
        expected.append(stats.multivariate_normal.logpdf(surveys.ravel(), mean, covariance) - points[i] @ points[i] / 2)
    assert np.diff(problem.log_probability(points)) == pytest.approx(np.diff(expected), abs=0.05)


def roughly(folder, surveys):
    case = with_readings(folder, surveys)
    return rough_posterior(case, load_observations(case), 0)


def test_noise_that_adds_up_along_the_tube_is_told_from_independent_noise(tmp_path):
    wall = true_deflections(tmp_path)[:2]
    noise = noisy(0 * wall, 0.4)  # Summed, it must still scatter by more than the finest reading error.
    summed = np.cumsum(noise, axis=1)[:, ::-1]
    independent, adding_up = (np.median(roughly(tmp_path, wall + own).draws["reading_walk"]) for own in (noise, summed))
    assert independent < 1 < adding_up


def test_a_frame_that_sways_in_one_stage_is_that_stages_surprise_and_is_not_repeated(tmp_path):
    wall = true_deflections(tmp_path)
    sway = 10 * np.maximum(1 - DEPTHS / 8, 0)
    quiet, swayed = (roughly(tmp_path, noisy(wall)[:3] + np.outer([0, 0, times], sway)) for times in (0, 1))
    surprises = [np.median(swayed.draws[f"surprise.dig {n}"]) for n in (2, 3)]
    assert surprises[1] > 2 * max(surprises[0], np.median(quiet.draws["surprise.dig 3"]))
    before, after = (Scenario(Draws(each, 1000)).wall(3, DEPTHS)[:, 0] for each in (quiet, swayed))
    assert np.median(after) == pytest.approx(wall[3, 0] + 10, abs=2.5)
    # Three quiet stages do not rule it out for the next, and one surprise makes another likelier.
    assert 1 < before.std() < after.std()
    assert stats.kurtosis(before) > 1


def test_spikes_are_found_and_a_sound_profile_has_none(tmp_path):
    survey = noisy(true_deflections(tmp_path))[3]
    assert not spikes(Profile("dig 4", DEPTHS, survey)).any()
    survey[[0, 9, 10]] += [30, -25, 40]
    assert np.flatnonzero(spikes(Profile("dig 4", DEPTHS, survey))).tolist() == [0, 9, 10]
