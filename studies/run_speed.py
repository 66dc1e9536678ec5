"""A whole `calib run` beside the last release's, in time and memory; its time by phase; and a what-if.

python studies/run_speed.py CASE... [--against e7e1314] [--rounds 3]

It needs git, a clone with that commit, and the `studies` extra. The two releases take turns, and each figure is the
best of the rounds. Memory is the peak of the sum over a command's processes, with shared pages counted once. The
phases and the what-if are for the first case.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from published import print_table

import calib
from calib.case import case_tables, revise

ROOT = Path(__file__).parents[1]
# One thread in one process, so that each phase is its whole work.
PHASES = """
import sys, time
marks = [time.perf_counter()]
import calib, calib.jobs.run as job, calib.report.run_files, emcee, matplotlib.figure
marks.append(time.perf_counter())
def progress(fraction, text):
    if len(marks) == 2 and text in ("Finding the soil values", "Forecasting"):
        marks.append(time.perf_counter())
run = calib.run(sys.argv[1], progress=progress, threads=1)
marks.append(time.perf_counter())
run.save(sys.argv[2])
marks.append(time.perf_counter())
print(*(later - earlier for earlier, later in zip(marks, marks[1:])))
"""


def whole_command(home: Path, case: Path, *flags: str, weighed: bool = False) -> float:
    """Seconds or, if `weighed`, megabytes. Weighing slows the command."""
    with tempfile.TemporaryDirectory() as folder:
        command, quiet = [sys.executable, "-m", "calib", "run", case, "--out", folder, *flags], subprocess.DEVNULL
        began, most = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=home, stdout=quiet, stderr=quiet)
        while weighed and process.poll() is None:
            with suppress(psutil.Error):
                sizes = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
                most = max(most, sum(size.uss for size in sizes) + max(size.rss - size.uss for size in sizes))
            time.sleep(0.01)
        if process.wait():
            raise SystemExit(f"calib run {case} failed in {home}.")
        return most / 2**20 if weighed else time.perf_counter() - began


def beside(homes: tuple[Path, Path], case: Path, rounds: int) -> list[str]:
    times = [[whole_command(home, case) for home in homes] for _ in range(rounds)]
    before, now = (min(column) for column in zip(*times, strict=True))
    sizes = [whole_command(home, case, weighed=True) for home in homes]
    return [case.stem, f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}", f"{sizes[1] / sizes[0]:.2f}"]


def phases(home: Path, case: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        command, environment = [sys.executable, "-c", PHASES, case, folder], os.environ | {"NUMBA_NUM_THREADS": "1"}
        printed = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in printed.split()]


def what_if(case_file: Path, rounds: int) -> list[float]:
    """In this process: a run through all but two stages, a deeper last dig's bands, and its whole forecast."""
    case, times = calib.load_case(case_file), []
    for number in range(rounds):
        stages = case_tables(case)["stages"]
        stages[-1]["dig"] = case.dig_depths[-1] + 0.2 * (number + 1)
        marks = [time.perf_counter()]
        run = calib.run(case, case.stage_names[-3], seed=number)
        marks.append(time.perf_counter())
        forecast = calib.forecast(run, revise(case, stages=stages))
        marks.append(time.perf_counter())
        forecast.to_dict()
        times.append([marks[1] - marks[0], marks[2] - marks[1], time.perf_counter() - marks[1]])
    return [min(column) for column in zip(*times, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--against", default="e7e1314")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--home", type=Path, help="a folder that holds that commit already, with its solver compiled")
    arguments = parser.parse_args()
    case, rounds = arguments.cases[0], arguments.rounds
    with tempfile.TemporaryDirectory() as folder:
        homes = arguments.home or Path(folder), ROOT
        if arguments.home is None:
            archive = subprocess.run(["git", "archive", arguments.against], cwd=ROOT, capture_output=True, check=True)
            tarfile.open(fileobj=io.BytesIO(archive.stdout)).extractall(folder, filter="data")  # noqa: SIM115
            whole_command(homes[0], case)  # to compile its solver
        header = ["", f"{arguments.against} (s)", "Now (s)", "Ratio", "Memory's ratio"]
        print_table(header, [beside(homes, each, rounds) for each in arguments.cases])
        columns = [[min(times) for times in zip(*(phases(h, case) for _ in range(rounds)), strict=True)] for h in homes]
    labels = "Imports", "Reading and sampling", "Checks and forecast", "Files"
    rows = [[label, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}"] for label, a, b in zip(labels, *columns, strict=True)]
    print_table(["", arguments.against, "Now", "Ratio"], rows)

    command = whole_command(ROOT, case, "--through", calib.load_case(case).stage_names[-3])
    run, *parts = what_if(case, rounds)
    labels = "A revised plan's bands", "With its deepest dig and days ahead"
    rows = [[label, f"{t:.2f}", f"{t / command:.2f}", f"{t / run:.2f}"] for label, t in zip(labels, parts, strict=True)]
    print_table(["", "Seconds", f"Over `calib run` ({command:.1f} s)", f"Over `calib.run` ({run:.1f} s)"], rows)


if __name__ == "__main__":
    main()
