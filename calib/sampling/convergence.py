"""R-hat and effective sample size, for draws of (ensembles, walkers, time)."""

from arviz_stats.base import array_stats

from calib.arrays import Array

LARGEST_RHAT = 1.01
SMALLEST_ESS = 400
# Autocorrelation cannot be measured on walkers that have each moved only a few times.
SMALLEST_ESS_PER_WALKER = 5


def needed_ess(walkers: int) -> float:
    return float(max(SMALLEST_ESS, SMALLEST_ESS_PER_WALKER * walkers))


def rhat(draws: Array) -> float:
    """Rank-normalised, between the ensembles and between the earlier and later half of each.

    The walkers of one ensemble move each other, so R-hat between them would mean nothing.
    """
    return float(array_stats.rhat(draws.transpose(0, 2, 1).reshape(len(draws), -1), method="rank"))


def ess(draws: Array) -> float:
    """Of the bulk, from each walker's autocorrelation and from how far the walkers stay apart."""
    return float(array_stats.ess(draws.reshape(-1, draws.shape[-1]), method="bulk"))
