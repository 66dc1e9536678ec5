import numpy as np
import pytest

from calib.model.timing import Timing, Work
from calib.prediction.days.scatter import Scatter, Shapes


def test_a_timing_runs_from_nothing_to_all_through_its_log():
    work = Work(20.0, True, 4.0, False, (0.0, 5.0, 8.0), (0.0, 0.0, 0.5))
    timing = Timing.drawn(work, 9.0, 500, np.random.default_rng(0))
    moved = timing.moved(np.arange(200.0))
    assert (moved[:, 0] == 0).all() and moved[:, -1] == pytest.approx(1) and (np.diff(moved) >= -1e-12).all()
    assert (timing.dug(np.array([5.0, 6.5, 8.0])) == [0, 0.25, 0.5]).all()
    assert (timing.digs_until - timing.digs_from).min() >= 2 - 1e-9


def test_the_scatter_is_measured_between_the_digs():
    generator, days = np.random.default_rng(0), np.arange(3000.0)
    digs = np.cumsum(8.0 * (days % 100 < 15))
    sizes = np.column_stack([digs, 0 * days, np.cumsum(0.7 * generator.standard_normal(3000))])
    sizes += 0.5 * generator.standard_normal(sizes.shape)
    scatter = Scatter.measured(days, sizes, Shapes(np.eye(3), np.array([1.0, 1.0, 0.01])))
    assert scatter.white[:2] == pytest.approx([0.25, 0.25], rel=0.15)
    assert scatter.wander == pytest.approx([0, 0, 0.49], abs=0.08)
