"""What the spring model misses: smooth over depth, added up from stage to stage, and likely to be missed again.

Each part is a Matérn field over depth, written as a Fourier series with complex standard normal weights. A stage brings
new weights and keeps a share of the earlier ones, so nothing here depends on a later stage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.arrays import Array
from calib.case import Case
from calib.inference.gauge import Gauge

Phasors = NDArray[np.complex128]

# Even a stage that digs nothing takes time, which counts as digging this share of the depth.
AGEING = 0.4
# Of the wall's length. Ripples shorter than this are the tube's, and not the wall's.
BENDING_STEP = 0.1


class Part(NamedTuple):
    """Lengths are shares of the wall's length. A stage adds `size` times the depth that it digs, or ages by."""

    size: float
    length: float
    smoothness: float
    memory: float  # the digging over which a stage's error is forgotten
    follows_floor: bool = False
    ages: bool = False
    harmonics: int = 16


PARTS = (
    # A layer or a load that is not as the case has it stays where it is.
    Part(size=1.0, length=0.25, smoothness=2.5, memory=3.0),
    # What springs miss about the floor goes down with it.
    Part(size=1.0, length=0.25, smoothness=2.5, memory=3.0, follows_floor=True, harmonics=24),
    # Creep, a late strut, the order of the work: rougher, soon forgotten, and present even when nothing is dug.
    Part(size=0.5, length=0.25, smoothness=1.5, memory=0.2, ages=True, harmonics=32),
)


class ModelError:
    """The error of a case's stages, per unit of the parameter `model_error`."""

    def __init__(self, case: Case) -> None:
        frequencies, transfers = zip(*(_series(case, part) for part in PARTS), strict=True)
        self._wall = case.wall
        self._frequencies = np.concatenate(frequencies)
        # (stage, stage of the weight, harmonic)
        self._transfer = np.concatenate(transfers, axis=-1)
        self.terms = 2 * len(self._frequencies)

    def features(self, gauge: Gauge, stages: int) -> Array:
        """(rows, stages × terms): the error at the gauge is these times standard normal weights."""
        waves = self._waves(gauge.depth)
        return np.hstack([gauge.weights @ _real(waves * self._transfer[gauge.stage, k]) for k in range(stages)])

    def at(self, gauge: Gauge, weights: Sequence[Array]) -> Array:
        """(draws, rows), for each stage's (draws, terms) of weights. The same as through `features`, but faster."""
        cells = np.empty((len(gauge.stage), len(weights[0])))
        for stage in np.unique(gauge.stage):
            here = gauge.stage == stage
            cells[here] = _real(self._waves(gauge.depth[here])) @ self._amplitudes(stage, weights).T
        return (gauge.weights @ cells).T

    def curvature(self, stage: int, depths: Array, weights: Sequence[Array]) -> Array:
        """(draws, depths), per m², as a second difference. It fades out at the wall's free ends, which do not bend."""
        step = BENDING_STEP * self._wall.length
        difference = (2 * np.cos(self._frequencies * step) - 2) / step**2
        fading = np.minimum(np.minimum(depths - self._wall.top, self._wall.toe - depths) / step, 1.0)
        return self._amplitudes(stage, weights) @ _real(self._waves(depths) * difference * fading[:, None]).T

    def _amplitudes(self, stage: int, weights: Sequence[Array]) -> Array:
        total = weights[0].view(complex) * self._transfer[stage, 0]
        for k in range(1, stage + 1):
            total += weights[k].view(complex) * self._transfer[stage, k]
        return total.view(float)

    def _waves(self, depths: Array) -> Phasors:
        return np.exp(1j * depths[:, None] * self._frequencies)


def _real(phasors: Phasors) -> Array:
    """Columns that, times a weight's real and imaginary parts, give the real part of the product."""
    return phasors.conj().view(float)


def _series(case: Case, part: Part) -> tuple[Array, Phasors]:
    wall, floors = case.wall.length, np.array(case.dig_depths)
    dug = np.diff(floors, prepend=0.0)
    # The period leaves a wall's length between the field and its repeat.
    period = (3 if part.follows_floor else 2) * wall
    frequencies = (np.arange(part.harmonics) + 0.5) * 2 * np.pi / period
    power = (2 * part.smoothness + (frequencies * part.length * wall) ** 2) ** -(part.smoothness + 0.5)

    progress = np.cumsum(np.hypot(dug, AGEING * floors)) / (part.memory * wall)
    kept = np.tril(np.exp(-np.abs(progress[:, None] - progress)))
    new = np.sqrt(-np.expm1(-2 * np.diff(progress, prepend=-np.inf)))
    lifts = part.size * np.hypot(dug, part.ages * AGEING * floors)
    shifts = np.exp(-1j * np.outer(floors * part.follows_floor, frequencies))
    steps = (lifts[:, None] * kept * new)[..., None] * shifts[:, None] * np.sqrt(power / power.sum())
    return frequencies, np.cumsum(steps, axis=0)
