"""What the spring model misses: smooth over depth, and added up from stage to stage.

Each stage brings standard normal weights, one for each *term*. The terms are those of Matérn fields over depth, written
as Fourier series, and three shapes in which the supports move. Nothing here depends on a later stage.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.arrays import Array
from calib.case import Case
from calib.model.instruments.inclinometer.observation_operator import Operator

Phasors = NDArray[np.complex128]

MODEL_ERROR, SURPRISE = "model_error", "surprise"
# The kinds of term. Lasting ones are scaled by `model_error`, supports' by the stage's `surprise`, fresh ones by both.
LASTING, FRESH, SUPPORTS = range(3)

# Even a stage that digs nothing takes time, which counts as digging this share of the depth.
AGEING = 0.4
# The progress over which lasting error is forgotten, and the fields' length, both in lengths of the wall.
MEMORY, LENGTH = 3.0, 0.25
# Of the wall's length. Ripples shorter than this are the tube's, and not the wall's.
BENDING_STEP = 0.1
# Struts shrink, creep and follow the temperature, and a frame sways, however well the springs have done so far. In a
# stage that moves the wall's head by this many mm for each m of depth, fading to nothing at the floor.
SUPPORT_MOVEMENT = 0.12
# The shares of that in which all the supports move together, the upper against the lower, and the middle ones alone.
_SUPPORT_SHAPES = np.sqrt([0.65, 0.25, 0.1])


class Field(NamedTuple):
    """A stage adds `size` times the depth that it digs or, to a fresh field, times its progress."""

    kind: int
    size: float
    smoothness: float
    harmonics: int
    follows_floor: bool = False


FIELDS = (
    # A layer or a load that is not as the case has it stays where it is, and is missed again.
    Field(LASTING, size=1.0, smoothness=2.5, harmonics=16),
    # What springs miss about the floor goes down with it.
    Field(LASTING, size=1.0, smoothness=2.5, harmonics=24, follows_floor=True),
    # Creep, a late strut, the order of the work: rougher, and no guide to the next stage.
    Field(FRESH, size=0.5, smoothness=1.5, harmonics=32),
)


class ModelError:
    """The error of a case's stages, in mm for unit weights."""

    def __init__(self, case: Case) -> None:
        frequencies, transfers = zip(*(_series(case, field) for field in FIELDS), strict=True)
        self._case = case
        self._frequencies = np.concatenate(frequencies)
        # (stage, stage of the weight, harmonic)
        self._transfer = np.concatenate(transfers, axis=-1)
        counts = [*(2 * field.harmonics for field in FIELDS), len(_SUPPORT_SHAPES)]
        self.kinds = np.repeat([*(field.kind for field in FIELDS), SUPPORTS], counts)

    def features(self, operator: Operator, stages: int) -> Array:
        """(stages, rows, terms): the error at the operator is the sum of these times each stage's weights."""
        waves, features = np.exp(1j * operator.depth[:, None] * self._frequencies), []
        for k in range(stages):
            # These columns, times a complex weight's real and imaginary parts, give the real part of the product.
            fields = (waves * self._transfer[operator.stage, k]).conj().view(float)
            supports = self._supports(k, operator.depth) * (operator.stage >= k)[:, None]
            features.append(operator.weights @ np.hstack([fields, supports]))
        return np.array(features)

    def sizes(self, model_error: Array, surprise: Array) -> Array:
        """(draws, terms): the standard deviations of one stage's weights."""
        return np.column_stack([model_error, model_error * surprise, surprise])[:, self.kinds]

    def coefficients(self, stage: int, weights: Sequence[Array]) -> Array:
        """(draws, terms of `shapes`): every stage's weights so far, gathered into one series."""
        count, so_far = 2 * len(self._frequencies), weights[: stage + 1]
        series = np.zeros((len(weights[0]), len(self._frequencies)), complex)
        for own, transfer in zip(so_far, self._transfer[stage], strict=False):
            series += np.ascontiguousarray(own[:, :count]).view(complex) * transfer
        return np.hstack([series.view(float), *(own[:, count:] for own in so_far)])

    def shapes(self, stage: int, depths: Array) -> Array:
        waves = np.exp(-1j * depths[:, None] * self._frequencies).view(float)
        return np.hstack([waves, *(self._supports(k, depths) for k in range(stage + 1))])

    def _supports(self, stage: int, depths: Array) -> Array:
        floor = self._case.dig_depths[stage]
        if not (floor and self._case.supports_in(stage)):
            return np.zeros((len(depths), len(_SUPPORT_SHAPES)))
        waves = np.cos(np.outer(depths / floor, np.pi * np.arange(len(_SUPPORT_SHAPES))))
        return SUPPORT_MOVEMENT * np.maximum(floor - depths, 0.0)[:, None] * _SUPPORT_SHAPES * waves


class ErrorDraws:
    """The error for each stage's (draws, terms) of `weights`; nil without any."""

    def __init__(self, case: Case, weights: Sequence[Array]) -> None:
        self._case, self._error, self._weights = case, ModelError(case), weights
        self._coefficients: dict[int, Array] = {}

    def at(self, operator: Operator, precision: type = np.float64) -> Array:
        """(draws, rows), mm."""
        parts = []
        for stage in np.unique(operator.stage).tolist() if self._weights else ():
            if stage not in self._coefficients:
                self._coefficients[stage] = self._error.coefficients(stage, self._weights)
            cells = np.flatnonzero(operator.stage == stage)
            shapes = operator.weights[:, cells] @ self._error.shapes(stage, operator.depth[cells])
            parts.append(np.matmul(self._coefficients[stage], shapes.T, dtype=precision))
        return reduce(np.add, parts) if parts else np.zeros(1)

    def curvature(self, stage: int, depths: Array) -> Array:
        """(draws, depths), per m², as a second difference. It fades out at the wall's free ends, which do not bend."""
        wall = self._case.wall
        step = BENDING_STEP * wall.length
        fading = np.minimum(np.minimum(depths - wall.top, wall.toe - depths) / step, 1.0)
        around = Operator.of(self._case, stage, np.concatenate([depths - step, depths, depths + step]), None)
        middle = np.diag(fading / step**2)
        return self.at(around.combined(np.hstack([middle, -2 * middle, middle])), np.float32)


def _series(case: Case, field: Field) -> tuple[Array, Phasors]:
    wall, floors = case.wall.length, np.array(case.dig_depths)
    dug = np.diff(floors, prepend=0.0)
    # The period leaves a wall's length between the field and its repeat.
    period = (3 if field.follows_floor else 2) * wall
    frequencies = (np.arange(field.harmonics) + 0.5) * 2 * np.pi / period
    power = (2 * field.smoothness + (frequencies * LENGTH * wall) ** 2) ** -(field.smoothness + 0.5)

    progress = np.hypot(dug, AGEING * floors)
    lifts = np.diag(progress)
    if field.kind == LASTING:
        age = np.cumsum(progress) / (MEMORY * wall)
        new = np.sqrt(-np.expm1(-2 * np.diff(age, prepend=-np.inf)))
        lifts = dug[:, None] * np.tril(np.exp(-np.abs(age[:, None] - age))) * new
    shifts = np.exp(-1j * np.outer(floors * field.follows_floor, frequencies))
    return frequencies, np.cumsum(
        field.size * lifts[..., None] * shifts[:, None] * np.sqrt(power / power.sum()), axis=0
    )
