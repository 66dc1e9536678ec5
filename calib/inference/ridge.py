"""Where parameters trade against each other, the good fits lie on a thin, curved ridge. A sampler would crawl along it.

So the plane through the best fit is laid onto the ridge. A point moves only in the narrow directions, by as much as its
place in the others decides. That is a shear, which keeps volumes: the moved points' density can be sampled as it is.
"""

from collections.abc import Callable

import numpy as np

from calib.arrays import Array
from calib.inference.levenberg_marquardt import LONGEST_MOVE, Search
from calib.inference.sampling.bend import MOST_BROAD, products

_NARROW = 10.0  # A direction is narrow if its precision is this many times the prior's.
_POINTS_FOR_A_TERM, _FEWEST_POINTS = 6, 64
# A step towards the ridge costs a solution for every draw. It is taken if a tenth of them gain this in chi-squared.
_WORTH_A_STEP, _MOST_STEPS = 2.5, 2


def onto_the_ridge(search: Search, peak: Array) -> Callable[[Array], Array]:
    """By a quadratic that is fitted to some points of the ridge and then, if that is not close enough, by steps."""
    slopes = search.slopes(peak[None], search.misses(peak[None]))[0]
    precisions, directions = np.linalg.eigh(slopes @ slopes.T)
    is_narrow = precisions > _NARROW
    narrow, broad = directions[:, is_narrow], directions[:, ~is_narrow]
    gains = slopes.T @ narrow / precisions[is_narrow]

    def stepped(points: Array, steps: int) -> Array:
        for _ in range(steps):
            step = np.nan_to_num(search.misses(points), posinf=0.0) @ gains
            points = points - np.clip(step, -LONGEST_MOVE, LONGEST_MOVE) @ narrow.T
        return points

    def terms(points: Array) -> Array:
        return products(np.vstack([np.ones(len(points)), broad[:, -MOST_BROAD:].T @ (points - peak).T])).T

    shape = max(_POINTS_FOR_A_TERM * terms(peak[None]).size, _FEWEST_POINTS), broad.shape[1]
    plane = peak + np.random.default_rng(0).standard_normal(shape) / np.sqrt(precisions[~is_narrow].clip(1)) @ broad.T
    ridge = stepped(plane, _MOST_STEPS + 1)
    quadratic = np.linalg.lstsq(terms(plane), (ridge - plane) @ narrow, rcond=None)[0] @ narrow.T
    near, steps = plane + terms(plane) @ quadratic, 0
    while steps < _MOST_STEPS and np.quantile((((near - ridge) @ slopes) ** 2).sum(axis=1), 0.9) > _WORTH_A_STEP:
        near, steps = stepped(near, 1), steps + 1

    def moved(points: Array) -> Array:
        flat = points - (points - peak) @ narrow @ narrow.T
        return points + stepped(flat + terms(flat) @ quadratic, steps) - flat

    return moved
