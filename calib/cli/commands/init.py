"""`calib init`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.commands import readings as options
from calib.cli.common import JsonOption, Language, print_json, print_warnings


def command(
    case: Annotated[Path, typer.Argument(metavar="[CASE]", help="The new case file, or its folder.")] = Path(
        "case.toml"
    ),
    readings: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A readings file or folder. May be repeated.")
    ] = None,
    soil: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of soil layers; - to paste it from a spreadsheet.")
    ] = None,
    sheet: options.SheetOption = None,
    hole: options.HoleOption = None,
    column: options.ColumnOption = None,
    constant: options.ConstantOption = None,
    date_order: options.DateOrderOption = None,
    decimal: options.DecimalOption = None,
    unit: options.UnitOption = None,
    depth_unit: options.DepthUnitOption = None,
    positive: options.PositiveOption = None,
    as_json: JsonOption = False,
    language: Annotated[Language, typer.Option("--lang", help="Language of the comments.")] = Language.en,
) -> None:
    """Write a commented starting case, filled in from your files.

    The soil table needs each layer's thickness (or the depth of its base), unit weight, c and phi, under Chinese or
    English headings. What the files do not say is marked ASSUMED, for you to replace. No file is overwritten.

    \b
    Example:
      calib init section3.toml --readings history.xlsx --hole CX3 --soil layers.txt
      calib init --lang zh
    """
    from calib.jobs.init import write_starting_case
    from calib.phrases import phrase, translate
    from calib.plain import plain

    result = write_starting_case(
        case, readings or (), soil, language, sheet=sheet, hole=hole, column=column, constant=constant,
        date_order=date_order, decimal=decimal, unit=unit, depth_unit=depth_unit, positive=positive,
    )  # fmt: skip
    print_warnings(result.notes, language)
    if as_json:
        return print_json(plain(result))
    path = f'"{result.case}"' if " " in str(result.case) else result.case
    lines = [phrase("Wrote {case}. Replace the values marked ASSUMED with the section's own.", case=result.case)]
    if result.needs_dates:
        lines.append(phrase("Give each finished stage its date, so that it finds its survey."))
    lines.append(phrase("Next: {command}", command=f"calib {'run' if result.hole else 'analyse'} {path}"))
    return print("\n".join(translate(line, language) for line in lines))
