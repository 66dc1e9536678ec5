"""What the spring model misses: smooth over depth, and added up from stage to stage.

Each stage brings standard normal weights, one for each *term*. The terms are those of Matérn fields over depth, written
as Fourier series, and three shapes in which the supports move. Nothing here depends on a later stage.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.wall.ground_state import equivalent_floors
from calib.wall.staging import bending_stiffness

Phasors = NDArray[np.complex128]

MODEL_ERROR, SURPRISE = "model_error", "surprise"
# The kinds of term. Lasting ones are scaled by `model_error`, supports' by the stage's `surprise`, fresh ones by both.
LASTING, FRESH, SUPPORTS = range(3)

AGEING = assumed(
    0.4, "of the floor's depth", "Digging that a stage counts as for the time it takes, if it digs nothing"
)
MEMORY = assumed(3.0, "wall lengths", "Progress of the works over which lasting error is forgotten")
LENGTH = assumed(0.25, "wall lengths", "Correlation length of the error over depth")
BENDING_STEP = assumed(0.1, "wall lengths", "Shortest ripple that bends the wall. Shorter ones are the tube's")
SUPPORT_MOVEMENT = assumed(
    0.12, "mm/m", "Movement of the wall's head in a stage, for each m of depth, as struts shrink and the frame sways"
)
SUPPORT_SHAPES = assumed(
    (0.65, 0.25, 0.1), "", "Shares of its variance: all supports together, upper against lower, the middle ones alone"
)


class Field(NamedTuple):
    """A stage adds `size` times the depth that it digs or, to a fresh field, times its progress."""

    kind: int
    size: float
    smoothness: float
    harmonics: int
    follows_floor: bool = False


FIELDS = assumed(
    (
        # A layer or a load that is not as the case has it stays where it is, and is missed again.
        Field(LASTING, size=1.0, smoothness=2.5, harmonics=16),
        # What springs miss about the floor goes down with it.
        Field(LASTING, size=1.0, smoothness=2.5, harmonics=24, follows_floor=True),
        # Creep, a late strut, the order of the work: rougher, and no guide to the next stage.
        Field(FRESH, size=0.5, smoothness=1.5, harmonics=32),
    ),
    "of `model_error`",
    "Size and Matérn smoothness of the error that stays in place, that follows the floor, and that is new in a stage",
)


class ModelError:
    """The error of a case's stages, in mm for unit weights."""

    def __init__(self, case: Case) -> None:
        frequencies, transfers = zip(*(_series(case, field) for field in FIELDS), strict=True)
        self._case = case
        self._frequencies = np.concatenate(frequencies)
        # (stage, stage of the weight, harmonic)
        self._transfer = np.concatenate(transfers, axis=-1)
        counts = [*(2 * field.harmonics for field in FIELDS), len(SUPPORT_SHAPES)]
        self.kinds = np.repeat([*(field.kind for field in FIELDS), SUPPORTS], counts)

    def features(self, operator: Operator, stages: int) -> Array:
        """(stages, rows, terms): the error in the operator's rows is the sum of these times each stage's weights."""
        waves, features = np.exp(1j * operator.depth[:, None] * self._frequencies), []
        for k in range(stages):
            # These columns, times a complex weight's real and imaginary parts, give the real part of the product.
            fields = (waves * self._transfer[operator.stage, k]).conj().view(float)
            supports = self._supports(k, operator.depth) * (operator.stage >= k)[:, None]
            features.append(operator.weights @ np.hstack([fields, supports]))
        return np.array(features)

    def on_supports(self, stage: int, stages: int) -> Array:
        """As `features`, with a row for each of the case's supports: how far the error has shortened it by a stage.

        Lasting error is the ground's, and presses on a support from the day it is locked. The other terms are the
        supports' own movement.
        """
        case, features = self._case, np.zeros((stages, len(self._case.supports), len(self.kinds)))
        transfer = np.pad(self._transfer[:, :stages], ((1, 0), (0, 0), (0, 0)))
        for support in case.supports_in(stage):
            locked = max(j for j, s in enumerate(case.stages[: stage + 1]) if support.name in (*s.install, *s.jack))
            since = np.exp(1j * support.depth * self._frequencies) * (transfer[stage + 1] - transfer[locked])
            features[:, case.supports.index(support), : 2 * len(self._frequencies)] = since.conj().view(float)
        return features * (self.kinds == LASTING)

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
            return np.zeros((len(depths), len(SUPPORT_SHAPES)))
        waves = np.cos(np.outer(depths / floor, np.pi * np.arange(len(SUPPORT_SHAPES))))
        return SUPPORT_MOVEMENT * np.maximum(floor - depths, 0.0)[:, None] * np.sqrt(SUPPORT_SHAPES) * waves


class ErrorDraws:
    """The error for each stage's (draws, terms) of `weights`, in walls with those `parameters`; nil without any.

    `resistance` is (draws, all the case's supports), in kN/m for each mm. A support resists the error no more stiffly
    than the wall carries it there, so it acts in series with a beam as long as the error's correlation length.
    """

    def __init__(self, case: Case, weights: Sequence[Array], parameters: Mapping[str, Array]) -> None:
        self._case, self._error, self._weights, self._factor = case, ModelError(case), weights, parameters["EI_factor"]
        stiffness = np.outer(self._factor, bending_stiffness(case, np.array([each.depth for each in case.supports])))
        springs = np.reshape([parameters[f"stiffness.{each.name}"] for each in case.supports], stiffness.shape[::-1]).T
        self.resistance = 1e-3 / (1 / springs + (LENGTH * case.wall.length) ** 3 / (48 * stiffness))
        self._coefficients: dict[int, Array] = {}

    def at(self, operator: Operator, precision: type = np.float64) -> Array:
        """(draws, rows), mm."""
        parts = []
        for stage in np.unique(operator.stage).tolist() if self._weights else ():
            shapes = operator.weights @ (self._error.shapes(stage, operator.depth) * (operator.stage == stage)[:, None])
            parts.append(np.matmul(self._gathered(stage), shapes.T, dtype=precision))
        return reduce(np.add, parts) if parts else np.zeros(1)

    def moments(self, stage: int, depths: Array) -> Array:
        """(draws, depths), kN·m/m, from the error's second difference. They fade out at the wall's free ends."""
        wall = self._case.wall
        step = BENDING_STEP * wall.length
        fading = np.minimum(np.minimum(depths - wall.top, wall.toe - depths) / step, 1.0)
        around = Operator.of(self._case, stage, np.concatenate([depths - step, depths, depths + step]), None)
        curvature = sparse.kron(
            [[1.0, -2.0, 1.0]], sparse.diags_array(fading * bending_stiffness(self._case, depths) / step**2 / 1000)
        )
        return self.at(around.combined(curvature), np.float32) * -self._factor[:, None].astype(np.float32)

    def forces(self, stage: int) -> Array:
        """(draws, all the case's supports), kN/m."""
        features = self._error.on_supports(stage, stage + 1)
        return self.resistance * sum(own @ each.T for own, each in zip(self._weights, features, strict=False))

    def _gathered(self, stage: int) -> Array:
        if stage not in self._coefficients:
            self._coefficients[stage] = self._error.coefficients(stage, self._weights)
        return self._coefficients[stage]


def _series(case: Case, field: Field) -> tuple[Array, Phasors]:
    wall, floors = case.wall.length, equivalent_floors(case)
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
