"""How a case's movement varies along its wall."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.ground.bands import Band, read_only
from calib.ground.heave import methods as heave_methods
from calib.ground.ranges import RangeError
from calib.ground.remarks import MissingKeysError, require
from calib.ground.settlement import along_wall
from calib.phrases import phrase


@dataclass(frozen=True)
class CornerEffect:
    """The plane strain ratio, as fitted and capped at 1, and the two values that it rests on."""

    raw: float
    capped: float
    system_stiffness: float
    heave_factor: float


@dataclass(frozen=True)
class LongProfile:
    """Settlement along the line of the trough's peak. `from_middle_m` runs from the middle of the wall or section."""

    method: str
    from_middle_m: Array
    settlement_mm: Band[Array]
    steepest_slope: Band[float]


def corner_effect(case: Case, stage: int) -> CornerEffect:
    try:
        factor = float(heave_methods.terzaghi(case, stage, quietly=True).factor())
    except MissingKeysError as missing:
        require(case, "pit.length", also=missing.keys)
        raise
    length, width = require(case, "pit.length", "pit.width")
    dig, levels = case.dig_depths[stage], sorted({support.depth for support in case.supports_in(stage)})
    if not levels or dig <= levels[0]:
        raise RangeError(phrase("The ratio is for propped walls."))
    # The mean of the spans from the top support down to the floor.
    spacing = (dig - levels[0]) / sum(level < dig for level in levels)
    stiffness = float(along_wall.system_stiffness(case.wall.bending_stiffness, spacing))
    ratio = along_wall.plane_strain_ratio(
        length=length, width=width, depth=dig, stiffness=stiffness, heave_factor=min(factor, 1e6)
    )
    return CornerEffect(float(ratio.raw), float(ratio.capped), stiffness, factor)


def slope_per_mm(case: Case, stage: int) -> float:
    """The steepest slope along the wall, for each mm of movement at mid-wall."""
    (length,) = require(case, "pit.length")
    return float(along_wall.error_function_profile(0, 1, length=length, depth=case.dig_depths[stage]).steepest_slope)


def error_function(case: Case, stage: int, peak: Band[float]) -> LongProfile:
    (length,) = require(case, "pit.length")
    positions = np.linspace(0, length, 61)
    unit = along_wall.error_function_profile(positions, 1, length=length, depth=case.dig_depths[stage])
    return _scaled("error-function", positions, unit.movement_mm, unit.steepest_slope, peak)


def arc(case: Case, stage: int, peak: Band[float]) -> LongProfile:
    open_length, cut_slope = require(case, "pit.open_length", "pit.cut_slope")
    section = {"open_length": open_length, "cut_slope": cut_slope, "harmless_depth": case.pit.harmless_depth}
    positions = np.linspace(0, along_wall.arc_profile(0, 1, depth=case.dig_depths[stage], **section).length_m, 61)
    unit = along_wall.arc_profile(positions, 1, depth=case.dig_depths[stage], **section)
    return _scaled("arc", positions, unit.movement_mm, unit.steepest_slope, peak)


def _scaled(method: str, positions: Array, shape: Array, slope: Array, peak: Band[float]) -> LongProfile:
    return LongProfile(method, read_only(positions - positions[-1] / 2), peak.scaled(shape), peak.scaled(slope))


LONG_PROFILES = {"error-function": error_function, "arc": arc}
