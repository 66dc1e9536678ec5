"""Is a wall's rate of creep recovered from the surveys under a still floor?

Each wall is synthetic, with its parameters drawn from the priors. It is read every other day for the eight weeks after
its third dig. The surveys have noise and wander, and the dig itself has an error that no spring has.
"""

import datetime
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tomli_w

import calib
from calib.case import Case, build_case
from calib.inference.calibrate import rough_posterior
from calib.inference.priors import build_prior
from calib.inference.sampling.threads import serial_blas
from calib.model.creep import creep_times
from calib.model.schedule import Schedule
from calib.model.springs import forecast_solver
from calib.readings import observations_on
from calib.wall import mesh
from studies.data import Data, each
from studies.tables import Table, percent

START, ENDS, STILL = datetime.date(2026, 3, 1), (14, 35, 56), range(58, 113, 2)
DEPTHS = np.arange(0.0, 22.5, 1.0)
SECTION = {
    "wall": {"length": 22.0, "thickness": 0.7, "E": 3e7},
    "ground": {"water_table": 1.5, "surcharge": 20.0},
    "layers": [
        {"name": "soft", "thickness": 12.0, "gamma": 17.6, "c": 13.0, "phi": 13.0, "m": 1800.0},
        {"name": "firm", "thickness": 16.0, "gamma": 18.8, "c": 24.0, "phi": 18.0, "m": 4000.0},
    ],
    "supports": [{"name": "S1", "depth": 1.0, "stiffness": 8e4}, {"name": "S2", "depth": 4.5, "stiffness": 8e4}],
}
DIGS = [{"name": "dig 1", "dig": 2.0}, {"name": "dig 2", "install": ["S1"], "dig": 5.0}]
DIGS += [{"name": "dig 3", "install": ["S2"], "dig": 8.0}]


def surveyed(seed: int, folder: Path, rate: float | None = None) -> tuple[Case, float]:
    """A case with its history, and the true rate. In the truth, each later survey is a stage of its own."""
    generator, days = np.random.default_rng(seed), np.array([0, *ENDS, *STILL], dtype=float)
    true_case = build_case(SECTION | {"stages": DIGS + [{"name": str(day)} for day in STILL]})
    times = creep_times(true_case, Schedule(days, days >= 0, np.diff(days), np.full(len(days) - 1, np.nan)))
    solver = forecast_solver(true_case, None, times)
    values = build_prior(solver).complete({}, 1, generator) | ({} if rate is None else {"creep": np.array([rate])})
    solution = solver.solve_or_raise(solver.unchecked_table(values))
    walls = mesh.interpolate(solver.nodes, solution.deflection[0], solution.slope[0], DEPTHS)
    floors = np.array(true_case.dig_depths)[:, None]
    walls += np.cumsum(0.4 * np.diff(floors, axis=0, prepend=0.0) * np.exp(-(((DEPTHS - floors) / 5) ** 2)), axis=0)
    walls += np.outer(np.cumsum(generator.normal(0, 0.06, len(walls))), 1 - DEPTHS / DEPTHS[-1])
    walls += generator.normal(0, 0.2, walls.shape) + np.cumsum(generator.normal(0, 0.06, walls.shape), axis=1)[:, ::-1]
    dates = [START + datetime.timedelta(day) for day in days]
    rows = zip(dates, [0 * DEPTHS, *walls], strict=True)
    lines = [f"{date},{z},{y:z.3f}" for date, wall in rows for z, y in zip(DEPTHS, wall, strict=True)]
    (folder / "tube.csv").write_text("\n".join(["date,depth_m,deflection_mm", *lines]), encoding="utf-8")
    stages = [stage | {"date": date, "finished": True} for stage, date in zip(DIGS, dates[1:], strict=False)]
    keys = SECTION | {"stages": stages, "readings": {"file": "tube.csv"}}
    (folder / "case.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return calib.load_case(folder / "case.toml"), float(values["creep"][0])


def recovered(seed: int, rate: float | None = None) -> tuple[float, ...]:
    """The truth, and the 5, 50 and 95 % points of its posterior."""
    with tempfile.TemporaryDirectory() as folder, serial_blas():
        case, truth = surveyed(seed, Path(folder), rate)
        posterior = rough_posterior(case, observations_on(case, None), seed)
    return truth, *np.quantile(posterior.draws["creep"], [0.05, 0.5, 0.95])


def tables(data: Data) -> Iterator[Table]:
    truth, low, median, high = np.array(each(recovered, range(data.count(60)))).T
    row = [len(truth), percent(np.mean((low < truth) & (truth < high))), f"{np.median(high / low):.1f}"]
    header = ["Walls", "True rate within its 90 % band", "The band's top over its bottom", "Correlation in ln"]
    yield Table("creep", header, [[*row, f"{np.corrcoef(np.log(truth), np.log(median))[0, 1]:.2f}"]])
