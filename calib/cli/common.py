"""Arguments and exit statuses that commands share."""

import json
import sys
from collections.abc import Iterable
from contextvars import ContextVar
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.phrases import phrase, translate

FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
ALARM = 4


class Language(StrEnum):
    en = "en"
    zh = "zh"


# That of the command being run, for warnings from the layers below.
chosen_language: ContextVar[str] = ContextVar("language", default="en")


def _choose(language: Language) -> Language:
    chosen_language.set(language)
    return language


AlarmOption = Annotated[
    bool, typer.Option("--fail-on-alarm", help="Exit with status 4 if a limit has been passed or is likely to be.")
]
AsOfOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="Use the surveys up to this day and none after it. Default: the last survey's."),
]
CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.", show_default=False)]
JsonOption = Annotated[bool, typer.Option("--json", help="Write one JSON document to standard output.")]
LanguageOption = Annotated[
    Language, typer.Option("--lang", callback=_choose, help="Language of the summary, figures and report.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder for tables and figures.")]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same numbers.")]
ThroughOption = Annotated[
    str | None, typer.Option(metavar="STAGE", help="Use the readings up to this stage and none after it.")
]


def print_json(document: Any) -> None:
    """ASCII only, so that no console's code page can spoil it."""
    print(json.dumps(document, allow_nan=False))


def print_warnings(texts: Iterable[str], language: str) -> None:
    for text in texts:
        print(translate(phrase("Warning: {text}", text=text), language), file=sys.stderr)


def finish(converged: bool, alarm: bool) -> None:
    """Exit with the status of a forecast. An alarm that was asked for comes first: it must never be missed."""
    if alarm or not converged:
        raise typer.Exit(ALARM if alarm else NOT_CONVERGED)
