"""What one section passes on to its neighbours, from its own readings alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from calib.arrays import Array
from calib.quantiles import Band


@dataclass(frozen=True, eq=False)
class NeighbourFit:
    """Its springs with `values`, plus `error_mm`, are its wall. A coefficient's value is its ratio to design.

    `error_mm` is (fitted stages, depths), and `dig_m` has those stages' floors. `surveys` tell whose readings these
    are. `m` is back-calculated, by layer.
    """

    name: str
    through: str
    surveys: tuple[str, ...]
    layers: tuple[str, ...]
    values: Mapping[str, float]
    dig_m: Array
    depth_m: Array
    error_mm: Array
    springs_peak_mm: Array
    m: Mapping[str, Band]
