"""A change of coordinates that straightens a curved ridge of the density.

Where parameters trade against each other, the draws lie along a thin, curved ridge. A mixture of ellipses covers its
middle and misses its arms. So the narrow directions are measured from a quadratic in the broad ones. That is a shear,
which keeps volumes, so no Jacobian is needed.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array

NARROW = 0.4  # A direction is narrow if its variance at the peak is under this share of the prior's.
MOST_BROAD = 12  # The quadratic's terms grow as the square of this.
_PENALTIES = np.logspace(-1, 4, 16)


@dataclass(frozen=True, eq=False)
class Bend:
    """`broad` and `narrow` are orthonormal directions, as columns. `curvature` is (quadratic terms, narrow)."""

    centre: Array
    broad: Array
    narrow: Array
    curvature: Array

    @classmethod
    def none(cls, centre: Array, covariance: Array) -> "Bend":
        """Straight, with the directions of the Gaussian about a peak."""
        variances, directions = np.linalg.eigh(covariance)
        narrow = variances < NARROW
        # What the readings do not touch at all is the broadest, and bends nothing.
        broad = directions[:, ~narrow][:, :MOST_BROAD]
        terms = broad.shape[1] * (broad.shape[1] + 1) // 2
        return cls(centre, broad, directions[:, narrow], np.zeros((terms, narrow.sum())))

    def straightened(self, points: Array) -> Array:
        return points - self._offsets(points)

    def bent(self, points: Array) -> Array:
        return points + self._offsets(points)

    def _offsets(self, points: Array) -> Array | float:
        if not self.curvature.any():
            return 0.0
        return (self.curvature.T @ _products(self.broad.T @ (points - self.centre).T)).T @ self.narrow.T

    def refitted(self, points: Array, weights: Array) -> "Bend":
        """By ridge regression, with each direction's penalty from generalised cross-validation.

        A weight of 1 is worth one independent point.
        """
        if not self.curvature.size:
            return self
        along, across = (directions.T @ (points - self.centre).T for directions in (self.broad, self.narrow))
        rows = np.vstack([np.ones(len(points)), along, _products(along), across])
        rows *= np.sqrt(weights)
        # The sums of products, less what the constant and the linear terms explain.
        sums, linear, terms = rows @ rows.T, 1 + len(along), len(self.curvature)
        explained = sums[linear:, :linear] @ np.linalg.pinv(sums[:linear, :linear]) @ sums[:linear, linear:]
        sums = sums[linear:, linear:] - explained
        sizes, directions = np.linalg.eigh(sums[:terms, :terms])
        projections = directions.T @ sums[:terms, terms:]
        inverses = 1 / (sizes + _PENALTIES[:, None])
        left = np.diag(sums)[terms:] - (2 * inverses - sizes * inverses**2) @ projections**2
        freedom = np.maximum(weights.sum() - linear - 1.4 * (sizes * inverses).sum(axis=1), 1e-6)
        best = np.argmin(left / freedom[:, None] ** 2, axis=0)
        return replace(self, curvature=directions @ (inverses[best].T * projections))


def _products(rows: Array) -> Array:
    """Of each pair of rows. They are written in place, which takes a third of the time that indexing does."""
    pairs = np.empty((len(rows) * (len(rows) + 1) // 2, rows.shape[1]))
    for row in range(len(rows)):
        np.multiply(rows[row], rows[: row + 1], out=pairs[row * (row + 1) // 2 :][: row + 1])
    return pairs
