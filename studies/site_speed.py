"""How much faster `calib site` is on two cores than on one, and whether its numbers are the same.

    python studies/site_speed.py [CASE... | FOLDER] [--through STAGE] [--repeats N]

With no case it runs six copies of the staged example. Where the system allows, each run is held to its cores.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CALIB = [sys.executable, "-m", "calib"]


def timed(arguments: list[str], cores: int) -> float:
    """Seconds by the clock for the whole command."""
    held = hasattr(os, "sched_setaffinity")
    hold = (lambda: os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])) if held else None
    start = time.perf_counter()
    subprocess.run([*CALIB, "site", *arguments, "--jobs", str(cores)], capture_output=True, check=True, preexec_fn=hold)
    return time.perf_counter() - start


def results(folder: Path) -> dict[str, bytes]:
    return {file.parent.name: file.read_bytes() for file in folder.glob("*/result.json")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--through")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for copy in range(6):
            subprocess.run([*CALIB, "example", "staged", f"{root}/cases/{copy}"], capture_output=True, check=True)
        # So that no timed run has to compile the solver.
        timed([f"{root}/cases/0", "--out", f"{root}/warm-up"], 1)
        arguments = (options.cases or [f"{root}/cases"]) + (["--through", options.through] if options.through else [])
        ratios = []
        for repeat in range(options.repeats):
            folders = {cores: root / f"{repeat}-{cores}" for cores in (1, 2)}
            one, two = (timed([*arguments, "--out", str(folder)], cores) for cores, folder in folders.items())
            again = timed([*arguments, "--out", str(folders[2])], 2)
            same = results(folders[1]) == results(folders[2])
            ratios.append(one / two)
            print(
                f"{len(results(folders[2]))} sections: one core {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}; "
                f"nothing changed {again:.1f} s; results {'identical' if same else 'DIFFER'}",
                flush=True,
            )
        print(f"Median ratio: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
