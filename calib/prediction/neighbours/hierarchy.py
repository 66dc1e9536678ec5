"""The site's behaviour, and how far a section departs from it. Sizes are about the logarithm of a stage's peak.

A section's sizes are the site's, plus a departure in three parts: one for all its stages, one that grows with the dig,
and each stage's own. Their spreads are learned from how the sections differ, this one's readings included.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.prediction.neighbours.transfer import Transferred

# Assumed priors of the three spreads: the values tried, and their weights. None is nil, since sections that have agreed
# so far need not go on so. The growth's is over the whole dig, and a stage's own is a share of the last peak.
LEVEL = {0.05: 1, 0.1: 2, 0.2: 3, 0.4: 2, 0.8: 1}
GROWTH = {0.05: 0.5, 0.1: 2, 0.2: 3, 0.4: 2, 0.8: 0.5}
OWN = {0.025: 1, 0.05: 1, 0.1: 0.5}
# This section may be the odd one out, with a departure so many times the others'.
ODD = {1.0: 0.85, 4.0: 0.15}
# What the springs miss differs between sections that are built otherwise: in level, and in growth.
OTHERWISE = (0.3, 0.5)
_UNSEEN = 1e-6  # the precision of a site's size before any section


class Pooled(NamedTuple):
    """For each choice of the spreads: the site's sizes, their covariance about this section's, and its probability."""

    sizes: Array
    covariances: Array
    weights: Array
    levels: Array
    odd: Array


def pooled(neighbours: Sequence[Transferred], floors: Array, measured: Array, covariance: Array) -> Pooled:
    """`measured` are this section's sizes in its first stages, with their `covariance`.

    Its own forecast is no evidence of its being odd, since the springs' faults are the whole site's.
    """
    typical = np.nanmean([neighbour.sizes for neighbour in neighbours], axis=0)
    dug = (floors - floors[0]) / max(floors[-1], 1e-6) + 0.05 * np.arange(len(floors))
    parts = np.ones((len(dug),) * 2), np.minimum.outer(dug, dug), np.diag(np.exp(2 * (typical.max() - typical)))
    otherwise, seen, choices = OTHERWISE[0] ** 2 * parts[0] + OTHERWISE[1] ** 2 * parts[1], len(measured), []
    for (level, a), (growth, b), (own, c) in product(LEVEL.items(), GROWTH.items(), OWN.items()):
        departure = level**2 * parts[0] + growth**2 * parts[1] + own**2 * parts[2]
        site, doubt, deviance = _site(neighbours, departure, otherwise, typical)
        for odd, d in ODD.items():
            about = doubt + odd**2 * departure
            misfit = _deviance(site[:seen] - measured, about[:seen, :seen] + covariance)
            choices.append((site, about, np.log(a * b * c * d) - (deviance + misfit) / 2, level, odd > 1))
    sizes, covariances, logs, levels, is_odd = map(np.array, zip(*choices, strict=True))
    weights = np.exp(logs - logs.max())
    return Pooled(sizes, covariances, weights / weights.sum(), levels, is_odd)


def _site(
    neighbours: Sequence[Transferred], departure: Array, otherwise: Array, origin: Array
) -> tuple[Array, Array, float]:
    """The site's sizes, their covariance, and the deviance of the neighbours about them."""
    precision, pull, deviance = _UNSEEN * np.eye(len(origin)), np.zeros(len(origin)), 0.0
    for neighbour in neighbours:
        seen = np.isfinite(neighbour.sizes)
        own = (departure + neighbour.difference**2 * otherwise)[np.ix_(seen, seen)]
        offset = (neighbour.sizes - origin)[seen]
        precision[np.ix_(seen, seen)] += np.linalg.inv(own)
        pull[seen] += np.linalg.solve(own, offset)
        deviance += _deviance(offset, own)
    doubt = np.linalg.inv(precision).astype(float)
    return origin + doubt @ pull, doubt, deviance - pull @ doubt @ pull + np.linalg.slogdet(precision)[1]


def _deviance(offset: Array, covariance: Array) -> float:
    return float(offset @ np.linalg.solve(covariance, offset) + np.linalg.slogdet(covariance)[1])
