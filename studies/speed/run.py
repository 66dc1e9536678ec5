"""A whole `calib run` beside the last release's, in time and memory; its time by phase; and other commands beside it.

It needs git and a clone with that commit. The releases take turns, and a ratio is the median of the rounds'.
Memory is the peak of the sum over a command's processes, with shared pages counted once.
"""

import io
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import psutil

import calib
from calib.case import case_tables, revise
from studies.data import Data
from studies.tables import ROOT, Table

RELEASE = "e7e1314"
AS_INSTALLED = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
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
# The release had its own lettering and PNG encoder, and hid scipy.stats from emcee. These put the libraries' back.
SAVEFIG = """
from matplotlib.backends.backend_agg import FigureCanvasAgg as _Canvas

def png(figure, heading="", dpi=_DPI):
    with _drawing(figure, dpi):
        figure.savefig(stream := io.BytesIO(), format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return stream.getvalue()

def png_soon(figure, heading, pool):
    return pool.submit(bytes, png(figure))

def svg(figure):
    with _drawing(figure, 72):
        figure.savefig(stream := io.StringIO(), format="svg", metadata=_NO_METADATA)
    return stream.getvalue()
"""
HIDING = 'if "scipy.stats" not in modules:'


def without_tricks(release: Path, home: Path) -> None:
    shutil.copytree(release, home)
    saving, own_process = home / "calib/report/figures/saving.py", home / "calib/cli/own_process.py"
    saving.write_text(saving.read_text("utf-8") + SAVEFIG, "utf-8")
    assert HIDING in own_process.read_text("utf-8")
    own_process.write_text(own_process.read_text("utf-8").replace(HIDING, "if False:"), "utf-8")


def whole_command(home: Path, case: Path, *, weighed: bool = False) -> float:
    """Seconds or, if `weighed`, megabytes. Weighing slows the command."""
    with tempfile.TemporaryDirectory() as folder:
        command, quiet = [sys.executable, "-m", "calib", "run", case, "--out", folder], subprocess.DEVNULL
        began, most = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=home, env=AS_INSTALLED, stdout=quiet, stderr=quiet)
        while weighed and process.poll() is None:
            with suppress(psutil.Error):
                sizes = [one.memory_full_info() for one in (process, *process.children(recursive=True))]
                most = max(most, sum(size.uss for size in sizes) + max(size.rss - size.uss for size in sizes))
            time.sleep(0.01)
        if process.wait():
            raise SystemExit(f"calib run {case} failed in {home}.")
        return most / 2**20 if weighed else time.perf_counter() - began


def beside(homes: list[Path], case: Path, rounds: int) -> list[str]:
    """`homes` have the release, the same without its tricks, and this one."""
    before, plain, now = np.transpose([[whole_command(home, case) for home in homes] for _ in range(rounds)])
    sizes = [whole_command(home, case, weighed=True) for home in homes[::2]]
    ratios = np.median(now / before), sizes[1] / sizes[0], np.median(now / plain)
    return [case.stem, *(f"{np.median(times):.1f}" for times in (before, now)), *(f"{ratio:.2f}" for ratio in ratios)]


def phases(home: Path, case: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        command, environment = [sys.executable, "-c", PHASES, case, folder], AS_INSTALLED | {"NUMBA_NUM_THREADS": "1"}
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


def processor_seconds(*arguments: object) -> float:
    """Of a command and the processes that it starts."""
    before = os.times()
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-m", "calib", *arguments, "--out", folder], capture_output=True, check=False
        )
    assert done.returncode in (0, 3), done.stderr
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def conditions() -> Table:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    row = [named[1] if named else platform.processor(), os.cpu_count(), platform.system(), platform.python_version()]
    return Table("machine", ["Processor", "Cores", "System", "Python", "Numba"], [[*row, version("numba")]])


def tables(data: Data) -> Iterator[Table]:
    yield conditions()
    files, rounds = data.files("field")[::2], 1 if data.trial else 2
    case = files[0]
    with tempfile.TemporaryDirectory() as folder:
        homes = [Path(folder, "release"), Path(folder, "plain"), ROOT]
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
            tar.extractall(homes[0], filter="data")
        without_tricks(*homes[:2])
        for home in homes:
            whole_command(home, case)  # to compile its solver
        header = ["Tube", "The last release (s)", "This one (s)", "Ratio", "Memory's ratio", "Ratio without its tricks"]
        yield Table("run-speed", header, [beside(homes, file, 2 * rounds + 1) for file in files])
        columns = [np.min([phases(home, case) for _ in range(rounds)], axis=0) for home in homes[::2]]
    labels = "Imports", "Reading and sampling", "Soil values, forecast and checks", "Figures and files"
    rows = [[label, f"{b:.1f}", f"{b / a:.2f}"] for label, a, b in zip(labels, *columns, strict=True)]
    yield Table("run-phases", ["On one core", "Time (s)", "Over the last release's"], rows)

    run, *parts = what_if(case, rounds)
    usual = processor_seconds("run", case)
    rows = [
        ["A revised plan's bands, in a running process", f"{parts[0] / run:.2f}"],
        ["The same, with its deepest dig and days ahead", f"{parts[1] / run:.2f}"],
        [
            "`calib fit --posterior --per-stage`",
            f"{processor_seconds('fit', case, '--posterior', '--per-stage') / usual:.1f}",
        ],
        ["`calib run` on the very large section", f"{processor_seconds('run', data.files('large')[0]) / usual:.0f}"],
    ]
    yield Table("beside-a-run", ["", f"Time over a run of {case.stem}"], rows)
