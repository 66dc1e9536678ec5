"""Forecasts made within stages, each from what was known on its day, beside two rules that need no calibration."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calib.assessment.outlook.days_ahead import HORIZONS, days_ahead
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case
from calib.inference.calibrate import calibrate
from calib.inference.posterior import Posterior
from calib.inference.sampling.threads import serial_blas
from calib.plain import plain
from calib.prediction.held_out import HeldOut
from calib.prediction.predictive import Predictive
from calib.quantiles import Band
from calib.readings import observations_on
from calib.readings.observations import Observations, deflection_stages
from calib.readings.spikes import measured_peak
from calib.scoring.backtest import FEWEST_KNOWN, mean_error

SHARES = assumed(
    (1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6), "of a stage's days", "When the daily forecasts are made", NUMERICAL
)


@dataclass(frozen=True)
class DailyForecast:
    """Made on `as_of`, with `share` of the stage gone: of its end, or of the survey `days` ahead.

    `depth_rule_mm` adds to the latest peak the depth rule's increment, spread evenly over the stage's days.
    """

    case: str
    stage: str
    as_of: datetime.date
    share: float
    days: int | None
    converged: bool
    measured_peak_mm: float
    peak_mm: Band
    latest_peak_mm: float
    depth_rule_mm: float | None


@dataclass(frozen=True)
class DailyScore:
    """Mean errors of the peak, as fractions: of the stage's end from a `share` of its days, or `days` ahead."""

    target: Literal["stage_end", "days_ahead"]
    share: float | None
    days: int | None
    forecasts: int
    peak_error: float | None
    latest_peak_error: float | None
    depth_rule_peak_error: float | None
    peak_coverage: float


def score(forecasts: Sequence[DailyForecast], share: float | None = None, days: int | None = None) -> DailyScore:
    return DailyScore(
        target="days_ahead" if days else "stage_end",
        share=share,
        days=days,
        forecasts=len(forecasts),
        peak_error=mean_error((f.peak_mm.q50, f.measured_peak_mm) for f in forecasts),
        latest_peak_error=mean_error((f.latest_peak_mm, f.measured_peak_mm) for f in forecasts),
        depth_rule_peak_error=mean_error((f.depth_rule_mm, f.measured_peak_mm) for f in forecasts),
        peak_coverage=float(np.mean([f.peak_mm.q05 <= f.measured_peak_mm <= f.peak_mm.q95 for f in forecasts])),
    )


def scores(forecasts: Sequence[DailyForecast]) -> tuple[DailyScore, ...]:
    ends = ((share, [f for f in forecasts if f.share == share and not f.days]) for share in SHARES)
    ahead = ((days, [f for f in forecasts if f.days == days]) for days in HORIZONS)
    return (*(score(own, share) for share, own in ends if own), *(score(own, days=days) for days, own in ahead if own))


class DailyReplay:
    """`days` are those on which a forecast is made: a stage's index, the share of it that is gone, and the date."""

    def __init__(self, case: Case, name: str) -> None:
        self._case, self._name = case, name
        self.history = history = observations_on(case, None)
        self._peaks = {s.date: s.peak_mm for s in history.surveys if s.date and s.sound and (s.peak_mm or 0) > 0}
        self.days: list[tuple[int, float, datetime.date]] = []
        for stage in map(case.stage_index, deflection_stages(case, history)[FEWEST_KNOWN:]):
            start, end = max(filter(None, history.ends[:stage]), default=history.zeroed), history.ends[stage]
            if start and end and (measured_peak(history, case.stage_names[stage]) or 0) > 0:
                dates = {start + datetime.timedelta(days=round(share * (end - start).days)): share for share in SHARES}
                surveyed = min((day for day in self._peaks if day > start), default=end)
                self.days += [(stage, share, date) for date, share in dates.items() if surveyed <= date < end]

    @serial_blas()
    def forecasts(self, seed: int, starting: Callable[[datetime.date], None]) -> list[DailyForecast]:
        made: list[DailyForecast] = []
        posterior: Posterior | None = None
        for stage, share, date in self.days:
            starting(date)
            # Read afresh, so that no flag, zero or choice of survey rests on a later day.
            known = observations_on(self._case, date)
            if posterior is None or _fitted(known) != _fitted(posterior.observations):
                posterior = calibrate(self._case, known, seed)
            made += self._made_on(Predictive(replace(posterior, observations=known)), stage, share, date)
        return made

    def _made_on(
        self, predictive: Predictive, stage: int, share: float, date: datetime.date
    ) -> Iterator[DailyForecast]:
        case, known = self._case, predictive.posterior.observations
        name, end = case.stage_names[stage], self.history.ends[stage]
        latest = next((s.peak_mm for s in reversed(known.surveys) if s.sound and s.peak_mm is not None), None)
        assert end is not None
        if latest is None:
            return
        rest = self._rule_increment(known, stage, 1 - share)

        def forecast(days: int | None, band: Band, measured: float, until: datetime.date) -> DailyForecast:
            rule = None if rest is None else latest + rest * min((until - date) / (end - date), 1.0)
            converged = predictive.posterior.converged
            return DailyForecast(self._name, name, date, share, days, converged, measured, band, latest, rule)

        if len((held_out := HeldOut.of(predictive.planned, self.history, name)).surveys):
            yield forecast(None, Band.of(held_out.peaks), held_out.measured_peak, end)
        if known.tube.baseline != self.history.tube.baseline:
            return
        surveyed = [
            day for day in days_ahead(predictive, predictive.planned).fan if day.days and day.date in self._peaks
        ]
        for days in HORIZONS:
            # A tube that is read every other day may miss the very day, so a week has a day's play.
            near = [day for day in surveyed if abs(day.days - days) <= days // 7]
            for day in sorted(near, key=lambda day: (abs(day.days - days), -day.days))[:1]:
                yield forecast(days, day.peak_mm, self._peaks[day.date] or 0.0, day.date)

    def _rule_increment(self, known: Observations, stage: int, share: float) -> float | None:
        """That share of what the depth rule adds in the stage."""
        for last in deflection_stages(self._case, known)[-1:]:
            before, after = (self._case.dig_depths[j] for j in (self._case.stage_index(last), stage))
            return share * (measured_peak(known, last) or 0.0) * (after / before - 1) if before else None
        return None


def _fitted(observations: Observations) -> object:
    return plain(
        (observations.tube, observations.profiles, observations.peaks, observations.forces, observations.settlements)
    )
