import numpy as np
import pytest

from calib.inference.levenberg_marquardt import Search
from calib.inference.marginals import Marginal
from calib.inference.priors import Prior
from calib.inference.samples import Peak, draw


def rosenbrock(points):
    return np.column_stack([10 * (points[:, 1] - points[:, 0] ** 2), 1 - points[:, 0]])


def test_it_keeps_to_bounds_and_moves_only_what_is_free():
    starts, free = np.array([[-1.0, 2.0], [0.5, 2.0]]), np.array([[True, True], [False, True]])
    assert Search(rosenbrock).descend(starts, 1e-9, free)[0] == pytest.approx(np.array([[1, 1], [0.5, 0.25]]), abs=1e-3)
    bounded = Search(rosenbrock, upper=np.array([0.5, 9.0])).descend(starts[:1], 1e-9)
    assert (*bounded[0][0], *bounded[1]) == pytest.approx((0.5, 0.25, 0.25), abs=1e-3)


def test_a_thin_curved_ridge_in_many_dimensions_is_sampled_exactly():
    """Twenty standard normals, and one more that follows their mean square within 0.01."""

    def misses(points):
        return np.column_stack([points[:, 1:], (points[:, 0] - (points[:, 1:] ** 2).mean(axis=1)) / 0.01])

    search, names = Search(misses), [f"x{number}" for number in range(21)]
    prior = Prior(dict.fromkeys(names, Marginal("lognormal", 1.0, 1.0)), dict.fromkeys(names, 0.0))
    sample = draw(search.log_density, prior, prior, 0, 200, peak=Peak(np.zeros(21), search))
    first, *others = np.log(list(sample.flat.values()))
    assert sample.converged and np.var(others) == pytest.approx(1, rel=0.03)
    assert (first.mean(), first.var()) == pytest.approx((1, 2 / 20), rel=0.1)
