"""The rule of thumb for neighbours: a wall's peak grows as theirs did."""

from collections.abc import Iterable

import numpy as np

from calib.case import Case
from calib.prediction.neighbours.transfer import SAME_FLOOR_M
from calib.readings.observations import Observations, deflection_stages
from calib.readings.spikes import measured_peak


def growth_rule(
    peak: float, before: float, after: float, neighbours: Iterable[tuple[Case, Observations]]
) -> float | None:
    """`peak` times the mean growth of the neighbours' peaks between those floors. None if none was measured at both."""
    growths = []
    for case, observations in neighbours:
        stages = deflection_stages(case, observations)
        floors = [case.dig_depths[case.stage_index(name)] for name in stages]
        if floors and floors[0] - SAME_FLOOR_M <= before and after <= floors[-1] + SAME_FLOOR_M:
            first, last = np.interp(
                [before, after], floors, [measured_peak(observations, name) or 0.0 for name in stages]
            )
            growths += [last / first] if first > 0 else []
    return peak * float(np.mean(growths)) if growths else None
