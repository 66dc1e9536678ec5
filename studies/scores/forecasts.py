"""Each measured stage forecast from those before it, with the shares of the truths above and below their bands.

Where a case has NAME.truth.json and NAME.revised.json, its moments, forces, settlement and revised plans are scored
too, and its kind of ground is a set of its own.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.stats import sem

import calib
from calib.case.file import case_tables, revise
from calib.inference.calibrate import calibrate, rough_posterior
from calib.inference.sampling.threads import serial_blas
from calib.prediction.held_out import HeldOut
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.quantiles import Band
from calib.readings import load_observations
from calib.readings.observations import deflection_stages
from calib.readings.spikes import measured_peak
from calib.scoring.backtest import FEWEST_KNOWN, interval_score
from studies.data import SETS, Data, each
from studies.tables import Table, percent

LARGE_FORCE = 0.2  # of the stage's largest: smaller forces are not scored
NEXT_PEAK, FROM_ONE, FURTHER = "The next peak", "The next peak, from one stage", "The last, two or more stages ahead"
FORCES, MOMENT = "Support forces", "Peak moment"
PLANS = {"deeper": "had the last dig gone 2 m deeper", "unpropped": "had the last support been left out"}


class Score(NamedTuple):
    quantity: str
    band: Band
    truth: float
    depth_rule: float | None = None


class Scored(NamedTuple):
    sets: tuple[str, ...]
    scores: list[Score]
    ranks: list[float]  # of each reading of the next stage, among its draws
    converged: list[bool]


def beside(file: Path, kind: str) -> dict | None:
    path = file.with_suffix(f".{kind}.json")
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def deflections(scenario: Scenario, observations, stages: list[str], known: int):
    case, held_out = scenario.case, HeldOut.of(scenario, observations, stages[known])
    band, measured = Band.of(held_out.peaks), held_out.measured_peak
    before, after = (case.dig_depths[case.stage_index(name)] for name in stages[known - 1 : known + 1])
    rule = measured_peak(observations, stages[known - 1]) * after / before
    if known < FEWEST_KNOWN:
        yield Score(FROM_ONE, band, measured, rule)
        return
    yield Score(NEXT_PEAK, band, measured, rule)
    if known + 1 < len(stages):
        last = HeldOut.of(scenario, observations, stages[-1])
        yield Score(FURTHER, Band.of(last.peaks), last.measured_peak)


def unmeasured(scenario: Scenario, stage: int, truth: dict):
    """What no inclinometer reads."""
    (draws,), forces = scenario.observe(range(stage, stage + 1)), truth["support_forces_kN"]
    for name, force in draws.support_forces.items():
        if forces[name] > LARGE_FORCE * max(forces.values()):
            yield Score(FORCES, Band.of(force), forces[name])
    yield Score(MOMENT, Band.of(np.abs(draws.moments).max(axis=1)), truth["peak_moment_kNm"])
    if "peak_settlement_mm" in truth:
        yield Score("Peak settlement", Band.of(draws.settlement), truth["peak_settlement_mm"])


def revised_plans(predictive: Predictive, stage: int, plans: dict):
    case = predictive.posterior.case
    for name, plan in plans.items():
        if case.stage_index(plan["stage"]) == stage:
            stages = [*case_tables(case)["stages"][:stage], {"name": plan["stage"]}]
            stages[-1] |= {key: plan[key] for key in ("dig", "install")}
            (draws,) = predictive.under(revise(case, stages=stages)).observe(range(stage, stage + 1))
            peaks, moments = draws.survey.max(axis=1), np.abs(draws.moments).max(axis=1)
            yield Score(f"Peak, {PLANS[name]}", Band.of(peaks), plan["peak_mm"])
            yield Score("Peak moment of those plans", Band.of(moments), plan["peak_moment_kNm"])


def score(
    file: Path, keys: Mapping = {}, constants: Sequence[tuple] = (), rough: bool = False, fewest: int = FEWEST_KNOWN
) -> Scored:
    """Each measured stage, forecast from a history that ends before it. A negative `fewest` counts from the last.

    `keys` change the case, and `constants` the package. `rough` reweights the warm-up in place of each calibration.
    """
    case, truth = revise(calib.load_case(file), **keys), beside(file, "truth")
    observations = load_observations(case)
    stages = deflection_stages(case, observations)
    scored = Scored((file.parent.name, *([truth.get("kind", truth["family"])] if truth else [])), [], [], [])
    with serial_blas(), ExitStack() as patches:
        for constant in constants:
            patches.enter_context(patch.object(*constant))
        for known in range(fewest % len(stages), len(stages)):
            stage = case.stage_index(stages[known])
            history = load_observations(case, case.stage_names[stage - 1])
            posterior = rough_posterior(case, history, 0) if rough else calibrate(case, history, 0)
            predictive = Predictive(posterior, 1000) if rough else Predictive(posterior)
            scenario = predictive.planned
            scored.converged.append(posterior.converged)
            scored.scores.extend(deflections(scenario, observations, stages, known))
            if known >= FEWEST_KNOWN:
                scored.ranks.extend(HeldOut.of(scenario, observations, stages[known]).ranks)
                scored.scores.extend(unmeasured(scenario, stage, truth["stages"][stage]) if truth else ())
                scored.scores.extend(revised_plans(predictive, stage, beside(file, "revised") or {}))
    return scored


def by_quantity(results: list[Scored]) -> dict[str, list[Score]]:
    found = defaultdict(list, {NEXT_PEAK: []})
    for result in results:
        for own in result.scores:
            found[own.quantity].append(own)
    return found


def errors(scores: list[Score]) -> np.ndarray:
    return np.array([s.band.q50 / s.truth - 1 for s in scores])


def readings_held(results: list[Scored]) -> str:
    ranks = np.concatenate([result.ranks for result in results])
    return percent(np.mean((ranks >= 0.05) & (ranks <= 0.95)))


def cells(scores: list[Score], *columns: str) -> list[object]:
    own = errors(scores)
    above, below = np.mean([(s.truth > s.band.q95, s.truth < s.band.q05) for s in scores], axis=0)
    rule = np.abs([s.depth_rule / s.truth - 1 for s in scores if s.depth_rule is not None])
    known = {
        "Count": len(scores),
        "Error": percent(np.abs(own).mean(), 1),
        "Bias": percent(own.mean(), signed=True),
        "In the band": percent(1 - above - below),
        "Above it": percent(above),
        "Below it": percent(below),
        "Interval score": f"{np.mean([interval_score(s.band, s.truth) for s in scores]):.2f}",
        "Depth rule's error": percent(rule.mean(), 1) if rule.size else "",
        "Standard error of their difference": percent(sem(rule - np.abs(own)), 1) if rule.size > 1 else "",
    }
    return [known[column] for column in columns]


def by_set(results: list[Scored]) -> dict[str, list[Scored]]:
    """Each folder, and after it each of its kinds."""
    names = dict.fromkeys(name for result in results for name in result.sets)
    return {name: [result for result in results if name in result.sets] for name in names}


def label(name: str) -> str:
    return f"**{name.capitalize()}**" if name in (*SETS, "built") else name.replace("-", " ").replace("_", " ")


def tables(data: Data) -> Iterator[Table]:
    results = each(score, [file for name in SETS for file in data.files(name)], {}, (), False, 1)
    sets, bands = by_set(results), ("In the band", "Above it", "Below it")
    peaks = {name: by_quantity(own)[NEXT_PEAK] for name, own in sets.items()}

    columns = "Count", "Error", "Depth rule's error", "Above it"
    titles = "Simulated pits in layered ground", "Real tubes of one pit", "Simulations of one deep pit"
    rows = [[t, *cells(peaks[name], *columns), readings_held(sets[name])] for name, t in zip(SETS, titles, strict=True)]
    header = "Forecasts", "Peak's error", "Depth rule's error", "Peaks above the 90 % band", "Readings in the band"
    yield Table("headline", ["The next stage", *header], rows)

    columns = "Count", "Error", "Depth rule's error", "Standard error of their difference", "Bias", *bands[1:]
    rows = [
        [label(name), *cells(peaks[name], *columns, "Interval score"), readings_held(own)] for name, own in sets.items()
    ]
    header = "Set", *columns[:-2], "Peaks above the band", "Below it", "Interval score", "Readings in the band"
    yield Table("next-stage", header, rows)

    columns = "Count", "Error", "Depth rule's error", "Bias", *bands
    rows = [
        [quantity, name.capitalize(), *cells(scores, *columns)]
        for quantity in (FROM_ONE, FURTHER)
        for name in SETS
        if (scores := by_quantity(sets[name])[quantity])
    ]
    yield Table("less-to-go-on", ["Forecast", "Set", *columns], rows)

    columns, found = ("Count", "Error", "Bias", *bands), by_quantity(sets["layered"])
    rows = [[name, *cells(own, *columns)] for name, own in found.items() if name not in (NEXT_PEAK, FROM_ONE, FURTHER)]
    yield Table("unmeasured", ["Quantity", *columns], rows)

    converged = np.concatenate([result.converged for result in results])
    yield Table("converged", ["Calibrations", "Converged"], [[len(converged), converged.sum()]])
