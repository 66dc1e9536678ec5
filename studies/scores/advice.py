"""How often `calib advise` finds a measure, and how long it takes beside `calib run`.

Each SIMULATED pit is fitted up to the stage before its last two digs, or to its second if that is later. Its limit is a
tenth under its last measured peak.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import calib
from calib.readings import load_observations
from studies.data import Data, each
from studies.tables import Table


def command(*arguments: object) -> tuple[float, dict]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "calib", *map(str, arguments), "--json"], capture_output=True, check=False
    )
    return time.perf_counter() - start, json.loads(done.stdout)


def tried(file: Path, folder: Path) -> tuple[bool, bool, bool, float]:
    """Whether the plan is enough, whether an option is, whether its chance repeats, and the time over the run's."""
    case = calib.load_case(file)
    limit = 0.9 * load_observations(case).profiles[-1].deflection_mm.max()
    digs = [stage for stage in range(len(case.stages)) if case.digs(stage)]
    text = file.read_text(encoding="utf-8").replace(
        f'"{file.stem}.csv"', json.dumps(str(file.with_suffix(".csv").resolve()))
    )
    (folder / "case.toml").write_text(f"{text}\n[limits]\ndeflection = {limit:.1f}\n", encoding="utf-8")
    through = case.stage_names[max(digs[-2] - 1, 1)]
    running, _ = command("run", folder / "case.toml", "--through", through, "--out", folder / "run")
    advising, advice = command("advise", folder / "run", "--out", folder / "options")
    best, same = next((option for option in advice["options"] if option["enough"]), None), False
    if best:
        again = calib.forecast(folder / "run", best["case"]).stages
        chance = max(alarm.probability for stage in again if not stage.fitted for alarm in stage.alarms)
        same = abs(chance - best["probability"]) < 1e-9
    return bool(advice["plan"]["enough"]), bool(best), same, advising / running


def in_a_scratch_folder(file: Path) -> tuple[bool, bool, bool, float]:
    with tempfile.TemporaryDirectory() as folder:
        return tried(file, Path(folder))


def tables(data: Data) -> Iterator[Table]:
    *counts, ratios = zip(*each(in_a_scratch_folder, data.files("layered")), strict=True)
    header = "Pits", "Needed nothing", "An option was enough", "`calib forecast` gave it the same chance"
    row = [len(ratios), *map(sum, counts), f"{median(ratios):.1f}, at most {max(ratios):.1f}"]
    yield Table("advice", [*header, "Time over a run's"], [row])
