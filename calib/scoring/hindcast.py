"""What the newest measurement was forecast to be, from the stages before it."""

from calib.calibration.calibrate import rough_posterior
from calib.calibration.posterior import Posterior
from calib.forecasting.draws import DRAWS, Predictor, Scenario
from calib.scoring.left_out import LeftOut, deflection_stages, observations_in


def hindcast(posterior: Posterior) -> LeftOut | None:
    """None unless deflections were measured in two stages, and the earlier ones let the wall stand in the later."""
    case, observations = posterior.case, posterior.observations
    measured = deflection_stages(case, observations)
    if len(measured) < 2:
        return None
    stage = case.stage_index(measured[-1])
    earlier = rough_posterior(case, observations_in(observations, case.stage_names[:stage]), posterior.seed)
    left_out = LeftOut.of(Scenario(Predictor(earlier, DRAWS // 2), stages=stage + 1), observations, measured[-1])
    return left_out if len(left_out.surveys) else None
