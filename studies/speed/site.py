"""What a site's first day, a day with nothing new and a day with new surveys cost, as the site grows.

The tubes are SYNTHETIC: the example "daily", each scaled at random. Times are of whole commands on two processes, and
memory is the largest of any one process. It runs on Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.jobs.example import copy_example
from studies.data import Data
from studies.tables import Table

CORES = tuple(sorted(os.sched_getaffinity(0))[:2])
DAYS = ("2026-05-09", "2026-05-10")


def write_site(folder: Path, count: int, until: str) -> None:
    tube, generator = pd.read_csv(folder / "history.csv", index_col=0, skiprows=1), np.random.default_rng(0)
    (folder / "tubes").mkdir(exist_ok=True)
    for number in range(count):
        scaled = tube[[day for day in tube if day[:10] <= until]] * generator.lognormal(0, 0.1)
        scaled.round(2).to_csv(folder / "tubes" / f"CX{number + 1}.csv")
    sections = (f'[[sections]]\ntube = "CX{number + 1}"\ndesign = "case.toml"\n' for number in range(count))
    (folder / "site.toml").write_text('[site]\nreadings = "tubes"\n' + "".join(sections), encoding="utf-8")


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    memory_kB: int


def timed(folder: Path, out: str, cores: Sequence[int] = CORES) -> Cost:
    """With a job for each of the cores, and held to them."""
    command = [sys.executable, "-m", "calib", "site", folder / "site.toml", "--out", folder / out]
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([*command, "--jobs", str(len(cores))], stdout=quiet, stderr=quiet)
    os.sched_setaffinity(process.pid, cores)
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 0
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)


def results(folder: Path) -> dict[str, bytes]:
    return {file.parent.name: file.read_bytes() for file in folder.glob("*/result.json")}


def measure(count: int, compare: bool) -> list[object]:
    """With `compare`, the second day is also run from nothing, on one core."""
    with tempfile.TemporaryDirectory() as scratch:
        copy_example("daily", folder := Path(scratch))
        write_site(folder, count, DAYS[0])
        (first, _, memory), again = timed(folder, "out"), timed(folder, "out").seconds
        write_site(folder, count, DAYS[1])
        update, _, later_memory = timed(folder, "out")
        largest = max(sum(file.stat().st_size for file in own.rglob("*")) for own in folder.glob("out/CX*"))
        row = [count, f"{first:.0f}", f"{again / first:.2f}", f"{update / first:.2f}", f"{update / count:.2f}"]
        row += [f"{max(memory, later_memory) / 1000:.0f}", f"{largest / 1e6:.1f}"]
        if not compare:
            return [*row, "", ""]
        alone = timed(folder, "fresh", CORES[:1]).seconds
        return [*row, f"{alone / first:.1f}", "yes" if results(folder / "out") == results(folder / "fresh") else "NO"]


def tables(data: Data) -> Iterator[Table]:
    header = (
        "Tubes",
        "First run (s)",
        "Nothing new, over that",
        "A new survey in each, over that",
        "The same, a tube (s)",
    )
    header += "Memory (MB)", "A section on disk (MB)", "One core, over two", "Equal to a run from nothing"
    yield Table("site-speed", header, [measure(data.count(10), True), measure(data.count(100), False)])
