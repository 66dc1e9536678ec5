"""Arguments and exit statuses that commands share."""

import json
import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.phrases import default_language, phrase, translate

PROGRAM = "calib"

FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
ALARM = 4


class Language(StrEnum):
    en = "en"
    zh = "zh"


class FigureFormat(StrEnum):
    pdf = "pdf"
    svg = "svg"


AlarmOption = Annotated[
    bool,
    typer.Option("--fail-on-alarm", help=phrase("Exit with status 4 if a limit has been passed or is likely to be.")),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        metavar=phrase("DATE"),
        help=phrase("Use the surveys up to this day and none after it. Default: the last survey's."),
    ),
]
CaseArgument = Annotated[Path, typer.Argument(metavar=phrase("CASE"), help=phrase("The case file."))]
FiguresOption = Annotated[
    FigureFormat | None,
    typer.Option(
        "--figures", help=phrase("Also write the figures in this form, without titles, into a folder 'figures'.")
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help=phrase("Write one JSON document to standard output."))]
# `main` has by then found the language, wherever on the line it was given.
LanguageOption = Annotated[
    Language,
    typer.Option(
        "--lang",
        callback=lambda given: Language(default_language()),
        help=phrase("Language of messages, help, figures and reports. Default: that of CALIB_LANG, or en."),
    ),
]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar=phrase("DIR"), help=phrase("Folder for tables and figures."))
]
SeedOption = Annotated[int, typer.Option(min=0, metavar="N", help=phrase("The same seed gives the same numbers."))]
ThroughOption = Annotated[
    str | None,
    typer.Option(metavar=phrase("STAGE"), help=phrase("Use the readings up to this stage and none after it.")),
]


def print_json(document: Any) -> None:
    """ASCII only, so that no console's code page can spoil it."""
    print(json.dumps(document, allow_nan=False))


def print_warnings(texts: Iterable[str], language: str) -> None:
    for text in texts:
        print(translate(phrase("Warning: {text}", text=text), language), file=sys.stderr)


def print_error(text: str, language: str) -> None:
    print(translate(phrase("Error: {text}", text=text), language), file=sys.stderr)


def finish(converged: bool, alarm: bool) -> None:
    """Exit with the status of a forecast. An alarm that was asked for comes first: it must never be missed."""
    if alarm or not converged:
        raise typer.Exit(ALARM if alarm else NOT_CONVERGED)
