"""Rank-normalised R-hat and effective sample size (Vehtari et al. 2021), for draws of (ensembles, walkers, time).

A test holds them to ArviZ's, which takes as long to import as the sampling takes.
"""

import numpy as np
from scipy.special import ndtri

from calib.arrays import Array
from calib.assumptions import assumed

LARGEST_RHAT = assumed(1.01, "", "Largest R-hat of a converged sample", "Vehtari et al. (2021)")
SMALLEST_ESS = assumed(
    400, "draws", "Smallest effective sample size, in the bulk and the tails", "Vehtari et al. (2021)"
)
LARGEST_PARETO_K = assumed(0.7, "", "Pareto k above which the offers miss a tail", "Vehtari et al. (2024)")
SMALLEST_ESS_PER_WALKER = assumed(5, "draws", "Smallest for each walker, for its autocorrelation to be measured")


def needed_ess(walkers: int) -> float:
    return float(max(SMALLEST_ESS, SMALLEST_ESS_PER_WALKER * walkers))


def rhat_and_ess(draws: Array) -> tuple[float, float, float]:
    """R-hat, and the effective sample sizes of the bulk and of the tails beyond 5 and 95 %.

    R-hat is between the halves of the ensembles, since the walkers of one move each other. The sample sizes come from
    each walker's autocorrelation and from how far the walkers stay apart.
    """
    half = draws.shape[-1] // 2
    halves = np.concatenate([draws[..., :half], draws[..., -half:]])
    bulk, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    rhat = max(_rhat(scores.reshape(len(halves), -1)) for scores in (bulk, folded))
    tails = min(_ess((halves <= end).reshape(-1, half).astype(float)) for end in np.quantile(draws, [0.05, 0.95]))
    return rhat, _ess(bulk.reshape(-1, half)), tails


def pareto_k(log_weights: Array) -> float:
    """The shape of the importance weights' upper tail (Vehtari et al. 2024), by the fit of Zhang and Stephens (2009).

    Above `LARGEST_PARETO_K` a few offers carry the weight, so the density reaches where offers seldom go.
    """
    count = int(np.ceil(min(len(log_weights) / 5, 3 * np.sqrt(len(log_weights)))))
    largest = np.sort(log_weights)[-count - 1 :]
    if not np.isfinite(largest).all():
        return np.inf
    weights = np.exp(largest - largest[-1])
    excess, size = np.maximum(weights[1:] - weights[0], 1e-100), 30 + int(np.sqrt(count))
    quartile = excess[int(count / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(size / (np.arange(size) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    profile = count * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(profile - profile.max()))
    # A weak prior about 0.5, worth ten weights, steadies the estimate.
    return float((np.log1p(-rate * excess).sum() + 10 * 0.5) / (count + 10))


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
