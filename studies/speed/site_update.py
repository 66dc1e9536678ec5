"""A site's new day over its first run, in a way that the machine's drift cannot sway.

The two share one core at the same time, so each meets the same speed, and their processor times are compared. The new
day is run twice over, so that it lasts about as long as the first run. Each core gives one trial. It runs on Linux.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from calib.jobs.example import copy_example
from studies.data import Data
from studies.speed.site import DAYS, results, timed, write_site
from studies.tables import Table


def processor_seconds(folder: Path, out: str, core: int) -> float:
    command = [sys.executable, "-m", "calib", "site", folder / "site.toml", "--out", folder / out, "--jobs", "1"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.sched_setaffinity(process.pid, {core})
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 0
    return usage.ru_utime + usage.ru_stime


def trial(folder: Path, core: int) -> list[object]:
    days = [shutil.copytree(folder / "out", folder / f"day-{core}-{number}") for number in range(2)]
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(processor_seconds, folder, f"first-{core}", core)
        update, first = sum(processor_seconds(folder, day.name, core) for day in days) / len(days), beside.result()
    same = results(days[0]) == results(folder / f"first-{core}")
    return [f"{first:.0f}", f"{update:.0f}", f"{update / first:.2f}", "yes" if same else "NO"]


def tables(data: Data) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        copy_example("daily", folder := Path(scratch))
        write_site(folder, data.count(10), DAYS[0])
        timed(folder, "out")
        write_site(folder, data.count(10), DAYS[1])
        rows = list(pool.map(lambda core: trial(folder, core), sorted(os.sched_getaffinity(0))[:2]))
    yield Table("site-update", ["First run (s)", "A new survey in each (s)", "Ratio", "The same numbers"], rows)
