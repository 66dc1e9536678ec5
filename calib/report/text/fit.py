"""A least-squares fit, for people to read."""

from collections.abc import Mapping, Sequence

from calib.calibration.least_squares import Estimate, StageFit
from calib.phrases import phrase
from calib.report.listing import Listing
from calib.report.wording import figures


def joint_listing(parameters: Mapping[str, Estimate]) -> Listing:
    header = [phrase("Parameter"), phrase("Unit"), phrase("Design"), phrase("Fitted value"), phrase("Standard error")]
    rows = [
        [name, e.unit, figures(e.design), figures(e.value, 4), _status(e) if e.stderr is None else figures(e.stderr, 2)]
        for name, e in parameters.items()
    ]
    return Listing(phrase("All stages together"), header, rows, text_columns=(0, 1))


def stage_listing(stages: Sequence[StageFit]) -> Listing:
    rows = [
        [phrase("Dig depth (m)"), *(f"{stage.dig_m:g}" for stage in stages)],
        [phrase("Sum of squares (mm²)"), *(figures(stage.objective_mm2) for stage in stages)],
    ]
    for name in stages[0].parameters if stages else ():
        rows.append([name, *(_with_error(stage.parameters[name]) for stage in stages)])
    return Listing(phrase("Each stage alone"), ["", *(stage.name for stage in stages)], rows if stages else [])


def _with_error(estimate: Estimate) -> str:
    if estimate.stderr is None:
        return _status(estimate)
    return f"{figures(estimate.value)} ± {figures(estimate.stderr, 2)}"


def _status(estimate: Estimate) -> str:
    # Not a message: the keys are values of the JSON.
    words = {"at bound": phrase("at a bound"), "undetermined": phrase("undetermined"), "no effect": phrase("no effect")}
    return words[estimate.status]
