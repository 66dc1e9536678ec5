"""What a trough does to a building or pipe that stands in it."""

import math
from dataclasses import dataclass

import numpy as np

from calib.case.surroundings import Structure
from calib.ground.bands import Band, band
from calib.ground.settlement import methods as settlement
from calib.ground.settlement.methods import DeflectedWall
from calib.ground.settlement.subsurface import settlement_transfer
from calib.ground.settlement.troughs import distortion

_BAY_M, _MOST_BAYS = 1.0, 400


@dataclass(frozen=True)
class StructureMovement:
    """Greenfield movement at a structure's base by one method, the largest over its width. Slopes are ratios.

    The measures of unevenness are None for a structure of no width. `slope_along_wall` needs `pit.length`, and
    `horizontal_mm` is given by the displacement field alone.
    """

    name: str
    method: str
    settlement_mm: Band[float]
    horizontal_mm: Band[float] | None
    differential_mm: Band[float] | None
    tilt: Band[float] | None
    steepest_slope: Band[float] | None
    angular_distortion: Band[float] | None
    slope_along_wall: Band[float] | None


def structure_movement(
    wall: DeflectedWall, structure: Structure, method: str, slope_per_mm: float | None
) -> StructureMovement:
    """`slope_per_mm` is the steepest slope along the wall for each mm of settlement at mid-wall."""
    bays = min(max(math.ceil(structure.width / _BAY_M), 4), _MOST_BAYS) if structure.width > 1e-3 else 0
    points = structure.distance + np.linspace(0, structure.width, bays + 1)
    sideways = None
    if method == "field":
        towards, sunk = settlement.field(wall, points, structure.depth)
        sideways = band((towards * wall.scatter(method)).max(axis=1), wall.has_scatter)
    else:
        # The exponential trough's cut-off is a step, which would read as a slope without limit.
        trough = settlement.exponential_with_tail if method == "exponential" else settlement.TROUGHS[method]
        sunk = trough(wall, points) * settlement_transfer(structure.depth, wall.dig)
    sunk = sunk * wall.scatter(method)
    largest = band(sunk.max(axis=1), wall.has_scatter)
    uneven = [band(draws, wall.has_scatter) for draws in vars(distortion(points, sunk)).values()] if bays else []
    differential, tilt, steepest, angular = uneven or (None, None, None, None)
    along = None if slope_per_mm is None else largest.scaled(slope_per_mm)
    return StructureMovement(structure.name, method, largest, sideways, differential, tilt, steepest, angular, along)
