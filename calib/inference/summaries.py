"""What the readings determine: each parameter against its prior, and the layers after unloading."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from calib.arrays import Array
from calib.assumptions import assumed
from calib.inference import selection
from calib.inference.marginals import Marginal
from calib.inference.names import parameter_name
from calib.inference.priors import Determined, Prior, determined, is_error_scale, is_modulus, unit_of
from calib.inference.samples import Sample
from calib.inference.sampling.convergence import LARGEST_PARETO_K
from calib.phrases import phrase
from calib.quantiles import QUANTILES, Band
from calib.wall.solver import Solver

STRONG_CORRELATION = assumed(0.5, "", "Correlation from which two parameters are said to trade")
CONFLICT = assumed(2.5, "standard deviations", "Move from which a parameter conflicts with its prior")
AT_BOUND = assumed(0.02, "of the range", "Distance within which a draw is at a bound")
LIU = ("beta", "h_prime")
_LEAST_FIRST: tuple[Determined, ...] = ("no", "partly", "well")


@dataclass(frozen=True)
class ParameterFinding:
    """`narrowing` is 1 − posterior spread / prior spread, and `shift` the median's move in prior spreads.

    The numbers are NaN, and null in JSON, if the search failed and they are withheld. `finding` then says why.
    """

    q05: float
    q50: float
    q95: float
    ess: float
    rhat: float
    unit: str
    prior: Band
    narrowing: float
    shift: float
    determined: Determined
    trade_off: str | None
    correlation: float | None
    at_bound: bool
    conflicts_with_prior: bool
    finding: str
    tail_ess: float | None = None

    @property
    def band(self) -> Band:
        return Band(self.q05, self.q50, self.q95)

    def withheld(self, why: str) -> "ParameterFinding":
        nan = float("nan")
        return ParameterFinding(
            nan, nan, nan, nan, nan, self.unit, self.prior, nan, nan, "no", None, None, False, False, why
        )


@dataclass(frozen=True)
class LayerFinding:
    """The last three are None without Liu's correction."""

    name: str
    m: Band
    m_corrected: Band | None
    ocr: Band | None
    c_oc: Band | None


def grades(solver: Solver, prior: Prior, draws: Mapping[str, Array]) -> dict[str, Determined]:
    """How far the readings of the solver's stages determine each parameter."""
    acting = selection.effective(solver)
    narrowing = prior.own_narrowing(prior.scores(draws)) if prior.names else {}
    found = {name: determined(own * (name in acting or is_error_scale(name))) for name, own in narrowing.items()}
    ceiling = _most_beside_m(solver, prior)
    return found | {name: min(found[name], ceiling, key=_LEAST_FIRST.index) for name in LIU if name in found}


def _most_beside_m(solver: Solver, prior: Prior) -> Determined:
    """β and h′ act through the corrected m, so beside a free m it is m's prior that narrows them.

    They have a small effect of their own if they change with the stage, act on the load, or reach a layer that is held.
    """
    free = [name in prior.names for name in selection.effective(solver) if is_modulus(name)]
    model = solver.case.model
    if not any(free):
        return "well"
    return "no" if all(free) and "liu" in model.corrections and not model.corrected_cohesion_outside else "partly"


def parameter_findings(
    solver: Solver | None, prior: Prior, sample: Sample, prefix: str = ""
) -> dict[str, ParameterFinding]:
    """`solver` has the measured stages, if there are any. `prefix` goes before every name.

    Spreads are compared in the prior's normal scores, where every prior has a standard deviation of one.
    """
    flat = sample.flat
    scores = prior.scores(flat)
    acted = {*selection.effective(solver), *filter(is_error_scale, prior.names)} if solver else set()
    graded = grades(solver, prior, flat) if solver and sample.converged else {}
    beside_m = LIU if solver and _most_beside_m(solver, prior) == "no" else ()
    correlations = np.atleast_2d(np.corrcoef(list(scores.values())))
    np.fill_diagonal(correlations, 0.0)
    # What has not acted yet only follows its family, and is no cause of a trade-off.
    correlations[:, [name not in acted for name in prior.names]] = 0.0
    findings = {}
    for row, (name, marginal) in zip(correlations, prior.marginals.items(), strict=True):
        band, strongest, words = Band.of(flat[name]), int(np.abs(row).argmax()), parameter_name(prefix + name)
        narrowing, shift = 1 - float(scores[name].std()), float(np.median(scores[name]))
        grade, bound = graded.get(name, "no"), _bound_reached(marginal, flat[name])
        partner, correlation = (prefix + prior.names[strongest], float(row[strongest])) if row.any() else (None, None)
        conflict = (shift if is_error_scale(name) else abs(shift)) > CONFLICT
        text: str
        if name not in acted:
            text = phrase(
                "{name} has not acted in a measured stage. Its range is the prior's, moved by what others of its kind "
                "have shown.",
                name=words,
            )
        elif not sample.converged:
            text = phrase("The sampler did not converge, so the range of {name} may be wrong.", name=words)
        else:
            text = _how_far(words, grade, narrowing, shift, name in beside_m)
            text = _qualified(text, partner, correlation, bound, shift * (conflict and not is_error_scale(name)))
        findings[prefix + name] = ParameterFinding(
            **vars(band),
            ess=sample.ess[name],
            rhat=sample.rhat[name],
            unit=unit_of(name),
            prior=Band(*marginal.value(ndtri(QUANTILES)).tolist()),
            narrowing=narrowing,
            shift=shift,
            determined=grade,
            trade_off=partner,
            correlation=correlation,
            at_bound=bound is not None,
            conflicts_with_prior=conflict,
            finding=text,
            tail_ess=sample.tail_ess.get(name),
        )
    return findings


def _bound_reached(marginal: Marginal, draws: Array) -> float | None:
    """A bound next to which a tenth of the posterior lies, and at least three times the prior's share."""
    bounded = np.isfinite(marginal.upper)
    scale: Any = np.log if marginal.distribution == "lognormal" and marginal.lower > 0 and bounded else np.asarray
    reach = AT_BOUND * (scale(marginal.upper) - scale(marginal.lower) if bounded else marginal.lower or marginal.centre)
    from_prior = marginal.value(np.linspace(-3, 3, 601))
    weights = np.exp(-0.5 * np.linspace(-3, 3, 601) ** 2)
    for bound in (marginal.lower, marginal.upper):
        if marginal.distribution == "lognormal" and bound == 0:
            continue
        expected = np.average(np.abs(scale(from_prior) - scale(bound)) < reach, weights=weights)
        if np.mean(np.abs(scale(draws) - scale(bound)) < reach) > max(0.1, min(3 * expected, 0.9)):
            return bound
    return None


def _how_far(name: str, grade: Determined, narrowing: float, shift: float, beside_m: bool) -> str:
    values = {"name": name, "percent": 100 * narrowing}
    if grade == "well":
        return phrase("The readings determine {name} well: its range is {percent:.0f} % narrower.", **values)
    if grade == "partly":
        return phrase("The readings partly determine {name}: its range is {percent:.0f} % narrower.", **values)
    if beside_m:
        return phrase("The readings do not determine {name}: it only shifts each layer's m, which is free.", name=name)
    if determined(narrowing) != "no":
        return phrase("The readings do not determine {name}: it follows others of its kind.", name=name)
    if abs(shift) > 1:
        return phrase("The readings do not determine {name}: they move its range, and hardly narrow it.", name=name)
    return phrase("The readings do not determine {name}: its range is mostly the prior's.", name=name)


def _qualified(text: str, partner: str | None, correlation: float | None, bound: float | None, conflict: float) -> str:
    if partner and correlation and abs(correlation) >= STRONG_CORRELATION:
        pair = {"text": text, "other": parameter_name(partner), "correlation": correlation}
        text = phrase("{text} It cannot be fully told from {other} (correlation {correlation:+.2f}).", **pair)
    if bound is not None:
        text = phrase("{text} It sits against its bound of {bound:g}.", text=text, bound=bound)
    if conflict > 0:
        text = phrase("{text} It is far above its prior: check the design value and the section.", text=text)
    if conflict < 0:
        text = phrase("{text} It is far below its prior: check the design value and the section.", text=text)
    return text


def sampling_notes(samples: Iterable[Sample]) -> Iterator[str]:
    if any(sample.converged and (sample.pareto_k or 0.0) > LARGEST_PARETO_K for sample in samples):
        yield phrase("The posterior has a long tail that the sampler seldom reaches, so bands may be a little narrow.")


def layer_findings(
    solver: Solver, draws: Mapping[str, Array], quoted: Mapping[str, float] | None = None
) -> tuple[LayerFinding, ...]:
    """The bands are about the `quoted` set's values, or else about the medians.

    Under "liu-staged", each layer is as it stood in the last of the solver's steps with springs in it.
    """
    table = solver.unchecked_table({n: np.r_[quoted[n], own] for n, own in draws.items()} if quoted else draws)
    unloaded = solver.unloaded(table) if solver.case.model.liu else None

    def band(values: Array) -> Band:
        return Band.about(float(values[0]), values[1:]) if quoted else Band.of(values)

    findings = []
    for index, (layer, top) in enumerate(zip(solver.case.layers, solver.case.layer_tops, strict=True)):
        if top >= solver.case.wall.toe:
            break
        m_corrected = ocr = c_oc = None
        if unloaded is not None:
            step = min(int(np.flatnonzero(solver.acting[:, index]).max(initial=0)), len(unloaded.m) - 1)
            ocr, c_oc, m_corrected = (band(values[step, index]) for values in unloaded)
        findings.append(LayerFinding(layer.name, band(table[index]), m_corrected, ocr, c_oc))
    return tuple(findings)
