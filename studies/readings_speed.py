"""Time and memory to read and check a synthetic workbook, and one ten times its size.

    python studies/readings_speed.py

Each is read in a new process. Times are CPU seconds after the imports; memory is the peak, less the imports'.
Needs the `resource` module, so Linux or macOS.
"""

import datetime
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xlsxwriter

DEPTHS = 0.5 * np.arange(130)
SIZES = {"usual": (15, 400), "ten times the holes": (150, 400), "ten times the surveys": (15, 4000)}


def write_workbook(path: Path, holes: int, surveys: int) -> None:
    random = np.random.default_rng(0)
    shape = np.sin(np.pi * (DEPTHS + 5) / (DEPTHS[-1] + 5)) ** 2
    with xlsxwriter.Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for hole in range(holes):
            sheet = book.add_worksheet(f"CX{hole + 1}")
            sheet.write_row(0, 0, ["次数", "时间/深度", *DEPTHS])
            for n in range(surveys):
                values = (50 * n / surveys * shape + random.normal(0, 0.08, len(DEPTHS)).cumsum()[::-1]).round(2)
                sheet.write_row(n + 1, 0, [n + 1, datetime.date(2015, 1, 1) + datetime.timedelta(n), *values.tolist()])


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def read(path: Path) -> tuple[int, float, float]:
    from calib import read_surveys

    memory, start = peak_megabytes(), time.process_time()
    holes = read_surveys(path).holes
    return sum(len(hole.surveys) for hole in holes), time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (holes, surveys) in SIZES.items():
            path = Path(folder) / "history.xlsx"
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                pool.apply(write_workbook, (path, holes, surveys))
                count, seconds, megabytes = pool.apply(read, (path,))
            assert count == holes * surveys
            results.append((seconds, megabytes))
            print(
                f"{name}: {holes} holes x {surveys} surveys x {len(DEPTHS)} depths, "
                f"{path.stat().st_size / 1e6:.0f} MB file: {seconds:.1f} s (x{seconds / results[0][0]:.1f}), "
                f"{megabytes:.0f} MB (x{megabytes / results[0][1]:.1f})",
                flush=True,
            )


if __name__ == "__main__":
    main()
