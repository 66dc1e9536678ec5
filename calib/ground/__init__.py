"""Ground movement and basal heave: each method as a plain function on arrays.

Lengths are in m, movements in mm, stresses in kPa, unit weights in kN/m³ and angles in degrees. A function raises
`RangeError` where it has no answer, and warns with `RangeWarning` beyond what its source covers. To run every method
on a case, see `calib.ground_movement` and `calib.basal_heave`.
"""

from calib.ground import correlations
from calib.ground.along_wall import arc_profile, error_function_profile, plane_strain_ratio, system_stiffness
from calib.ground.checks import RangeError, RangeWarning
from calib.ground.critical_width import unsaturated_heave, wang_lu_sun_heave, wang_xia_heave
from calib.ground.rebound import rebound_depth, residual_stress_rebound, swelling_rebound, tongji_rebound
from calib.ground.records import mana_clough, recorded_movements
from calib.ground.subsurface import displacement_field, li_transfer, settlement_transfer
from calib.ground.troughs import (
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
from calib.ground.undrained import skempton_heave, skempton_nc, terzaghi_heave, undrained_strength, unpropped_depth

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
