"""The forecast's draws, moved towards what the neighbours did, and an account of that."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices, Mask
from calib.assessment.outlook.results import Borrowed, BorrowedStage, Neighbour
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.phrases import phrase
from calib.prediction.draws import NEIGHBOUR_STREAM, Draws, Scenario, predictor_of
from calib.prediction.neighbours.hierarchy import Pooled, pooled
from calib.prediction.neighbours.transfer import OFFSET_MM, shared_layers, size, transferred
from calib.prediction.shift import Shift
from calib.quantiles import Band
from calib.readings.observations import deflection_stages, survey_marks
from calib.recent import recent

# A few sections tell the site nearly as well as many, and a site's work then grows only as its size.
MOST_NEIGHBOURS = 8
ROUNDS = 2  # in which the priors' draws are moved, since over so wide a range the wall is not linear
# A forecast from one stage errs by more than its band, and alike in every section. So it yields as if this much wider.
ONE_STAGE = 4.0
_FEWEST_STANDING = 0.5


class Borrower(NamedTuple):
    predictor: Draws
    account: Borrowed | None = None


@recent()
def forecaster_of(posterior: Posterior) -> Borrower:
    """What every forecast of a run is drawn from."""
    return with_neighbours(predictor_of(posterior), posterior.lessons)


def with_neighbours(own: Draws, lessons: Sequence[NeighbourFit]) -> Borrower:
    if not lessons:
        return Borrower(own)
    case, scenario = own.posterior.case, Scenario(own)
    possible = [
        j for j in range(scenario.before_zero, len(case.stages)) if scenario.stands(j).mean() > _FEWEST_STANDING
    ]
    neighbours, transfers = [], []
    for lesson, objection in _screened(own.posterior, lessons):
        found = None if objection else transferred(lesson, case, scenario.tube)
        reach = [j for j in possible if found and np.isfinite(found.sizes[j])]
        remark = objection or ("" if reach else phrase("it has no stage like this section's"))
        neighbours.append(
            Neighbour(lesson.name, lesson.through, not remark, tuple(shared_layers(case, lesson)), remark)
        )
        transfers += [found] if found and reach else []
    stages = [j for j in possible if any(np.isfinite(found.sizes[j]) for found in transfers)]
    if not stages:
        return Borrower(own, Borrowed(tuple(neighbours), (), None, False))
    # Neighbours may widen a band freely. Only those that are built alike may narrow it, and they then speak alone.
    if alike := [found for found in transfers if found.difference < 1]:
        transfers, stages = alike, [j for j in stages if any(np.isfinite(found.sizes[j]) for found in alike)]
    (sizes, usable), seen = _sizes(scenario, stages), sum(stage < own.fitted for stage in stages)
    site = pooled(
        [found._replace(sizes=found.sizes[stages]) for found in transfers],
        np.array(case.dig_depths)[stages],
        sizes[usable].mean(axis=0)[:seen],
        np.atleast_2d(np.cov(sizes[usable].T))[:seen, :seen],
    )
    generator = own.generator(NEIGHBOUR_STREAM)
    chosen = generator.choice(len(site.weights), own.count, p=site.weights)
    peaks = np.exp(site.weights @ site.sizes) - OFFSET_MM, np.exp(sizes[usable]).T - OFFSET_MM
    rows = (BorrowedStage(case.stage_names[j], float(p), Band.of(a)) for j, p, a in zip(stages, *peaks, strict=True))
    account = Borrowed(
        tuple(neighbours), tuple(rows), float(site.weights @ site.levels), bool(site.weights @ site.odd > 0.5)
    )
    measured = len(deflection_stages(case, own.posterior.observations))
    predictor, rounds = own, 1 if measured else ROUNDS
    site = site._replace(covariances=rounds * site.covariances)
    for number in range(rounds if seen < len(stages) else 0):
        sizes, usable = _sizes(Scenario(predictor), stages) if number else (sizes, usable)
        moves = _moves(sizes, usable, site, chosen, ONE_STAGE if measured == 1 else 1.0, generator)
        if not alike:
            moves *= moves * (sizes - np.median(sizes[usable], axis=0)) > 0
        shift = Shift(sizes, moves, usable)
        predictor = predictor.moved(partial(shift.applied, stands=usable))
    return Borrower(predictor, account)


def _screened(posterior: Posterior, lessons: Sequence[NeighbourFit]) -> Iterator[tuple[NeighbourFit, str]]:
    """Each with the reason, if any, for not using it. Those that have dug deepest come first."""
    own, used = set(survey_marks(posterior.observations)), list[NeighbourFit]()
    for lesson in sorted(lessons, key=lambda lesson: (-lesson.dig_m[-1], -len(lesson.dig_m))):
        if own & set(lesson.surveys):
            yield lesson, phrase("it is this section itself")
        elif same := [other.name for other in used if set(other.surveys) & set(lesson.surveys)]:
            yield lesson, phrase("it has the same readings as {other}", other=same[0])
        elif not shared_layers(posterior.case, lesson):
            yield lesson, phrase("no layer has the same name in both; if the ground is the same, name them alike")
        elif len(used) == MOST_NEIGHBOURS:
            yield lesson, phrase("{count} others are enough", count=MOST_NEIGHBOURS)
        else:
            used.append(lesson)
            yield lesson, ""


def _sizes(scenario: Scenario, stages: list[int]) -> tuple[Array, Mask]:
    stands, tube = scenario.stands(stages[-1]), scenario.tube
    walls = (np.where(stands[:, None], scenario.wall(stage, tube.depth_m, tube), 0.0) for stage in stages)
    return np.column_stack([size(wall) for wall in walls]), stands


def _moves(
    sizes: Array, usable: Mask, site: Pooled, chosen: Indices, widening: float, generator: np.random.Generator
) -> Array:
    """One round of an ensemble smoother. A draw that falls stays as it is, so no neighbour hides a collapse."""
    covariance, about = widening**2 * np.atleast_2d(np.cov(sizes[usable].T)), site.covariances
    noise = np.linalg.cholesky(about)[chosen] @ generator.standard_normal((*sizes.shape, 1))
    gains = covariance @ np.linalg.inv(covariance + about)
    return (gains[chosen] @ ((site.sizes[chosen] - sizes)[..., None] + noise))[..., 0] * usable[:, None]
