"""Ground movement as pandas tables. Without a saved run the q05 and q95 columns are empty."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.ground.movement import Experience, MovementAssessment, StageMovement
from calib.ground.settlement.structures import StructureMovement
from calib.phrases import translate
from calib.report.text.surroundings.remarks import band_columns, note_rows


def tables(assessment: MovementAssessment, language: str = "en") -> dict[str, pd.DataFrame]:
    """Those with no rows are left out. `language` is that of the sentences; column names are always English."""
    stages = assessment.stages
    peaks = [
        {"stage": s.name, "method": t.method}
        | band_columns("peak", t.peak_mm, "_mm")
        | {"peak_distance_m": t.peak_distance_m, "area_ratio": t.area_ratio}
        | {"includes_method_scatter": t.peak_mm.method_scatter}
        for s in stages
        for t in s.troughs
    ]
    troughs = [
        {"stage": s.name, "method": t.method, "distance_m": s.distance_m}
        | band_columns("settlement", t.settlement_mm, "_mm")
        for s in stages
        for t in s.troughs
    ]
    along = [
        {"stage": s.name, "method": p.method, "from_middle_m": p.from_middle_m}
        | band_columns("settlement", p.settlement_mm, "_mm")
        for s in stages
        for p in s.along_wall
    ]
    made = {
        "stages": pd.DataFrame(map(_stage_row, stages)),
        "peaks": pd.DataFrame(peaks),
        "troughs": _stacked(troughs),
        "structures": pd.DataFrame({"stage": s.name} | _structure_row(each) for s in stages for each in s.structures),
        "at_depth": _stacked([columns for stage in stages for columns in _field_columns(stage)]),
        "along_wall": _stacked(along),
        "rebound": pd.DataFrame({"stage": s.name} | vars(each) for s in stages for each in s.rebound),
        "experience": pd.DataFrame(_experience_rows(assessment.experience, language)),
        "notes": pd.DataFrame(note_rows(assessment.remarks, language)),
    }
    return {name: table for name, table in made.items() if not table.empty}


def _stacked(blocks: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True) if blocks else pd.DataFrame()


def _stage_row(stage: StageMovement) -> dict[str, Any]:
    ratio = stage.plane_strain_ratio
    return {
        "stage": stage.name,
        "dig_m": stage.dig_m,
        "method": stage.alarm_method,
        **band_columns("settlement", stage.alarm_trough.peak_mm, "_mm"),
        **band_columns("deflection", stage.deflection_mm, "_mm"),
        "swept_area_m2": stage.swept_area_m2.q50,
        "influence_zone_m": stage.influence_zone_m or np.nan,
        "plane_strain_ratio": ratio.capped if ratio else np.nan,
        "plane_strain_ratio_raw": ratio.raw if ratio else np.nan,
    }


def _structure_row(structure: StructureMovement) -> dict[str, Any]:
    row: dict[str, Any] = {"structure": structure.name, "method": structure.method}
    for name, band in vars(structure).items():
        if name not in ("name", "method"):
            row |= band_columns(name.removesuffix("_mm"), band, "_mm" if name.endswith("_mm") else "")
    return row


def _field_columns(stage: StageMovement) -> Iterator[dict[str, Any]]:
    for field in stage.fields:
        distance, depth = np.meshgrid(field.distance_m, field.depth_m)
        yield {
            "stage": stage.name,
            "method": field.method,
            "distance_m": distance.ravel(),
            "depth_m": depth.ravel(),
            "settlement_mm": field.settlement_mm.ravel(),
            "horizontal_mm": np.nan if field.horizontal_mm is None else field.horizontal_mm.ravel(),
        }


def _experience_rows(known: Experience, language: str) -> Iterator[dict[str, Any]]:
    rows: list[tuple[str, str, Any, Any]] = [
        (r.study, r.ground, r.deflection_mm, r.settlement_mm) for r in known.records
    ]
    if chart := known.mana_clough:
        rows.append(("Mana & Clough 1981", "", [chart.deflection_mm] * 2, [chart.settlement_mm] * 2))
    columns = ("deflection_low_mm", "deflection_high_mm", "settlement_low_mm", "settlement_high_mm")
    for study, ground, deflection, settlement in rows:
        ends = map(float, [*deflection, *(settlement or [np.nan] * 2)])
        yield {"study": study, "ground": translate(ground, language)} | dict(zip(columns, ends, strict=True))
