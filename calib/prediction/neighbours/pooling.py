"""The forecast's draws, moved towards what the neighbours did, and an account of that."""

from collections.abc import Iterator, Sequence

import numpy as np

from calib import gaussian
from calib.arrays import Array, Mask
from calib.assumptions import NUMERICAL, assumed
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.phrases import phrase
from calib.prediction.draws import Stream
from calib.prediction.neighbours.hierarchy import pooled
from calib.prediction.neighbours.results import Borrowed, BorrowedStage, Neighbour
from calib.prediction.neighbours.transfer import OFFSET_MM, shared_layers, size, transferred
from calib.prediction.scenario import Scenario
from calib.quantiles import Band
from calib.readings.observations import deflection_stages, survey_marks

MOST_NEIGHBOURS = assumed(
    8, "sections", "Most that one learns from. A few tell the site nearly as well as many", NUMERICAL
)
ONE_STAGE = assumed(4.0, "", "Factor on the spread of a forecast from one stage, which errs alike in every section")
_ROUNDS = 2  # in which the priors' draws are moved, since over so wide a range the wall is not linear
_FEWEST_STANDING = 0.5


def with_neighbours(scenario: Scenario, fits: Sequence[NeighbourFit]) -> tuple[Scenario, Borrowed | None]:
    """A wall that falls stays as it is, so that no neighbour hides a collapse."""
    if not fits:
        return scenario, None
    case, own = scenario.case, scenario.draws
    possible = [
        j for j in range(scenario.before_zero, len(case.stages)) if scenario.stands(j).mean() > _FEWEST_STANDING
    ]
    neighbours, transfers = [], []
    for fit, objection in _screened(own.posterior, fits):
        found = None if objection else transferred(fit, case, scenario.tube)
        reach = [j for j in possible if found and np.isfinite(found.sizes[j])]
        remark = objection or ("" if reach else phrase("it has no stage like this section's"))
        neighbours.append(Neighbour(fit.name, fit.through, not remark, tuple(shared_layers(case, fit)), remark))
        transfers += [found] if found and reach else []
    stages = [j for j in possible if any(np.isfinite(found.sizes[j]) for found in transfers)]
    if not stages:
        return scenario, Borrowed(tuple(neighbours), (), None, False)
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
    generator = own.generator(Stream.SITE)
    chosen = generator.choice(len(site.weights), own.count, p=site.weights)
    peaks = np.exp(site.weights @ site.sizes) - OFFSET_MM, np.exp(sizes[usable]).T - OFFSET_MM
    rows = (BorrowedStage(case.stage_names[j], float(p), Band.of(a)) for j, p, a in zip(stages, *peaks, strict=True))
    account = Borrowed(
        tuple(neighbours), tuple(rows), float(site.weights @ site.levels), bool(site.weights @ site.odd > 0.5)
    )
    measured = len(deflection_stages(case, own.posterior.observations))
    rounds, widening = 1 if measured else _ROUNDS, ONE_STAGE if measured == 1 else 1.0
    # The site is taken in once in each round, so it counts for that much less in each.
    noise = rounds * site.covariances[chosen]
    for number in range(rounds if seen < len(stages) else 0):
        sizes, usable = _sizes(scenario, stages) if number else (sizes, usable)
        covariance = widening**2 * np.atleast_2d(np.cov(sizes[usable].T))
        predicted = sizes - (np.linalg.cholesky(noise) @ generator.standard_normal((*sizes.shape, 1)))[..., 0]
        change = gaussian.update(site.sizes[chosen] - predicted, covariance + noise, covariance[None]) * usable[:, None]
        if not alike:
            change *= change * (sizes - np.median(sizes[usable], axis=0)) > 0
        scenario = Scenario(scenario.draws.moved(scenario.solver, len(case.stages), sizes, change, usable, own=False))
    return scenario, account


def _screened(posterior: Posterior, fits: Sequence[NeighbourFit]) -> Iterator[tuple[NeighbourFit, str]]:
    """Each with the reason, if any, for not using it. Those that have dug deepest come first."""
    own, used = set(survey_marks(posterior.observations)), list[NeighbourFit]()
    for fit in sorted(fits, key=lambda fit: (-fit.dig_m[-1], -len(fit.dig_m))):
        if own & set(fit.surveys):
            yield fit, phrase("it is this section itself")
        elif same := [other.name for other in used if set(other.surveys) & set(fit.surveys)]:
            yield fit, phrase("it has the same readings as {other}", other=same[0])
        elif not shared_layers(posterior.case, fit):
            yield fit, phrase("no layer has the same name in both; if the ground is the same, name them alike")
        elif len(used) == MOST_NEIGHBOURS:
            yield fit, phrase("{count} others are enough", count=MOST_NEIGHBOURS)
        else:
            used.append(fit)
            yield fit, ""


def _sizes(scenario: Scenario, stages: list[int]) -> tuple[Array, Mask]:
    walls = (scenario.wall(stage, scenario.tube.depth_m, scenario.tube) for stage in stages)
    return np.column_stack([size(wall) for wall in walls]), scenario.stands(stages[-1])
