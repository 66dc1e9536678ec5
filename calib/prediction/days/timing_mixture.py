"""The linear algebra of following a stage: a Kalman update for each of many timings, and a choice among them.

A draw has three `parts` in each shape: the wall at the stage's start, its movement, and a bow by which it strays on the
way. A timing's `course` gives their weights on each day.
"""

from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices

FEWEST_FITTING = 100  # timings
TAILS = 4  # Student's degrees of freedom, so that surveys far from the forecast overrule it
_LEAST_LASTING = 0.25  # of the reading error's variance


class Noise:
    """What the parts leave of the surveys, by shape: new each day, lasting in the tube, and `wandering` between."""

    def __init__(self, white: Array, wandering: Array) -> None:
        # What the fit took for reading error, and is not new each day, stays in the tube.
        self._lasting = np.maximum(1 - white, _LEAST_LASTING)
        self._smooth = self._lasting[:, None, None] + wandering
        self.covariance = white[:, None, None] * np.eye(wandering.shape[-1]) + self._smooth

    def smoother(self, with_wander: bool) -> tuple[Array, Array]:
        """The weights of the surveys' residuals in the last day's, (shapes, days), and the variance that is left."""
        shared, own = self._lasting[:, None] * np.ones(self._smooth.shape[1]), self._lasting
        if with_wander and shared.size:
            shared, own = self._smooth[:, -1], self._smooth[:, -1, -1]
        weights = np.linalg.solve(self.covariance, shared[..., None])[..., 0].astype(float)
        return weights, np.maximum(own - (weights * shared).sum(axis=1), 0.0)


def tied_walk(variances: Array, shares: Array) -> Array:
    """The covariance, (shapes, days, days), of random walks that are tied at the shares 0 and 1."""
    return variances[:, None, None] * (np.minimum.outer(shares, shares) - np.outer(shares, shares))


def updated(
    parts: Array, typical: Array, course: Array, surveys: Array, covariance: Array, generator: np.random.Generator
) -> tuple[Indices, Array]:
    """For each draw: a timing, and how its parts change under that.

    `parts` are (draws, shapes, 3), and the `typical` ones give their prior. `course` is (timings, days, 3), `surveys`
    are (timings, days, shapes), and `covariance` is the noise's.
    """
    spread = np.ones((len(course), 1, 3))
    spread[..., 1:] = np.sqrt((TAILS - 2) / generator.chisquare(TAILS, (len(course), 1, 1)))
    # Only movement like the expected one says when the dig was. A tube that tilts overnight has not been dug out.
    like = typical[..., 1].mean(axis=0) / (typical[..., 1].var(axis=0) + 1) + 1e-12
    like = like[None] / np.linalg.norm(like)
    summed = _Fits.of(like @ typical, spread, course, surveys @ like.T, np.tensordot(like**2, covariance, 1))
    chosen = generator.choice(len(course), len(parts), p=_tempered(summed.deviance))

    used, place = np.unique(chosen, return_inverse=True)
    fits = _Fits.of(typical, spread[used], course[used], surveys[used], covariance)
    errors = np.linalg.cholesky(fits.information * (1 + 1e-9 * np.eye(3)) + 1e-12 * np.eye(3))[place]
    pull = fits.evidence[place] - fits.information[place] @ (parts - typical.mean(axis=0))[..., None]
    return chosen, (fits.gain[place] @ (pull + errors @ generator.standard_normal(pull.shape)))[..., 0]


class _Fits(NamedTuple):
    """Of the parts to the surveys, by timing and shape. `deviance` is by timing."""

    information: Array
    evidence: Array
    gain: Array
    deviance: Array

    @classmethod
    def of(cls, typical: Array, spread: Array, course: Array, surveys: Array, covariance: Array) -> "_Fits":
        timings, days, _ = course.shape
        mean = typical.mean(axis=0)
        prior = np.einsum("nki,nkj->kij", typical - mean, typical - mean) / len(typical)
        prior = prior * spread[..., None] * spread[..., None, :]
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        regressors = (whitening.reshape(-1, days) @ course).reshape(timings, -1, days, 3)
        misses = (whitening @ (surveys - course @ mean.T).T).transpose(2, 0, 1)[..., None]
        information, evidence = (regressors.swapaxes(-1, -2) @ columns for columns in (regressors, misses))
        widening = np.eye(3) + prior @ information
        gain = np.linalg.solve(widening, prior)
        unexplained = (misses.swapaxes(-1, -2) @ misses - evidence.swapaxes(-1, -2) @ gain @ evidence)[..., 0, 0]
        return cls(information, evidence, gain, (unexplained + np.log(np.linalg.det(widening))).sum(axis=1))


def _tempered(deviance: Array) -> Array:
    """The timings' weights. None of them is exactly what the site did, so a handful may not take all."""
    for power in 0.5 * 0.8 ** np.arange(100):
        weights = np.exp(-power * (deviance - deviance.min()))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= FEWEST_FITTING:
            break
    return weights
