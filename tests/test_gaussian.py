import numpy as np
import pytest
from scipy import stats

from calib import gaussian

PRIOR = np.array([[4.0, 1.0, 0.5], [1.0, 2.0, -0.3], [0.5, -0.3, 1.0]])
OPERATOR, NOISE, MEASURED = np.array([[1.0, 1.0, 0.0], [0.0, 2.0, -1.0]]), np.diag([0.5, 0.1]), np.array([3.0, -1.0])
CROSS = OPERATOR @ PRIOR
COVARIANCE = CROSS @ OPERATOR.T + NOISE
# Bayes's rule in its other form, by adding precisions.
POSTERIOR = np.linalg.inv(np.linalg.inv(PRIOR) + OPERATOR.T @ np.linalg.inv(NOISE) @ OPERATOR)
MEAN = POSTERIOR @ OPERATOR.T @ np.linalg.solve(NOISE, MEASURED)


@pytest.mark.parametrize(
    "covariance, cross",
    [
        (COVARIANCE, CROSS),
        (COVARIANCE[None], CROSS[None]),
        (lambda x: x @ np.linalg.inv(COVARIANCE), lambda x: x @ CROSS),
    ],
    ids=["matrices", "batches", "functions"],
)
def test_draws_of_the_prior_become_draws_of_the_posterior(covariance, cross):
    generator = np.random.default_rng(0)
    draws, noise = (generator.multivariate_normal(np.zeros(len(each)), each, 100_000) for each in (PRIOR, NOISE))
    draws += gaussian.update(MEASURED - draws @ OPERATOR.T - noise, covariance, cross)
    assert draws.mean(axis=0) == pytest.approx(MEAN, abs=0.01)
    assert np.cov(draws.T) == pytest.approx(POSTERIOR, abs=0.01)


def test_the_covariance_that_is_left_and_the_density():
    assert PRIOR - gaussian.explained(COVARIANCE, CROSS) == pytest.approx(POSTERIOR)
    density = stats.multivariate_normal.logpdf(MEASURED, cov=COVARIANCE)
    assert gaussian.deviance(MEASURED, COVARIANCE) == pytest.approx(-2 * density - 2 * np.log(2 * np.pi))
