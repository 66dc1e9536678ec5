"""A whole run on a logger's year of hourly records on 40 sensors, over one on the usual few surveys.

python studies/logger_speed.py

The records are synthetic: the bundled example's surveys, joined by straight lines in time, with noise.
"""

import datetime
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import calib
from calib.jobs.example import copy_example
from calib.readings import load_observations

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
    command = [sys.executable, "-m", "calib", "run", case_file, "--out", case_file.with_suffix("")]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        usual = copy_example("staged", Path(folder))[0]
        cases = usual, write_logger_case(usual)
        few, logged = np.min([[whole_run(case) for case in cases] for _ in range(2)], axis=0)
    print(f"usual {few:.1f} s, logger {logged:.1f} s: {logged / few:.2f} times")


if __name__ == "__main__":
    main()
