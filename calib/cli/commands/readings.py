"""`calib readings`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.common import JsonOption, Language, LanguageOption, OutOption, print_json, print_warnings

SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")]
HoleOption = Annotated[str | None, typer.Option(metavar="NAME", help="Take only this hole.")]
ColumnOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The heading or letter of the cumulative deflection's column.")
]
ConstantOption = Annotated[float | None, typer.Option(metavar="K", help="The probe's constant, for A0 and A180.")]
DateOrderOption = Annotated[str | None, typer.Option(metavar="ORDER", help="day-first, month-first or year-first.")]
DecimalOption = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: point or comma.")]
UnitOption = Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Of deflections: mm, cm, m or in.")]
DepthUnitOption = Annotated[str | None, typer.Option(metavar="UNIT", help="Of depths: m, cm, mm or ft.")]
PositiveOption = Annotated[str | None, typer.Option(metavar="WAY", help="into-pit or away-from-pit.")]


def command(
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE", help="Files, folders or patterns.")] = None,
    case: Annotated[
        Path | None, typer.Option("--case", metavar="CASE", help="Take the stages, settings and files from this case.")
    ] = None,
    sheet: SheetOption = None,
    hole: HoleOption = None,
    column: ColumnOption = None,
    constant: ConstantOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    unit: UnitOption = None,
    depth_unit: DepthUnitOption = None,
    positive: PositiveOption = None,
    accept: Annotated[
        list[str] | None, typer.Option(metavar="DATE|FLAG", help="Count these surveys as sound. May be repeated.")
    ] = None,
    reject: Annotated[
        list[str] | None, typer.Option(metavar="DATE|FLAG", help="Set these surveys aside. May be repeated.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    language: LanguageOption = Language.en,
) -> None:
    """Read, check and convert inclinometer files.

    Takes long tables, history tables, daily sheets, probe readings, RST and AGS4, in CSV, xlsx or xls. Suspect surveys
    are flagged, never dropped. With --out it writes the long table, the list of surveys, and for each hole its profiles
    and its peak against date.

    \b
    Example:
      calib example staged demo
      calib readings --case demo/case.toml --out demo/checked
      calib readings probe.csv --constant 25000
    """
    from calib.jobs.readings import read_surveys

    result = read_surveys(
        files or (), case, sheet=sheet, hole=hole, column=column, constant=constant, date_order=date_order,
        decimal=decimal, unit=unit, depth_unit=depth_unit, positive=positive,
        accept=accept or None, reject=reject or None,
    )  # fmt: skip
    if out is not None:
        result.save(out, language)
    if as_json:
        print_json(result.to_dict())
    else:
        from calib.report.terminal import Terminal
        from calib.report.text.readings import show

        terminal = Terminal(language)
        show(terminal, result.holes)
        terminal.saved_in(out)
    print_warnings(result.notes, language)
