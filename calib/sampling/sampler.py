"""Emcee ensembles, started apart and run until they agree. They share their warm-up, and nothing after it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event

import emcee
import numpy as np

from calib.arrays import Array
from calib.sampling import convergence
from calib.sampling.modes import LogDensity, starting_points
from calib.sampling.proposal import Mixture

ENSEMBLES = 4
WARM_UP = (40, 40, 60, 60)  # steps between refits of the proposal
FIRST_ROUND = 200
ROUGH_STEPS = 120
KEPT_PER_WALKER = 40


@dataclass(frozen=True, eq=False)
class Chains:
    coordinates: Array  # (ensembles, walkers, time, dimensions)
    log_probability: Array
    steps: int
    converged: bool
    rhat: Array  # of each of the watched quantities
    ess: Array


class _Ensemble:
    def __init__(self, density: LogDensity, dimensions: int, seed: np.random.SeedSequence, stop: Event) -> None:
        self._density, self._stop = density, stop
        self._generator = np.random.default_rng(seed)
        self._walkers = 16 * max(4, (dimensions + 7) // 8)
        start = starting_points(density, dimensions, self._walkers, self._generator)
        random = np.random.RandomState(self._generator.integers(2**32))
        self._state = emcee.State(start, log_prob=density(start), random_state=random.get_state())
        self._moves = [(emcee.moves.DEMove(), 1.0)]
        self.points, self.heights = start[None], self._state.log_prob[None]

    def advance(self, steps: int) -> None:
        """Take `steps` with the moves as they are, keeping positions at even intervals in place of earlier ones."""
        sampler = emcee.EnsembleSampler(*self._state.coords.shape, self._density, moves=self._moves, vectorize=True)
        interval = max(steps // KEPT_PER_WALKER, 1)
        points, heights = [], []
        run = sampler.sample(
            self._state, iterations=steps // interval, thin_by=interval, store=False, skip_initial_state_check=True
        )
        for self._state in run:
            if self._stop.is_set():
                return
            points.append(self._state.coords.copy())
            heights.append(self._state.log_prob.copy())
        self.points, self.heights = np.array(points), np.array(heights)

    def settled(self) -> Array:
        """Rescue stranded walkers, and return the others' later positions."""
        dimensions = self.points.shape[-1]
        heights = self._state.log_prob
        stranded = heights < np.median(heights) - 10 - dimensions
        donors = self._generator.choice(np.flatnonzero(~stranded), stranded.sum())
        self._state.coords[stranded], heights[stranded] = self._state.coords[donors], heights[donors]
        return self.points[len(self.points) // 4 :, ~stranded].reshape(-1, dimensions)

    def propose_from(self, mixture: Mixture) -> None:
        # Never DESnookerMove: in emcee 3.1.6 it gives about half the true variance in ten dimensions.
        self._moves = [(emcee.moves.MHMove(mixture.propose), 0.7), (emcee.moves.DEMove(), 0.3)]


def _adapt(ensembles: list[_Ensemble], generator: np.random.Generator) -> None:
    """Fit one proposal to them all: it is far better than each one's own. What was drawn before this is warm-up."""
    mixture = Mixture(np.concatenate([ensemble.settled() for ensemble in ensembles]), generator)
    for ensemble in ensembles:
        ensemble.propose_from(mixture)


def sample(
    density: LogDensity,
    dimensions: int,
    seed: int,
    max_steps: int,
    progress: Callable[[float], None] = lambda fraction: None,
    threads: int = 1,
    watched: Callable[[Array], Array] = lambda coordinates: coordinates,
) -> Chains:
    """Sample a vectorised log density whose coordinates have about unit scale.

    A round that has not converged becomes warm-up for one twice as long, until `max_steps` are spent. `watched`
    turns coordinates, along the last axis, into the quantities that must converge.
    """
    stop, generator = Event(), np.random.default_rng(seed)
    with ThreadPoolExecutor(threads) as pool:
        try:
            seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES)
            ensembles = list(pool.map(lambda own: _Ensemble(density, dimensions, own, stop), seeds))
            planned = sum(WARM_UP) + FIRST_ROUND
            scale = min(max_steps / planned, 1.0)
            spent = 0
            for length in WARM_UP:
                steps = max(int(length * scale), 2)
                list(pool.map(_Ensemble.advance, ensembles, [steps] * ENSEMBLES))
                _adapt(ensembles, generator)
                spent += steps
                progress(0.1 + 0.8 * spent / planned)
            steps = min(FIRST_ROUND, max_steps - spent)
            while True:
                list(pool.map(_Ensemble.advance, ensembles, [steps] * ENSEMBLES))
                spent += steps
                coordinates = np.array([ensemble.points for ensemble in ensembles]).swapaxes(1, 2)
                converged, rhat, ess = _diagnose(watched(coordinates))
                if converged or max_steps - spent < max(steps, FIRST_ROUND):
                    heights = np.array([ensemble.heights for ensemble in ensembles]).swapaxes(1, 2)
                    return Chains(coordinates, heights, spent, converged, rhat, ess)
                progress(1 - 0.1 * planned / spent)
                _adapt(ensembles, generator)
                steps = min(2 * steps, max_steps - spent)
        finally:
            stop.set()


def sample_roughly(density: LogDensity, dimensions: int, seed: int) -> Chains:
    """One short ensemble with no diagnostics: enough to place a band, not to publish one."""
    ensemble = _Ensemble(density, dimensions, np.random.SeedSequence(seed), Event())
    for steps in WARM_UP[:-1]:
        ensemble.advance(steps)
        _adapt([ensemble], np.random.default_rng([seed, steps]))
    ensemble.advance(ROUGH_STEPS)
    unknown = np.zeros(0)
    coordinates, heights = ensemble.points.swapaxes(0, 1)[None], ensemble.heights.T[None]
    return Chains(coordinates, heights, sum(WARM_UP[:-1]) + ROUGH_STEPS, False, unknown, unknown)


def _diagnose(quantities: Array) -> tuple[bool, Array, Array]:
    ensembles, walkers = quantities.shape[:2]
    rhat, ess = np.array([(convergence.rhat(x), convergence.ess(x)) for x in np.moveaxis(quantities, -1, 0)]).T
    needed = convergence.needed_ess(ensembles * walkers)
    return bool(rhat.max() <= convergence.LARGEST_RHAT and ess.min() >= needed), rhat, ess
