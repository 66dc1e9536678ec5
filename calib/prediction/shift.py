"""What the surveys of the stage under way teach about everything else, as in an ensemble Kalman filter."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array, Mask

_FEWEST_DRAWS = 200  # to regress on
_WILDEST = 0.99  # Draws close to a collapse move without bound, and would decide the regression.


@dataclass(frozen=True, eq=False)
class Shift:
    """The surveys move each draw's `coordinates` by `moves`, both (draws, coordinates).

    Any other quantity follows by its regression on the coordinates, over the draws that are `usable`.
    """

    coordinates: Array
    moves: Array
    usable: Mask

    def applied(self, draws: Array, stands: Mask) -> Array:
        values = draws.reshape(len(draws), -1)
        used = ordinary(values, self.usable & stands)
        if used.sum() < _FEWEST_DRAWS:
            return draws
        centred = self.coordinates[used] - self.coordinates[used].mean(axis=0)
        slopes = np.linalg.pinv(centred.T @ centred, rcond=1e-10, hermitian=True) @ (centred.T @ values[used])
        return draws + (self.moves @ slopes).reshape(draws.shape)


def ordinary(values: Array, among: Mask) -> Mask:
    """Those of `among` whose row of values is not one of the largest."""
    size = np.abs(values).max(axis=1)
    return among & (size <= np.quantile(size[among], _WILDEST)) if among.any() else among
