"""Basal heave as a bearing failure at the wall's toe, in plane strain and one soil with no pore pressure.

Lengths are in m, stresses in kPa, unit weights in kN/m³ and arguments' angles in degrees. Equation numbers are those
of Zhang, Sui, Fan & Xu (2024), Chinese Journal of Geotechnical Engineering 46(8), doi:10.11779/CJGE20221513.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.errors import CalibError
from calib.ground.ranges import RangeError, at_least, between, broadcasting, caution, one_of, positive, radians
from calib.phrases import phrase


@dataclass(frozen=True)
class CriticalWidth:
    """The least safety `factor`, and the sinking column that gives it. Each field has the arguments' shape.

    `width_m` is the column's, not the pit's. `side_resistance_kN` is the shear T on its outer face, per metre run.
    """

    factor: Array
    width_m: Array
    side_resistance_kN: Array
    thrust_kN: Array


@dataclass(frozen=True)
class UnsaturatedHeave(CriticalWidth):
    """`factor_without_suction` is what is left once the soil is wetted. `slip_angle` is θcr, in degrees."""

    slip_angle: Array
    factor_without_suction: Array


@dataclass(frozen=True)
class _Pit:
    """Checked arguments, with `phi` in radians."""

    depth: Array
    embedment: Array
    surcharge: Array
    gamma: Array
    c: Array
    phi: Array

    @property
    def toe(self) -> Array:
        return self.depth + self.embedment

    @property
    def load(self) -> Array:
        return self.gamma * self.toe + self.surcharge


@broadcasting
def unsaturated_heave(
    *,
    depth: ArrayLike,
    embedment: ArrayLike,
    gamma: ArrayLike,
    c: ArrayLike,
    phi: ArrayLike,
    surcharge: ArrayLike = 0.0,
    phi_b: ArrayLike | None = None,
    suction: ArrayLike = 0.0,
    profile: str = "uniform",
    water_table: ArrayLike | None = None,
    adhesion: ArrayLike = 0.5,
    wall_friction: ArrayLike = 2 / 3,
) -> UnsaturatedHeave:
    """Safety factor against basal heave by the critical-width method of Zhang et al. (2024), for a long, wide pit.

    `c` and `phi` are effective, and `phi_b` (at most `phi`) is the friction angle for matric `suction`. The suction's
    `profile` is "uniform", or "linear" from that value at the surface to nothing at a `water_table` below the toe.
    `adhesion` is λ, the wall's adhesion over the total cohesion, and `wall_friction` is δ/φ.

    Uncertain: Eq. 1 is reconstructed, and linear suction is cut off at the water table, which the paper does not do.
    The paper's Table 2 is met to 0.011 (uniform) and 0.022 (linear). The factor is not comparable with Terzaghi's.
    """
    linear = one_of("profile", profile, ("uniform", "linear")) == "linear"
    if linear and water_table is None:
        raise CalibError(
            phrase('profile = "linear" needs water_table, the depth in m at which the suction has fallen to 0.')
        )
    if phi_b is None and np.any(at_least("suction", suction) > 0):
        raise CalibError(phrase("suction needs phi_b, the friction angle for suction, in degrees."))
    pit, (suction, phi_b, water, adhesion, wall_friction) = _checked(
        (depth, embedment, surcharge, gamma, c, phi),
        suction=at_least("suction", suction),
        phi_b=radians("phi_b", 0 if phi_b is None else phi_b),
        water_table=np.array(np.inf) if water_table is None else at_least("water_table", water_table),
        adhesion=between("adhesion", adhesion, 0, 1),
        wall_friction=between("wall_friction", wall_friction, 0, 1),
    )
    _require_friction(pit)
    if np.any(phi_b > pit.phi * (1 + 1e-12)):
        raise CalibError(
            phrase("phi_b is more than phi. Suction cannot add more friction than the same normal stress does.")
        )
    if np.any(water <= pit.toe):
        if linear:
            raise RangeError(
                phrase("Linear suction needs a water table below the toe: the model has no pore pressure.")
            )
        caution(phrase("The water table is above the toe, and the method allows for no pore pressure."))
    shares = np.stack([adhesion, wall_friction])
    if np.any((shares < 0.33) | (shares > 0.67)):
        caution(phrase("Wall adhesion and wall friction are usually 1/3 to 2/3 of the soil's."))

    delta, bond = wall_friction * pit.phi, suction * np.tan(phi_b)
    column, angle = _active_column(pit, bond, water if linear else None, adhesion, delta)
    if np.any(angle <= pit.phi * (1 + 1e-9)):
        caution(
            phrase("The cohesion or suction is so high that the slip plane lies at φ′, a case the paper leaves out.")
        )
    wetted = _active_column(pit, 0 * bond, None, adhesion, delta)[0] if bond.any() else column
    return UnsaturatedHeave(**vars(column), slip_angle=np.degrees(angle), factor_without_suction=wetted.factor)


@broadcasting
def wang_lu_sun_heave(
    *, depth: ArrayLike, embedment: ArrayLike, gamma: ArrayLike, c: ArrayLike, phi: ArrayLike, surcharge: ArrayLike = 0
) -> CriticalWidth:
    """The critical-width method of Wang, Lu & Sun (2006): no suction, and at-rest thrust on the column's face.

    Uncertain: reconstructed and checked against one published value; so are K0 = 1 − sin φ and the surcharge's part.
    """
    pit, _ = _checked((depth, embedment, surcharge, gamma, c, phi))
    _require_friction(pit)
    thrust = (1 - np.sin(pit.phi)) * (pit.gamma * pit.toe / 2 + pit.surcharge) * pit.toe
    side = pit.c * pit.toe + thrust * np.tan(pit.phi)
    width = _uniform_width(pit, side)
    return CriticalWidth(_factor(pit, pit.c, side, width), width, side, thrust)


@broadcasting
def wang_xia_heave(
    *,
    depth: ArrayLike,
    embedment: ArrayLike,
    gamma: ArrayLike,
    c: ArrayLike,
    phi: ArrayLike,
    surcharge: ArrayLike = 0.0,
    gamma_inside: ArrayLike | None = None,
) -> Array:
    """Safety factor of Wang & Xia (1983): Prandtl's bearing capacity at the toe, with no width term or side shear.

    `gamma_inside` is the mean from the floor to the toe, if it differs from `gamma`, the mean from the surface.
    Uncertain: reconstructed, and checked against one published value.
    """
    inside = positive("gamma_inside", gamma if gamma_inside is None else gamma_inside)
    pit, (inside,) = _checked((depth, embedment, surcharge, gamma, c, phi), gamma_inside=inside)
    # Nc tends to π + 2 as φ vanishes.
    angle = np.maximum(pit.phi, 1e-8)
    nq = np.exp(np.pi * np.tan(angle)) * np.tan(np.pi / 4 + angle / 2) ** 2
    return (inside * pit.embedment * nq + pit.c * (nq - 1) / np.tan(angle)) / pit.load


def bearing_factors(phi: Array) -> tuple[Array, Array, Array, Array]:
    """Terzaghi's Nq, the one-sided N1c and N1q, and G, the part of N1γ that is free of the width. Eq. 6; radians."""
    tan, cos = np.tan(phi), np.cos(phi)
    nq = np.exp((1.5 * np.pi - phi) * tan) / (1 - np.sin(phi))
    return nq, ((nq - 1) / tan + tan) / 2, (nq + 1 / cos) / 2, 0.9 * (nq - 1) * tan + (1 / cos**2 - tan) / 4


def _checked(values: tuple[ArrayLike, ...], **others: Array) -> tuple[_Pit, tuple[Array, ...]]:
    depth, embedment, surcharge, gamma, c, phi = values
    arrays = np.broadcast_arrays(
        positive("depth", depth),
        at_least("embedment", embedment),
        at_least("surcharge", surcharge),
        positive("gamma", gamma),
        at_least("c", c),
        radians("phi", phi),
        *others.values(),
    )
    return _Pit(*arrays[:6]), arrays[6:]


def _require_friction(pit: _Pit) -> None:
    if np.any(pit.phi < 1e-8):
        raise RangeError(
            phrase("The method needs a friction angle above 0. For undrained clay use Terzaghi or Skempton.")
        )


def _active_column(
    pit: _Pit, bond: Array, water: Array | None, adhesion: Array, delta: Array
) -> tuple[CriticalWidth, Array]:
    """`bond` is the cohesion that suction gives at the surface. It fades to the `water` table, if there is one."""
    fading = 0 * bond if water is None else bond / water
    lost = fading * pit.toe / 2
    thrust, angle = _largest_thrust(pit, pit.c + bond, lost, adhesion, delta)
    side = (pit.c + bond - lost) * pit.toe + thrust * np.tan(pit.phi)
    width, cohesion = _uniform_width(pit, side), pit.c + bond
    if water is not None:
        dry = water - pit.toe
        width = _linear_width(pit, side, fading, dry, width)
        # Eq. 19, with the centroid held once the diagram reaches the water table.
        within = np.minimum(width, dry / 1.5)
        cohesion = pit.c + fading * (dry - 0.75 * within * (dry - within) / (dry - 0.75 * within))
    return CriticalWidth(_factor(pit, cohesion, side, width), width, side, thrust), angle


def _largest_thrust(pit: _Pit, cohesion: Array, lost: Array, adhesion: Array, delta: Array) -> tuple[Array, Array]:
    """The maximum of Px over φ ≤ θ < 90°, and its θ. Eqs. 15 and 23.

    With u = tan θ, Px is a multiple of (a + b/u + d·u)/(p + q·u). Its stationary points solve a quadratic, and it is
    not positive as u grows without limit, so the largest of those two points and the bound is the exact maximum.
    """
    sin, cos, bound = np.sin(pit.phi), np.cos(pit.phi), np.tan(pit.phi)
    weight, holding = pit.gamma * pit.toe / 2, (1 + adhesion) * (cohesion - lost)
    a = pit.surcharge + cos * (weight * cos + (holding + lost) * sin)
    b, d = cos * (lost * cos - weight * sin), -holding * cos**2
    p, q = np.cos(pit.phi + delta), np.sin(pit.phi + delta)
    leading = d * p - q * a
    root = np.sqrt(np.maximum((b * q) ** 2 + leading * b * p, 0))
    stationary = [(b * q + sign * root) / np.where(leading == 0, np.inf, leading) for sign in (-1, 1)]
    u = np.maximum(np.stack([bound, *stationary]), bound)
    thrusts = pit.toe * np.cos(delta) / cos * (a + b / u + d * u) / (p + q * u)
    best = np.take_along_axis(u, thrusts.argmax(axis=0)[None], axis=0)[0]
    return np.maximum(thrusts.max(axis=0), 0), np.arctan(best)


def _uniform_width(pit: _Pit, side: Array) -> Array:
    """Eq. 18, with its brackets restored."""
    return np.sqrt(2 * side / (pit.gamma * bearing_factors(pit.phi)[3]))


def _linear_width(pit: _Pit, side: Array, fading: Array, dry: Array, uniform: Array) -> Array:
    """The factor is convex in the width, so bisect on its slope. `dry` is the depth from the toe to the water."""
    _, n1c, _, g = bearing_factors(pit.phi)
    low, high = uniform, np.maximum(uniform, dry / 1.5)
    for _ in range(48):
        width = np.sqrt(low * high)
        within = np.minimum(width, dry / 1.5)
        sinking = 0.75 * (dry - 1.5 * within) * (dry - 0.5 * within) / (dry - 0.75 * within) ** 2
        rising = pit.gamma * g / 2 > side / width**2 + fading * n1c * sinking
        low, high = np.where(rising, low, width), np.where(rising, width, high)
    return np.sqrt(low * high)


def _factor(pit: _Pit, cohesion: Array, side: Array, width: Array) -> Array:
    """Eqs. 1 and 7."""
    _, n1c, n1q, g = bearing_factors(pit.phi)
    above = (pit.gamma * pit.depth + pit.surcharge) / (2 * np.cos(pit.phi))
    capacity = cohesion * n1c + pit.gamma * pit.embedment * n1q + pit.gamma * width * g / 2 + above
    return (capacity + side / width) / pit.load
