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
    # The code's method, to which `rest_pressures` adds.
    "at-rest": Rule(constant_below_dig=False, less_initial_pressure=True),
}
# The springs behind the wall grow from this height above the ground, in m, so that the surface has some stiffness.
SPRING_HEAD = 1.0
# Just below the floor K0·√OCR has no bound. It stops this share of the way to the passive pressure on a rough wall.
MOST_AT_REST, ROUGH_WALL = 0.9, 1.5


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
    zone: Indices  # (depths,): the layer, or past the layers, the ground improved before the works
    treatment: Indices  # the same numbering, for ground improved during them; −1 elsewhere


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
    stress = strata.overburden(outside) + _surcharges(case, depth)
    driving, relief = pressure.active_terms(stress, water, strata.phi[layer])

    zone, treatment = layer.copy(), np.full(driving.shape, -1)
    c, phi = (np.tile(values[layer], (len(floor), 1)) for values in (strata.c, strata.phi))
    for index, improvement in enumerate(case.improvements, len(case.layers)):
        within = (depth >= improvement.top) & (depth < improvement.bottom)
        first = 0 if improvement.first_stage is None else case.stage_index(improvement.first_stage) + 1
        treated = np.s_[first:, within]
        if first:
            treatment[treated] = index
        else:
            zone[within] = index
        c[treated] = c[treated] if improvement.c is None else improvement.c
        phi[treated] = phi[treated] if improvement.phi is None else improvement.phi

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
        treatment=treatment,
    )


def rest_pressures(case: Case, strata: Strata, levels: Levels, depth: Array, weight: Array) -> Array:
    """(rows of `Levels`, 5, depths): the columns of `Steps.at_rest`, for points that stand for `weight` of wall."""
    floor, layer = levels.floor[:, None], stresses.layer_at(strata.tops, depth)
    c, phi, k0, separate = strata.c[layer], strata.phi[layer], strata.k0[layer], strata.separate[layer]
    outside, inside = (stresses.water_pressure(depth, level[:, None]) for level in levels[1:])
    # A measured K0 is of effective stress, even in a layer whose c and φ are of total stress.
    effective = separate | strata.k0_given[layer]

    overburden = strata.overburden(depth)
    stress = overburden + _surcharges(case, depth)
    rest = pressure.rest_pressure(stress, effective * outside, k0) - separate * outside
    passive = pressure.passive_pressure(stress, separate * outside, c, phi) - separate * outside

    left = overburden - strata.overburden(floor)
    initial = pressure.initial_pressure(left, separate * inside, phi)
    most = MOST_AT_REST * (ROUGH_WALL * pressure.passive_pressure(left, separate * inside, c, phi) - initial)
    in_front = pressure.unloaded_rest_pressure(left, effective * inside, k0, overburden - effective * outside[0])
    in_front = np.maximum(np.minimum(in_front - initial, most), 0.0) * (depth > floor)

    # Below the floor, the soil between piles is held by the soil in front of it.
    share = np.where(depth > floor, case.wall.reaction_share, 1.0)
    columns = share * (depth + SPRING_HEAD) * weight, rest * weight, passive * weight, share, share * in_front * weight
    return np.stack(columns, axis=1)


def _surcharges(case: Case, depth: Array) -> Array:
    """The vertical stress from the loads on the ground, (rows of `Levels`, depths)."""
    total = np.outer([case.ground.surcharge, *case.surcharges], np.ones(len(depth)))
    for stage, row in enumerate(total, -1):
        for strip in case.strips_in(stage):
            row += stresses.strip_stress(depth, strip.pressure, strip.distance, strip.width, strip.depth)
    return total
