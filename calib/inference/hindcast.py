"""What the newest measurement was forecast to be, from the stages before it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.inference.calibration import rough_posterior
from calib.inference.posterior import Posterior
from calib.inference.prediction import Predictor, Scenario


class Hindcast(NamedTuple):
    stage: str
    peaks: Array
    share_outside: float | None


def hindcast(posterior: Posterior) -> Hindcast | None:
    """None unless deflections were measured in two stages, and the earlier ones let the wall stand in the later."""
    case, observations = posterior.case, posterior.observations
    measured = sorted(
        {m.stage for group in (observations.profiles, observations.peaks) for m in group}, key=case.stage_index
    )
    if len(measured) < 2:
        return None
    name, stage = measured[-1], case.stage_index(measured[-1])
    earlier = set(case.stage_names[:stage])
    before = replace(
        observations,
        profiles=tuple(profile for profile in observations.profiles if profile.stage in earlier),
        peaks=tuple(peak for peak in observations.peaks if peak.stage in earlier),
        forces=tuple(force for force in observations.forces if force.stage in earlier),
    )
    scenario = Scenario(Predictor(rough_posterior(case, before, posterior.seed)), stages=stage + 1)
    profile = next((profile for profile in observations.profiles if profile.stage == name), None)
    surveys = scenario.survey(stage, profile or observations.tube)[scenario.stands(stage)]
    if not len(surveys):
        return None
    outside = None
    if profile is not None:
        low, high = np.quantile(surveys, [0.05, 0.95], axis=0)
        outside = float(np.mean((profile.deflection_mm < low) | (profile.deflection_mm > high)))
    return Hindcast(name, surveys.max(axis=1), outside)
