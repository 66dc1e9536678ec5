"""One emcee ensemble, whose walkers are mostly offered whole new positions."""

from collections.abc import Iterator
from typing import Any

import emcee
import numpy as np

from calib.arrays import Array, Mask
from calib.inference.sampling.modes import LogDensity
from calib.inference.sampling.proposal import Mixture

_STEPS_AHEAD = 4


class _Offers(emcee.moves.Move):
    """Metropolis–Hastings with an independent proposal, so several steps' offers can be solved in one batch."""

    def __init__(self, density: LogDensity, mixture: Mixture, walkers: int, generator: np.random.Generator) -> None:
        def offers() -> Iterator[tuple[Array, Array]]:
            while True:
                points = mixture.draw(_STEPS_AHEAD * walkers, generator)
                yield from zip(np.split(points, _STEPS_AHEAD), np.split(density(points), _STEPS_AHEAD), strict=True)

        self._mixture, self._offers = mixture, offers()
        self.log_weights: list[Array] = []

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Mask]:
        points, heights = next(self._offers)
        here, there = np.split(self._mixture.log_density(np.vstack([state.coords, points])), 2)
        self.log_weights.append(heights - there)
        accepted = np.log(model.random.rand(len(points))) < heights - there - (state.log_prob - here)
        return self.update(state, emcee.State(points, log_prob=heights), accepted), accepted


class Ensemble:
    """`points` and `heights` are by step, since the last `propose_from`; so are its offers' `log_weights`."""

    def __init__(self, density: LogDensity, start: Array, heights: Array, seed: np.random.SeedSequence) -> None:
        self._density, self._generator = density, np.random.default_rng(seed)
        random = np.random.RandomState(self._generator.integers(2**32))
        self._state = emcee.State(start, log_prob=heights, random_state=random.get_state(), copy=True)

    def propose_from(self, mixture: Mixture, local_share: float, interval: int) -> None:
        """`local_share` of the steps are differential evolution, and one in every `interval` is kept."""
        offers = _Offers(self._density, mixture, len(self._state.coords), self._generator)
        # Never DESnookerMove: in emcee 3.1.6 it gives about half the true variance in ten dimensions.
        # Alone, DEMove would need two walkers a dimension to span the space. The offers span it anyway.
        moves = [(offers, 1 - local_share), (emcee.moves.DEMove(live_dangerously=True), local_share)]
        self._sampler = emcee.EnsembleSampler(*self._state.coords.shape, self._density, moves=moves, vectorize=True)
        self._interval, self.log_weights = interval, offers.log_weights
        self.points: list[Array] = []
        self.heights: list[Array] = []

    def advance(self, steps: int) -> None:
        options = {"thin_by": self._interval, "store": False, "skip_initial_state_check": True}
        run = self._sampler.sample(self._state, iterations=steps // self._interval, **options)
        for self._state in run:
            self.points.append(self._state.coords.copy())
            self.heights.append(self._state.log_prob.copy())

    def settled(self) -> Array:
        """Rescue stranded walkers, and return the others' later positions."""
        heights, dimensions = self._state.log_prob, self._state.coords.shape[1]
        stranded = heights < np.median(heights) - 10 - dimensions
        donors = self._generator.choice(np.flatnonzero(~stranded), stranded.sum())
        self._state.coords[stranded], heights[stranded] = self._state.coords[donors], heights[donors]
        return np.array(self.points[len(self.points) // 4 :])[:, ~stranded].reshape(-1, dimensions)
