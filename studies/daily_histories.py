"""SYNTHETIC daily histories, for scoring the forecasts within stages on pits other than the field's.

python studies/daily_histories.py FOLDER... --out DIR [--log]

Each case's profiles at the ends of its stages come from a finite-element model. The days between are made up here, in
another way than the forecast assumes: an S-shaped dig at any time in the stage, a lag, creep in the logarithm of time,
and surveys whose tilt wanders from day to day. --log adds a [[progress]] entry every third day.
"""

import argparse
import datetime
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import calib
from calib.case import case_tables
from calib.readings import load_observations

START = datetime.date(2026, 1, 5)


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
    tables = case_tables(case) | {"name": f"{file.stem} (synthetic days)"}
    tables["stages"] = [stage | {"date": dates[end]} for stage, end in zip(tables["stages"], edges[1:], strict=True)]
    if with_log:
        tables["progress"] = [{"date": dates[day], "dig": round(float(floor[day]), 1)} for day in days[::3]]
    (folder / file.name).write_text(tomli_w.dumps(tables), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--log", action="store_true")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for file in sorted(file for folder in arguments.folders for file in folder.glob("*.toml")):
        write_history(file, arguments.out, arguments.log)


if __name__ == "__main__":
    main()
