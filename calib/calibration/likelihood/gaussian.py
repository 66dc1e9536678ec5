"""Gaussians whose covariance is a sum of fixed matrices, with weights that differ from sample to sample.

Each sample needs its own factorisation. NumPy takes those one at a time; here they fill the processor's vector lanes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.wall.compiled import lanes, work
from calib.wall.compiled.lanes import empty_rows, in_blocks, load, spread, store
from calib.wall.compiled.work import part


class GaussianSum:
    """`parts` are (parts, rows, rows). `weights` are (parts, samples), and vectors (samples, rows)."""

    def __init__(self, parts: Array) -> None:
        self._parts = np.ascontiguousarray(parts.transpose(1, 2, 0))
        # A stage's error reaches no earlier survey, so most columns need only the first few parts.
        self._needed = (parts.any(axis=1) * np.arange(1, len(parts) + 1)[:, None]).max(axis=0, initial=0)

    def deviance(self, weights: Array, residuals: Array) -> Array:
        """Minus twice the log density, less its constant. Infinite where rounding has spoilt the covariance."""
        pivots, scaled = self._factorise(weights, residuals, solving=False)
        sound = (pivots > 0).all(axis=1)
        pivots[~sound] = 1.0
        return np.where(sound, (np.log(pivots) + pivots * scaled**2).sum(axis=1), np.inf)

    def solve(self, weights: Array, vectors: Array) -> Array:
        """Each vector, divided by its sample's covariance."""
        return self._factorise(weights, vectors, solving=True)[1]

    def _factorise(self, weights: Array, vectors: Array, solving: bool) -> tuple[Array, Array]:
        count, size = vectors.shape
        values = in_blocks(vectors.T)
        pivots, factor = np.empty_like(values), empty_rows(_start(size + 2))
        _kernel(self._parts, self._needed, in_blocks(weights), values, pivots, factor, empty_rows(size), solving)
        pivots, values = (blocks.transpose(0, 2, 1).reshape(-1, size)[:count] for blocks in (pivots, values))
        return pivots, values


def _start(row: int) -> int:
    """Where a row of the lower triangle begins."""
    return row * (row + 1) // 2


_row_start = part(_start)


@part
def _assemble(parts: Array, needed: Array, weights: Array, vector: Array, factor: Array) -> None:
    """The covariance's lower triangle, with the vector as one more row, and a row of zeros to pair with that."""
    size, zero = len(parts), spread(0.0)
    for i in range(size):
        for j in range(i + 1):
            total = zero
            for k in range(needed[j]):
                total += parts[i, j, k] * load(weights, k)
            store(factor, _row_start(i) + j, total)
    for j in range(len(factor) - _row_start(size)):
        store(factor, _row_start(size) + j, load(vector, j) if j < size else zero)


@part
def _decompose(pivots: Array, factor: Array, column: Array) -> None:
    """L·D·Lᵀ in place, a column at a time and its rows in pairs. The vector's row comes out divided by L·D."""
    size = len(pivots)
    for j in range(size):
        for k in range(j):
            store(column, k, load(factor, _row_start(j) + k) * load(pivots, k))
        inverse = spread(0.0)
        for i in range(j, size + 1, 2):
            first, second = _row_start(i), _row_start(i + 1)
            upper, lower = load(factor, first + j), load(factor, second + j)
            for k in range(j):
                shared = load(column, k)
                upper, lower = upper - shared * load(factor, first + k), lower - shared * load(factor, second + k)
            if i == j:
                store(pivots, j, upper)
                inverse = 1.0 / upper
            store(factor, first + j, upper * inverse)
            store(factor, second + j, lower * inverse)


def _compiled(edition: int) -> Callable[..., Any]:
    def kernel(
        parts: Array,
        needed: Array,
        weights: Array,
        vectors: Array,
        pivots: Array,
        factor: Array,
        column: Array,
        solving: bool,
    ) -> int:
        size = len(parts)
        for block in range(len(vectors)):
            vector = vectors[block]
            _assemble(parts, needed, weights[block], vector, factor)
            _decompose(pivots[block], factor, column)
            for j in range(size):
                store(vector, j, load(factor, _row_start(size) + j))
            for i in range(size - 1 if solving else 0, 0, -1):
                for j in range(i):
                    store(vector, j, load(vector, j) - load(factor, _row_start(i) + j) * load(vector, i))
        return edition

    return lanes.compiled(kernel)


_kernel = _compiled(lanes.edition(work))
