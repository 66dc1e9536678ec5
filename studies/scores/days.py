"""Forecasts from days within a stage: on the field tubes' histories, and on SYNTHETIC days for the simulations.

A simulation's profiles at the ends of its stages come from finite elements. The days between are made up here, in
another way than the forecast assumes: an S-shaped dig at any time in the stage, a lag, creep in the logarithm of time,
and surveys whose tilt wanders from day to day. A log has a [[progress]] entry every third day.
"""

import datetime
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import calib
from calib.case import Case, case_tables
from calib.readings import load_observations
from calib.scoring import daily_replay
from calib.scoring.daily_replay import DailyForecast, DailyReplay
from studies.data import Data, each, with_history
from studies.tables import Table, percent

START = datetime.date(2026, 1, 5)
TARGETS = {
    (1 / 3, None): "At the stage's end, from a third of its days",
    (2 / 3, None): "From two thirds",
    (None, 1): "The next day",
    (None, 7): "Seven days ahead",
}


def write_history(file: Path, folder: Path, with_log: bool) -> None:
    case, generator = calib.load_case(file), np.random.default_rng(zlib.crc32(file.stem.encode()))
    profiles = load_observations(case).profiles
    depths, floors = profiles[0].depth_m, np.array([0.0, *case.dig_depths])
    # Smoothed, so that the noise of the stages' own readings is not taken for a shape of the wall.
    ends = [np.polynomial.Chebyshev.fit(depths, p.deflection_mm, min(14, len(depths) // 3))(depths) for p in profiles]
    pace, creep, lag = generator.uniform(3, 9), generator.uniform(0, 0.12), generator.uniform(0.5, 4)
    lengths = np.maximum(pace * np.diff(floors) * generator.lognormal(0, 0.3, len(ends)), 12).round().astype(int)
    edges = np.append(0, np.cumsum(lengths))
    days = np.arange(edges[-1] + 1)
    wall, floor = np.zeros((len(days), len(depths))), np.zeros(len(days))
    for start, length, dug, movement in zip(
        edges, lengths, np.diff(floors), np.diff(ends, axis=0, prepend=0), strict=False
    ):
        begins = generator.uniform(0, 0.4) * length
        lasts = generator.uniform(0.3, 1) * (length - begins)
        done = np.sin(np.pi / 2 * np.clip((days - start - begins) / lasts, 0, 1)) ** 2
        response = (1 - np.exp(-(days + 1) / lag)) + creep * np.log1p(days / 5)
        wall += np.outer(np.convolve(np.diff(done, prepend=0.0), response)[: len(days)], movement)
        floor += dug * done
    tilt = np.zeros(len(days))
    for day in days[1:]:
        tilt[day] = 0.8 * tilt[day - 1] + generator.normal(0, 0.25)
    noise = generator.normal(0, 0.15, wall.shape) + np.cumsum(generator.normal(0, 0.04, wall.shape), axis=1)[:, ::-1]
    surveys = (wall + noise + np.outer(tilt, 1 - depths / depths[-1])) * (days > 0)[:, None]
    read = np.union1d(days[:: generator.integers(1, 3)], edges)
    dates = [START + datetime.timedelta(days=int(day)) for day in days]
    rows = [
        (dates[day], depth, round(value, 2)) for day in read for depth, value in zip(depths, surveys[day], strict=True)
    ]
    pd.DataFrame(rows, columns=["date", "depth_m", "deflection_mm"]).to_csv(folder / f"{file.stem}.csv", index=False)
    keys = case_tables(case) | {"name": f"{file.stem} (synthetic days)"}
    keys["stages"] = [stage | {"date": dates[end]} for stage, end in zip(keys["stages"], edges[1:], strict=True)]
    if with_log:
        keys["progress"] = [{"date": dates[day], "dig": round(float(floor[day]), 1)} for day in days[::3]]
    (folder / file.name).write_text(tomli_w.dumps(keys), encoding="utf-8")


def replayed(case: Case) -> list[DailyForecast]:
    return DailyReplay(case, case.label).forecasts(0, lambda day: None)


def field_days(file: Path) -> list[DailyForecast]:
    return replayed(with_history(file))


def synthetic_days(file: Path, with_log: bool) -> list[DailyForecast]:
    with tempfile.TemporaryDirectory() as folder:
        write_history(file, Path(folder), with_log)
        return replayed(calib.load_case(Path(folder) / file.name))


def tables(data: Data) -> Iterator[Table]:
    # The method's form was chosen on the field tubes and the first eight layered pits.
    unseen = [f for f in data.files("layered", 2) if int(f.stem.removeprefix("fe-")) > 8] + data.files("continuum")
    sets = {
        "Field": each(field_days, data.files("field")),
        "Synthetic days": each(synthetic_days, unseen, False),
        "Those, with a log": each(synthetic_days, unseen, True),
    }
    scored = {name: daily_replay.scores([made for own in cases for made in own]) for name, cases in sets.items()}
    rows = [
        [target, name, s.forecasts]
        + [percent(error, 1) for error in (s.peak_error, s.latest_peak_error, s.depth_rule_peak_error)]
        + [percent(s.peak_coverage)]
        for key, target in TARGETS.items()
        for name, scores in scored.items()
        for s in scores
        if (s.share, s.days) == key
    ]
    yield Table("days", ["The peak", "Set", "Count", "Error", "Latest peak's", "Depth rule's", "In the band"], rows)
