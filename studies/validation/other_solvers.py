"""The solver against the stored results of two others: a finite-element program, and D-Sheet Piling."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

import calib
from calib.case import build_case
from studies.data import Data
from studies.reference import dsheet
from studies.tables import ROOT, Table, percent

DATA = ROOT / "tests" / "data"


def share(ours: np.ndarray, theirs: np.ndarray) -> float:
    return float(np.abs(np.subtract(ours, theirs)).max() / np.abs(theirs).max())


def solved_sections() -> list[object]:
    found = pd.read_csv(DATA / "solved" / "deflections.csv")
    stages = {
        (name, stage.name): stage
        for name in found["case"].unique()
        for stage in calib.analyse(DATA / "solved" / f"{name}.toml").stages
    }
    worst = max(
        share(
            np.interp(own["depth_m"], stages[key].depth_m, stages[key].deflection_mm), own["deflection_mm"].to_numpy()
        )
        for key, own in found.groupby(["case", "stage"])
    )
    return ["Finite elements on a 0.1 m mesh", found["case"].nunique(), percent(worst, 2), "", ""]


def d_sheet() -> list[object]:
    walls, errors = [json.loads(file.read_bytes()) for file in (DATA / "dsheet").glob("*.json")], []
    for wall in walls:
        stages = calib.analyse(build_case(dsheet.tables_of(wall))).stages
        for ours, theirs in zip(stages, (stage["result"] for stage in wall["stages"]), strict=True):
            moved, bent = (np.interp(theirs["depth_m"], ours.depth_m, y) for y in (ours.deflection_mm, ours.moment_kNm))
            forces = [
                abs(ours.support_forces_kN[k] / force - 1) for k, force in theirs["support_forces_kN"].items() if force
            ]
            moved *= dsheet.scale_of(wall)
            errors.append(
                (share(moved, theirs["displacement_mm"]), share(bent, theirs["moment_kNm"]), max(forces, default=0.0))
            )
    return ["D-Sheet Piling", len(walls), *(percent(worst, 2) for worst in np.max(errors, axis=0))]


def tables(data: Data) -> Iterator[Table]:
    header = "Solver", "Sections", "Deflection", "Moment", "Support force"
    yield Table("other-solvers", header, [solved_sections(), d_sheet()])
