"""`calib compare`."""

from calib.cli.common import (
    CaseArgument,
    JsonOption,
    Language,
    LanguageOption,
    OutOption,
    SeedOption,
    finish,
    print_json,
)
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Rank the unloading corrections by how well they forecast stages left out."),
    phrase(
        "Tries none, liu, liu-staged, qin, and liu with qin, and says when they cannot be told apart. The "
        "case needs two measured stages, and a verdict seldom comes with fewer than four."
    ),
)


def command(
    case: CaseArgument,
    out: OutOption = None,
    seed: SeedOption = 0,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib example staged demo
    calib compare demo/case.toml
    """
    from calib.cli.progress import progress_bar
    from calib.jobs.compare import compare
    from calib.report.terminal import Terminal
    from calib.report.text.backtest import ranking_listing
    from calib.store.files import make_folder

    if out is not None:
        make_folder(out)
    with progress_bar(language) as report:
        result = compare(case, seed, progress=report)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
    else:
        terminal.say(result.name or str(case), "bold")
        terminal.say(result.verdict)
        terminal.listing(ranking_listing(result.ranking))
    for name, reason in result.not_run.items():
        terminal.say(phrase("{correction} was not tried: {reason}", correction=name, reason=reason))
    if out is not None:
        result.save(out, language)
    terminal.saved_in(out)
    finish(result.converged, alarm=False)
