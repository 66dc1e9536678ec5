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
        return self._terms(points) @ self.curvature @ self.narrow.T if self.curvature.any() else 0.0

    def _terms(self, points: Array) -> Array:
        along = self.broad.T @ (points - self.centre).T
        first, second = np.triu_indices(len(along))
        return (along[first] * along[second]).T

    def refitted(self, points: Array, weights: Array) -> "Bend":
        """By ridge regression, with each direction's penalty from generalised cross-validation.

        A weight of 1 is worth one independent point.
        """
        if not self.curvature.size:
            return self
        root, count = np.sqrt(weights)[:, None], weights.sum()
        linear = np.linalg.qr(root * np.column_stack([np.ones(len(points)), points @ self.broad]))[0]
        terms, across = (root * each for each in (self._terms(points), points @ self.narrow))
        terms, across = (each - linear @ (linear.T @ each) for each in (terms, across))
        sizes, directions = np.linalg.eigh(terms.T @ terms)
        products = directions.T @ (terms.T @ across)
        inverses = 1 / (sizes + _PENALTIES[:, None])
        left = (across**2).sum(axis=0) - (2 * inverses - sizes * inverses**2) @ products**2
        freedom = np.maximum(count - linear.shape[1] - 1.4 * (sizes * inverses).sum(axis=1), 1e-6)
        best = np.argmin(left / freedom[:, None] ** 2, axis=0)
        return replace(self, curvature=directions @ (inverses[best].T * products))
