"""Each heave method's inputs, averaged from a case's layers. A new method is a function and a line in HEAVE_METHODS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.ground import soil_column
from calib.ground.heave import undrained
from calib.ground.heave.critical_width import unsaturated_heave, wang_lu_sun_heave, wang_xia_heave
from calib.ground.ranges import RangeError, caution
from calib.ground.remarks import require
from calib.phrases import phrase


@dataclass(frozen=True)
class Averages:
    """The values that a method was given. Strengths are means by thickness from `top_m` to `bottom_m`."""

    top_m: float
    bottom_m: float
    gamma: float
    surcharge_kPa: float
    c_kPa: float | None = None
    phi: float | None = None
    phi_b: float | None = None
    suction_kPa: float | None = None
    su_kPa: float | None = None
    su_above_kPa: float | None = None
    nc: float | None = None


@dataclass(frozen=True)
class Prepared:
    """A method ready to run: `formula(**arguments)` gives its factor, or a result that holds one."""

    formula: Callable[..., Any]
    arguments: Mapping[str, Any]
    averages: Averages

    def factor(self, **changes: Any) -> Array:
        answer = self.formula(**{**self.arguments, **changes})
        return np.asarray(getattr(answer, "factor", answer))


def _over_the_wall(case: Case, stage: int) -> tuple[dict[str, Any], Averages]:
    toe, dig, load = case.wall.toe, case.dig_depths[stage], soil_column.surcharge(case, stage)
    gamma, c, phi = (soil_column.average(case, key, 0, toe) for key in ("gamma", "c", "phi"))
    arguments = {"depth": dig, "embedment": toe - dig, "surcharge": load, "gamma": gamma, "c": c, "phi": phi}
    return arguments, Averages(0.0, toe, gamma, load, c, phi)


def _is_wet(case: Case, stage: int) -> bool:
    water = soil_column.water_table(case, stage)
    return water is not None and water <= case.wall.toe


def _without_suction(formula: Callable[..., Any], case: Case, stage: int) -> Prepared:
    if _is_wet(case, stage):
        caution(phrase("The water table is above the toe, and the method allows for no pore pressure."))
    arguments, averages = _over_the_wall(case, stage)
    if formula is unsaturated_heave:
        arguments |= {"adhesion": case.heave.adhesion, "wall_friction": case.heave.wall_friction}
    return Prepared(formula, arguments, averages)


def with_suction(profile: str, case: Case, stage: int, suction: float | None = None) -> Prepared:
    """Zhang's method at the case's suction, unless another is given. A layer without `phi_b` gains nothing from it."""
    if _is_wet(case, stage):
        raise RangeError(phrase("Suction is counted only where the water table is below the toe."))
    toe, water = case.wall.toe, soil_column.water_table(case, stage)
    layers = [layer for layer, _ in soil_column.layers_between(case, 0, toe)]
    for layer in layers:
        if (layer.phi_b or 0) > layer.phi:
            raise RangeError(phrase('In layer "{name}" phi_b is more than phi. Give a smaller one.', name=layer.name))
    missing = soil_column.lacking(case, 0, toe, "phi_b")
    also = missing if len(missing) == len(layers) else []
    if profile == "linear" and water is None:
        also.append("ground.water_table")
    require(case, *(["heave.suction"] if suction is None else []), also=also)
    suction = case.heave.suction if suction is None else suction
    wetted, phi_b = _without_suction(unsaturated_heave, case, stage), soil_column.average(case, "phi_b", 0, toe)
    arguments = {**wetted.arguments, "phi_b": phi_b, "suction": suction, "profile": profile, "water_table": water}
    averages = replace(wetted.averages, phi_b=phi_b, suction_kPa=suction)
    return Prepared(unsaturated_heave, arguments, averages)


def _at_the_toe(case: Case, stage: int) -> Prepared:
    """Averages over the wall say nothing of the soil that bears the load, so this takes that soil alone."""
    wall = _without_suction(wang_xia_heave, case, stage)
    toe, dig = case.wall.toe, case.dig_depths[stage]
    (layer, thickness), *deeper = soil_column.layers_between(case, toe, toe + dig, quietly=True)
    soil_column.layers_between(case, toe, toe + 0.01)
    inside = soil_column.average(case, "gamma", dig, toe) if toe > dig else layer.gamma
    arguments = {**wall.arguments, "c": layer.c, "phi": layer.phi, "gamma_inside": inside}
    averages = Averages(toe, toe + thickness, wall.averages.gamma, wall.averages.surcharge_kPa, layer.c, layer.phi)
    prepared = Prepared(wang_xia_heave, arguments, averages)
    for other, _ in deeper:
        if prepared.factor(c=other.c, phi=other.phi) < prepared.factor():
            caution(phrase('The weaker layer "{name}" lies within one dig depth of the toe.', name=other.name))
    return prepared


def _beneath_the_floor(case: Case, stage: int) -> tuple[float, float, float]:
    """The depth that the failure reaches, the mean su down to it, and the mean unit weight above the floor."""
    dig, hard = case.dig_depths[stage], soil_column.hard_below_floor(case, stage)
    bottom = dig + min(hard, 0.7 * case.pit.width if case.pit.width else 0.01)
    require(case, "pit.width", also=soil_column.lacking(case, dig, bottom, "su"))
    return bottom, soil_column.average(case, "su", dig, bottom), soil_column.average(case, "gamma", 0, dig)


def terzaghi(case: Case, stage: int, quietly: bool = False) -> Prepared:
    dig, (bottom, su, gamma) = case.dig_depths[stage], _beneath_the_floor(case, stage)
    above = soil_column.average(case, "su", 0, dig)
    if not quietly and (case.surcharges[stage] or case.strips_in(stage)):
        caution(phrase("The method leaves out the surcharge."))
    arguments = {"depth": dig, "width": case.pit.width, "su": su, "su_above": above, "gamma": gamma}
    averages = Averages(dig, bottom, gamma, 0.0, su_kPa=su, su_above_kPa=above, nc=5.7)
    return Prepared(undrained.terzaghi_heave, arguments | {"hard_below_floor": bottom - dig}, averages)


def _skempton(case: Case, stage: int) -> Prepared:
    dig, (bottom, su, gamma) = case.dig_depths[stage], _beneath_the_floor(case, stage)
    nc = float(undrained.skempton_nc(dig, case.pit.width or 0, case.pit.length))
    # A chart value holds for one depth. Nc falls with the depth, so earlier stages keep the fit.
    if case.heave.nc is not None:
        nc = case.heave.nc if dig == max(case.dig_depths) else min(nc, case.heave.nc)
    load = soil_column.surcharge(case, stage)
    arguments = {"depth": dig, "su": su, "gamma": gamma, "nc": nc, "surcharge": load}
    return Prepared(undrained.skempton_heave, arguments, Averages(dig, bottom, gamma, load, su_kPa=su, nc=nc))


HEAVE_METHODS: dict[str, Callable[[Case, int], Prepared]] = {
    "zhang": partial(_without_suction, unsaturated_heave),
    "zhang-uniform": partial(with_suction, "uniform"),
    "zhang-linear": partial(with_suction, "linear"),
    "wang-lu-sun": partial(_without_suction, wang_lu_sun_heave),
    "wang-xia": partial(_without_suction, wang_xia_heave),
    "wang-xia-toe": _at_the_toe,
    "terzaghi": terzaghi,
    "skempton": _skempton,
}
UNDRAINED = ("terzaghi", "skempton")
