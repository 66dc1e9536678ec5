"""How far an analysis is from the reference."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .flexibility import Stage

# Below these a result is as good as nothing, and its error is taken against them: mm, kN·m/m, kN/m.
_SLIGHT_DEFLECTION, _SLIGHT_MOMENT, _SLIGHT_FORCE = 0.1, 5.0, 10.0


def differences(stages: Sequence[Any], reference: Mapping[str, Stage]) -> dict[str, float]:
    """The worst over the stages, each as a share of the stage's peak. Profiles are joined by straight lines."""
    rows = []
    for stage in stages:
        other = reference[stage.name]
        if stage.support_forces_kN.keys() != other.forces.keys():
            raise ValueError(f"{stage.name}: the supports in place differ.")
        forces = [(stage.support_forces_kN[name], force) for name, force in other.forces.items()]
        shear = np.interp(other.depth + 1e-9, stage.depth_m, stage.shear_kN)
        rows.append(
            {
                "deflection": _share(
                    np.interp(other.depth, stage.depth_m, stage.deflection_mm), other.deflection, _SLIGHT_DEFLECTION
                ),
                "moment": _share(np.interp(other.depth, stage.depth_m, stage.moment_kNm), other.moment, _SLIGHT_MOMENT),
                "shear": _share(shear, other.shear, _SLIGHT_FORCE),
                "support force": _share(*np.reshape(forces, (-1, 2)).T, _SLIGHT_FORCE),
                "passive utilisation": _share(np.array(stage.passive_utilisation), np.array(other.utilisation), 1.0),
            }
        )
    return {key: max(row[key] for row in rows) for key in rows[0]}


def _share(values: np.ndarray, expected: np.ndarray, slight: float) -> float:
    return float(np.abs(values - expected).max(initial=0) / np.abs(expected).max(initial=slight))
