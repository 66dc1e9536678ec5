"""Rebound of a case's floor, mm. A new method is a function and a line in REBOUNDS."""

from collections.abc import Callable

import numpy as np

from calib.case import Case
from calib.ground import soil_column
from calib.ground.rebound import formulas
from calib.ground.remarks import require
from calib.soil.stresses import water_pressure


def _swelling(case: Case, stage: int) -> float:
    dig, keys = case.dig_depths[stage], ("swelling_index", "void_ratio")
    bottom = dig + min(case.rebound.depth or 2 * dig, soil_column.hard_below_floor(case, stage))
    require(case, also=soil_column.lacking(case, dig, bottom, *keys))
    thickness, soil = soil_column.slices(case, dig, bottom, *keys)
    middles = dig + np.cumsum(thickness) - thickness / 2
    natural, outside = (
        np.inf if x is None else x for x in (case.ground.water_table, soil_column.water_table(case, stage))
    )
    pumped = case.carried("water_inside", None)[stage]
    inside = max(dig, outside if pumped is None else pumped)
    total = soil_column.weight_above(case, middles)
    before = total - water_pressure(middles, np.array(natural))
    after = total - soil_column.weight_above(case, dig) - water_pressure(middles, np.array(inside))
    return float(formulas.swelling_rebound(thickness, remaining=after, removed=np.maximum(before - after, 0), **soil))


def _tongji(case: Case, stage: int) -> float:
    dig, toe, load = case.dig_depths[stage], case.wall.toe, soil_column.surcharge(case, stage)
    gamma, c, phi = (soil_column.average(case, key, 0, toe) for key in ("gamma", "c", "phi"))
    printed = case.rebound.as_printed
    return float(
        formulas.tongji_rebound(
            depth=dig, embedment=toe - dig, gamma=gamma, c=c, phi=phi, surcharge=load, as_printed=printed
        )
    )


def _residual_stress(case: Case, stage: int) -> float:
    dig = case.dig_depths[stage]
    bottom = dig + min(float(formulas.rebound_depth(dig)), soil_column.hard_below_floor(case, stage))
    width, length, failure_ratio, relief_ratio = require(
        case,
        "pit.width",
        "pit.length",
        "rebound.failure_ratio",
        "rebound.relief_ratio",
        also=soil_column.lacking(case, dig, bottom, "k0", "modulus_number"),
    )
    thickness, soil = soil_column.slices(case, dig, bottom, "gamma", "c", "phi", "k0", "modulus_number")
    return formulas.residual_stress_rebound(
        thickness,
        gamma=soil["gamma"],
        c=soil["c"],
        phi=soil["phi"],
        k0=soil["k0"],
        modulus_number=soil["modulus_number"],
        depth=dig,
        removed=float(soil_column.weight_above(case, dig)),
        embedment=case.wall.toe - dig,
        width=width,
        length=length,
        failure_ratio=failure_ratio,
        relief_ratio=relief_ratio,
        surcharge=soil_column.surcharge(case, stage),
        time_factor=case.rebound.time_factor,
        as_printed=case.rebound.as_printed,
    ).rebound_mm


REBOUNDS: dict[str, Callable[[Case, int], float]] = {
    "swelling": _swelling,
    "tongji": _tongji,
    "residual-stress": _residual_stress,
}
