from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from calib.cli.common import Language, LanguageOption
from calib.errors import CalibError
from calib.phrases import phrase

_HERE = Path()

DESCRIPTION = (
    phrase("Open a site's folder in your browser: readings, sections, results and what-ifs, with no text editor."),
    phrase(
        "Only this computer can reach it, and only at the address that it prints. The folder stays plain files, which "
        "the other commands can use too. Stop it with Ctrl+C."
    ),
)


def command(
    folder: Annotated[
        Path, typer.Argument(metavar=phrase("DIR"), help=phrase("The site's folder, which is made if it is new."))
    ] = _HERE,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help=phrase("The port to listen on. 0 takes any free one."))
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help=phrase("Print the address, and do not open the browser."))
    ] = False,
    language: LanguageOption = Language.en,
) -> None:
    """
    calib app my-site
    calib app my-site --lang zh --port 8080 --no-browser
    """
    if find_spec("nicegui") is None:
        raise CalibError(
            phrase(
                'The app needs the extra "app". In the folder that calib was installed from, run: pip install ".[app]"'
            )
        )
    from calib.app.server import serve

    serve(folder, port, not no_browser, language.value)
