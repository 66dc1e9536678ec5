"""A case's layers as arrays, and Liu's correction of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Mask
from calib.case import Case
from calib.soil import pressure, stresses, subgrade


class Unloaded(NamedTuple):
    """Arrays of (1 or floors, layers, samples)."""

    ocr: Array
    cohesion: Array
    m: Array


@dataclass(frozen=True, eq=False)
class Strata:
    tops: Array
    gamma: Array
    c: Array
    phi: Array
    m: Array
    m_per_cohesion: Array
    k0: Array
    k0_given: Mask
    separate: Mask
    cohesive: Mask

    @classmethod
    def of(cls, case: Case) -> "Strata":
        gamma, c, phi, xi, delta = np.array([(x.gamma, x.c, x.phi, x.xi, x.delta) for x in case.layers]).T.copy()
        formula = subgrade.code_m(c, phi, xi, delta)
        return cls(
            tops=np.array(case.layer_tops),
            gamma=gamma,
            c=c,
            phi=phi,
            m=np.array([layer.m or default for layer, default in zip(case.layers, formula, strict=True)]),
            m_per_cohesion=subgrade.m_per_cohesion(xi, delta),
            k0=np.array([x.k0 or jaky for x, jaky in zip(case.layers, pressure.rest_coefficient(phi), strict=True)]),
            k0_given=np.array([layer.k0 is not None for layer in case.layers]),
            separate=np.array([layer.water == "separate" for layer in case.layers]),
            cohesive=np.array([layer.is_cohesive for layer in case.layers]),
        )

    def overburden(self, depth: Array) -> Array:
        return stresses.overburden(self.tops, self.gamma, depth)

    def unloading(self, floors: Array | None) -> tuple[Array, Array]:
        """The overburden removed from each layer and the cover left on it, (1 or floors, layers, 1).

        Without `floors`, each layer is taken as if the dig stood at its top, as in Liu's Table 1.
        """
        floor = self.tops[None, :] if floors is None else floors[:, None]
        removed = self.overburden(floor)
        cover = self.overburden(np.maximum(self.tops, floor)) - removed
        return (removed * self.cohesive)[..., None], cover[..., None]

    def unloaded(
        self, unloading: tuple[Array, Array], m: Array, beta: Array, h_prime: Array, fitted_m: bool = True
    ) -> Unloaded:
        """Liu's correction of `m`, which is (layers, samples).

        The code's m and the correction are both in proportion to ξ/Δ. To fit m is to fit that ratio, so a `fitted_m`
        scales its correction too. Otherwise a small m would be taken to zero, and a search would stall there.
        """
        removed, cover = unloading
        c = self.c[:, None]
        remaining = cover + self.gamma[:, None] * h_prime
        ocr = subgrade.overconsolidation_ratio(removed, remaining)
        cohesion = subgrade.overconsolidated_cohesion(c, self.phi[:, None], ocr, remaining, beta)
        shift = self.m_per_cohesion[:, None] * (cohesion - c)
        return Unloaded(ocr, cohesion, m + (shift * (m / self.m[:, None]) if fitted_m else shift))
