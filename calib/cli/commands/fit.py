"""`calib fit`."""

from typing import Annotated

import typer

from calib.cli.common import (
    CaseArgument,
    FiguresOption,
    JsonOption,
    Language,
    LanguageOption,
    OutOption,
    SeedOption,
    ThroughOption,
    finish,
    print_json,
)
from calib.errors import CalibError
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Fit the wall to the readings by least squares."),
    phrase(
        "With --posterior it gives intervals, and says what the readings determine. With --per-stage and --out it "
        "also plots m against the dig depth. The exit status is 3 if a search did not converge. For forecasts, use "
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
    posterior: Annotated[
        bool, typer.Option("--posterior", help=phrase("Also sample the fitted parameters, with their priors."))
    ] = False,
    seed: SeedOption = 0,
    out: OutOption = None,
    figures: FiguresOption = None,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib example staged demo
    calib fit demo/case.toml --per-stage --vary "m.*" --out fitted
    calib fit demo/case.toml --posterior --per-stage --out fitted
    """
    from calib.jobs.fit import fit
    from calib.report.terminal import Terminal
    from calib.report.text.fit import print_fit

    if figures and out is None:
        raise CalibError(phrase("--figures needs a folder. Add --out DIR."))
    result = fit(case, through, per_stage=per_stage, vary=vary, priors=priors, posterior=posterior, seed=seed)
    if out is not None:
        result.save(out, language)
        if figures:
            result.save_figures(out / "figures", figures.value, language)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
    else:
        terminal.say(result.name or result.case.label, "bold")
        print_fit(result, result.stages, terminal)
    for note in result.notes:
        terminal.say(note)
    terminal.saved_in(out)
    if out is None and per_stage and not as_json:
        terminal.say(phrase("Add --out DIR for the plot of m against dig depth."))
    finish(result.converged, alarm=False)
