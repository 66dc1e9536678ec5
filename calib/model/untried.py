"""The doubt in a stage to come, beyond the model error that the measured stages have shown.

A longer span strains the soil further than the readings have seen, so what it adds to the wall is uncertain by a
factor. Work of a new kind meets what the model leaves out, and that nearly always moves the wall into the pit.
"""

import numpy as np

from calib import gaussian
from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.model_error import LASTING, ModelError
from calib.wall.ground_state import equivalent_floors
from calib.wall.solver import Solution, Solver

DOUBT = assumed(0.5, "", "Spread of the power of its span with which a stage's movement grows")
MOST_GROWTH = assumed(3.0, "", "Ratio of spans beyond which that doubt grows no more")
WIDER = assumed(2.0, "", "Factor on a stage's own error into the pit, if no measured stage did its kind of work")
_STILL_MM = 0.1


def work_of(case: Case, stage: int) -> set[str]:
    """The kinds of work in a stage, other than to dig a level floor and prop the wall."""
    own, berms = case.stages[stage], [None, *(each.berm for each in case.stages)]
    kinds = {
        "striking": own.remove,
        "jacking": own.jack or any(support.servo for support in case.supports if support.name in own.install),
        "berm-left": own.berm and case.digs(stage),
        "berm-dug": berms[stage] and case.digs(stage),
        "backfilling": any(fill.first_stage == own.name for fill in case.backfills),
    }
    return {kind for kind, is_done in kinds.items() if is_done}


def widening(case: Case, stage: int, fitted: int) -> float:
    """The factor on a stage's own error into the pit."""
    return WIDER if work_of(case, stage).difference(*(work_of(case, j) for j in range(fitted))) else 1.0


def onward(
    model: ModelError, solver: Solver, springs: Solution, stage: int, fitted: int, sizes: Array, weights: Array
) -> Array:
    """A stage's error `weights`, (draws, terms), made lopsided: a wall moves back only if something pushes it.

    At the peak of a few draws' `springs`, the stage's own error may take back no more than they add. The rest of the
    wall follows by the error's correlation, whose terms have those `sizes`, and so stays one wall.
    """
    walls = springs.deflection[springs.stands_in(stage)]
    if not (stage and len(walls)):
        return weights
    peak = int(np.median(walls[:, stage], axis=0).argmax())
    added = walls[:, stage, peak] - walls[:, stage - 1, peak]
    least = -np.inf if np.median(added) < -_STILL_MM else -max(added.min(), 0.0)
    at_peak = Operator.of(solver.case, stage, solver.nodes[[peak]], None)
    features = model.features(at_peak, stage + 1)[stage, 0] * (model.kinds != LASTING)
    error, cross = weights @ features, sizes**2 * features
    wanted = np.where(error > 0, widening(solver.case, stage, fitted) * error, np.maximum(error, least))
    variance = (cross @ features + 1e-12)[:, None, None]
    return weights + gaussian.update((wanted - error)[:, None], variance, cross[:, None])


def longest_span(case: Case, stage: int) -> float:
    """Between the ground's surface, the supports and the floor, m."""
    depths = sorted(support.depth for support in case.supports_in(stage))
    return float(np.diff([0.0, *depths, equivalent_floors(case)[stage]]).max())


def span_error(case: Case, stages: range, scores: Array) -> Array:
    """(draws, 1, all stages so far): the share by which each stage's movement is larger."""
    spans = np.array([longest_span(case, stage) for stage in range(stages.stop)])
    # Before any stage is measured, the priors hold this doubt.
    growth = np.clip(spans / max(spans[: stages.start or None].max(), 1e-6), 1.0, MOST_GROWTH)
    return np.expm1(DOUBT * np.outer(scores, np.log(growth)))[:, None]
