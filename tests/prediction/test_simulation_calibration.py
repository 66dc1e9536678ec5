"""The truth's rank among the draws is uniform: a quick form of the study."""

import numpy as np
from scipy import stats

from studies.validation.simulation_calibration import ranks, tube_alone


def test_simulation_based_calibration():
    found = [ranks(seed, rough=True)[0] for seed in range(24)]
    parameters = ("m.middle", "stiffness.S1", "load_factor", "reading_error", "model_error")
    gauges = ("gauges: force in the first strut", "gauges: settlement")
    for name in (*parameters, "next peak", *gauges, "dates: the stage's peak", "neighbours: next peak"):
        assert stats.kstest([each[name] for each in found], "uniform").pvalue > 0.005, name
    pooled = np.array([rank for each in found for rank in each.values()])
    assert 0.83 < np.mean(np.abs(pooled - 0.5) < 0.45) < 0.97


def test_simulation_based_calibration_rejects_the_independent_likelihood():
    pooled = [rank for seed in range(6) for rank in ranks(seed, True, "independent", [tube_alone])[0].values()]
    assert np.mean(np.abs(np.array(pooled) - 0.5) < 0.45) < 0.75
