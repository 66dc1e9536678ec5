"""The site's m, from its sections' back-calculated values, and the fit that one section passes on."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from calib.assumptions import assumed
from calib.back_calculation.results import Springs, Withheld
from calib.back_calculation.springs import quoted_springs
from calib.inference.calibrate import calibrate, up_to_date
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.inference.sampling.threads import serial_blas
from calib.prediction.neighbours.transfer import fit_of
from calib.prediction.predictive import Predictive
from calib.quantiles import Band
from calib.readings.files.cells import name_key
from calib.readings.observations import deflection_stages, observations_in

_BAND = 2 * 1.645  # standard deviations
_SPREADS = np.linspace(0.02, 1.5, 38)
USUAL_SPREAD = assumed(0.4, "ln", "Scale of the half-normal prior of m's spread between sections")
UNLIKE_FACTOR = assumed(1.5, "", "Least ratio to the others' m of a section that is unlike them")
UNLIKE_SPREADS = assumed(2.5, "standard deviations", "Its least distance from them")


@dataclass(frozen=True)
class SiteLayer:
    """A layer's back-calculated m over the `sections` that determine it. `spread` is theirs about it, in ln."""

    name: str
    sections: int
    m: Band
    spread: float


def determined_m(springs: Springs | Withheld | None) -> dict[str, Band]:
    """By layer."""
    values = springs.parameters.items() if isinstance(springs, Springs) and springs.usable else ()
    return {name[2:]: value.band for name, value in values if name.startswith("m.") and value.determined != "no"}


def site_layers(sections: Iterable[Mapping[str, Band]]) -> tuple[SiteLayer, ...]:
    """By random effects: each section counts by its own interval and the spread between sections."""
    found: dict[str, list[tuple[str, Band]]] = defaultdict(list)
    for section in sections:
        for name, band in section.items():
            found[name_key(name)].append((name, band))
    return tuple(_pooled(named[0][0], [band for _, band in named]) for named in found.values())


def _pooled(name: str, bands: list[Band]) -> SiteLayer:
    low, values, high = np.log([(band.q05, band.q50, band.q95) for band in bands]).T
    precisions = 1 / (((high - low) / _BAND) ** 2 + _SPREADS[:, None] ** 2)
    total = precisions.sum(axis=1)
    means = precisions @ values / total
    deviance = (precisions * (values - means[:, None]) ** 2 - np.log(precisions)).sum(axis=1) + np.log(total)
    weights = np.exp(-(deviance - deviance.min() + (_SPREADS / USUAL_SPREAD) ** 2) / 2)
    mean = np.average(means, weights=weights)
    half = _BAND / 2 * np.sqrt(np.average(1 / total + (means - mean) ** 2, weights=weights))
    band = Band(*np.exp(mean + half * np.array([-1, 0, 1])).tolist())
    return SiteLayer(name, len(bands), band, float(np.average(_SPREADS, weights=weights)))


def unlike_the_rest(factors: Mapping[str, Band]) -> dict[str, float]:
    """Of three or more sections' factors on their design m: those far from the others' median, with that ratio."""
    logs, unlike = {name: np.log(band.q50) for name, band in factors.items()}, {}
    for name, band in factors.items() if len(factors) > 2 else ():
        others = np.array([value for other, value in logs.items() if other != name])
        centre = np.median(others)
        spread = np.hypot(1.48 * np.median(np.abs(others - centre)), np.log(band.q95 / band.q05) / _BAND)
        if abs(logs[name] - centre) > max(UNLIKE_SPREADS * spread, np.log(UNLIKE_FACTOR)):
            unlike[name] = float(np.exp(logs[name] - centre))
    return unlike


@serial_blas()
def fit_from(posterior: Posterior, name: str, until: datetime.date | None = None) -> NeighbourFit | None:
    """From its own readings, in the stages that had ended by `until`. None if it has no deflections in those."""
    case, observations = posterior.case, posterior.observations
    if until is not None:
        ends = [*observations.ends, *(stage.date for stage in case.stages[len(observations.ends) :])]
        known = max((index + 1 for index, end in enumerate(ends) if end and end <= until), default=0)
        observations = observations_in(observations, case.stage_names[:known])
    if not deflection_stages(case, observations):
        return None
    whole = observations.stages == posterior.observations.stages
    scenario = Predictive(up_to_date(posterior) if whole else calibrate(case, observations, posterior.seed)).alone
    return fit_of(scenario, name, determined_m(quoted_springs(scenario)))
