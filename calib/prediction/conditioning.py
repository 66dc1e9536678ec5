"""Draws of the model error's weights that agree with what was measured.

Weights and their `sizes` are (draws, terms of every fitted stage).
"""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.inference.problem import Problem
from calib.model.instruments.inclinometer.covariance import Correlated
from calib.model.instruments.inclinometer.reading_error import READING_ERROR, survey_noise
from calib.model.model_error import ModelError
from calib.wall.model import Solution

ROUNDS_PER_PEAK, MOST_ROUNDS = 6, 30


def on_residuals(
    errors: Correlated,
    values: Mapping[str, Array],
    residuals: Array,
    weights: Array,
    sizes: Array,
    generator: np.random.Generator,
) -> Array:
    """Matheron's rule: from draws of the prior, exact draws given the residuals."""
    features = np.hstack(list(errors.features))
    unexplained = residuals - weights @ features.T - survey_noise(errors.reading_parts, values, generator)
    change = errors.solve(values, unexplained) @ features
    change *= sizes
    change *= sizes
    return np.add(change, weights, out=change)


def under_peaks(
    problem: Problem, errors: Correlated, values: Mapping[str, Array], solution: Solution, weights: Array, sizes: Array
) -> Array:
    """A reported peak also says that no other depth read more, which no Gaussian likelihood can.

    Approximately, then: wherever a draw rises highest above a peak, it is conditioned on reading the peak there.
    """
    peaks, deflections = [peak.deflection_mm for peak in problem.observations.peaks], problem.deflections
    if not peaks:
        return weights
    features, weights = np.hstack(list(errors.features)), weights.copy()
    tube = np.hstack(list(ModelError(problem.case).features(deflections.along_tube, problem.solver.stages)))
    excess = deflections.read_tube(solution) + weights @ tube.T - np.repeat(peaks, len(tube) // len(peaks))
    for _ in range(min(ROUNDS_PER_PEAK * len(peaks), MOST_ROUNDS)):
        draws = np.flatnonzero(excess.max(axis=1) > 0.1 * values[READING_ERROR])
        own, variances = {name: value[draws] for name, value in values.items()}, sizes[draws] ** 2
        row = excess[draws].argmax(axis=1)
        direction = variances * tube[row]
        direction -= variances * (errors.solve(own, direction @ features.T) @ features)
        covariance = direction @ tube.T
        pull = excess[draws, row] / (covariance[np.arange(len(draws)), row] + own[READING_ERROR] ** 2)
        excess[draws] -= pull[:, None] * covariance
        weights[draws] -= pull[:, None] * direction
    return weights
