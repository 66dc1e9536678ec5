import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from calib.inference.sampling import convergence
from calib.inference.sampling.sampler import sample


def draws_of(*runs):
    return np.vstack([chains.draws.reshape(-1, chains.draws.shape[-1]) for chains in runs])


def two_runs(density, dimensions):
    """For a bias to show above the noise of the draws."""
    return [sample(density, dimensions, seed, 5000) for seed in (1, 2)]


def test_a_linear_regression_in_ten_dimensions_gives_its_closed_form_posterior():
    generator = np.random.default_rng(0)
    design = generator.standard_normal((8, 10)) * np.logspace(-0.5, 1.3, 10)
    data = design @ generator.standard_normal(10) + generator.standard_normal(8)
    covariance = np.linalg.inv(np.eye(10) + design.T @ design)
    runs = two_runs(lambda x: -0.5 * (((x @ design.T - data) ** 2).sum(1) + (x**2).sum(1)), 10)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (draws_of(*runs) - covariance @ design.T @ data).T)
    assert all(chains.converged for chains in runs)
    assert np.abs(white.mean(axis=1)).max() < 0.05
    assert np.abs(np.cov(white) - np.eye(10)).max() < 0.06


def test_a_skewed_posterior_with_a_wall_gives_its_quantiles():
    def density(x):
        return np.where(x[:, 0] > 0, (2 * x[:, 1:] - np.exp(x[:, 1:])).sum(axis=1) - 0.5 * x[:, 0] ** 2, -np.inf)

    draws, levels = draws_of(*two_runs(density, 10)), [0.05, 0.5, 0.95]
    assert stats.halfnorm.cdf(np.quantile(draws[:, 0], levels)) == pytest.approx(levels, abs=0.02)
    assert stats.loggamma.cdf(np.quantile(draws[:, 1:], levels), 2) == pytest.approx(levels, abs=0.01)


def test_two_modes_get_their_weights():
    def density(x):
        near, far = (-0.5 * (((x - centre) / 0.3) ** 2).sum(axis=1) for centre in (-0.8, 0.8))
        return np.logaddexp(np.log(0.3) + near, np.log(0.7) + far)

    assert np.mean(draws_of(sample(density, 3, 2, 5000))[:, 0] > 0) == pytest.approx(0.7, abs=0.03)


def test_the_seed_decides_the_numbers():
    one, two, other = (sample(lambda x: -0.5 * (x**2).sum(axis=1), 3, seed, 40).draws for seed in (1, 1, 2))
    assert np.array_equal(one, two)
    assert not np.array_equal(one, other)


def test_too_small_a_budget_is_not_called_converged():
    assert not sample(lambda x: -0.5 * (x**2).sum(axis=1), 10, 1, 20).converged


def test_diagnostics_see_a_stray_ensemble_and_autocorrelation():
    draws = np.random.default_rng(0).standard_normal((4, 16, 400))
    stray = draws + np.array([0, 0, 0, 0.5])[:, None, None]
    assert convergence.rhat_and_ess(draws)[0] < 1.01 < convergence.rhat_and_ess(stray)[0]
    for step in range(1, 400):
        draws[..., step] = 0.8 * draws[..., step - 1] + 0.6 * draws[..., step]
    assert convergence.rhat_and_ess(draws)[1] == pytest.approx(draws.size * (1 - 0.8) / (1 + 0.8), rel=0.2)


@pytest.mark.parametrize(("moving", "spread"), [(1.0, 1.0), (0.3, 1.0), (0.1, 1.0), (0.5, 2.0)])
def test_diagnostics_agree_with_arviz_on_walkers_that_stay_put(moving, spread):
    generator = np.random.default_rng(1)
    draws = generator.standard_normal((4, 32, 60)) * np.array([1, 1, 1, spread])[:, None, None]
    for step in range(1, 60):
        draws[..., step] = np.where(generator.random((4, 32)) < moving, draws[..., step], draws[..., step - 1])
    rhat, ess, tail_ess = convergence.rhat_and_ess(draws)
    assert rhat == pytest.approx(array_stats.rhat(draws.transpose(0, 2, 1).reshape(4, -1), method="rank"), abs=1e-9)
    # ArviZ leaves out the last four lags, which flatters walkers that have not yet forgotten their start.
    assert 0.9 < ess / array_stats.ess(draws.reshape(-1, 60), method="bulk") < 1.02
    assert 0.9 < tail_ess / array_stats.ess(draws.reshape(-1, 60), method="tail", prob=(0.05, 0.95)) < 1.02


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9])
def test_pareto_k_is_the_shape_of_the_weights_tail(shape):
    weights = stats.genpareto.rvs(shape, size=200_000, random_state=0)
    assert convergence.pareto_k(np.log(weights)) == pytest.approx(shape, abs=0.1)


def test_the_arms_of_a_curved_ridge_have_their_weight():
    """Two of twelve coordinates lie on parabolas of two others, which are exactly standard normal."""

    def density(x):
        across = (x[:, 2:4] - 0.5 * (x[:, :2] ** 2 - 1)) / 0.3
        return -0.5 * ((x[:, :2] ** 2).sum(axis=1) + (across**2).sum(axis=1) + (x[:, 4:] ** 2).sum(axis=1))

    runs = two_runs(density, 12)
    along = draws_of(*runs)[:, :2]
    assert all(chains.converged for chains in runs)
    assert along.var() == pytest.approx(1.0, abs=0.06)
    assert np.mean(np.abs(along) > stats.norm.ppf(0.995)) == pytest.approx(0.01, abs=0.004)


def test_a_rough_sample_is_reweighted_if_the_weights_allow_and_else_sampled(monkeypatch):
    def density(x):
        return -0.5 * (x**2).sum(axis=1) - 2 * (x[:, 0] - 1) ** 2

    reweighted = sample(density, 8, 0, 480, rough=True)
    monkeypatch.setattr("calib.inference.sampling.sampler.ROUGH_ESS", 10**6)
    sampled = sample(density, 8, 0, 480, rough=True)
    assert reweighted.steps == 0 and sampled.converged
    for draws in map(draws_of, (reweighted, sampled)):
        assert (draws[:, 0].mean(), draws[:, 0].var()) == pytest.approx((0.8, 0.2), abs=0.03)


def test_the_mouth_of_a_funnel_is_not_missed():
    def density(x):
        return -0.5 * (x[:, 0] ** 2 + ((x[:, 1:] * np.exp(1.5 - 0.4 * x[:, :1])) ** 2).sum(axis=1)) - 2.0 * x[:, 0]

    scores, levels = draws_of(sample(density, 6, 0, 5000))[:, 0], [0.05, 0.5, 0.95]
    assert stats.norm.cdf(np.quantile(scores, levels)) == pytest.approx(levels, abs=0.025)


@pytest.mark.parametrize(("measured", "data", "growth"), [(2, 2.5, 1.2), (3, 2.2, 1.0)])
def test_a_broad_tail_in_which_the_error_explains_the_data_has_its_weight(measured, data, growth):
    """A few of twenty parameters are measured far from the prior, with an error whose size is the last."""
    grid = np.linspace(-5, 5, 2001)

    def variance(score):
        return np.exp(growth * (score - 2))

    def density(x):
        error, misfit = variance(x[:, -1]), ((x[:, :measured] - data) ** 2).sum(axis=1)
        return -0.5 * ((x**2).sum(axis=1) + misfit / error + measured * np.log(error))

    exact = stats.norm.pdf(grid) * stats.norm.pdf(data, scale=np.sqrt(1 + variance(grid))) ** measured
    found = np.mean(draws_of(*two_runs(density, 20))[:, -1] > 2)
    assert found == pytest.approx(exact[grid > 2].sum() / exact.sum(), rel=0.1)
