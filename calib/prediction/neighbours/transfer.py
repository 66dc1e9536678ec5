"""A neighbour's behaviour on this section: its parameters by name, and its model error by depth and dig depth."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.priors import family
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.springs import forecast_solver
from calib.prediction.scenario import Scenario
from calib.quantiles import Band
from calib.readings.files.cells import name_key
from calib.readings.observations import Tube, survey_marks
from calib.wall.ground_state import equivalent_floors

_COEFFICIENTS = ("m", "k", "stiffness")
_DEPTHS = 41
SAME_FLOOR_M = assumed(1.5, "m", "Most by which two sections' floors may differ and count as one")
OTHERWISE = assumed(0.25, "", "Summed relative difference in toe, floors and peaks of a section built quite otherwise")
OFFSET_MM = assumed(
    2.0, "mm", "Added to a peak before its logarithm, so that a wall that has hardly moved decides nothing"
)


class Transferred(NamedTuple):
    """By stage: `size` of the peak, NaN where the neighbour has not been so far.

    `difference` is 0 for a neighbour that is built as this section is, and 1 for one that is built quite otherwise.
    """

    sizes: Array
    difference: float


def size(walls: Array) -> Array:
    """The measure in which sections are compared: about the logarithm of the peak, over the last axis."""
    return np.log(np.abs(walls).max(axis=-1) + OFFSET_MM)


def fit_of(scenario: Scenario, name: str, m: Mapping[str, Band]) -> NeighbourFit:
    """Of a section with at least one fitted stage, from its own readings alone."""
    case, draws, stages = scenario.case, scenario.draws, range(scenario.fitted)
    solver, depths = scenario.solver, np.linspace(case.wall.top, case.wall.toe, _DEPTHS)
    # The most central draw, since a set of medians need not stand.
    scores = np.array(list(draws.problem.full_prior.scores(draws.values).values()))
    central = int(((scores - scores.mean(axis=1, keepdims=True)) ** 2).sum(axis=0).argmin())
    springs = np.array([scenario.wall(stage, depths, with_error=False)[central] for stage in stages])
    walls = np.array([np.median(scenario.wall(stage, depths), axis=0) for stage in stages])
    values = {
        key: float(own[central]) / (solver.design[key] if family(key) in _COEFFICIENTS else 1.0)
        for key, own in draws.values.items()
        if key in draws.problem.prior.names and key in solver.design
    }
    return NeighbourFit(
        name=name,
        through=case.stage_names[draws.fitted - 1],
        surveys=survey_marks(draws.posterior.observations),
        layers=tuple(layer.name for layer in case.layers),
        values=values,
        dig_m=equivalent_floors(case)[: draws.fitted],
        depth_m=depths,
        error_mm=walls - springs,
        springs_peak_mm=np.abs(springs).max(axis=1),
        m=m,
    )


def shared_layers(case: Case, fit: NeighbourFit) -> list[str]:
    theirs = set(map(name_key, fit.layers))
    return [layer.name for layer in case.layers if name_key(layer.name) in theirs]


def transferred(fit: NeighbourFit, case: Case, tube: Tube) -> Transferred:
    solver = forecast_solver(case)
    solution = solver.solve_for(_values(fit, solver.design))
    shares, floors = _stage_shares(fit, case), equivalent_floors(case)
    stands = np.hstack([solution.stands_in(stage) for stage in range(len(case.stages))])
    sizes, differences = np.full(len(case.stages), np.nan), [0.0]
    errors = np.nan_to_num(shares) @ fit.error_mm
    for stage in np.flatnonzero(stands & np.isfinite(shares).all(axis=1)).tolist():
        operator = Operator.of(case, stage, tube.depth_m, tube)
        error = [np.interp(z, fit.depth_m, errors[j]) for j, z in zip(operator.stage, operator.depth, strict=True)]
        sizes[stage] = size(operator.on(solver)(solution)[0] + operator.weights @ np.array(error))
        change = size(solution.deflection[0, stage]) - np.log(shares[stage] @ fit.springs_peak_mm + OFFSET_MM)
        differences.append(abs(change) + np.abs(fit.dig_m - floors[stage]).min() / case.dig_depths[-1])
    difference = max(differences) + abs(np.log(fit.depth_m[-1] / case.wall.toe))
    return Transferred(sizes, min(difference / OTHERWISE, 1.0))


def _values(fit: NeighbourFit, design: Mapping[str, float]) -> dict[str, Array]:
    """A layer or support that the neighbour lacks, or has not tried, follows the others of its kind."""

    def key(name: str) -> tuple[str, str]:
        return family(name), name_key(name.partition(".")[2])

    theirs, values = {key(name): value for name, value in fit.values.items()}, {}
    for name, designed in design.items():
        if family(name) in _COEFFICIENTS:
            kin = [value for (kind, _), value in theirs.items() if kind == family(name)] or [1.0]
            values[name] = designed * theirs.get(key(name), np.exp(np.mean(np.log(kin))))
        else:
            values[name] = theirs.get(key(name), designed)
    return {name: np.array([value]) for name, value in values.items()}


def _stage_shares(fit: NeighbourFit, case: Case) -> Array:
    """(this case's stages, the neighbour's): each stage as a mixture of theirs, or NaN if it has no counterpart.

    A dig lies between two of their floors. A stage that digs nothing needs one of theirs that does likewise.
    """
    theirs, ours = fit.dig_m, equivalent_floors(case)
    digs = np.flatnonzero(np.diff(theirs, prepend=0.0) > 0)
    shares = np.full((len(ours), len(theirs)), np.nan)
    for stage, floor in enumerate(ours):
        rest = stage - int(np.argmax(ours == floor))
        nearest = int(np.abs(theirs - floor).argmin())
        rests_alike = nearest + rest < len(theirs) and theirs[nearest + rest] == theirs[nearest]
        if rest == 0 and floor <= theirs[-1] + SAME_FLOOR_M:
            shares[stage] = [np.interp(floor, np.r_[0, theirs[digs]], np.r_[0, digs == j]) for j in range(len(theirs))]
        elif rests_alike and abs(theirs[nearest] - floor) <= SAME_FLOOR_M:
            shares[stage] = np.arange(len(theirs)) == nearest + rest
    return shares
