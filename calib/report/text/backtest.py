"""A backtest's forecasts and a comparison's ranking, for people to read."""

from collections.abc import Sequence

from calib.phrases import phrase
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.wording import NOTHING, interval, percent, tenths
from calib.scoring.backtest import ScoredForecast
from calib.scoring.corrections import Ranked, candidate_name
from calib.scoring.daily_replay import DailyScore


def forecast_listings(forecasts: Sequence[ScoredForecast]) -> list[Listing]:
    """One for each case."""
    header = [
        phrase("Stage"),
        phrase("Measured (mm)"),
        phrase("Forecast (mm)"),
        phrase("Error"),
        phrase("Peak in band"),
        phrase("Readings in band"),
        phrase("Depth rule"),
        phrase("Design"),
    ]
    rows: dict[str, list[list[str]]] = {}
    for f in forecasts:
        within = phrase("yes") if f.peak_within else phrase("no")
        stage = f.stage if f.converged else phrase("{stage} (not converged)", stage=f.stage)
        peaks = [tenths(f.measured_peak_mm), interval(f.peak_mm, 1), f"{100 * f.error:+z.1f} %"]
        rows.setdefault(f.case, []).append(
            [stage, *peaks, within, percent(f.coverage), tenths(f.depth_rule_mm), tenths(f.design_mm)]
        )
    return [Listing(case, header, own) for case, own in rows.items()]


def error_in_percent(error: float | None) -> str:
    return NOTHING if error is None else f"{100 * error:.1f} %"


def ranking_listing(ranking: Sequence[Ranked]) -> Listing:
    header = [
        phrase("Correction"),
        phrase("Log score"),
        phrase("Behind the best"),
        phrase("Peak error (mm)"),
        phrase("Against the best"),
    ]
    rows = [[candidate_name(ranking[0].name), tenths(ranking[0].log_score), "", tenths(ranking[0].peak_error_mm), ""]]
    for other in ranking[1:]:
        behind = tenths(-other.difference) + ("" if other.stderr is None else f" ± {other.stderr:.1f}")
        verdict = phrase("worse") if other.worse_than_best else phrase("cannot be told apart")
        rows.append([candidate_name(other.name), tenths(other.log_score), behind, tenths(other.peak_error_mm), verdict])
    return Listing(phrase("Forecasts of the stages left out, best first"), header, rows, text_columns=(0, 4))


def print_daily_scores(scores: Sequence[DailyScore], terminal: Terminal) -> None:
    header = (
        phrase("Forecast of"), phrase("Count"), phrase("Error"), phrase("Latest peak"), phrase("Depth rule"),
        phrase("In the 90 % band"),
    )  # fmt: skip
    rows = [
        (
            phrase("the peak, days ahead: {days}", days=s.days)
            if s.share is None
            else phrase("the stage's end, with {share} of its days gone", share=percent(s.share)),
            str(s.forecasts),
            *map(error_in_percent, (s.peak_error, s.latest_peak_error, s.depth_rule_peak_error)),
            percent(s.peak_coverage),
        )
        for s in scores
    ]
    terminal.listing(Listing(phrase("Mean error of the peak, beside two rules"), header, rows))
    terminal.say()
    terminal.say(
        phrase("The depth rule is the latest peak, plus the rest of the growth that the ratio of the dig depths gives.")
    )
