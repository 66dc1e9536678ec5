"""Rank-normalised R-hat and effective sample size (Vehtari et al. 2021), for draws of (ensembles, walkers, time).

A test holds them to ArviZ's, which takes as long to import as the sampling takes.
"""

import numpy as np
from scipy.special import ndtri

from calib.arrays import Array

LARGEST_RHAT = 1.01
SMALLEST_ESS = 400
# Autocorrelation cannot be measured on walkers that have each moved only a few times.
SMALLEST_ESS_PER_WALKER = 5


def needed_ess(walkers: int) -> float:
    return float(max(SMALLEST_ESS, SMALLEST_ESS_PER_WALKER * walkers))


def rhat_and_ess(draws: Array) -> tuple[float, float]:
    """R-hat is between the halves of the ensembles, since the walkers of one move each other.

    The sample size is the bulk's, from each walker's autocorrelation and from how far the walkers stay apart.
    """
    half = draws.shape[-1] // 2
    halves = np.concatenate([draws[..., :half], draws[..., -half:]])
    bulk, tails = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    rhat = max(_rhat(scores.reshape(len(halves), -1)) for scores in (bulk, tails))
    return rhat, _ess(bulk.reshape(-1, half))


def _normal_scores(draws: Array) -> Array:
    """Ties, which a walker that stays put makes, share their mean rank."""
    _, place, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[place].reshape(draws.shape)


def _rhat(chains: Array) -> float:
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt((length - 1) / length + chains.mean(axis=1).var(ddof=1) / max(within, 1e-12)))


def _ess(chains: Array) -> float:
    """With Geyer's initial monotone sequence."""
    length, means = chains.shape[1], chains.mean(axis=1)
    products = (chains - means[:, None]).T @ (chains - means[:, None]) / chains.size
    covariances = np.array([products.trace(lag) for lag in range(length)])
    within, whole = covariances[0] * length / (length - 1), covariances[0] + means.var(ddof=1)
    correlations = np.r_[1.0, 1 - (within - covariances[1:]) / max(whole, 1e-12)]
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0.0).sum() - 1
    return float(chains.size / max(time, 1 / np.log10(chains.size)))
