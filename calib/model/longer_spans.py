"""The error of a stage that leaves a longer span of wall unsupported than any measured stage did.

It strains the soil further than the readings have seen, so the springs' movement in it is uncertain by a factor.
"""

from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.wall.model import Solution

# The factor's spread in ln, over the ln of the span's growth. A beam's deflection goes as a power of its span, and
# this is the doubt in that power.
DOUBT = 0.5
MOST_GROWTH = 3.0


def longest_span(case: Case, stage: int) -> float:
    """Between the ground's surface, the supports and the floor, m."""
    depths = sorted(support.depth for support in case.supports_in(stage))
    return float(np.diff([0.0, *depths, case.dig_depths[stage]]).max())


def with_span_error(case: Case, fitted: int, solution: Solution, scores: Array) -> Solution:
    """`scores` are standard normal, one for each sample. The forces have a scatter of their own, and are left."""
    spans = np.array([longest_span(case, stage) for stage in range(solution.deflection.shape[1])])
    # Before any stage is measured, the priors hold this doubt.
    growth = np.clip(spans / max(spans[: fitted or None].max(), 1e-6), 1.0, MOST_GROWTH)
    if (growth == 1).all():
        return solution
    extra = np.expm1(DOUBT * np.outer(scores, np.log(growth)))[..., None]

    def changed(totals: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # in samples that do not stand
            return totals + np.cumsum(extra * np.diff(totals, axis=1, prepend=0.0), axis=1)

    return replace(solution, deflection=changed(solution.deflection), slope=changed(solution.slope))
