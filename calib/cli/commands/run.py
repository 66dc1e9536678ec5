import gc
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.common import (
    AlarmOption,
    AsOfOption,
    CaseArgument,
    JsonOption,
    Language,
    LanguageOption,
    SeedOption,
    ThroughOption,
    finish,
    print_json,
)
from calib.errors import CalibError, message_of
from calib.phrases import phrase

if TYPE_CHECKING:
    from calib.case import Case

DESCRIPTION = (
    phrase("The main job: calibrate on the readings, forecast the stages to come, and write a report."),
    phrase(
        "Run it into the same folder after each survey: earlier forecasts are kept, and shown beside what was "
        "measured. The exit status is 3 if the sampler did not converge, and 4 for an alarm under "
        "--fail-on-alarm."
    ),
)


def command(
    context: typer.Context,
    case: CaseArgument,
    through: ThroughOption = None,
    as_of: AsOfOption = None,
    neighbour: Annotated[
        list[Path] | None,
        typer.Option(metavar=phrase("DIR"), help=phrase("Another section's saved run, to learn from. Repeatable.")),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar=phrase("DIR"), help=phrase("Folder for the results. Default: NAME-results, here.")),
    ] = None,
    seed: SeedOption = 0,
    fail_on_alarm: AlarmOption = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help=phrase("Also print the fitted stages, the days ahead and every value."))
    ] = False,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib example staged demo
    calib run demo/case.toml --through "dig 2" --out results
    calib run demo/case.toml --as-of 2026-04-20 --out results
    """
    from calib.report.painter import painting

    # It starts first, so that the two processes load their libraries at once.
    painter = context.with_resource(painting(language)) if context.obj and (os.cpu_count() or 1) > 1 else None
    if context.obj:
        gc.disable()  # One run leaves little garbage, and the process then ends.

    from calib.case import load_case

    section = load_case(case)  # A slip in it is told before the slow imports.

    from calib.cli.progress import progress_bar
    from calib.jobs.result import as_day
    from calib.jobs.run import RUN_SHARE, check_folder, default_folder, run_after, save_run, within
    from calib.report.summary import print_decided, print_summary
    from calib.report.terminal import Terminal
    from calib.report.text.run_text import STYLES
    from calib.store.record import REPORT

    folder = out or default_folder(case)
    check_folder(folder)
    with progress_bar(language) as report:
        progress = within(report, 0.0, RUN_SHARE)
        result = run_after(folder, section, through, seed, as_day(as_of), neighbour or (), progress, painter=painter)
        report(RUN_SHARE, phrase("Writing the report"))
        # Before saving, which may replace the readings of a case that lies in the folder.
        later, passed_later = _after_the_cut(section, through, as_of)
        result = save_run(result, folder, language, painter)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
        print_decided(result, terminal)
    else:
        print_summary(result, terminal, verbose)
    terminal.say(phrase("Report: {path}", path=str(folder / REPORT)))
    for message in later:
        Terminal(language, stderr=True).say(message, STYLES["bad" if passed_later else "plain"])
    finish(result.converged, fail_on_alarm and (result.outlook.alarm or passed_later))


def _after_the_cut(case: "Case", through: str | None, as_of: str | None) -> tuple[list[str], bool]:
    """What to say of the surveys that `--through` left out, and whether they passed a limit."""
    from calib.jobs.result import as_day
    from calib.jobs.run import alarms_after

    try:
        passed = alarms_after(case, through, as_day(as_of))
    except CalibError as error:
        return [
            phrase("The surveys after {stage} could not be checked: {why}", stage=through, why=message_of(error))
        ], False
    said = [phrase("After {stage}, and not in these results: {what}", stage=through, what=x.message) for x in passed]
    return [*said], bool(passed)
