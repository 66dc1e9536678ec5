"""A small synthetic section whose names are awkward in HTML, in plot labels and in spreadsheets."""

from dataclasses import replace

import numpy as np

import calib
from calib.assessment.decision.judge import judge
from calib.assessment.decision.situation import Situation
from calib.assessment.outlook.stability import with_stability
from calib.prediction.predictive import Predictive
from calib.store.lock import LOCK

NAME, SOFT, STIFF, STRUT = "车站 <script>alert(1)</script> & 'co'", "淤泥 $x_$", "=1+1", "_S1/a"
CASE = f"""
name = "{NAME}"
notes = "Synthetic. </li><img src=x onerror=alert(2)>"
wall = {{ length = 16.0, thickness = 0.6, E = 3e7 }}
layers = [
    {{ name = "{SOFT}", thickness = 7.0, gamma = 18.0, c = 10.0, phi = 14.0, m = 2500.0 }},
    {{ name = "{STIFF}", thickness = 30.0, gamma = 19.0, c = 25.0, phi = 20.0, m = 6000.0 }},
]
supports = [{{ name = "{STRUT}", depth = 1.0, stiffness = 8e4 }}, {{ name = "S2", depth = 4.5, stiffness = 8e4 }}]
stages = [
    {{ name = "cut", dig = 2.0 }},
    {{ name = "dig </b>1", install = ["{STRUT}"], dig = 5.0 }},
    {{ name = "dig 2", install = ["S2"], dig = 8.0 }},
]
fit = {{ vary = ["m.*"] }}
limits = {{ deflection = 7.0, support_force = 900.0 }}
readings = {{ file = "readings.csv" }}
"""
MIDDLE = "dig </b>1"
DEPTHS = np.arange(16.0)


def surveys(case_file, softness=0.7):
    """By stage: the wall with less than the case's m, and a probe's noise."""
    case = calib.load_case(case_file)
    model, noise = calib.WallModel(case), np.random.default_rng(5)
    (walls,) = model.deflections({f"m.{layer.name}": np.array([softness * layer.m]) for layer in case.layers})
    return {
        stage: np.round(np.interp(DEPTHS, model.depths, wall) + noise.normal(0, 0.1, len(DEPTHS)), 2)
        for stage, wall in zip(case.stage_names, walls, strict=True)
    }


def write_section(folder, changes=None, scale=1.0):
    """`changes` replace text in the case once the readings of all three stages have been made and scaled."""
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / "case.toml"
    file.write_text(CASE, encoding="utf-8")
    rows = [f"{s},{z},{scale * y:.2f}" for s, ys in surveys(file).items() for z, y in zip(DEPTHS, ys, strict=True)]
    (folder / "readings.csv").write_text("\n".join(["stage,depth_m,deflection_mm", *rows]), encoding="utf-8")
    file.write_text(changed(changes or {}), encoding="utf-8")
    return file


def changed(changes):
    text = CASE
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != LOCK)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def judged(run, **changes):
    """The run with those parts changed, and the decision that follows."""
    run = replace(run, **changes)
    run = replace(run, outlook=with_stability(run.outlook, run.case, 0))
    return replace(
        run, recorded=judge(Situation(run.case, Predictive(run.forecast_posterior), run.findings, run.outlook))
    )
