"""The command line: arguments in, one job called, output out. Each module in `commands` is a command."""

import atexit
import gc
import importlib
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer

from calib.cli import commands
from calib.cli.common import BAD_INPUT, FAILED, chosen_language, print_warnings
from calib.cli.console import as_a_shell_would, tolerate_narrow_encodings
from calib.errors import CalibError, CalibWarning
from calib.version import __version__

_SHELL_EXPANDS = sys.platform != "win32"


def _show_version(asked: bool) -> None:
    if asked:
        print(f"calib {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Back-analysis and forecasts for deep excavations, from inclinometer readings.

    \b
    Example:
      calib example staged demo
      calib run demo/case.toml
    """


def build_app() -> typer.Typer:
    # Plain help: Rich's would double the time that `calib --help` takes.
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return app


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if isinstance(message, CalibWarning):
        print_warnings(message.args, chosen_language.get())
    else:
        print(f"{category.__name__}: {message}", file=sys.stderr)


def _collect_less_garbage() -> None:
    """For a process of our own. Sweeping the libraries' objects, at exit too, takes a fifth of a short command."""
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its status."""
    tolerate_narrow_encodings()
    chosen_language.set("en")
    if arguments is None:
        _collect_less_garbage()
        # Given no list, Typer on Windows would expand every wildcard, quoted or not, and take CX[1].csv for one.
        arguments = sys.argv[1:] if _SHELL_EXPANDS else as_a_shell_would(sys.argv[1:])
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            build_app()(arguments, prog_name="calib")
        except CalibError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except OSError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(FAILED)
