"""A site's new day over its first run, in a way that the machine's drift cannot sway.

The two share one core at the same time, so each meets the same speed, and their processor times are compared. The new
day is run twice over, so that it lasts about as long as the first run. Each core gives one trial. It runs on Linux.
"""

import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from calib.jobs.example import copy_example
from studies.data import Data
from studies.speed.site import CORES, DAYS, results, timed, write_site
from studies.tables import Table


def trial(folder: Path, core: int) -> list[object]:
    days = [shutil.copytree(folder / "out", folder / f"day-{core}-{number}") for number in range(2)]
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(timed, folder, f"first-{core}", [core])
        update = sum(timed(folder, day.name, [core]).processor_seconds for day in days) / len(days)
        first = beside.result().processor_seconds
    same = results(days[0]) == results(folder / f"first-{core}")
    return [f"{first:.0f}", f"{update:.0f}", f"{update / first:.2f}", "yes" if same else "NO"]


def tables(data: Data) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        copy_example("daily", folder := Path(scratch))
        write_site(folder, data.count(10), DAYS[0])
        timed(folder, "out")
        write_site(folder, data.count(10), DAYS[1])
        rows = list(pool.map(lambda core: trial(folder, core), CORES))
    yield Table("site-update", ["First run (s)", "A new survey in each (s)", "Ratio", "The same numbers"], rows)
