"""The soil's pressures and springs along the wall, for given floors and water levels."""

from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices
from calib.case import Case
from calib.soil import pressure, stresses, subgrade
from calib.wall.strata import Strata


class Rule(NamedTuple):
    constant_below_dig: bool
    less_initial_pressure: bool


EARTH_PRESSURE_RULES = {
    "jgj120-2012": Rule(constant_below_dig=False, less_initial_pressure=True),
    "constant-below-dig": Rule(constant_below_dig=True, less_initial_pressure=False),
    "rankine": Rule(constant_below_dig=False, less_initial_pressure=False),
}


class Levels(NamedTuple):
    """Row 0 is the ground before any digging, and row j + 1 the end of stage j. Dry ground has infinite levels."""

    floor: Array
    water_outside: Array
    water_inside: Array

    @classmethod
    def of(cls, case: Case) -> "Levels":
        table = np.inf if case.ground.water_table is None else case.ground.water_table
        floor = np.array([0.0, *case.dig_depths])
        outside = np.array([table, *case.carried("water_table", table)])
        given = np.array([np.nan, *case.carried("water_inside", np.nan)])
        return cls(floor, outside, np.maximum(floor, np.where(np.isnan(given), outside, given)))


class Loading(NamedTuple):
    """Arrays of (rows of `Levels`, depths), per metre of depth and per metre run; see `system.Steps`."""

    fixed_load: Array
    driving: Array
    relief: Array
    spring: Array
    log_unloading: Array
    initial: Array
    passive: Array
    layer: Indices  # (depths,)
    zone: Indices  # (depths,): the layer, or past the layers, the improvement


def discontinuities(case: Case, levels: Levels) -> Array:
    """Depths at which a pressure or a spring jumps or kinks, apart from the ends of tension cracks."""
    strips = [stresses.strip_reach(s.distance, s.width, s.depth) for s in case.ground.strips]
    zones = [(zone.top, zone.bottom) for zone in case.improvements]
    return np.concatenate([case.layer_tops, *levels, np.ravel(strips), np.ravel(zones)])


def loading(case: Case, strata: Strata, levels: Levels, depth: Array) -> Loading:
    rule = EARTH_PRESSURE_RULES[case.model.earth_pressure]
    floor = levels.floor[:, None]
    layer = stresses.layer_at(strata.tops, depth)
    separate = strata.separate[layer]

    outside = np.minimum(depth, floor) if rule.constant_below_dig else depth
    water = separate * stresses.water_pressure(outside, levels.water_outside[:, None])
    stress = strata.overburden(outside) + case.ground.surcharge + _strip_stresses(case, depth)
    driving, relief = pressure.active_terms(stress, water, strata.phi[layer])

    zone, c, phi = layer.copy(), strata.c[layer], strata.phi[layer]
    for index, improvement in enumerate(case.improvements, len(case.layers)):
        within = (depth >= improvement.top) & (depth < improvement.bottom)
        zone[within] = index
        c[within] = c[within] if improvement.c is None else improvement.c
        phi[within] = phi[within] if improvement.phi is None else improvement.phi

    embedded = depth > floor
    share = case.wall.reaction_share * embedded
    overburden, removed = strata.overburden(depth), strata.overburden(floor)
    water_inside = separate * stresses.water_pressure(depth, levels.water_inside[:, None])
    initial = share * pressure.initial_pressure(overburden - removed, water_inside, strata.phi[layer])
    passive = share * pressure.passive_pressure(overburden - removed, water_inside, c, phi)

    log_unloading = np.zeros(embedded.shape)
    if case.model.qin:
        rows, columns = np.nonzero(embedded & (zone == layer))
        log_unloading[rows, columns] = np.log(subgrade.unloading_ratio(overburden[columns], removed[rows, 0]))
    return Loading(
        fixed_load=water - initial * rule.less_initial_pressure,
        driving=driving,
        relief=np.broadcast_to(relief, driving.shape),
        spring=share * (depth - floor if case.model.spring_origin == "dig" else depth),
        log_unloading=log_unloading,
        initial=initial,
        passive=np.maximum(passive, initial),
        layer=layer,
        zone=zone,
    )


def _strip_stresses(case: Case, depth: Array) -> Array:
    total = np.zeros((len(case.stages) + 1, len(depth)))
    for stage, row in enumerate(total, -1):
        for strip in case.strips_in(stage):
            row += stresses.strip_stress(depth, strip.pressure, strip.distance, strip.width, strip.depth)
    return total
