"""The covariance of what the springs leave of the deflections: reading error and model error together."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from calib import gaussian
from calib.arrays import Array
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.instruments.inclinometer.reading_error import READING_ERROR, survey_variances
from calib.model.model_error import FRESH, LASTING, MODEL_ERROR, SUPPORTS, SURPRISE, ModelError

MOST_SURPRISES = assumed(6, "stages", "Newest stages whose errors each have a size. Older ones share one", NUMERICAL)


def surprise_of(case: Case, stage: int, fitted: int) -> str:
    """The parameter that sizes a stage's own error."""
    return f"{SURPRISE}.{case.stage_names[max(stage, fitted - MOST_SURPRISES)]}"


class Independent:
    """Eq. 5: every reading has the same error, and the model none."""

    surprises: tuple[str, ...] = ()

    def deviance(self, values: Mapping[str, Array], residuals: Array) -> Array:
        variance = values[READING_ERROR] ** 2
        return (residuals**2).sum(axis=1) / variance + residuals.shape[1] * np.log(variance)


class Correlated:
    """`features` are (measurements, terms of every stage). `surprises` names the stage sizes that reach them."""

    def __init__(self, case: Case, deflections: Deflections, fitted: int) -> None:
        from calib.model.instruments.inclinometer.batched_cholesky import GaussianSum  # which loads Numba

        self._error = error = ModelError(case)
        self._sized_by = [surprise_of(case, stage, fitted) for stage in range(fitted)]
        features = error.features(deflections.operator, fitted)
        self.features = np.hstack(list(features))
        self.reading_parts = deflections.reading_parts()

        def covariance(kind: int, stages: list[int]) -> Array:
            shapes = np.hstack(list(features[stages][..., error.kinds == kind]))
            return shapes @ shapes.T

        sharing: dict[str, list[int]] = {}
        for stage, name in enumerate(self._sized_by):
            sharing.setdefault(name, []).append(stage)
        own = {name: [covariance(kind, stages) for kind in (FRESH, SUPPORTS)] for name, stages in sharing.items()}
        # What a stage added before the zero survey is in no reading.
        self.surprises = tuple(name for name, parts in own.items() if np.abs(parts).max(initial=0.0) > 1e-12)
        parts = [covariance(LASTING, list(range(fitted))), *(part for name in self.surprises for part in own[name])]
        self._gaussian = GaussianSum(np.array([*self.reading_parts, *parts]))

    def _weights(self, values: Mapping[str, Array]) -> Array:
        model = values[MODEL_ERROR] ** 2
        own = (values[name] ** 2 * factor for name in self.surprises for factor in (model, 1.0))
        return np.array([*survey_variances(values), model, *own])

    def deviance(self, values: Mapping[str, Array], residuals: Array) -> Array:
        return self._gaussian.deviance(self._weights(values), residuals)

    def _variances(self, values: Mapping[str, Array]) -> Array:
        """Of the terms' weights under the prior. A surprise that reaches no reading is taken as 1."""
        scale = values[MODEL_ERROR] ** 2
        return np.hstack([self._error.sizes(scale, values.get(name, 0 * scale + 1) ** 2) for name in self._sized_by])

    def explaining(self, values: Mapping[str, Array], residuals: Array) -> Array:
        """The weights that best explain the residuals, or the change in them that explains a change."""
        divided = partial(self._gaussian.solve, self._weights(values))
        return gaussian.update(residuals, divided, lambda x: x @ self.features * self._variances(values))

    def unsettled(self, values: Mapping[str, Array], rows: Array) -> Array:
        """The weights' covariance with their sum by each sample's row, less what the readings have settled."""
        cross = self._variances(values) * rows
        return cross - self.explaining(values, cross @ self.features.T)
