"""Ground movement and basal heave: each method as a plain function on arrays.

Lengths are in m, movements in mm, stresses in kPa, unit weights in kN/m³ and angles in degrees. A function raises
`RangeError` where it has no answer, and warns with `RangeWarning` beyond what its source covers. To run every method
on a case, see `calib.ground_movement` and `calib.basal_heave`. Their code starts at `movement.py` and
`heave/stability.py`.
"""

from calib.ground import correlations
from calib.ground.heave.critical_width import unsaturated_heave, wang_lu_sun_heave, wang_xia_heave
from calib.ground.heave.undrained import (
    skempton_heave,
    skempton_nc,
    terzaghi_heave,
    undrained_strength,
    unpropped_depth,
)
from calib.ground.ranges import RangeError, RangeWarning
from calib.ground.rebound.formulas import rebound_depth, residual_stress_rebound, swelling_rebound, tongji_rebound
from calib.ground.settlement.along_wall import arc_profile, error_function_profile, plane_strain_ratio, system_stiffness
from calib.ground.settlement.records import mana_clough, recorded_movements
from calib.ground.settlement.subsurface import displacement_field, li_transfer, settlement_transfer
from calib.ground.settlement.troughs import (
    clough_orourke,
    distortion,
    exponential_trough,
    hsieh_ou,
    influence_zone,
    is_concave,
    swept_area,
    triangular_trough,
    trough_reach,
)

__all__ = [
    "RangeError",
    "RangeWarning",
    "arc_profile",
    "clough_orourke",
    "correlations",
    "displacement_field",
    "distortion",
    "error_function_profile",
    "exponential_trough",
    "hsieh_ou",
    "influence_zone",
    "is_concave",
    "li_transfer",
    "mana_clough",
    "plane_strain_ratio",
    "rebound_depth",
    "recorded_movements",
    "residual_stress_rebound",
    "settlement_transfer",
    "skempton_heave",
    "skempton_nc",
    "swelling_rebound",
    "swept_area",
    "system_stiffness",
    "terzaghi_heave",
    "tongji_rebound",
    "triangular_trough",
    "trough_reach",
    "undrained_strength",
    "unpropped_depth",
    "unsaturated_heave",
    "wang_lu_sun_heave",
    "wang_xia_heave",
]
