"""A case's measurements, matched to its stages."""

import csv
from pathlib import Path

import numpy as np

from calib.case import Case
from calib.decoding import decode
from calib.readings.observations import MeasuredForce, MeasuredPeak, Observations, Profile, Tube


def input_files(case: Case) -> list[Path]:
    """Every readings file that the case points at."""
    if case.readings is None or case.readings.file is None:
        return []
    return [(case.path.parent if case.path else Path()) / case.readings.file]


def load_observations(case: Case, through: str | None = None) -> Observations:
    """The measurements up to the end of stage `through`, and nothing from after it."""
    readings = case.readings
    if readings is None:
        raise case.error("[readings]", "the case has no readings. Add a file, or [[readings.peaks]].")
    last = len(case.stages) - 1 if through is None else case.stage_index(through, "--through")
    first = 0 if readings.baseline is None else case.stage_index(readings.baseline) + 1
    stages = case.stage_names[first : last + 1]
    sign = 1.0 if readings.positive == "into-pit" else -1.0
    rows: dict[str, list[tuple[float, float]]] = {}
    for file in input_files(case):
        for row in csv.DictReader(decode(file.read_bytes()).splitlines()):
            case.stage_index(row["stage"], "[readings] file")
            if case.wall.top <= float(row["depth_m"]) <= case.wall.toe:
                rows.setdefault(row["stage"], []).append((float(row["depth_m"]), sign * float(row["deflection_mm"])))
    measured = {stage: np.array(sorted(rows[stage])).T for stage in stages if stage in rows}
    depths = np.unique(np.concatenate([np.empty(0), *(depth for depth, _ in measured.values())]))
    if readings.tube_length or not measured:
        depths = np.union1d(depths, np.arange(case.wall.top, (readings.tube_length or case.wall.toe) + 1e-9, 0.5))
    reference = {"absolute": None, "bottom": float(depths[-1]), "top": float(depths[0])}[readings.reference]
    return Observations(
        Tube(depths, readings.baseline, reference),
        tuple(Profile(stage, z, y, readings.baseline, reference) for stage, (z, y) in measured.items()),
        tuple(
            MeasuredPeak(p.stage, sign * p.deflection, p.depth) for s in stages for p in readings.peaks if p.stage == s
        ),
        tuple(
            MeasuredForce(f.stage, f.support, f.force, f.error)
            for s in case.stage_names[: last + 1]
            for f in readings.forces
            if f.stage == s
        ),
    )
