"""Draws of the model error's weights that agree with what was measured."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.inference.model_error import ModelError
from calib.inference.priors import MODEL_ERROR, READING_ERROR
from calib.inference.problem import Problem
from calib.wall.model import Solution

ROUNDS_PER_PEAK, MOST_ROUNDS = 6, 30


def on_residuals(
    problem: Problem, values: Mapping[str, Array], residuals: Array, weights: Array, noise: Array
) -> Array:
    """Matheron's rule: from standard normal `weights` and `noise`, exact draws given the residuals."""
    model, reading = values[MODEL_ERROR][:, None], values[READING_ERROR][:, None]
    unexplained = problem.whiten(residuals) - model * (weights @ problem.features.T) - reading * noise
    return weights + model * ((unexplained / problem.variances(values)) @ problem.features)


def under_peaks(problem: Problem, values: Mapping[str, Array], solution: Solution, weights: Array) -> Array:
    """A reported peak also says that no other depth read more, which no Gaussian likelihood can.

    Approximately, then: wherever a draw rises highest above a peak, it is conditioned on reading the peak there.
    """
    peaks, evidence = [peak.deflection_mm for peak in problem.observations.peaks], problem.evidence
    if not peaks:
        return weights
    model, reading, draws = values[MODEL_ERROR][:, None], values[READING_ERROR], np.arange(len(weights))
    tube = ModelError(problem.case).features(evidence.tube_gauge, problem.solver.stages)
    within, across, gain = tube @ tube.T, tube @ problem.features.T, model**2 / problem.variances(values)
    excess = evidence.read_tube(solution) + model * (weights @ tube.T) - np.repeat(peaks, len(tube) // len(peaks))
    on_tube, on_measured = np.zeros_like(excess), np.zeros_like(gain)
    for _ in range(min(ROUNDS_PER_PEAK * len(peaks), MOST_ROUNDS)):
        row = excess.argmax(axis=1)
        explained = gain * across[row]
        covariance = model**2 * (within[row] - explained @ across.T)
        pull = np.maximum(excess[draws, row], 0.0) / (covariance[draws, row] + reading**2)
        excess -= pull[:, None] * covariance
        on_tube[draws, row] += pull
        on_measured += pull[:, None] * explained
    return weights - model * (on_tube @ tube - on_measured @ problem.features)
