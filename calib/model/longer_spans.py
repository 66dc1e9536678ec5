"""The error of a stage that leaves a longer span of wall unsupported than any measured stage did.

It strains the soil further than the readings have seen, so what it adds to the wall is uncertain by a factor.
"""

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case

DOUBT = assumed(0.5, "", "Spread of the power of its span with which a stage's movement grows")
MOST_GROWTH = assumed(3.0, "", "Ratio of spans beyond which that doubt grows no more")


def longest_span(case: Case, stage: int) -> float:
    """Between the ground's surface, the supports and the floor, m."""
    depths = sorted(support.depth for support in case.supports_in(stage))
    return float(np.diff([0.0, *depths, case.dig_depths[stage]]).max())


def span_error(case: Case, stages: range, scores: Array) -> Array:
    """(draws, 1, all stages so far): the share by which each stage's movement is larger. It is used as `creep` is."""
    spans = np.array([longest_span(case, stage) for stage in range(stages.stop)])
    # Before any stage is measured, the priors hold this doubt.
    growth = np.clip(spans / max(spans[: stages.start or None].max(), 1e-6), 1.0, MOST_GROWTH)
    return np.expm1(DOUBT * np.outer(scores, np.log(growth)))[:, None]
