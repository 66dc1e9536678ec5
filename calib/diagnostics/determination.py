"""What the readings determine: each parameter against its prior, the corrected layers, the next peak's drivers."""

import numpy as np

from calib.arrays import Array
from calib.back_calculation.results import Springs
from calib.calibration import selection
from calib.calibration.likelihood.gauge import Gauge, Reader
from calib.calibration.marginals import Marginal
from calib.calibration.priors import UNITS, Determined, determined, family, is_error_scale
from calib.calibration.problem import forecast_solver, parameter_table
from calib.diagnostics.names import parameter_name
from calib.diagnostics.results import Driver, LayerFinding, ParameterFinding
from calib.forecasting.draws import Predictor, as_planned
from calib.phrases import phrase
from calib.quantiles import Band

STRONG_CORRELATION = 0.5
CONFLICT = 2.5  # prior standard deviations
DRIVER_DRAWS = 32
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
    findings, own_narrowing = {}, prior.own_narrowing(scores)
    for row, (name, marginal) in zip(correlations, prior.marginals.items(), strict=True):
        draws, strongest = posterior.draws[name].ravel(), int(np.abs(row).argmax())
        narrowing, shift = 1 - float(scores[name].std()), float(np.median(scores[name]))
        acted = bool(predictor.fitted) and name in predictor.problem.prior.names
        grade = determined(own_narrowing[name] * acted)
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
            determined=grade,
            trade_off=partner,
            correlation=None if partner is None else float(row[strongest]),
            at_bound=bound is not None,
            conflicts_with_prior=(shift if is_error_scale(name) else abs(shift)) > CONFLICT,
            finding=_in_words(name, grade, narrowing, shift, partner, float(row[strongest]), bound)
            if acted
            else phrase(
                "{name} has not acted in a measured stage. Its range is the prior's, moved by what others of its kind "
                "have shown.",
                name=parameter_name(name),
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
    name: str,
    grade: Determined,
    narrowing: float,
    shift: float,
    partner: str | None,
    correlation: float,
    bound: float | None,
) -> str:
    values = {"name": parameter_name(name), "percent": 100 * narrowing}
    if grade == "well":
        text = phrase("The readings determine {name} well: its range is {percent:.0f} % narrower.", **values)
    elif grade == "partly":
        text = phrase("The readings partly determine {name}: its range is {percent:.0f} % narrower.", **values)
    elif determined(narrowing) != "no":
        text = phrase("The readings do not determine {name}: it follows others of its kind.", name=values["name"])
    elif abs(shift) > 1:
        text = phrase(
            "The readings do not determine {name}: they move its range, and hardly narrow it.", name=values["name"]
        )
    else:
        text = phrase("The readings do not determine {name}: its range is mostly the prior's.", name=values["name"])
    if partner is not None and abs(correlation) >= STRONG_CORRELATION:
        pair = {"text": text, "other": parameter_name(partner), "correlation": correlation}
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


def layer_findings(predictor: Predictor, springs: Springs | None) -> tuple[LayerFinding, ...]:
    """Under "liu-staged", each layer as it stood in the last fitted step with springs in it."""
    solver, draws = predictor.problem.solver, springs.draws if springs else predictor.values
    best = {name: springs.parameters[name].value if springs else np.median(draws[name]) for name in draws}
    table = parameter_table(solver, {name: np.r_[best[name], draws[name]] for name in draws})
    unloaded = solver.unloaded(table) if solver.case.model.liu else None
    findings = []
    for index, (layer, top) in enumerate(zip(solver.case.layers, solver.case.layer_tops, strict=True)):
        if top >= solver.case.wall.toe:
            break
        m_corrected = ocr = c_oc = None
        if unloaded is not None:
            step = min(int(np.flatnonzero(solver.acting[:, index]).max(initial=0)), len(unloaded.m) - 1)
            ocr, c_oc, m_corrected = (_about_the_first(values[step, index]) for values in unloaded)
        findings.append(LayerFinding(layer.name, _about_the_first(table[index]), m_corrected, ocr, c_oc))
    return tuple(findings)


def _about_the_first(values: Array) -> Band:
    """The best value, within the band of the draws that follow it."""
    return Band.about(float(values[0]), values[1:] if len(values) > 1 else values)


def drivers(predictor: Predictor) -> tuple[Driver, ...]:
    """Strongest first; none when no stage is left.

    Each parameter is moved alone. The readings hold the wall where it is, so only the growth from there counts.
    """
    stage, case = predictor.fitted, predictor.posterior.case
    baseline = predictor.posterior.observations.tube.baseline
    stage = max(stage, case.stage_index(baseline) + 1 if baseline else 0)
    if stage == len(case.stages):
        return ()
    scenario = as_planned(predictor)
    stands, tube, solver = scenario.stands(stage), scenario.tube, forecast_solver(case, stage + 1)
    if stands.sum() < 100:
        return ()
    walls = scenario.wall(stage, tube.depth_m, tube)[stands]
    at_peak = tube.depth_m[[np.median(walls, axis=0).argmax()]]
    growth = Gauge.stack([Gauge.of(case, each, at_peak, tube) for each in (max(stage - 1, 0), stage)])
    read, prior = Reader(growth.combined(np.array([[-1.0 * bool(stage), 1.0]])), solver), predictor.problem.full_prior
    sample = {name: draws[stands][:: stands.sum() // DRIVER_DRAWS] for name, draws in predictor.values.items()}
    scores, effects = prior.scores(predictor.values), {}
    for name in (name for name in selection.effective(solver) if name in sample):
        marginal, step = prior.marginals[name], scores[name].std()
        moved = (sample | {name: marginal.value(marginal.score(sample[name]) + sign * step)} for sign in (1, -1))
        up, down = (solver.solve(parameter_table(solver, values)) for values in moved)
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            changes = (read(up) - read(down))[up.stands & down.stands]
        effects[name] = float(np.median(changes)) / 2 if len(changes) else 0.0
    spread = max(float(walls.max(axis=1).std()), float(np.linalg.norm(list(effects.values()))), 1e-9)
    found = (Driver(name, effect / spread, effect) for name, effect in effects.items())
    return tuple(sorted(found, key=lambda driver: -abs(driver.correlation)))
