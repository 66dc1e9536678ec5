"""The solver's speed: against OpenSeesPy, as the problem grows, and as whole commands.

Needs the `studies` extra and, on Debian, libblas3. Each time is the best of several rounds, in which the things
compared take turns, so that a busy moment costs both alike.
"""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from unittest import mock

import numba
import numpy as np

import calib
from calib.case import Case, build_case, case_tables, revise
from studies.data import Data
from studies.reference.opensees import OpenSeesWall
from studies.tables import ROOT, Table

SOLVED = ROOT / "tests" / "data" / "solved"
SECTIONS = ("wuhan-liu", "nonlinear-1", "nonlinear-4", "nonlinear-9", "nonlinear-12")
AT_REST_SECTIONS = ("wuhan-liu", "nonlinear-4", "nonlinear-9")
SAMPLES = 256
TIMED_ELEMENTS, FINE_ELEMENTS = 60, 400
AGREEMENT = 0.005

Job = Callable[[], object]


def best_times(jobs: Sequence[Job], rounds: int, repeats: int = 3) -> list[float]:
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            for _ in range(repeats):
                start = time.perf_counter()
                job()
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def batch(model: calib.WallModel, samples: int = SAMPLES) -> Job:
    """Every m and stiffness is scattered by 30 %, so that the samples yield differently."""
    generator = np.random.default_rng(0)
    names = [name for name in model.parameters if name.startswith(("m.", "stiffness."))]
    values = {name: model.parameters[name] * generator.lognormal(0, 0.3, samples) for name in names}
    return partial(model.deflections, values)


def elements(model: calib.WallModel) -> int:
    return len(model.depths) // 2


def one_core() -> "mock._patch[int]":
    return mock.patch.object(numba.config, "NUMBA_NUM_THREADS", 1)


def difference(model: calib.WallModel, other: OpenSeesWall) -> float:
    pairs = zip(model.deflections()[0], other.solve(), strict=True)
    return max(np.abs(np.interp(other.depths, model.depths, a) - b).max() / np.abs(b).max() for a, b in pairs)


def against_opensees(rounds: int) -> Table:
    rows = []
    for name, at_rest in [(name, False) for name in SECTIONS] + [(name, True) for name in AT_REST_SECTIONS]:
        section = tomllib.loads((SOLVED / f"{name}.toml").read_text(encoding="utf-8"))
        if at_rest:
            name, section["model"] = f"{name}, at rest", section.get("model", {}) | {"earth_pressure": "at-rest"}
        model = calib.WallModel(build_case(section))
        timed, converged = (
            OpenSeesWall(section, TIMED_ELEMENTS),
            difference(model, OpenSeesWall(section, FINE_ELEMENTS)),
        )
        if converged > AGREEMENT:
            sys.exit(f"{name}: the answers differ by {converged:.2%} of the peak, so the times mean nothing.")
        remembering = calib.WallModel(revise(model.case, model={"memory": True})) if at_rest else model
        jobs = [timed.solve, one_core()(batch(model)), batch(model), batch(remembering)]
        theirs, serial, ours, with_memory = best_times(jobs, rounds)
        times = [f"{1e6 * theirs:,.0f}", f"{1e6 * ours / SAMPLES:.1f}"]
        ratios = [f"{theirs * SAMPLES / own:,.0f}" for own in (ours, serial)]
        ratios.append(f"{theirs * SAMPLES / with_memory:,.0f}" if at_rest else "")
        errors = [f"{100 * difference(model, timed):.2f}", f"{100 * converged:.2f}"]
        rows.append([name, elements(model), *times, *ratios, *errors])
    header = ["Section", "calib's elements", "OpenSees (µs)", "calib (µs)", "Ratio", "Ratio on one core", "With memory"]
    return Table("solver-speed", [*header, *(f"Difference at {n} (%)" for n in (TIMED_ELEMENTS, FINE_ELEMENTS))], rows)


def in_ten_lifts(case: Case) -> Case:
    """The same pit, with each stage cut into ten."""
    stages = []
    for stage, start, end in zip(case_tables(case)["stages"], [0.0, *case.dig_depths], case.dig_depths, strict=False):
        for lift, dig in enumerate(np.linspace(start, end, 11)[1:].tolist()):
            stages.append((stage if lift == 0 else {}) | {"name": f"{stage['name']}.{lift}", "dig": dig})
    return revise(case, stages=stages)


def growth(rounds: int) -> Table:
    rows = []
    for name in ("wuhan-liu", "nonlinear-4"):
        usual = calib.WallModel(SOLVED / f"{name}.toml")
        fine = revise(usual.case, model={"element_size": usual.case.wall.length / (10 * elements(usual))})
        larger = [batch(calib.WallModel(fine)), batch(calib.WallModel(in_ten_lifts(usual.case)))]
        with one_core():
            base, *times = best_times([batch(usual), *larger, batch(usual, 10 * SAMPLES)], rounds)
        rows.append([name, *(f"{own / base:.1f}" for own in times)])
    return Table(
        "solver-growth", ["Time on one core, over the usual", "10 × elements", "10 × stages", "10 × samples"], rows
    )


def commands(rounds: int) -> Table:
    with tempfile.TemporaryDirectory() as cache:

        def run(*arguments: str) -> Job:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-m", "calib", *arguments]
            return partial(subprocess.run, command, env=environment, capture_output=True, check=True)

        analyse = run("analyse", str(SOLVED / "wuhan-liu.toml"))
        times = best_times([analyse], 1, 1) + best_times([analyse, run("--help")], min(rounds, 5), 1)
    labels = ["`calib analyse`, first run", "`calib analyse`", "`calib --help`"]
    return Table(
        "small-commands",
        ["Command", "Time (s)"],
        [[label, f"{own:.2f}"] for label, own in zip(labels, times, strict=True)],
    )


def tables(data: Data) -> Iterator[Table]:
    for study in (against_opensees, growth, commands):
        yield study(data.count(10))
