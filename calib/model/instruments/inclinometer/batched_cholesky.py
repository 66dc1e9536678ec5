"""Gaussians whose covariance is a sum of fixed matrices, with weights that differ from sample to sample.

Each sample needs its own factorisation. NumPy takes those one at a time; here they fill the processor's vector lanes.
The lanes are one register wide, so that a tile of 3 × 3 sums stays in registers and the triangle in the cache.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from calib.arrays import Array, Indices
from calib.wall.compiled import lanes, work
from calib.wall.compiled.lanes import Lanes, accumulate, empty_rows, in_blocks, store, store_rows
from calib.wall.compiled.work import part

_WIDTH = 4
load, spread = lanes.of_width(_WIDTH)

Triple = tuple[Lanes, Lanes, Lanes]  # one column of a tile


class _Terms(NamedTuple):
    """The parts' tiles that are not zero, since a stage's error reaches no earlier survey."""

    first: Indices  # (tiles + 1,): each tile's first term, row by row through the lower triangle
    part: Indices  # (terms,)
    values: Array  # (terms, columns, rows)


class GaussianSum:
    """`parts` are (parts, rows, rows). `weights` are (parts, samples), and vectors (samples, rows)."""

    def __init__(self, parts: Array) -> None:
        # The vector is one more row, the last. Rows that are tied to no other go first, to make whole tiles.
        self._bands = bands = parts.shape[1] // 3 + 1
        self._spare = spare = 3 * bands - 1 - parts.shape[1]
        padded = np.pad(parts, ((0, 0), (spare, 1), (spare, 1)))
        padded[:, range(spare), range(spare)] = padded[:, spare, spare, None]
        tiles = padded.reshape(-1, bands, 3, bands, 3).transpose(1, 3, 0, 4, 2)[np.tril_indices(bands)]
        tile, which = np.nonzero(tiles.any(axis=(2, 3)))
        first = np.searchsorted(tile, np.arange(len(tiles) + 1))
        self._terms = _Terms(first, which.copy(), np.ascontiguousarray(tiles[tile, which]))

    def deviance(self, weights: Array, residuals: Array) -> Array:
        """Minus twice the log density, less its constant. Infinite where rounding has spoilt the covariance."""
        found = self._factorise(weights, residuals, solving=False)
        pivots, square = found[:, :-1], -found[:, -1]
        sound = (pivots > 0).all(axis=1)
        pivots[~sound] = 1.0
        return np.where(sound, np.log(pivots).sum(axis=1) + square, np.inf)

    def solve(self, weights: Array, vectors: Array) -> Array:
        """Each vector, divided by its sample's covariance."""
        return self._factorise(weights, vectors, solving=True)[:, :-1]

    def _factorise(self, weights: Array, vectors: Array, solving: bool) -> Array:
        """(samples, rows + 1): the solutions, or else the pivots, of which the last is minus the weighted square."""
        size, blocks = 3 * self._bands, in_blocks(weights, _WIDTH)
        values = np.zeros((len(blocks) * _WIDTH, size))
        values[: len(vectors), self._spare : -1] = vectors
        scratch = (empty_rows(rows, _WIDTH) for rows in (9 * (len(self._terms.first) - 1), 3 * size, size, size))
        _kernel(self._terms, blocks, values, *scratch, solving)
        return values[: len(vectors), self._spare :]


@part
def _start(band: int) -> int:
    """Where a band of three rows begins in the triangle. It is stored a column at a time."""
    return 9 * (band * (band + 1) // 2)


@part
def _triple(rows: Array, first: int) -> Triple:
    return load(rows, first), load(rows, first + 1), load(rows, first + 2)


@part
def _put(rows: Array, first: int, column: Triple, scale: Lanes) -> None:
    store_rows(rows, first, (column[0] * scale, column[1] * scale, column[2] * scale))


@part
def _less(column: Triple, other: Triple, times: Lanes) -> Triple:
    return column[0] - other[0] * times, column[1] - other[1] * times, column[2] - other[2] * times


@part
def _decompose(terms: _Terms, weights: Array, vector: Array, factor: Array, scaled: Array, inverses: Array) -> None:
    """L·D·Lᵀ, a band at a time. `scaled` is that band of L·D. `inverses` are one over the pivots."""
    bands, zero, tile = len(vector) // 3, spread(0.0), 0
    for i in range(bands):
        for j in range(i + 1):
            a = b = c = (zero, zero, zero)
            if i == bands - 1:
                last = _triple(vector, 3 * j)
                a, b, c = (zero, zero, last[0]), (zero, zero, last[1]), (zero, zero, last[2])
            for term in range(terms.first[tile], terms.first[tile + 1]):
                weight, values = load(weights, terms.part[term]), terms.values
                a, b = accumulate(values, 9 * term, a, weight), accumulate(values, 9 * term + 3, b, weight)
                c = accumulate(values, 9 * term + 6, c, weight)
            above = _start(j)
            for k in range(3 * j):
                column, times = _triple(scaled, 3 * k), _triple(factor, above + 3 * k)
                a, b, c = _less(a, column, times[0]), _less(b, column, times[1]), _less(c, column, times[2])
            here, diagonal = 9 * tile, above + 9 * j
            # On the diagonal, each column is stored just before the next one reads it.
            if i == j:
                store(inverses, 3 * j, 1.0 / a[0])
            _put(factor, here, a, load(inverses, 3 * j))
            b = _less(b, a, load(factor, diagonal + 1))
            if i == j:
                store(inverses, 3 * j + 1, 1.0 / b[1])
            _put(factor, here + 3, b, load(inverses, 3 * j + 1))
            c = _less(_less(c, a, load(factor, diagonal + 2)), b, load(factor, diagonal + 5))
            if i == j:
                store(inverses, 3 * j + 2, 1.0 / c[2])
            _put(factor, here + 6, c, load(inverses, 3 * j + 2))
            store_rows(scaled, 9 * j, a + b + c)
            tile += 1


@part
def _substitute(factor: Array, vector: Array) -> None:
    """L's last row is the vector divided by L·D, so only Lᵀ is left to divide by."""
    last = len(vector) - 1
    for j in range(last):
        store(vector, j, load(factor, _start(last // 3) + 3 * j + 2))
    for i in range(last - 1, 0, -1):
        row, known = _start(i // 3) + i % 3, load(vector, i)
        for j in range(i):
            store(vector, j, load(vector, j) - load(factor, row + 3 * j) * known)


def _compiled(edition: int) -> Callable[..., Any]:
    def kernel(
        terms: _Terms,
        weights: Array,
        values: Array,
        factor: Array,
        scaled: Array,
        inverses: Array,
        vector: Array,
        solving: bool,
    ) -> int:
        for block in range(len(weights)):
            for lane in range(_WIDTH):
                for j in range(len(vector)):
                    vector[j, lane] = values[_WIDTH * block + lane, j]
            _decompose(terms, weights[block], vector, factor, scaled, inverses)
            if solving:
                _substitute(factor, vector)
            else:
                for j in range(len(vector)):
                    store(vector, j, 1.0 / load(inverses, j))
            for lane in range(_WIDTH):
                for j in range(len(vector)):
                    values[_WIDTH * block + lane, j] = vector[j, lane]
        return edition

    return lanes.compiled(kernel)


_kernel = _compiled(lanes.edition(work))
