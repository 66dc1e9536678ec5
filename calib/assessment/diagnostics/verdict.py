"""What a calibration found, and how far to trust it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calib.assessment.diagnostics.checks import CONVERGENCE, OVERTAKEN, run_checks
from calib.assessment.diagnostics.drivers import drivers
from calib.assessment.diagnostics.latest_surveys import latest_surveys
from calib.assessment.diagnostics.results import Check, Findings
from calib.back_calculation.results import BackCalculation, Springs, Withheld
from calib.back_calculation.springs import back_calculate
from calib.back_calculation.wall_fit import WallFit
from calib.back_calculation.walls import wall_of, wall_prior
from calib.inference.names import FORECAST
from calib.inference.sampling.threads import serial_blas
from calib.inference.summaries import (
    LayerFinding,
    ParameterFinding,
    layer_findings,
    parameter_findings,
    sampling_notes,
)
from calib.model.springs import COARSENING
from calib.phrases import listed, phrase, sentences
from calib.prediction.draws import Draws
from calib.prediction.predictive import Predictive
from calib.readings.observations import FEW_MEASUREMENTS
from calib.readings.spikes import spikes
from calib.wall.solver import Solver

_GRAVEST_FIRST = ("fail", "warn", "pass")


@serial_blas()
def findings(
    predictive: Predictive,
    fit: WallFit | None = None,
    known: BackCalculation | None = None,
    newest: Sequence[Check] | None = None,
) -> Findings:
    """`fit` is that of the soil values, if it has been made already. `known` and `newest` are an earlier run's."""
    posterior, alone, draws = predictive.posterior, predictive.alone, predictive.alone.draws
    problem, found = draws.problem, (known or back_calculate(alone, fit)) if draws.fitted else None
    springs, withheld = (None, found) if isinstance(found, Withheld) else (found, None)
    own = parameter_findings(problem.solver if draws.fitted else None, problem.full_prior, posterior, FORECAST)
    parameters = _parameters(draws, own, found)
    surveys = latest_surveys(predictive)
    checks = run_checks(predictive, own | parameters, found, surveys, newest)
    fits = not any(check.verdict == "fail" for check in checks if check.name not in CONVERGENCE)
    return Findings(
        converged=not any(check.verdict == "fail" for check in checks if check.name in CONVERGENCE),
        fits=fits,
        verdict=_verdict(checks) if len(problem.deflections.measured) else _verdict_without_a_tube(predictive, checks),
        checks=checks,
        parameters=parameters,
        layers=() if withheld else _layers(draws, springs),
        drivers=drivers(alone),
        notes=tuple(_notes(draws, springs)),
        back_calculated=springs if fits or springs is None else _refused(springs),
        latest_surveys=surveys,
        from_priors=not draws.fitted,
        forecast_parameters=own,
        withheld=withheld.why if withheld else None,
    )


def _refused(found: BackCalculation) -> BackCalculation:
    """Springs can reproduce a wall that the checks reject, as by bending to forces that are in the wrong unit."""
    why = phrase("The run has failed a check. Remove its cause first.")
    plain = found.plain and replace(found.plain, usable=False, objection=found.plain.objection or why)
    return replace(found, usable=False, objection=found.objection or why, plain=plain)


def _parameters(
    draws: Draws, own: Mapping[str, ParameterFinding], found: Springs | Withheld | None
) -> dict[str, ParameterFinding]:
    """A name that the soil values have is theirs. The forecast's `own` supply the other names."""
    posterior, prior = draws.posterior, wall_prior(draws.posterior.case)
    if found is None:
        return parameter_findings(None, draws.problem.full_prior, posterior)
    every = {name.removeprefix(FORECAST): each for name, each in own.items()}
    if isinstance(found, Withheld):
        return every | {name: every[name].withheld(found.why) for name in prior.names}
    solver = Solver(wall_of(posterior.case, found), draws.fitted, COARSENING)
    return every | (parameter_findings(solver, prior.only(list(found.draws)), found.sample) if found.sample else {})


def _layers(draws: Draws, springs: Springs | None) -> tuple[LayerFinding, ...]:
    if springs is None:
        return layer_findings(draws.problem.solver, draws.posterior.flat)
    quoted = {name: found.value for name, found in springs.parameters.items()}
    return layer_findings(draws.problem.solver, springs.draws, quoted)


def _verdict(checks: Sequence[Check]) -> str:
    """Of the gravest check. The others that did not pass are shown after it."""
    gravest = min(checks, key=lambda check: (_GRAVEST_FIRST.index(check.verdict), check.name in CONVERGENCE))
    why = gravest.message
    failures = dict.fromkeys(CONVERGENCE, why) | {
        OVERTAKEN: phrase("The wall has overtaken this forecast: do not rely on it. {why}", why=why)
    }
    unexplained = phrase("The model cannot explain the readings: do not rely on this forecast. {why}", why=why)
    return {
        "fail": failures.get(gravest.name, unexplained),
        "warn": phrase("The model explains the readings only in part. {why}", why=why),
        "pass": phrase("The model explains the readings, and the sampler converged."),
    }[gravest.verdict]


def _verdict_without_a_tube(predictive: Predictive, checks: Sequence[Check]) -> str:
    """While no deflection is fitted, to pass the checks is no evidence."""
    if predictive.alone.fitted:
        basis = phrase("No deflection is fitted: this forecast rests on the priors and the other instruments alone.")
    elif (borrowed := predictive.borrowed) and borrowed.stages:
        names = listed(neighbour.name for neighbour in borrowed.neighbours if neighbour.used)
        basis = phrase(
            "No readings are fitted yet: this forecast rests on the priors and the neighbours {names}.", names=names
        )
    elif predictive.posterior.observations.series:
        basis = phrase("No stage is fitted yet: this forecast rests on the priors and on the surveys so far.")
    else:
        basis = phrase("There are no readings to fit yet: this forecast rests on the priors alone.")
    if all(check.verdict != "fail" for check in checks):
        return basis
    return sentences(basis, _verdict(checks))


def _notes(draws: Draws, springs: Springs | None) -> Iterator[str]:
    case, observations = draws.posterior.case, draws.posterior.observations
    for profile in observations.profiles if draws.problem.has_model_error else ():
        if (bad := spikes(profile)).any():
            yield phrase(
                "{stage}: the readings at {depths} m stand apart from their neighbours and were left out of the fit.",
                stage=profile.stage,
                depths=", ".join(f"{depth:g}" for depth in profile.depth_m[bad]),
            )
    if 0 < (count := observations.count) < FEW_MEASUREMENTS:
        yield phrase(
            "With so few measurements ({count}), the priors decide much and the checks can tell little.", count=count
        )
    yield from sampling_notes([draws.posterior, *([springs.sample] if springs and springs.sample else [])])
    if case.model.liu:
        yield phrase(
            "β and h′ only shift each layer's m, so the readings tell the corrected m better than they tell these."
        )
    if case.model.liu and case.model.qin:
        yield phrase("Liu's and Qin's corrections describe the same unloading. With both on, neither is its measure.")
