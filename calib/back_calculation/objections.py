"""Why a set of back-calculated values should not be used."""

from collections.abc import Mapping

from calib.assumptions import assumed
from calib.back_calculation.results import Value
from calib.case.ground import M_RANGE
from calib.inference.priors import family
from calib.phrases import phrase
from calib.readings.observations import FEW_MEASUREMENTS, Observations

LARGEST_MISFIT = assumed(0.10, "of the peak", "Largest misfit of soil values that may be used")
LARGEST_PEAK_ERROR = assumed(0.15, "of the peak", "Largest error in their last peak")
LARGEST_SHIFT = assumed(5.0, "standard deviations", "Their largest move from the prior")
AT_LIMIT = assumed(1.2, "", "Factor on the least m that a case accepts, under which an m is at that limit")


def objection(
    observations: Observations, parameters: Mapping[str, Value], misfit: float | None, peak_error: float | None
) -> str | None:
    if observations.count < FEW_MEASUREMENTS or misfit is None or peak_error is None:
        return phrase("Too few deflections were measured to test them.")
    if misfit > LARGEST_MISFIT or abs(peak_error) > LARGEST_PEAK_ERROR:
        return phrase("Their misfit is too large.")
    at_limit = any(family(name) == "m" and found.q95 < AT_LIMIT * M_RANGE[0] for name, found in parameters.items())
    if at_limit or any(abs(found.shift) > LARGEST_SHIFT for found in parameters.values()):
        return phrase("A value had to go beyond what is plausible: check the readings' units and the section.")
    return None
