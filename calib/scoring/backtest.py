"""How good the forecasts of measured stages were, beside two rules that need no calibration."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.arrays import Array
from calib.assumptions import NUMERICAL, assumed
from calib.errors import NoEquilibriumError
from calib.inference.sampling.threads import serial_blas
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.phrases import phrase
from calib.plain import NOT_IN_JSON
from calib.prediction.held_out import HeldOut, share_within
from calib.prediction.scenario import Scenario
from calib.quantiles import Band
from calib.readings.observations import where_measured
from calib.readings.spikes import measured_peak
from calib.scoring.growth_rule import growth_rule
from calib.scoring.replay import Replay
from calib.scoring.site_replay import Known, SiteReplay
from calib.wall.code_delta import designed
from calib.wall.solver import Solver

FEWEST_KNOWN = assumed(2, "stages", "Fewest measured behind a forecast that is scored")
LEVELS = assumed(
    (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95), "", "The bands whose coverage is plotted", NUMERICAL
)


@dataclass(frozen=True, eq=False)
class ScoredForecast:
    """One stage, forecast from the measurements up to `through`. `error` is forecast / measured − 1, of the peak.

    A baseline is None where it has no answer: the design wall does not stand, nothing had been dug, or no
    neighbour had gone so far.
    """

    case: str
    stage: str
    through: str
    converged: bool
    measured_peak_mm: float
    peak_mm: Band
    error: float
    peak_within: bool
    interval_score: float
    readings: int
    coverage: float | None
    design_mm: float | None
    depth_rule_mm: float | None
    ranks: Array = field(metadata=NOT_IN_JSON)
    peak_rank: float = field(metadata=NOT_IN_JSON)
    growth_rule_mm: float | None = None


@dataclass(frozen=True)
class FinalForecast:
    """The peak of the last stage, as forecast from the measurements up to `through`."""

    through: str
    converged: bool
    peak_mm: Band | None


@dataclass(frozen=True)
class FinalPeak:
    case: str
    stage: str
    measured_peak_mm: float | None
    design_mm: float | None
    forecasts: tuple[FinalForecast, ...]


@dataclass(frozen=True)
class Coverage:
    """The shares of readings and of peaks within the central band that should hold `level` of them."""

    level: float
    readings: float | None
    peaks: float | None


def interval_score(band: Band, measured: float) -> float:
    """Gneiting and Raftery's score of a 90 % interval, as a share of the measurement. Lower is better."""
    missed = max(band.q05 - measured, 0.0) + max(measured - band.q95, 0.0)
    return (band.q95 - band.q05 + 20 * missed) / measured


def mean_error(pairs: Iterable[tuple[float | None, float]]) -> float | None:
    """The mean of |forecast / measured − 1|, over the forecasts that exist."""
    errors = [abs(forecast / measured - 1) for forecast, measured in pairs if forecast is not None]
    return float(np.mean(errors)) if errors else None


def coverages(forecasts: Sequence[ScoredForecast]) -> tuple[Coverage, ...]:
    readings, peaks = np.concatenate([f.ranks for f in forecasts]), np.array([f.peak_rank for f in forecasts])
    return tuple(Coverage(level, share_within(readings, level), share_within(peaks, level)) for level in LEVELS)


def calibrations(replay: Replay) -> range:
    """How many measured stages each calibration knows. The last one serves only a final stage that is still to come."""
    return range(1, len(replay.stages) + (replay.stages[-1] != replay.case.stage_names[-1]))


def check_scorable(replay: Replay) -> None:
    for stage in replay.stages[FEWEST_KNOWN:]:
        if (peak := measured_peak(replay.observations, stage) or 0.0) <= 0:
            raise replay.case.error(
                phrase('stage "{name}"', name=stage),
                phrase(
                    "its largest reading is {peak:g} mm, and the scores are shares of a peak into the pit. Check "
                    "`positive` in [readings].",
                    peak=peak,
                ),
            )


@serial_blas()
def score_case(
    replay: Replay, name: str, seed: int, starting: Callable[[str], None], site: SiteReplay | None = None
) -> tuple[list[ScoredForecast], FinalPeak]:
    """`starting` is told the last known stage before each calibration."""
    case, last = replay.case, replay.case.stage_names[-1]
    scored, finals = [], []
    for count in calibrations(replay):
        through = replay.stages[count - 1]
        starting(through)
        neighbours = site.neighbours(name, through) if site else []
        scenario = replay.knowing(count, seed, [known.fit for known in neighbours])
        if FEWEST_KNOWN <= count < len(replay.stages):
            held_out = replay.held_out(scenario, replay.stages[count])
            scored.append(_scored(replay, name, through, scenario, held_out, neighbours))
        datum = where_measured(replay.observations, last)
        peaks = scenario.survey(len(case.stages) - 1, datum).max(axis=1)
        finals.append(
            FinalForecast(through, scenario.draws.posterior.converged, Band.of(peaks) if len(peaks) else None)
        )
    measured = measured_peak(replay.observations, last)
    return scored, FinalPeak(name, last, measured, _design_peak(replay, last), tuple(finals))


def _scored(
    replay: Replay, name: str, through: str, scenario: Scenario, held_out: HeldOut, neighbours: Sequence[Known]
) -> ScoredForecast:
    band, measured = Band.of(held_out.peaks), held_out.measured_peak
    before, after = (replay.case.dig_depths[replay.case.stage_index(stage)] for stage in (through, held_out.stage))
    last_peak = measured_peak(scenario.observations, through)
    return ScoredForecast(
        case=name,
        stage=held_out.stage,
        through=through,
        converged=scenario.draws.posterior.converged,
        measured_peak_mm=measured,
        peak_mm=band,
        error=band.q50 / measured - 1,
        peak_within=band.q05 <= measured <= band.q95,
        interval_score=interval_score(band, measured),
        readings=len(held_out.ranks),
        coverage=share_within(held_out.ranks),
        design_mm=_design_peak(replay, held_out.stage),
        depth_rule_mm=last_peak * after / before if before and last_peak is not None else None,
        ranks=held_out.ranks,
        peak_rank=float(np.mean(held_out.peaks < measured)),
        growth_rule_mm=growth_rule(last_peak or 0.0, before, after, [(n.case, n.observations) for n in neighbours]),
    )


def _design_peak(replay: Replay, stage: str) -> float | None:
    index = replay.case.stage_index(stage)
    datum = where_measured(replay.observations, stage)
    try:
        solver = Solver(designed(replay.case), index + 1)
    except NoEquilibriumError:
        return None
    solution = solver.solve(solver.table({}))
    if not solution.stands[0]:
        return None
    return float(Operator.of(replay.case, index, datum.depth_m, datum).on(solver)(solution).max())
