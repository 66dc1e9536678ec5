"""A fit as pandas tables. Column names carry their units, and are the same in every language."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from calib.inference.least_squares.stage_fit import LeastSquares, StageFit
from calib.report.tables.run_tables import finding_rows, frame, layer_rows


def fit_tables(joint: LeastSquares, stages: Sequence[StageFit], language: str = "en") -> dict[str, pd.DataFrame]:
    """In the posterior's tables, `alone` names the stage of a fit to one stage, and is empty for all together."""
    each = (
        {"stage": s.name, "dig_m": s.dig_m, "objective_mm2": s.objective_mm2, "parameter": name, **asdict(e)}
        for s in stages
        for name, e in s.parameters.items()
    )
    fits: list[tuple[dict[str, Any], LeastSquares]] = [
        ({"alone": None, "dig_m": None}, joint),
        *(({"alone": s.name, "dig_m": s.dig_m}, s) for s in stages),
    ]
    found = [(key | {"converged": fit.posterior.converged}, fit.posterior) for key, fit in fits if fit.posterior]
    bands = [pd.DataFrame({"alone": key["alone"], **asdict(band)}) for key, own in found for band in own.profiles]
    tables = {
        "parameters": pd.DataFrame({"parameter": name, **asdict(e)} for name, e in joint.parameters.items()),
        "profiles": pd.concat([pd.DataFrame(asdict(c)) for c in joint.comparisons], ignore_index=True),
        "stages": pd.DataFrame(each),
        "posterior": frame((key | row for key, own in found for row in finding_rows(own.parameters)), language),
        "posterior_layers": frame((key | row for key, own in found for row in layer_rows(own.layers)), language),
        "posterior_profiles": pd.concat(bands, ignore_index=True) if bands else pd.DataFrame(),
    }
    return {name: table for name, table in tables.items() if len(table)}
