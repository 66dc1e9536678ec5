"""Emcee ensembles, run until they agree. They share their warm-up, and nothing after it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.arrays import Array
from calib.inference.sampling import convergence
from calib.inference.sampling.modes import LogDensity, find_modes
from calib.inference.sampling.proposal import Mixture
from calib.inference.sampling.warm_up import BATCH, WarmUp, effective_size

if TYPE_CHECKING:
    from calib.inference.sampling.ensemble import Ensemble

ENSEMBLES = 4
OPTIMISER_RUNS, WARM_UP_BATCHES = 8, 10
FROM_A_KNOWN_PEAK = 1, 4  # A search from several starts has found it, so fewer of both are enough.
SETTLING, FIRST_ROUND = 4, 48  # steps
KEPT_PER_WALKER = 24
# The last ensemble starts from the likelihood at this power, so that R-hat can see a tail that the others lack.
WIDE_POWER = 0.5
LOCAL_SHARES = (0.1, 0.3)  # in the first round, and in those for a density that the proposal suits badly
ROUGH_RUNS, ROUGH_BATCHES, ROUGH_STEPS, ROUGH_DRAWS, ROUGH_ESS = 2, 4, 480, 1000, 400

_LEAST_STEPS = 4
_USUAL_STEPS, _USUAL_CLIMB = 200, 50  # of a whole sampling, and of an optimiser's run


@dataclass(frozen=True, eq=False)
class Chains:
    draws: Array  # (ensembles, walkers, time, watched quantities)
    log_probability: Array
    steps: int
    converged: bool
    rhat: Array  # of each quantity; empty for rough draws
    ess: Array
    tail_ess: Array
    pareto_k: float


def walkers_for(dimensions: int) -> int:
    """In each ensemble."""
    return 8 * max(4, (dimensions + 7) // 8)


class _Meter:
    """Spreads what is `left` of a progress bar over the steps that are now expected, so it slows if they grow."""

    def __init__(self, progress: Callable[[float], None], per_step: int) -> None:
        self._progress, self.per_step = progress, per_step
        self._shown = self.left = 0.0

    def expect(self, steps: float) -> None:
        self.left = steps

    def add(self, steps: float) -> None:
        self._shown += (0.95 - self._shown) * min(steps / max(self.left, steps), 0.5)
        self.left = max(self.left - steps, 0.0)
        self._progress(self._shown)

    def counting(self, density: LogDensity) -> LogDensity:
        def counted(points: Array) -> Array:
            heights = density(points)
            self.add(len(points) / self.per_step)
            return heights

        return counted


def sample(
    density: LogDensity,
    dimensions: int,
    seed: int,
    max_steps: int,
    progress: Callable[[float], None] = lambda fraction: None,
    watched: Callable[[Array], Array] = lambda coordinates: coordinates,
    starts: Array | None = None,
    rough: bool = False,
) -> Chains:
    """Sample a vectorised log density whose coordinates have about unit scale.

    A round goes on until it converges, for up to three times its length, or six if it is close. Failing that it
    becomes warm-up for a longer one, until `max_steps` are spent. So does a first round whose offers miss a tail: the
    later rounds make more local moves, which can walk into it. `watched` turns coordinates, along the last axis, into
    what must converge. `starts` are peaks that are known already.

    `rough` draws can place a band, and not publish one: they are the warm-up's, reweighted, if their weights allow it.
    """
    from calib.inference.sampling.ensemble import Ensemble  # emcee is slow to load

    generator, walkers = np.random.default_rng(seed), walkers_for(dimensions)
    per_batch = max(BATCH // (ENSEMBLES * walkers), 1)
    runs, batches = (OPTIMISER_RUNS, WARM_UP_BATCHES) if starts is None else FROM_A_KNOWN_PEAK
    if rough:
        runs, batches, max_steps = min(runs, ROUGH_RUNS), WARM_UP_BATCHES, min(max_steps, ROUGH_STEPS)
    batches = min(batches, max((max_steps - SETTLING - _LEAST_STEPS) // per_batch, 0))
    meter = _Meter(progress, ENSEMBLES * walkers)
    meter.expect(min(max_steps, _USUAL_STEPS) + runs * _USUAL_CLIMB * dimensions / meter.per_step)
    counted = meter.counting(density)
    warm_up = WarmUp(counted, find_modes(counted, dimensions, runs, generator, starts), generator)
    meter.expect(min(max_steps, _USUAL_STEPS))
    for batch in range(1, batches + 1):
        warm_up.advance()
        if rough and (batch >= ROUGH_BATCHES or starts is not None) and effective_size(warm_up.weights()) >= ROUGH_ESS:
            (points, heights), none = warm_up.resampled(ROUGH_DRAWS), np.zeros(0)
            return Chains(watched(points[None, None]), heights[None, None], 0, False, none, none, none, np.nan)
    seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES)
    powers = [1.0] * (ENSEMBLES - 1) + [WIDE_POWER]
    firsts = (warm_up.resampled(walkers, power) for power in powers)
    ensembles = [Ensemble(density, *first, own) for first, own in zip(firsts, seeds, strict=True)]
    mixture, spent, length = warm_up.mixture, batches * per_batch, FIRST_ROUND

    def advance(steps: int, interval: int) -> int:
        # In parts, only so that a slow step shows. The parts are whole intervals, so no number depends on them.
        for done in range(0, steps, 8 * interval):
            part = min(steps - done, 8 * interval)
            for ensemble in ensembles:
                ensemble.advance(part)
            meter.add(part)
        return steps

    _propose_from(ensembles, mixture, 0.0, 1)
    spent += advance(SETTLING, 1)
    while True:
        length = min(length, max_steps - spent)
        interval = max(length // KEPT_PER_WALKER, 1)
        meter.expect(max(length, meter.left))
        _propose_from(ensembles, mixture, LOCAL_SHARES[length > FIRST_ROUND], interval)
        steps, first = length, spent
        while steps >= interval:
            spent += advance(steps // interval * interval, interval)
            chains = _chains(ensembles, spent, watched)
            if chains.converged and (chains.pareto_k <= convergence.LARGEST_PARETO_K or length > FIRST_ROUND):
                return chains
            if chains.converged:
                break
            shortfall = _shortfall(chains)
            meter.expect(min(max(shortfall, 0.25) * (spent - first), max_steps - spent))
            last = min(first + (6 if shortfall < 0.5 else 3) * length, max_steps)
            steps = min(int(np.clip(1.3 * shortfall * (spent - first), length // 4, length)), last - spent)
        if max_steps - spent < length:
            return chains
        points = np.concatenate([ensemble.settled() for ensemble in ensembles])[::2]
        for _ in range(3):
            mixture = mixture.refitted(points, np.full(len(points), 0.3), generator)
        length *= 3


def _propose_from(ensembles: "list[Ensemble]", mixture: Mixture, local_share: float, interval: int) -> None:
    for ensemble in ensembles:
        ensemble.propose_from(mixture.widened() if ensemble is ensembles[-1] else mixture, local_share, interval)


def _chains(ensembles: "list[Ensemble]", steps: int, watched: Callable[[Array], Array]) -> Chains:
    """Evenly thinned to `KEPT_PER_WALKER`, so that samples with as many walkers have one shape."""
    count = len(ensembles[0].points)
    kept = np.linspace(0, count - 1, min(count, KEPT_PER_WALKER)).round().astype(int)
    draws = watched(np.array([ensemble.points for ensemble in ensembles])[:, kept].swapaxes(1, 2))
    heights = np.array([ensemble.heights for ensemble in ensembles])[:, kept].swapaxes(1, 2)
    rhat, ess, tail_ess = np.array([convergence.rhat_and_ess(each) for each in np.moveaxis(draws, -1, 0)]).T
    k = convergence.pareto_k(np.concatenate([step for ensemble in ensembles[:-1] for step in ensemble.log_weights]))
    chains = Chains(draws, heights, steps, False, rhat, ess, tail_ess, k)
    return replace(chains, converged=bool(rhat.max() <= convergence.LARGEST_RHAT and _shortfall(chains) <= 0))


def _shortfall(chains: Chains) -> float:
    """The share by which the effective sample sizes must still grow."""
    needed = convergence.needed_ess(chains.draws.shape[0] * chains.draws.shape[1])
    return max(needed / chains.ess.min(), convergence.SMALLEST_ESS / chains.tail_ess.min()) - 1
