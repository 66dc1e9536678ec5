"""What each kind of band holds and leaves out, in sentences."""

from collections.abc import Iterator

from calib.ground.movement import settlement_basis
from calib.model.instruments.strut_gauges import FORCE_MODEL_ERROR
from calib.model.schedule import stage_days
from calib.model.untried import widening
from calib.phrases import hinted, listed, phrase
from calib.prediction.scenario import Scenario
from calib.wall.compiled.system import YOUNG


def includes(scenario: Scenario, by_day: bool) -> Iterator[str]:
    """The first is about deflections, and the second about moments and forces."""
    case, tube, observations = scenario.case, scenario.tube, scenario.observations
    steps, to_come = scenario.solver.staging.steps, range(scenario.fitted, len(case.stages))
    if scenario.draws.problem.has_model_error:
        yield phrase(
            "Deflection bands hold 90 % of what the inclinometer should read, with the uncertainty of the parameters, "
            "model error and reading error. They assume that the works follow the plan: by its dates, or else at the "
            "pace kept so far."
        )
    else:
        narrow = phrase("These deflection bands leave out model error. They are far too narrow to decide on.")
        yield hinted(narrow, phrase('That comes of likelihood = "independent" in [fit].'))
    yield phrase(
        "Bands of moments and support forces hold the uncertainty of the parameters, what any model error adds to "
        "them, and an assumed {percent:.0f} % more. They leave out temperature, and have been scored against "
        "simulations only. Moments are for about the EI that the case gives: a cracked wall carries less.",
        percent=100 * FORCE_MODEL_ERROR,
    )
    if tube.baseline is not None or tube.reference_depth_m is not None:
        yield phrase(
            "Deflections are in the tube's datum. The limit also binds the wall's total movement, as modelled."
        )
    if case.limits:
        yield phrase(
            "The deepest next dig answers to the alarm values alone. It is no check of heave, seepage or design."
        )
    if observations.forces:
        yield phrase("Support forces are scaled to the measured ones, so their bands are narrower than that.")
    yield settlement_basis(case, bool(observations.settlements))
    if by_day:
        yield phrase("The days ahead allow for not knowing when in a stage the digging falls.")
    if "creep" in scenario.draws.values and observations.spells:
        yield phrase("Clay creeps at the rate that the surveys under a still floor have shown.")
    elif "creep" in scenario.draws.values and steps.creep_time.any():
        yield phrase("Clay creeps at a rate that is mostly assumed. Only surveys under a still floor can tell it.")
    if untried := [j for j in to_come if widening(case, j, scenario.fitted) > 1]:
        yield phrase(
            "No measured stage has done work like that of {stages}, so the band there is wider towards the pit.",
            stages=listed(case.stage_names[j] for j in untried),
        )
    if steps.far_ends[..., YOUNG].any():
        yield phrase("A slab that takes over from a strut is taken to be young: it is softer, and bears after a gap.")
    if case.limits and case.limits.rate:
        yield phrase("A stage's rate is the mean over its days. The fastest day can be several times that.")
        if undated := [case.stage_names[j] for j in to_come if not stage_days(case, j)]:
            yield phrase(
                "No rate is forecast for {stages}: give a date to each stage and to the one before it.",
                stages=listed(undated),
            )
