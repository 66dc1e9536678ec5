"""Forecast from days within each stage, and score the forecasts."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from calib.case import Case
from calib.errors import CalibError
from calib.inference.calibrate import Progress
from calib.jobs.result import Result, check_language
from calib.phrases import DEFAULT, at, listed, phrase
from calib.plain import plain
from calib.scoring.daily_replay import DailyForecast, DailyReplay, DailyScore, score, scores

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class DailyBacktest(Result):
    """The first four are over all forecasts of a stage's final peak, as fractions."""

    peak_error: float | None
    latest_peak_error: float | None
    depth_rule_peak_error: float | None
    peak_coverage: float
    converged: bool
    seed: int
    scores: tuple[DailyScore, ...]
    forecasts: tuple[DailyForecast, ...]
    notes: tuple[str, ...]

    def tables(self) -> dict[str, "pd.DataFrame"]:
        import pandas as pd

        forecasts = pd.json_normalize(plain(self.forecasts), sep="_")
        return {"scores": pd.DataFrame(map(asdict, self.scores)), "forecasts": forecasts}

    def save(self, folder: str | os.PathLike[str], language: str = DEFAULT) -> list[Path]:
        """Write the JSON document and the tables. Every file's name starts with "backtest_daily"."""
        from calib.report.result_files import write_files

        check_language(language)
        return write_files("backtest_daily", folder, self.to_dict(), self.tables(), {})


def daily_backtest(cases: Mapping[str, Case], seed: int, progress: Progress | None) -> DailyBacktest:
    replays = {name: DailyReplay(case, name) for name, case in cases.items()}
    total, started = sum(len(replay.days) for replay in replays.values()), count()

    def starting(name: str, date: datetime.date) -> None:
        if progress is not None:
            progress(next(started) / total, phrase("{case}, as of {date}", case=name, date=str(date)))

    forecasts = [f for name, replay in replays.items() for f in replay.forecasts(seed, partial(starting, name))]
    if not (ends := [forecast for forecast in forecasts if not forecast.days]):
        raise CalibError(
            at(
                listed(case.label for case in cases.values()) or phrase("No case was given"),
                phrase(
                    "--daily needs a finished stage with dated surveys inside it, after two measured stages. Point "
                    "[readings] at the whole history and give the stages their dates, or leave --daily out."
                ),
            )
        )
    converged, overall = all(forecast.converged for forecast in forecasts), score(ends)
    notes = [
        phrase("{case} was left out: no finished stage after its second has surveys inside it.", case=name)
        for name, replay in replays.items()
        if not replay.days
    ]
    if not converged:
        notes.append(
            phrase("Some calibrations did not converge, so the scores may be wrong. Raise max_steps in [fit].")
        )
    notes.append(
        phrase(
            "The stages' dates are taken as their plans. If they were set afterwards, a live forecast does less well."
        )
    )
    if (stages := len({(f.case, f.stage) for f in ends})) < 10:
        notes.append(phrase("With so few stages ({count}), the scores are largely chance.", count=stages))
    return DailyBacktest(
        overall.peak_error,
        overall.latest_peak_error,
        overall.depth_rule_peak_error,
        overall.peak_coverage,
        converged,
        int(seed),
        scores(forecasts),
        tuple(forecasts),
        tuple(notes),
    )
