"""How the time and memory of `calib site --neighbours` grow from 6 sections to 60.

python studies/site_growth.py

The sections are SYNTHETIC, and are sampled only briefly, so that borrowing weighs more than it usually does.
Memory is the largest of the one process that holds the whole site. It runs on Linux and macOS.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from calib.jobs.example import copy_example
from calib.jobs.site.job import run_site


def measure(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        case_file, readings = copy_example("site", folder)
        case_file.write_text(case_file.read_text(encoding="utf-8") + "\n[fit]\nmax_steps = 20\n", encoding="utf-8")
        holes, generator = dict(list(pd.read_csv(readings).groupby("hole"))), np.random.default_rng(0)
        copies = [holes["west" if number % 2 else "north"].assign(hole=f"CX{number}") for number in range(count)]
        scaled = [each.assign(deflection_mm=each.deflection_mm * generator.lognormal(0, 0.2)) for each in copies]
        pd.concat(scaled).round(2).to_csv(readings, index=False)
        start = time.perf_counter()
        site = run_site([case_file], Path(folder, "out"), neighbours=True, jobs=2)
        assert all(section.standing for section in site.sections)
        print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def main() -> None:
    few, many = (
        np.array(subprocess.check_output([sys.executable, __file__, str(count)]).split(), dtype=float)
        for count in (6, 60)
    )
    print(f"60 sections over 6: time {many[0] / few[0]:.1f}, memory {many[1] / few[1]:.1f}")


if __name__ == "__main__":
    measure(int(sys.argv[1])) if sys.argv[1:] else main()
