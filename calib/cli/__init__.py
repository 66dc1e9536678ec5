"""The command line: arguments in, one job called, output out. Each module in `commands` is a command."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer

from calib.cli import commands
from calib.cli.common import BAD_INPUT, FAILED, PROGRAM, Language, LanguageOption, print_error, print_warnings
from calib.cli.console import as_a_shell_would, tolerate_narrow_encodings
from calib.cli.language import speaking
from calib.cli.usage import Command, Group
from calib.cli.usage.mistakes import UsageError
from calib.errors import CalibError, CalibWarning, message_of, system_reason
from calib.phrases import at, default_language, phrase
from calib.version import __version__

DESCRIPTION = (phrase("Back-analysis and forecasts for deep excavations, from inclinometer readings."),)

_SHELL_EXPANDS = sys.platform != "win32"


def _show_version(asked: bool) -> None:
    if asked:
        print(PROGRAM, __version__)
        raise typer.Exit


def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help=phrase("Show the version."))
    ] = False,
    language: LanguageOption = Language.en,
) -> None:
    """
    calib example staged demo
    calib run demo/case.toml
    """
    if context.invoked_subcommand is None:
        print(context.get_help(), file=sys.stderr)
        raise typer.Exit(BAD_INPUT)


def build_app() -> typer.Typer:
    # Plain help: Rich's would double the time that `calib --help` takes.
    app = typer.Typer(cls=Group, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name, cls=Command)(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return app


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if isinstance(message, CalibWarning):
        print_warnings([message_of(message)], default_language())
    else:
        print(f"{category.__name__}: {message}", file=sys.stderr)


def _tune_own_process() -> None:
    """Savings that would surprise a program that calls `main`, so only the command itself makes them."""
    # Its threads gain nothing on matrices this small, and spin for a while after they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Sweeping the libraries' objects for garbage, at exit too, takes a fifth of a command.
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its status."""
    tolerate_narrow_encodings()
    is_own_process = arguments is None
    if arguments is None:
        _tune_own_process()
        # Given no list, Typer on Windows would expand every wildcard, quoted or not, and take CX[1].csv for one.
        arguments = sys.argv[1:] if _SHELL_EXPANDS else as_a_shell_would(sys.argv[1:])
    with speaking(arguments) as language, warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            build_app()(arguments, prog_name=PROGRAM, obj=is_own_process)
        except CalibError as error:
            if isinstance(error, UsageError):
                print(error.guidance(language), file=sys.stderr)
            print_error(message_of(error), language)
            sys.exit(BAD_INPUT)
        except OSError as error:
            print_error(
                phrase("the system reports: {text}", text=at(str(error.filename or ""), system_reason(error))), language
            )
            sys.exit(FAILED)
