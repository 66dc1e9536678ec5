"""A whole run on thousands of surveys, and on a logger's records, over one on the usual few.

The records are synthetic: the bundled examples' surveys, joined by straight lines in time, with noise. The five are the
ends of four finished stages and the last survey, so that run follows a stage under way as the others do.
"""

import datetime
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from calib.jobs.example import copy_example
from calib.readings import load_observations
from studies.data import Data
from studies.tables import Table

SENSORS, HOURS, NOISE_MM = 40, 365 * 24, 0.1


def write_logger_case(case_file: Path) -> Path:
    profiles = load_observations(calib.load_case(case_file)).profiles
    case = calib.load_case(case_file)
    ends = [datetime.datetime.combine(case.stages[case.stage_index(p.stage)].date, datetime.time(23)) for p in profiles]
    depths = np.linspace(0.0, profiles[0].depth_m[-1], SENSORS).round(2)
    hours_left = np.array([(ends[-1] - end).total_seconds() / 3600 for end in ends])
    knots = HOURS - 1 - np.r_[hours_left[0] + 240, hours_left]
    walls = np.array([0 * depths, *(np.interp(depths, p.depth_m, p.deflection_mm) for p in profiles)])
    records = np.column_stack([np.interp(np.arange(HOURS), knots, sensor) for sensor in walls.T])
    records += np.random.default_rng(0).normal(0, NOISE_MM, records.shape)
    names = [f"Disp_{depth:.2f}m".replace(".", "_") for depth in depths]
    header = [["TOA5", "IPI1"], ["TIMESTAMP", "RECORD", *names], ["TS", "RN", *["mm"] * SENSORS], ["", "", "Smp"]]
    lines = [",".join(f'"{cell}"' for cell in row) for row in header]
    for hour, values in enumerate(records):
        when = ends[-1] - datetime.timedelta(hours=HOURS - 1 - hour)
        lines.append(f'"{when}",{hour},' + ",".join(f"{value:.3f}" for value in values))
    (case_file.parent / "logger.dat").write_text("\n".join(lines), encoding="utf-8")
    logger_case = case_file.with_name("logger.toml")
    text = re.sub('file = ".*"', 'file = "logger.dat"', case_file.read_text(encoding="utf-8"))
    logger_case.write_text(text, encoding="utf-8")
    return logger_case


def whole_run(case_file: Path) -> float:
    start = time.perf_counter()
    # A new folder each time, or the posterior would be reused.
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([sys.executable, "-m", "calib", "run", case_file, "--out", out], check=True, capture_output=True)
    return time.perf_counter() - start


def with_surveys(folder: Path, count: int | None) -> Path:
    case_file, history = copy_example("daily", folder)
    surveys = pd.read_csv(history, skiprows=1, index_col=0).T
    surveys.index = pd.to_datetime(surveys.index)
    if count is None:
        ends = [pd.Timestamp(stage.date) for stage in calib.load_case(case_file).stages]
        surveys = surveys[surveys.index.isin([*ends, surveys.index[-1]])]
    else:
        last = surveys.index[-1] + datetime.timedelta(hours=23)
        times = pd.date_range(surveys.index[0], last, count).round("min")
        surveys = surveys.reindex(surveys.index.union(times)).interpolate("time").loc[times]
        surveys.iloc[1:] += np.random.default_rng(0).normal(0, 0.15, (count - 1, surveys.shape[1]))
    surveys.round(2).to_csv(history, index_label="Date/Depth (m)")
    return case_file


def tables(data: Data) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        usual = copy_example("staged", Path(folder))[0]
        cases = [usual, write_logger_case(usual), *(with_surveys(Path(folder, str(n)), n) for n in (None, 400, 4000))]
        few, logged, five, *more = np.min([list(map(whole_run, cases)) for _ in range(1 if data.trial else 2)], axis=0)
    rows = [
        ["400 surveys, over five", f"{more[0] / five:.2f}"],
        ["4,000 surveys, over five", f"{more[1] / five:.2f}"],
        ["A logger's year of hourly records on 40 sensors, over the usual few", f"{logged / few:.2f}"],
    ]
    yield Table("many-surveys", ["A run on", "Ratio of the times"], rows)
