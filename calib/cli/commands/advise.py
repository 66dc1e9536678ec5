from pathlib import Path
from typing import Annotated

import typer

from calib.cli.common import JsonOption, Language, LanguageOption, OutOption, finish, print_json
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Find the mildest change of plan that keeps the wall within its limits."),
    phrase(
        "It tries less surcharge, a quicker dig, preload, jacking, stiffer supports, a shallower dig, a berm and one "
        "more support, alone and then together. With --out, each option is written as a case file. The "
        "designer decides."
    ),
)


def command(
    folder: Annotated[Path, typer.Argument(metavar=phrase("DIR"), help=phrase("The folder of a saved run."))],
    out: OutOption = None,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib advise results --out options
    """
    from calib.cli.progress import progress_bar
    from calib.jobs.advise import advise
    from calib.report.terminal import Terminal
    from calib.report.text.plans import print_proposals
    from calib.store.folder import check_target

    if out is not None:
        check_target(out, "advise")
    with progress_bar(language) as report:
        result = advise(folder, progress=report)
        result = result if out is None else result.save(out, language)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
        terminal.say(phrase("{text}.", text=result.headline))
    else:
        print_proposals(result._proposals, terminal)
    terminal.saved_in(out)
    finish(result.run.converged, False)
