"""`calib readings`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.common import JsonOption, Language, LanguageOption, OutOption, print_json, print_warnings
from calib.phrases import phrase

SheetOption = Annotated[
    str | None, typer.Option(metavar=phrase("NAME"), help=phrase("Read only this sheet of a workbook."))
]
HoleOption = Annotated[str | None, typer.Option(metavar=phrase("NAME"), help=phrase("Take only this hole."))]
ColumnOption = Annotated[
    str | None,
    typer.Option(metavar=phrase("NAME"), help=phrase("The heading or letter of the cumulative deflection's column.")),
]
ConstantOption = Annotated[
    float | None, typer.Option(metavar="K", help=phrase("The probe's constant, for A0 and A180."))
]
DateOrderOption = Annotated[
    str | None, typer.Option(metavar=phrase("ORDER"), help=phrase("day-first, month-first or year-first."))
]
DecimalOption = Annotated[
    str | None, typer.Option(metavar=phrase("MARK"), help=phrase("The decimal mark: point or comma."))
]
UnitOption = Annotated[
    str | None, typer.Option("--unit", metavar=phrase("UNIT"), help=phrase("Of deflections: mm, cm, m or in."))
]
DepthUnitOption = Annotated[
    str | None, typer.Option(metavar=phrase("UNIT"), help=phrase("Of depths: m, cm, mm or ft."))
]
PositiveOption = Annotated[str | None, typer.Option(metavar=phrase("WAY"), help=phrase("into-pit or away-from-pit."))]

DESCRIPTION = (
    phrase("Read, check and convert inclinometer files."),
    phrase(
        "Takes long tables, history tables, daily sheets, probe readings, RST and AGS4, in CSV, xlsx or xls. "
        "Suspect surveys are flagged, never dropped. With --out it writes the long table, the list of "
        "surveys, and for each hole its profiles and its peak against date."
    ),
)


def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar=phrase("FILE"), help=phrase("Files, folders or patterns."))
    ] = None,
    case: Annotated[
        Path | None,
        typer.Option(
            "--case", metavar=phrase("CASE"), help=phrase("Take the stages, settings and files from this case.")
        ),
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
        list[str] | None,
        typer.Option(metavar=phrase("DATE|FLAG"), help=phrase("Count these surveys as sound. May be repeated.")),
    ] = None,
    reject: Annotated[
        list[str] | None,
        typer.Option(metavar=phrase("DATE|FLAG"), help=phrase("Set these surveys aside. May be repeated.")),
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    language: LanguageOption = Language.en,
) -> None:
    """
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
