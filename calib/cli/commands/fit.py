"""`calib fit`."""

from typing import Annotated

import typer

from calib.cli.common import (
    CaseArgument,
    JsonOption,
    Language,
    LanguageOption,
    OutOption,
    ThroughOption,
    finish,
    print_json,
)
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Fit the wall to the readings by least squares."),
    phrase(
        "With --per-stage and --out it also plots m against the dig depth. For intervals and forecasts, use "
        "`calib run`."
    ),
)


def command(
    case: CaseArgument,
    through: ThroughOption = None,
    per_stage: Annotated[bool, typer.Option("--per-stage", help=phrase("Also fit each stage on its own."))] = False,
    vary: Annotated[
        str | None,
        typer.Option(
            metavar=phrase("NAME,..."), help=phrase("Names or patterns. Default: [fit] vary, or m.* and alpha.")
        ),
    ] = None,
    priors: Annotated[
        bool, typer.Option("--priors", help=phrase("Hold the values to the priors, so none runs wild."))
    ] = False,
    out: OutOption = None,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib example staged demo
    calib fit demo/case.toml --per-stage --vary "m.*" --out fitted
    """
    from calib.jobs.fit import fit
    from calib.report.terminal import Terminal
    from calib.report.text.fit import joint_listing, stage_listing

    result = fit(case, through, per_stage=per_stage, vary=vary, priors=priors)
    if out is not None:
        result.save(out, language)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
    else:
        terminal.say(result.name or result.case.label, "bold")
        terminal.say(
            phrase(
                "Sum of squares {objective:.5g} mm² over {count} readings: {rms:.2f} mm each (root mean square).",
                objective=result.objective_mm2,
                count=result.readings,
                rms=result.rms_mm,
            )
        )
        terminal.listing(joint_listing(result.parameters))
        terminal.listing(stage_listing(result.stages))
        terminal.say()
    for note in result.notes:
        terminal.say(note)
    terminal.saved_in(out)
    if out is None and per_stage and not as_json:
        terminal.say(phrase("Add --out DIR for the plot of m against dig depth."))
    finish(result.converged, alarm=False)
