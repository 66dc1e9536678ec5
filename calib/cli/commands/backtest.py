"""`calib backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.cli.common import JsonOption, Language, LanguageOption, OutOption, SeedOption, finish, print_json
from calib.phrases import phrase

if TYPE_CHECKING:
    from calib.jobs.backtest import Backtest
    from calib.report.terminal import Terminal

DESCRIPTION = (
    phrase("Forecast each measured stage from those before it, and score the forecasts."),
    phrase(
        "Shows how far the forecasts can be trusted on your own readings. A case needs three measured stages. "
        "With --out it also plots how the forecast of the final peak narrowed, and whether the bands hold "
        "what they claim. With --daily it scores each stage's final peak and the days ahead, against the "
        "latest peak and the depth rule."
    ),
)


def command(
    cases: Annotated[list[Path], typer.Argument(metavar=phrase("CASE"), help=phrase("Case files."))],
    daily: Annotated[
        bool, typer.Option("--daily", help=phrase("Score forecasts made on days within each stage."))
    ] = False,
    neighbours: Annotated[
        bool, typer.Option("--neighbours", help=phrase("Each case learns what the others knew on the day."))
    ] = False,
    out: OutOption = None,
    seed: SeedOption = 0,
    language: LanguageOption = Language.en,
    as_json: JsonOption = False,
) -> None:
    """
    calib example staged demo
    calib backtest demo/case.toml --out scores
    """
    from calib.cli.progress import progress_bar
    from calib.jobs.backtest import backtest
    from calib.jobs.daily_backtest import DailyBacktest
    from calib.report.terminal import Terminal
    from calib.report.text.backtest import print_daily_scores
    from calib.store.files import make_folder

    if out is not None:
        make_folder(out)
    with progress_bar(language) as report:
        options: dict[str, Any] = {"daily": daily, "neighbours": neighbours}
        result = backtest(cases, seed, progress=report, **options)
    terminal = Terminal(language, stderr=as_json)
    if as_json:
        print_json(result.to_dict())
    elif isinstance(result, DailyBacktest):
        print_daily_scores(result.scores, terminal)
    else:
        _print_scores(result, terminal)
    for note in result.notes:
        terminal.say(note)
    if out is not None:
        result.save(out, language)
    terminal.saved_in(out)
    finish(result.converged, alarm=False)


def _print_scores(result: "Backtest", terminal: "Terminal") -> None:
    from calib.report.text.backtest import error_in_percent, forecast_listings
    from calib.report.wording import percent

    terminal.say(
        phrase(
            "Peak error {error}, against {rule} for the depth rule and {design} for the design values.",
            error=error_in_percent(result.peak_error),
            rule=error_in_percent(result.depth_rule_peak_error),
            design=error_in_percent(result.design_peak_error),
        ),
        "bold",
    )
    terminal.say(
        phrase(
            "The 90 % bands held {readings} of the readings and {peaks} of the peaks. Interval score {score:.2f} "
            "(lower is better).",
            readings=percent(result.coverage),
            peaks=percent(result.peak_coverage),
            score=result.interval_score,
        )
    )
    if ruled := [forecast for forecast in result.forecasts if forecast.growth_rule_mm is not None]:
        terminal.say(
            phrase(
                "Where a neighbour had gone further ({count} forecasts): {error}, against {rule} for the growth rule.",
                count=len(ruled),
                error=error_in_percent(sum(abs(forecast.error) for forecast in ruled) / len(ruled)),
                rule=error_in_percent(result.growth_rule_peak_error),
            )
        )
    for listing in forecast_listings(result.forecasts):
        terminal.listing(listing)
    terminal.say()
    terminal.say(phrase("The depth rule is the last measured peak times the ratio of the dig depths."))
