"""The site's behaviour, and how far a section departs from it. Sizes are about the logarithm of a stage's peak.

A section's sizes are the site's, plus a departure in three parts: one for all its stages, one that grows with the dig,
and each stage's own. Their spreads are learned from how the sections differ, this one's readings included.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from calib import gaussian
from calib.arrays import Array
from calib.assumptions import assumed
from calib.prediction.neighbours.transfer import Transferred

# The values tried for each spread, with their weights. None is nil: sections that have agreed need not go on so.
LEVEL = assumed(
    {0.05: 1, 0.1: 2, 0.2: 3, 0.4: 2, 0.8: 1}, "ln: weight", "Prior of sections' spread in all their stages"
)
GROWTH = assumed({0.05: 0.5, 0.1: 2, 0.2: 3, 0.4: 2, 0.8: 0.5}, "ln: weight", "Prior of what a whole dig adds to it")
OWN = assumed({0.025: 1, 0.05: 1, 0.1: 0.5}, "of the last peak: weight", "Prior of one stage's own spread")
ODD = assumed({1.0: 0.85, 4.0: 0.15}, "factor: chance", "Prior of this section's departure over the others'")
OTHERWISE = assumed((0.3, 0.5), "ln", "Further spread, in level and in growth, of a section built quite otherwise")
_VAGUE = 1e6  # the variance of a site's size before any section


class Pooled(NamedTuple):
    """For each choice of the spreads: the site's sizes, their covariance about this section's, and its probability."""

    sizes: Array
    covariances: Array
    weights: Array
    levels: Array
    odd: Array


def departures(floors: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """The covariances between stages of a departure's three parts, each for a spread of 1."""
    dug = (floors - floors[0]) / max(floors[-1], 1e-6) + 0.05 * np.arange(len(floors))
    return np.ones((len(dug),) * 2), np.minimum.outer(dug, dug), np.diag(np.exp(2 * (sizes.max() - sizes)))


def pooled(neighbours: Sequence[Transferred], floors: Array, measured: Array, covariance: Array) -> Pooled:
    """`measured` are this section's sizes in its first stages, with their `covariance`.

    Its own forecast is no evidence of its being odd, since the springs' faults are the whole site's.
    """
    typical = np.nanmean([neighbour.sizes for neighbour in neighbours], axis=0)
    parts = departures(floors, typical)
    otherwise, seen, choices = OTHERWISE[0] ** 2 * parts[0] + OTHERWISE[1] ** 2 * parts[1], len(measured), []
    for (level, a), (growth, b), (own, c) in product(LEVEL.items(), GROWTH.items(), OWN.items()):
        departure = level**2 * parts[0] + growth**2 * parts[1] + own**2 * parts[2]
        site, doubt, deviance = _site(neighbours, departure, otherwise, typical)
        for odd, d in ODD.items():
            about = doubt + odd**2 * departure
            misfit = gaussian.deviance(site[:seen] - measured, about[:seen, :seen] + covariance)
            choices.append((site, about, np.log(a * b * c * d) - (deviance + misfit) / 2, level, odd > 1))
    sizes, covariances, logs, levels, is_odd = map(np.array, zip(*choices, strict=True))
    weights = np.exp(logs - logs.max())
    return Pooled(sizes, covariances, weights / weights.sum(), levels, is_odd)


def _site(
    neighbours: Sequence[Transferred], departure: Array, otherwise: Array, origin: Array
) -> tuple[Array, Array, float]:
    """The site's sizes, their covariance, and the deviance of the neighbours about them."""
    site, doubt, deviance = origin, _VAGUE * np.eye(len(origin)), 0.0
    for neighbour in neighbours:
        seen = np.isfinite(neighbour.sizes)
        innovation, cross = (neighbour.sizes - site)[seen], doubt[seen]
        covariance = (doubt + departure + neighbour.difference**2 * otherwise)[np.ix_(seen, seen)]
        deviance += float(gaussian.deviance(innovation, covariance))
        site, doubt = (
            site + gaussian.update(innovation, covariance, cross),
            doubt - gaussian.explained(covariance, cross),
        )
    return site, doubt, deviance
