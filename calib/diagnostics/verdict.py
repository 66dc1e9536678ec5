"""What a calibration found, and how far to trust it."""

from collections.abc import Iterator, Sequence

from calib.calibration.posterior import Posterior
from calib.diagnostics.checks import CONVERGENCE, OVERTAKEN, run_checks
from calib.diagnostics.determination import drivers, layer_findings, parameter_findings
from calib.diagnostics.results import Check, Findings
from calib.forecasting.draws import Predictor, predictor_of
from calib.phrases import phrase
from calib.readings.spikes import spikes
from calib.sampling.threads import serial_blas

FEW_MEASUREMENTS = 10


@serial_blas()
def findings(posterior: Posterior) -> Findings:
    predictor = predictor_of(posterior)
    parameters = parameter_findings(predictor)
    checks = run_checks(predictor, parameters)
    of_fit = [check for check in checks if check.name not in CONVERGENCE]
    return Findings(
        converged=posterior.converged,
        fits=not any(check.verdict == "fail" for check in of_fit),
        verdict=_verdict(checks, of_fit),
        checks=checks,
        parameters=parameters,
        layers=layer_findings(predictor),
        drivers=drivers(predictor),
        notes=tuple(_notes(predictor)),
    )


def _verdict(checks: Sequence[Check], of_fit: Sequence[Check]) -> str:
    unconverged = [check.message for check in checks if check.name in CONVERGENCE and check.verdict == "fail"]
    failed, doubts = ([check.message for check in of_fit if check.verdict == level] for level in ("fail", "warn"))
    if failed and any(check.name == OVERTAKEN and check.verdict == "fail" for check in of_fit):
        return phrase("The wall has overtaken this forecast: do not rely on it. {why}", why=failed[0])
    if failed:
        text = phrase("The model cannot explain the readings: do not rely on this forecast. {why}", why=failed[0])
        return phrase("{first} {second}", first=text, second=unconverged[0]) if unconverged else text
    if unconverged:
        return unconverged[0]
    if doubts:
        return phrase("The model explains the readings only in part. {why}", why=doubts[0])
    return phrase("The model explains the readings, and the sampler converged.")


def _notes(predictor: Predictor) -> Iterator[str]:
    case, observations = predictor.posterior.case, predictor.posterior.observations
    for profile in observations.profiles if predictor.problem.has_model_error else ():
        if (bad := spikes(profile)).any():
            yield phrase(
                "{stage}: the readings at {depths} m stand apart from their neighbours and were left out of the fit.",
                stage=profile.stage,
                depths=", ".join(f"{depth:g}" for depth in profile.depth_m[bad]),
            )
    count = sum(len(p.depth_m) for p in observations.profiles) + len(observations.peaks) + len(observations.forces)
    if count < FEW_MEASUREMENTS:
        yield phrase(
            "With so few measurements ({count}), the priors decide much and the checks can tell little.", count=count
        )
    if case.model.liu:
        yield phrase(
            "β and h′ only shift each layer's m, so the readings tell the corrected m better than they tell these."
        )
    if case.model.liu and case.model.qin:
        yield phrase("Liu's and Qin's corrections describe the same unloading. With both on, neither is its measure.")
