"""A Gaussian update under each of many timings of the stage, and a choice among them.

In each shape a draw has three `parts`: the wall at the stage's start, its movement, and how far it strays from
proportion half way. A timing's `course` gives their weights on each day.
"""

from typing import Any

import numpy as np

from calib import gaussian
from calib.arrays import Array, Indices
from calib.assumptions import assumed

FEWEST_FITTING = assumed(100, "timings", "Fewest that share the weight, since none is exactly what the site did")
TAILS = assumed(4, "", "Student's degrees of freedom for a stage's movement, so that surveys can overrule the forecast")


def updated(
    parts: Array, typical: Array, course: Array, surveys: Array, noise: Array, generator: np.random.Generator
) -> tuple[Indices, Array]:
    """For each draw: a timing, and how its parts change under that.

    `parts` are (draws, shapes, 3), and the `typical` ones give their prior. `course` is (timings, days, 3), `surveys`
    are (timings, days, shapes), and `noise` is their covariance, (shapes, days, days).
    """
    mean = typical.mean(axis=0)
    centred, innovations = typical - mean, surveys - course @ mean.T
    # Student's t is a Gaussian whose spread is drawn. Each timing draws its own.
    spread = np.ones((len(course), 1, 3))
    spread[..., 1:] = np.sqrt((TAILS - 2) / generator.chisquare(TAILS, (len(course), 1, 1)))

    # Only movement like the expected one says when the dig was. A tube that tilts overnight has not been dug out.
    like = mean[:, 1] / (centred[..., 1].var(axis=0) + 1) + 1e-12
    like = like[None] / np.linalg.norm(like)
    operator, measured, rest = _condensed(course, innovations @ like.T, np.tensordot(like**2, noise, 1))
    deviance = rest + gaussian.deviance(measured, _covariances(like @ centred, spread, operator)[0])
    chosen = generator.choice(len(course), len(parts), p=_tempered(deviance[:, 0]))

    used, place = np.unique(chosen, return_inverse=True)
    operator, measured, _ = _condensed(course[used], innovations[used], noise)
    covariance, cross = _covariances(centred, spread[used], operator)
    predicted = (operator[place] @ (parts - mean)[..., None])[..., 0] + generator.standard_normal(parts.shape)
    return chosen, gaussian.update(measured[place] - predicted, covariance[place], cross[place])


def _condensed(course: Array, surveys: Array, noise: Array) -> tuple[Array, Array, Array]:
    """By timing and shape, three measurements with unit noise that say as much of the parts as all the surveys do.

    Gives their observation operator, their values, and the deviance of what they leave of the surveys.
    """
    timings, days, _ = course.shape
    whitening = np.linalg.inv(np.linalg.cholesky(noise))
    regressors = (whitening.reshape(-1, days) @ course).reshape(timings, -1, days, 3).swapaxes(-1, -2)
    white = (whitening @ surveys.T).transpose(2, 0, 1)
    root: Any = np.linalg.cholesky(
        regressors @ regressors.swapaxes(-1, -2) * (1 + 1e-9 * np.eye(3)) + 1e-12 * np.eye(3)
    )
    measured: Any = np.linalg.solve(root, regressors @ white[..., None])[..., 0]
    return root.swapaxes(-1, -2), measured, (white**2).sum(axis=-1) - (measured**2).sum(axis=-1)


def _covariances(centred: Array, spread: Array, operator: Array) -> tuple[Array, Array]:
    """Of those measurements, and of them with the parts."""
    prior = np.einsum("nki,nkj->kij", centred, centred) / len(centred) * spread[..., None] * spread[..., None, :]
    return operator @ prior @ operator.swapaxes(-1, -2) + np.eye(3), operator @ prior


def _tempered(deviance: Array) -> Array:
    """The timings' weights, flattened until enough of them count."""
    for power in 0.5 * 0.8 ** np.arange(100):
        weights = np.exp(-power * (deviance - deviance.min()))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= FEWEST_FITTING:
            break
    return weights
