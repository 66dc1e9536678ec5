"""What the readings determine: each parameter against its prior, the corrected layers, the next peak's drivers."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from calib.arrays import Array
from calib.calibration import selection
from calib.calibration.marginals import Marginal
from calib.calibration.priors import UNITS, family, is_error_scale
from calib.calibration.problem import parameter_table
from calib.diagnostics.results import SYMBOLS, Driver, LayerFinding, ParameterFinding
from calib.forecasting.draws import Predictor, Scenario
from calib.phrases import phrase
from calib.quantiles import Band

WELL, PARTLY = 0.5, 0.2  # of narrowing
STRONG_CORRELATION = 0.5
CONFLICT = 2.5  # prior standard deviations
AT_BOUND = 0.02  # of the range between the bounds, or of the bound where there is only one


def parameter_findings(predictor: Predictor) -> dict[str, ParameterFinding]:
    """Spreads are compared in the prior's normal scores, where every prior has a standard deviation of one."""
    posterior, prior = predictor.posterior, predictor.problem.full_prior
    scores = prior.scores(predictor.values)
    correlations = np.atleast_2d(np.corrcoef(list(scores.values())))
    np.fill_diagonal(correlations, 0.0)
    # What has not acted yet only follows its family, and is no cause of a trade-off.
    untried = [name not in predictor.problem.prior.names for name in prior.names]
    correlations[:, untried] = 0.0
    findings = {}
    for row, (name, marginal) in zip(correlations, prior.marginals.items(), strict=True):
        draws, strongest = posterior.draws[name].ravel(), int(np.abs(row).argmax())
        narrowing, shift = 1 - float(scores[name].std()), float(np.median(scores[name]))
        acted = name in predictor.problem.prior.names
        determined: Literal["well", "partly", "no"] = (
            "no" if not acted or narrowing < PARTLY else "partly" if narrowing < WELL else "well"
        )
        partner = prior.names[strongest] if row.any() else None
        bound = _bound_reached(marginal, draws)
        band = Band.of(draws)
        findings[name] = ParameterFinding(
            q05=band.q05,
            q50=band.q50,
            q95=band.q95,
            ess=posterior.ess[name],
            rhat=posterior.rhat[name],
            unit=UNITS.get(family(name), ""),
            prior=Band(*marginal.value(np.array([-1.6449, 0.0, 1.6449])).tolist()),
            narrowing=narrowing,
            shift=shift,
            determined=determined,
            trade_off=partner,
            correlation=None if partner is None else float(row[strongest]),
            at_bound=bound is not None,
            conflicts_with_prior=(shift if is_error_scale(name) else abs(shift)) > CONFLICT,
            finding=_in_words(name, narrowing, shift, partner, float(row[strongest]), bound)
            if acted
            else phrase(
                "{name} has not acted in a measured stage. Its range is the prior's, moved by what others of its kind "
                "have shown.",
                name=SYMBOLS.get(name, name),
            ),
        )
    return findings


def _bound_reached(marginal: Marginal, draws: Array) -> float | None:
    """A bound next to which a tenth of the posterior lies, and at least three times the prior's share."""
    bounded = np.isfinite(marginal.upper)
    reach = AT_BOUND * (marginal.upper - marginal.lower if bounded else marginal.lower or marginal.centre)
    from_prior = marginal.value(np.linspace(-3, 3, 601))
    weights = np.exp(-0.5 * np.linspace(-3, 3, 601) ** 2)
    for bound in (marginal.lower, marginal.upper):
        if marginal.distribution == "lognormal" and bound == 0:
            continue
        expected = np.average(np.abs(from_prior - bound) < reach, weights=weights)
        if np.mean(np.abs(draws - bound) < reach) > max(0.1, min(3 * expected, 0.9)):
            return bound
    return None


def _in_words(
    name: str, narrowing: float, shift: float, partner: str | None, correlation: float, bound: float | None
) -> str:
    values = {"name": SYMBOLS.get(name, name), "percent": 100 * narrowing}
    if narrowing >= WELL:
        text = phrase("The readings determine {name} well: its range is {percent:.0f} % narrower.", **values)
    elif narrowing >= PARTLY:
        text = phrase("The readings partly determine {name}: its range is {percent:.0f} % narrower.", **values)
    elif abs(shift) > 1:
        text = phrase(
            "The readings do not determine {name}: they move its range, and hardly narrow it.", name=values["name"]
        )
    else:
        text = phrase("The readings do not determine {name}: its range is mostly the prior's.", name=values["name"])
    if partner is not None and abs(correlation) >= STRONG_CORRELATION:
        pair = {"text": text, "other": SYMBOLS.get(partner, partner), "correlation": correlation}
        text = phrase("{text} It cannot be fully told from {other} (correlation {correlation:+.2f}).", **pair)
    if bound is not None:
        text = phrase("{text} It sits against its bound of {bound:g}.", text=text, bound=bound)
    if is_error_scale(name):
        return text
    if shift > CONFLICT:
        text = phrase("{text} It is far above its prior: check the design value and the section.", text=text)
    if shift < -CONFLICT:
        text = phrase("{text} It is far below its prior: check the design value and the section.", text=text)
    return text


def layer_findings(predictor: Predictor) -> tuple[LayerFinding, ...]:
    """Under "liu-staged", each layer as it stood in the last fitted step with springs in it."""
    solver = predictor.problem.solver
    table = parameter_table(solver, {name: draws.ravel() for name, draws in predictor.posterior.draws.items()})
    unloaded = solver.unloaded(table) if solver.case.model.liu else None
    findings = []
    for index, (layer, top) in enumerate(zip(solver.case.layers, solver.case.layer_tops, strict=True)):
        if top >= solver.case.wall.toe:
            break
        m_corrected = ocr = c_oc = None
        if unloaded is not None:
            step = min(int(np.flatnonzero(solver.acting[:, index]).max(initial=0)), len(unloaded.m) - 1)
            ocr, c_oc, m_corrected = (Band.of(values[step, index]) for values in unloaded)
        findings.append(LayerFinding(layer.name, Band.of(table[index]), m_corrected, ocr, c_oc))
    return tuple(findings)


def drivers(predictor: Predictor) -> tuple[Driver, ...]:
    """Strongest first; none when no stage is left."""
    stage = predictor.fitted
    if stage == len(predictor.posterior.case.stages):
        return ()
    scenario = Scenario(predictor, stages=stage + 1)
    stands, tube = scenario.stands(stage), scenario.tube
    if stands.sum() < 100:
        return ()
    peaks = scenario.wall(stage, tube.depth_m, tube)[stands].max(axis=1)
    acting = selection.effective(scenario.solver)
    return _ranked({name: draws[stands] for name, draws in predictor.values.items() if name in acting}, peaks)


def _ranked(values: Mapping[str, Array], outcome: Array) -> tuple[Driver, ...]:
    ranks = outcome.argsort().argsort()
    found = [Driver(name, float(np.corrcoef(x.argsort().argsort(), ranks)[0, 1])) for name, x in values.items()]
    return tuple(sorted(found, key=lambda driver: -abs(driver.correlation)))
