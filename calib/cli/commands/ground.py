"""`calib ground`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.common import JsonOption, Language, LanguageOption, OutOption, finish, print_json, print_warnings
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Estimate settlement, distortion and floor rebound."),
    phrase(
        "Several methods are shown side by side. From a case file the wall is solved at its own values; from "
        "the folder of `calib run` the results have 90 % bands. A method that lacks an input is listed with "
        "what it needs."
    ),
)


def command(
    source: Annotated[
        Path, typer.Argument(metavar=phrase("CASE|DIR"), help=phrase("A case file, or a saved run's folder."))
    ],
    case: Annotated[
        Path | None,
        typer.Option(
            "--case",
            metavar=phrase("CASE"),
            help=phrase("With a run: take the pit and its surroundings from this file."),
        ),
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            "--stage", metavar=phrase("STAGE"), help=phrase("The stage to show in detail. Default: the worst.")
        ),
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    language: LanguageOption = Language.en,
) -> None:
    """
    calib example staged demo
    calib ground demo/case.toml
    calib run demo/case.toml --out results
    calib ground results --out results/ground
    """
    from calib.jobs.ground import ground_movement
    from calib.report.text.surroundings import ground as ground_text
    from calib.report.text.surroundings import remarks as remarks_text

    result = ground_movement(source, case)
    detailed = result.stage(stage)
    if out is not None:
        result.save(out, language, stage)
    if as_json:
        print_json(result.to_dict())
    else:
        lines, listings = ground_text.lines(result), ground_text.listings(result, detailed)
        remarks_text.show(result.case, lines, listings, result.remarks, out, language)
    print_warnings(result.warnings, language)
    finish(converged=result.converged is not False, alarm=False)
