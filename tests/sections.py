"""A small made-up section, with synthetic readings."""

import copy
import datetime
from dataclasses import replace

import numpy as np
import tomli_w

import calib
from calib.assessment.diagnostics import verdict
from calib.assessment.outlook import plan_forecast
from calib.case.options import Limits
from calib.inference.calibrate import calibrate
from calib.prediction.predictive import Predictive
from calib.readings import load_observations
from calib.readings.observations import SurveyRecord

SECTION = {
    "name": "made up",
    "wall": {"length": 20.0, "thickness": 0.6, "E": 3e7},
    "ground": {"water_table": 2.0, "surcharge": 20.0},
    "model": {"corrections": ["qin"]},
    "layers": [
        {"name": "soft", "thickness": 11.0, "gamma": 18.0, "c": 12.0, "phi": 14.0, "m": 2000.0},
        {"name": "firm", "thickness": 15.0, "gamma": 19.0, "c": 25.0, "phi": 20.0, "m": 5000.0},
    ],
    "supports": [
        {"name": "S1", "depth": 1.0, "stiffness": 6e4},
        {"name": "S2", "depth": 4.5, "stiffness": 6e4},
        {"name": "S3", "depth": 7.5, "stiffness": 6e4},
    ],
    "stages": [
        {"name": "dig 1", "dig": 2.0},
        {"name": "dig 2", "install": ["S1"], "dig": 5.0},
        {"name": "dig 3", "install": ["S2"], "dig": 8.0},
        {"name": "dig 4", "install": ["S3"], "dig": 11.0},
    ],
}
TRUTH = {"m.soft": 1200.0, "m.firm": 7000.0, "alpha": 0.6}
DEPTHS = np.arange(0.0, 20.5, 1.0)


def section(**changes):
    return copy.deepcopy(SECTION) | changes


def load(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    return calib.load_case(folder / "case.toml")


def true_deflections(folder, tables=SECTION, truth=TRUTH):
    """(stages, DEPTHS), on a mesh so fine that straight lines between its nodes are exact enough."""
    model = calib.WallModel(load(folder, tables | {"model": tables["model"] | {"element_size": 0.05}}))
    return np.array([np.interp(DEPTHS, model.depths, stage) for stage in model.deflections(truth)[0]])


def with_readings(folder, surveys, tables=SECTION, **readings):
    """The case, with one survey for each stage from the first on; None skips a stage."""
    rows = [
        f"{stage['name']},{depth},{value:.6f}"
        for stage, survey in zip(tables["stages"], surveys, strict=False)
        if survey is not None
        for depth, value in zip(DEPTHS, survey, strict=True)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "readings.csv").write_text("\n".join(["stage,depth_m,deflection_mm", *rows]), encoding="utf-8")
    return load(folder, tables | {"readings": {"file": "readings.csv", **readings}})


def noisy(surveys, size=0.15):
    return surveys + size * np.random.default_rng(1).standard_normal(surveys.shape)


def calibrated(case):
    return calibrate(case, load_observations(case))


def outlook(posterior, case=None):
    return plan_forecast.outlook(Predictive(posterior), case)


def findings(posterior):
    return verdict.findings(Predictive(posterior))


def revised(posterior, folder, change=lambda tables: None, **tables):
    tables = section(**tables)
    change(tables)
    return outlook(posterior, load(folder, tables))


def true_response(folder):
    tables = section(model={"corrections": ["qin"], "alpha": TRUTH["alpha"]})
    for layer in tables["layers"]:
        layer["m"] = TRUTH[f"m.{layer['name']}"]
    return calib.analyse(load(folder, tables))


def measured_since(posterior, limits, *surveys, **more):
    """The posterior, with limits and with sound surveys of (stage, peak, rate) that were not fitted."""
    records = tuple(SurveyRecord(datetime.date(2026, 3, 1), *survey, (), True, False) for survey in surveys)
    dates = (datetime.date(2026, month, 1) for month in range(1, 5))
    stages = tuple(s.model_copy(update={"date": date}) for s, date in zip(posterior.case.stages, dates, strict=True))
    return replace(
        posterior,
        case=posterior.case.model_copy(update={"limits": Limits(**limits), "stages": stages}),
        observations=replace(posterior.observations, surveys=records, **more),
    )
