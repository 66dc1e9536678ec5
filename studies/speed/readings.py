"""Time and memory to read and check synthetic files, and ones ten times their size.

Each is read in a new process. Times are CPU seconds after the imports; memory is the peak, less the imports'.
Needs the `resource` module, so Linux or macOS.
"""

import datetime
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter

import calib
from calib.readings import load_observations
from studies.data import Data
from studies.tables import Table

DEPTHS = 0.5 * np.arange(130)
SHAPE = np.sin(np.pi * (DEPTHS + 5) / (DEPTHS[-1] + 5)) ** 2
FIRST = datetime.date(2015, 1, 1)
CASE = """\
wall = {{ length = 16.0, EI = 1e6 }}
layers = [{{ name = "clay", thickness = 30.0, gamma = 18.5, c = 20.0, phi = 18.0 }}]
supports = [{{ name = "S1", depth = 0.0, stiffness = 1e5, spacing = 6.0 }}]
stages = [{{ name = "dig", install = ["S1"], dig = 4.5, date = {last} }}]
readings = {{ forces_file = "forces.csv" }}
"""


def survey(hole: int, number: int, of: int) -> list[float]:
    noise = np.random.default_rng([hole, number]).normal(0, 0.08, len(DEPTHS)).cumsum()[::-1]
    return list((50 * number / of * SHAPE + noise).round(2).tolist())


def workbook(holes: int, surveys: int, folder: Path) -> None:
    with xlsxwriter.Workbook(folder / "a.xlsx", {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for hole in range(holes):
            sheet = book.add_worksheet(f"CX{hole + 1}")
            sheet.write_row(0, 0, ["次数", "时间/深度", *DEPTHS])
            for n in range(surveys):
                sheet.write_row(n + 1, 0, [n + 1, FIRST + datetime.timedelta(n), *survey(hole, n, surveys)])


def overlapping(surveys: int, folder: Path) -> None:
    """One tube's workbook, and each of its surveys again in a file of its own."""
    workbook(1, surveys, folder)
    for n in range(surveys):
        rows = (f"{z},{y}" for z, y in zip(DEPTHS, survey(0, n, surveys), strict=True))
        text = "\n".join(["depth_m,deflection_mm", *rows])
        (folder / f"CX1 {FIRST + datetime.timedelta(n)}.csv").write_text(text, encoding="utf-8")


def gauges(days: int, folder: Path) -> None:
    forces = (np.linspace(300, 2000, days)[:, None] + np.random.default_rng(0).normal(0, 20, (days, 20))).round(1)
    rows = [",".join(map(str, [FIRST + datetime.timedelta(n), *row])) for n, row in enumerate(forces.tolist())]
    heading = ",".join(["date", *(f"S1-{number} (kN)" for number in range(20))])
    (folder / "forces.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    (folder / "case.toml").write_text(CASE.format(last=FIRST + datetime.timedelta(days - 1)), encoding="utf-8")


FILES: dict[str, Callable[[Path], None]] = {
    "A workbook of 5 holes × 400 surveys": partial(workbook, 5, 400),
    "50 holes × 400": partial(workbook, 50, 400),
    "1 hole × 200 surveys, each also in a file": partial(overlapping, 200),
    "1 hole × 2,000 surveys, each also in a file": partial(overlapping, 2000),
    "20 gauges × 400 days": partial(gauges, 400),
    "20 gauges × 4,000 days": partial(gauges, 4000),
}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def read(folder: Path) -> tuple[float, float]:
    case = calib.load_case(folder / "case.toml") if (folder / "case.toml").exists() else None
    read_surveys = calib.read_surveys  # which imports the reader
    memory, start = peak_megabytes(), time.process_time()
    assert load_observations(case).forces if case else read_surveys(folder).holes
    return time.process_time() - start, peak_megabytes() - memory


def tables(data: Data) -> Iterator[Table]:
    rows = []
    for name, write in list(FILES.items())[: data.count(len(FILES))]:
        with (
            tempfile.TemporaryDirectory() as folder,
            multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
        ):
            pool.apply(write, (Path(folder),))
            seconds, megabytes = pool.apply(read, (Path(folder),))
        rows.append([name, f"{seconds:.1f}", f"{megabytes:.0f}"])
    yield Table("readings-speed", ["Files", "Time (s)", "Memory (MB)"], rows)
