"""First estimates of the parameters of a continuum model: Mohr–Coulomb, Cam clay, Hardening Soil and Duncan–Chang.

Stresses and moduli are in kPa, angles in degrees and the plasticity index in per cent. The source is §7.5.4 of the
Excavation Engineering Handbook (基坑工程手册), 2nd ed. What is marked uncertain is a regional correlation, as printed
there, and another may differ from it several times over.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.errors import CalibError
from calib.ground.ranges import RangeError, at_least, between, broadcasting, caution, one_of, positive, radians
from calib.phrases import phrase

__all__ = [
    "cam_clay_index",
    "cam_clay_intercept",
    "cam_clay_strength",
    "cam_clay_void_ratio",
    "composite_modulus",
    "critical_state_slope",
    "dilatancy_angle",
    "duncan_chang",
    "hardening_soil",
    "modulus_from_cone",
    "modulus_from_plasticity",
    "modulus_from_plate",
    "modulus_from_spt",
    "modulus_from_su",
    "poisson_ratio",
    "preconsolidation_pressure",
    "sand_secant_modulus",
    "shanghai_cam_clay",
    "soil_cement",
    "vesic_modulus",
]


class Range(NamedTuple):
    """The ends of a correlation. They are equal where it gives one value."""

    low: Array
    high: Array


def _range(base: ArrayLike, low: float, high: float) -> Range:
    return Range(low * np.asarray(base), high * np.asarray(base))


def poisson_ratio(*, k0: ArrayLike | None = None, phi: ArrayLike | None = None) -> Array:
    """Drained ν, from `k0` (below 1) or from `phi` through K0 = 1 − sin φ. Undrained, use 0.49. Eq. 7-38."""
    if k0 is not None and phi is None:
        rest = positive("k0", k0)
    elif phi is not None and k0 is None:
        rest = 1 - np.sin(radians("phi", phi))
    else:
        raise CalibError(phrase("Give poisson_ratio one of k0 and phi."))
    if np.any(rest >= 1):
        raise RangeError(phrase("With K0 of 1 or more, ν would be 0.5 or more. Use the K0 of normal consolidation."))
    return rest / (1 + rest)


def critical_state_slope(phi: ArrayLike, state: str) -> Array:
    """M in triaxial "compression", in "extension", which the handbook advises for excavations, or in "plane-strain"."""
    sin = np.sin(radians("phi", phi))
    slopes = {"compression": 6 * sin / (3 - sin), "extension": 6 * sin / (3 + sin), "plane-strain": np.sqrt(3) * sin}
    return slopes[one_of("state", state, slopes)]


def cam_clay_index(oedometer_index: ArrayLike) -> Array:
    """λ from the compression index Cc or, roughly, κ from the swelling index Cs. Eq. 7-39."""
    return positive("oedometer_index", oedometer_index) / np.log(10)


def shanghai_cam_clay(plasticity_index: ArrayLike) -> tuple[Array, Array]:
    """λ and κ of Shanghai soft clay with a plasticity index above 9.4. Eqs. 7-40 and 7-41.

    Uncertain: λ/κ comes out near 5, where the handbook quotes 8 to 18 for the same clay.
    """
    index = positive("plasticity_index", plasticity_index)
    if np.any(index <= 9.4):
        raise RangeError(phrase("The correlation needs a plasticity index above 9.4. Give it in per cent."))
    return 0.0165 * index - 0.1309, 0.0036 * index - 0.0336


@broadcasting
def preconsolidation_pressure(*, vertical: ArrayLike, horizontal: ArrayLike, slope: ArrayLike, ocr: ArrayLike) -> Array:
    """pc0 of modified Cam clay, from the effective stresses and the critical-state `slope` M. Eq. 7-42."""
    down, across = positive("vertical", vertical), positive("horizontal", horizontal)
    mean = (down + 2 * across) / 3
    return at_least("ocr", ocr, 1) * (mean + ((down - across) / positive("slope", slope)) ** 2 / mean)


def _plastic_index(lam: ArrayLike, kappa: ArrayLike) -> Array:
    difference = positive("lam", lam) - positive("kappa", kappa)
    if np.any(difference <= 0):
        raise CalibError(phrase("kappa must be less than lam: the swelling line is flatter than the compression line."))
    return difference


@broadcasting
def cam_clay_strength(
    void_ratio: ArrayLike, *, intercept: ArrayLike, slope: ArrayLike, lam: ArrayLike, kappa: ArrayLike
) -> Array:
    """Undrained strength at a `void_ratio`. Eqs. 7-43 and 7-44.

    `intercept` is vλ, the specific volume on the normal compression line at 1 kPa; it is not 1 + e0, as the handbook
    has it. `slope` is M, and `lam` and `kappa` are λ and κ.
    """
    critical = at_least("intercept", intercept, 1) - _plastic_index(lam, kappa) * np.log(2)
    excess = critical - 1 - positive("void_ratio", void_ratio)
    return positive("slope", slope) / 2 * np.exp(excess / positive("lam", lam))


@broadcasting
def cam_clay_intercept(
    su: ArrayLike, *, void_ratio: ArrayLike, slope: ArrayLike, lam: ArrayLike, kappa: ArrayLike
) -> Array:
    """vλ, from the undrained strength at a `void_ratio`: the inverse of `cam_clay_strength`."""
    pressure = 2 * positive("su", su) / positive("slope", slope)
    critical = 1 + positive("void_ratio", void_ratio) + positive("lam", lam) * np.log(pressure)
    return critical + _plastic_index(lam, kappa) * np.log(2)


@broadcasting
def cam_clay_void_ratio(
    mean: ArrayLike, *, preconsolidation: ArrayLike, intercept: ArrayLike, lam: ArrayLike, kappa: ArrayLike
) -> Array:
    """The initial void ratio at a `mean` effective stress, on the swelling line from `preconsolidation`."""
    now, largest = positive("mean", mean), positive("preconsolidation", preconsolidation)
    if np.any(now > largest * (1 + 1e-12)):
        raise CalibError(phrase("mean is more than preconsolidation, which is the largest that it has been."))
    plastic = _plastic_index(lam, kappa) * np.log(largest)
    ratio = at_least("intercept", intercept, 1) - 1 - plastic - positive("kappa", kappa) * np.log(now)
    if np.any(ratio <= 0):
        raise RangeError(
            phrase("These values leave no voids. The intercept is the specific volume at 1 kPa, not 1 + e0.")
        )
    return ratio


@broadcasting
def composite_modulus(*, treated_share: ArrayLike, treated: ArrayLike, untreated: ArrayLike) -> Array:
    """Modulus of ground of which a share, 0 to 1, has been treated. Eq. 7-45."""
    share = between("treated_share", treated_share, 0, 1)
    return share * positive("treated", treated) + (1 - share) * positive("untreated", untreated)


_CLAYS = {
    "plastic": (100, 500),
    "lean": (500, 1500),
    "sensitive": (200, 500),
    "lightly-overconsolidated": (750, 1200),
    "heavily-overconsolidated": (1500, 2000),
}


def modulus_from_su(su: ArrayLike, clay: str) -> Range:
    """Secant modulus of a clay, after Bowles. Table 7-5. Uncertain.

    `clay` is "plastic" (Ip over 30, or organic), "lean" (Ip under 30, or stiff), "sensitive",
    "lightly-overconsolidated" or "heavily-overconsolidated".
    """
    return _range(positive("su", su), *_CLAYS[one_of("clay", clay, _CLAYS)])


@broadcasting
def modulus_from_plasticity(su: ArrayLike, plasticity_index: ArrayLike) -> Array:
    """Secant modulus of a clay by Bowles's cubic in the plasticity index, up to 100. Table 7-5. Uncertain."""
    index = positive("plasticity_index", plasticity_index)
    if np.any(index > 100):
        raise RangeError(phrase("The cubic collapses above a plasticity index of 100. Use modulus_from_su."))
    if np.any(index < 2):
        caution(phrase("The plasticity index is under 2. It is taken in per cent, not as a fraction."))
    return positive("su", su) * (4200 - 142.54 * index + 1.73 * index**2 - 0.0071 * index**3)


# A function of the blow count, and its lowest and highest multiplier.
_SPT: dict[str, tuple[Callable[[Array], Array], float, float]] = {
    "sand": (lambda n: n + 15, 500, 500),
    "sand-root": (np.sqrt, 7000, 7000),
    "sand-linear": (lambda n: n, 6000, 6000),
    "saturated-sand": (lambda n: n + 15, 250, 250),
    "gravelly-sand": (lambda n: n + 6, 1200, 1200),
    "clayey-sand": (lambda n: n + 15, 320, 320),
    "silt": (lambda n: n + 6, 300, 300),
    "overconsolidated-sand": (lambda n: 40_000 + 1050 * n, 1, 1),
    "japanese": (lambda n: n, 2500, 2900),
    "schmertmann": (lambda n: n, 766, 766),
    "ussr": (np.log, 15_000, 22_000),
    "trofimenkov": (np.log10, 350 * 98.07, 500 * 98.07),
}


@broadcasting
def modulus_from_spt(blows: ArrayLike, relation: str, *, ocr: ArrayLike = 1.0) -> Range:
    """Secant modulus from the SPT count. Table 7-6. Uncertain, and two coefficients are recalled repairs of misprints.

    `relation` is "sand", "sand-root" or "sand-linear" (three for normally consolidated sand, which `ocr` raises by its
    root); "saturated-sand", "gravelly-sand", "clayey-sand", "silt" or "overconsolidated-sand"; or, for any sand,
    "japanese", "schmertmann", "ussr" or "trofimenkov".
    """
    function, low, high = _SPT[one_of("relation", relation, _SPT)]
    raised = np.sqrt(at_least("ocr", ocr, 1))
    if np.any(raised > 1) and not relation.startswith("sand"):
        raise CalibError(
            phrase(
                "ocr goes with the relations for normally consolidated sand, not with {relation}.",
                relation=repr(relation),
            )
        )
    base = function(positive("blows", blows))
    if np.any(base <= 0):
        raise RangeError(
            phrase("The relation {relation} is logarithmic, and needs more than one blow.", relation=repr(relation))
        )
    return _range(base * raised, low, high)


_CONE = {
    "sand": (2, 4),
    "overconsolidated-sand": (6, 30),
    "clayey-sand": (3, 6),
    "silt": (1, 2),
    "soft-clay": (3, 8),
    "schmertmann-square": (2.5, 2.5),
    "schmertmann-strip": (3.5, 3.5),
}


def modulus_from_cone(resistance: ArrayLike, relation: str) -> Range:
    """Secant modulus from the cone `resistance`, in the same unit. Table 7-6. Uncertain.

    `relation` is "sand" (normally consolidated), "overconsolidated-sand", "clayey-sand", "silt" or "soft-clay"; or, for
    sand, "schmertmann-square" (L/B of 1 to 2) or "schmertmann-strip" (L/B over 10).
    """
    return _range(positive("resistance", resistance), *_CONE[one_of("relation", relation, _CONE)])


@broadcasting
def vesic_modulus(resistance: ArrayLike, relative_density: ArrayLike) -> Array:
    """Secant modulus of sand, from the cone `resistance` and a `relative_density` of 0 to 1. Table 7-6. Uncertain."""
    return 2 * (1 + between("relative_density", relative_density, 0, 1) ** 2) * positive("resistance", resistance)


@broadcasting
def modulus_from_plate(*, diameter: ArrayLike, pressure: ArrayLike, settlement: ArrayLike) -> Array:
    """From a plate of `diameter` in m that a step of `pressure` sinks by `settlement` in mm. Table 7-6. Uncertain."""
    return 750 * positive("diameter", diameter) * positive("pressure", pressure) / positive("settlement", settlement)


def sand_secant_modulus(relative_density: ArrayLike) -> Array:
    """E50 of sand at 100 kPa, from a `relative_density` of 0 to 1, after Lengkeek. Uncertain."""
    return 60_000 * between("relative_density", relative_density, 0, 1)


def dilatancy_angle(phi: ArrayLike) -> Array:
    """ψ of sand. That of soft clay is 0. Uncertain."""
    return np.maximum(between("phi", phi, 0, 85) - 30, 0)


@dataclass(frozen=True)
class HardeningSoil:
    """Moduli at 100 kPa. `exponent` is m, which the handbook does not give for stiff clay."""

    e50: Array
    eur: Array
    exponent: float | None
    poisson_unloading: Range
    failure_ratio: float = 0.9


# E50 over Eoed, the stress exponent, and the ends of νur.
_HARDENING = {"soft-clay": (2, 1.0, 0.15, 0.2), "stiff-clay": (1, None, 0.15, 0.2), "sand": (1, 0.5, 0.12, 0.17)}


def hardening_soil(oedometer_modulus: ArrayLike, soil: str) -> HardeningSoil:
    """From Eoed at 100 kPa, for normally consolidated "soft-clay" (qc under 5 MPa), "stiff-clay" or "sand". Table 7-9.

    Uncertain. The failure ratio is the usual default; 0.7 to 0.85 was measured in Shanghai.
    """
    ratio, exponent, low, high = _HARDENING[one_of("soil", soil, _HARDENING)]
    e50 = ratio * positive("oedometer_modulus", oedometer_modulus)
    return HardeningSoil(e50, 3 * e50, exponent, _range(1.0, low, high))


def duncan_chang(phi: ArrayLike, soil: str) -> tuple[Array, Array]:
    """The modulus numbers K and Kur of Shanghai "clay" or "sand". Tables 7-10 and 7-11. Uncertain."""
    loading = 5.52 * np.exp(0.0995 * between("phi", phi, 0, 85))
    clay = one_of("soil", soil, ("clay", "sand")) == "clay"
    ratio = 2.76 + 238.59 / loading if clay else 16.03 - 2.15 * np.log(loading)
    low, high = (4, 10) if clay else (2, 7)
    if np.any(ratio < 1):
        raise RangeError(
            phrase("phi is so high that the correlation makes the sand softer in unloading than in loading.")
        )
    if np.any((ratio < low) | (ratio > high)):
        measured_in = phrase("Shanghai clay") if clay else phrase("Shanghai sand")
        caution(
            phrase(
                "Kur/K is outside the {low} to {high} that was measured in {soil}.",
                low=low,
                high=high,
                soil=measured_in,
            )
        )
    return loading, ratio * loading


@dataclass(frozen=True)
class SoilCement:
    c: Array
    phi: Range
    su: Array
    e50: Range
    failure_ratio: float = 0.5


def soil_cement(unconfined_strength: ArrayLike) -> SoilCement:
    """Treated ground, from its unconfined strength. Uncertain; φ was measured at strengths of 500 to 4,000 kPa."""
    strength = positive("unconfined_strength", unconfined_strength)
    if np.any((strength < 500) | (strength > 4000)):
        caution(phrase("The friction angle of soil-cement was measured at strengths of 500 to 4,000 kPa."))
    return SoilCement(0.2 * strength, _range(1.0, 20, 30), strength / 2, _range(strength, 60, 154))
