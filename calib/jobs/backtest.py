"""Forecast each measured stage from those before it, and score the forecasts."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from calib.case import Case, as_case
from calib.case.suggestions import unknown_name
from calib.errors import CalibError
from calib.inference.calibrate import Progress
from calib.inference.samples import DEFAULT_SEED
from calib.jobs.daily_backtest import DailyBacktest, daily_backtest
from calib.jobs.result import Result, check_language
from calib.phrases import DEFAULT, at, listed, phrase
from calib.plain import plain
from calib.prediction.held_out import share_within
from calib.readings import load_observations
from calib.scoring import backtest as scores
from calib.scoring.backtest import FEWEST_KNOWN, Coverage, FinalPeak, ScoredForecast
from calib.scoring.replay import Replay
from calib.scoring.site_replay import SiteReplay

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Source = Case | str | os.PathLike[str]
Sources = Source | Iterable[Source]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Scores over all forecasts, as fractions. `coverage` is None when only peaks were measured."""

    peak_error: float
    coverage: float | None
    peak_coverage: float
    interval_score: float
    depth_rule_peak_error: float | None
    design_peak_error: float | None
    converged: bool
    seed: int
    forecasts: tuple[ScoredForecast, ...]
    final_peaks: tuple[FinalPeak, ...]
    calibration: tuple[Coverage, ...]
    notes: tuple[str, ...]
    growth_rule_peak_error: float | None = None

    def tables(self) -> dict[str, "pd.DataFrame"]:
        import pandas as pd

        overall = {name: value for name, value in vars(self).items() if not isinstance(value, tuple)}
        finals = [
            {"case": final.case, "stage": final.stage, "measured_peak_mm": final.measured_peak_mm, **asdict(forecast)}
            for final in self.final_peaks
            for forecast in final.forecasts
        ]
        return {
            "scores": pd.DataFrame([overall]),
            "forecasts": pd.json_normalize(plain(self.forecasts), sep="_"),
            "final_peaks": pd.json_normalize(finals, sep="_"),
            "calibration": pd.DataFrame(map(asdict, self.calibration)),
        }

    def plot_final_peak(self, ax: "Axes | None" = None, case: str | None = None, language: str = DEFAULT) -> "Axes":
        """How the forecast of the last stage's peak moved and narrowed. The default is the first case."""
        from calib.report.figures.backtest import plot_final_peak

        finals = {final.case: final for final in self.final_peaks}
        if case is not None and case not in finals:
            raise CalibError(unknown_name("case", case, finals))
        return plot_final_peak(self.final_peaks[0] if case is None else finals[case], ax, language)

    def plot_calibration(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """The share of measurements within each band, against the share that it should hold."""
        from calib.report.figures.backtest import plot_calibration

        return plot_calibration(self.calibration, ax, language)

    def save(self, folder: str | os.PathLike[str], language: str = DEFAULT) -> list[Path]:
        """Write the JSON document, the tables and the figures. Every file's name starts with "backtest"."""
        from calib.report.figures.backtest import figures
        from calib.report.result_files import write_files

        check_language(language)
        drawn = figures(self.final_peaks, self.calibration, language)
        return write_files("backtest", folder, self.to_dict(), self.tables(), drawn)


@overload
def backtest(
    cases: Sources,
    seed: int = ...,
    *,
    daily: Literal[False] = ...,
    neighbours: bool = ...,
    progress: Progress | None = ...,
) -> Backtest: ...
@overload
def backtest(
    cases: Sources, seed: int = ..., *, daily: Literal[True], progress: Progress | None = ...
) -> DailyBacktest: ...
def backtest(
    cases: Sources,
    seed: int = DEFAULT_SEED,
    *,
    daily: bool = False,
    neighbours: bool = False,
    progress: Progress | None = None,
) -> Backtest | DailyBacktest:
    """Score one case or many. A stage is forecast once two earlier stages have been measured.

    With `daily`, the forecasts are made on days within each stage, and not from the end of the one before. With
    `neighbours`, the cases are sections of one site, and each learns what the others knew on the day.
    """
    given = [cases] if isinstance(cases, Case | str | os.PathLike) else list(cases)
    loaded = [as_case(case) for case in given]
    if daily and neighbours:
        raise CalibError(phrase("--daily and --neighbours are scored apart. Give one of them."))
    if daily:
        return daily_backtest(dict(zip(_names(loaded), loaded, strict=True)), seed, progress)
    replays: dict[str, Replay] = {}
    every: dict[str, Replay] = {}
    notes: list[str] = []
    for name, case in zip(_names(loaded), loaded, strict=True):
        every[name] = replay = Replay(case, partial(load_observations, case))
        notes += [phrase("{case}: {note}", case=name, note=caution) for caution in replay.observations.cautions]
        if len(replay.stages) > FEWEST_KNOWN:
            scores.check_scorable(replay)
            replays[name] = replay
        else:
            notes.append(phrase("{case} was left out: it has fewer than three measured stages.", case=name))
    if not replays:
        raise CalibError(
            at(
                listed(case.label for case in loaded) or phrase("No case was given"),
                phrase(
                    "a backtest needs deflections in three stages, two to calibrate on and one to forecast. Add "
                    "readings, or use `calib run` until there are more."
                ),
            )
        )
    total, started = sum(len(scores.calibrations(replay)) for replay in replays.values()), count()

    def starting(name: str, stage: str) -> None:
        if progress is not None:
            progress(next(started) / total, phrase("{case}, through {stage}", case=name, stage=stage))

    site = SiteReplay(every, seed) if neighbours else None
    results = [scores.score_case(replay, name, seed, partial(starting, name), site) for name, replay in replays.items()]
    return _summed([f for scored, _ in results for f in scored], [final for _, final in results], seed, notes)


def _summed(forecasts: Sequence[ScoredForecast], finals: Sequence[FinalPeak], seed: int, notes: list[str]) -> Backtest:
    converged = all(forecast.converged for final in finals for forecast in final.forecasts)
    if not converged:
        notes.insert(
            0, phrase("Some calibrations did not converge, so the scores may be wrong. Raise max_steps in [fit].")
        )
    if any(f.design_mm is None or f.depth_rule_mm is None for f in forecasts):
        notes.append(phrase("A baseline is scored only on the stages for which it has an answer."))
    if len(forecasts) < 10:
        notes.append(phrase("With so few forecasts ({count}), the scores are largely chance.", count=len(forecasts)))
    return Backtest(
        peak_error=float(np.mean([abs(f.error) for f in forecasts])),
        coverage=share_within(np.concatenate([f.ranks for f in forecasts])),
        peak_coverage=float(np.mean([f.peak_within for f in forecasts])),
        interval_score=float(np.mean([f.interval_score for f in forecasts])),
        depth_rule_peak_error=scores.mean_error((f.depth_rule_mm, f.measured_peak_mm) for f in forecasts),
        design_peak_error=scores.mean_error((f.design_mm, f.measured_peak_mm) for f in forecasts),
        converged=converged,
        seed=int(seed),
        forecasts=tuple(forecasts),
        final_peaks=tuple(finals),
        calibration=scores.coverages(forecasts),
        notes=tuple(notes),
        growth_rule_peak_error=scores.mean_error((f.growth_rule_mm, f.measured_peak_mm) for f in forecasts),
    )


def _names(cases: Sequence[Case]) -> list[str]:
    """The cases' own names, numbered where they are the same."""
    names = [case.name or case.label for case in cases]
    return [f"{i + 1}. {name}" if names.count(name) > 1 else name for i, name in enumerate(names)]
