"""The largest movements by experience: recorded ratios to the dig depth, and Mana & Clough's factors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.ground.ranges import broadcasting, positive
from calib.phrases import phrase

# Not a message: citations.
_WONG, _OU = "Wong et al. 1997", "Ou et al. 1993"

# Study, ground, and the lowest and highest deflection and settlement in per cent of the dig depth.
_TABLE_7_1 = (
    ("Clough & O'Rourke 1990", phrase("stiff clay, residual soil, sand"), (0.2, 0.2), (0.15, 0.15)),
    (_WONG, phrase("soft soil 0.6H to 0.9H thick, on weathered rock"), (0, 0.15), (0, 0.1)),
    (_WONG, phrase("soft soil under 0.6H, on weathered rock"), (0, 0.1), (0, 0.1)),
    ("Leung & Ng 2007", phrase("diaphragm wall, SPT N ≤ 30"), (0.23, 0.23), (0.12, 0.12)),
    ("Leung & Ng 2007", phrase("diaphragm wall, SPT N > 30"), (0.13, 0.13), (0.02, 0.02)),
    ("Yoo 2001", phrase("residual soil on rock, pile or soil-cement wall"), (0.13, 0.15), None),
    ("Yoo 2001", phrase("residual soil on rock, diaphragm wall"), (0.05, 0.05), None),
    (_OU, phrase("interbedded silty sand and clay"), (0.2, 0.5), (0.5 * 0.2, 0.7 * 0.5)),
    ("Long 2001", phrase("soft soil over 0.6H, stiff floor, bottom-up"), (0.39, 0.39), (0.5, 0.5)),
    ("Long 2001", phrase("soft soil over 0.6H, soft floor, bottom-up"), (0.84, 0.84), (0.8, 0.8)),
    ("Long 2001", phrase("soft soil over 0.6H, soft floor, top-down"), (0.6, 0.6), (0.79, 0.79)),
    ("Long 2001", phrase("soft soil under 0.6H, bottom-up"), (0.18, 0.18), (0.12, 0.12)),
    ("Long 2001", phrase("soft soil under 0.6H, top-down"), (0.16, 0.16), (0.2, 0.2)),
    ("Moormann 2004", phrase("clay, su < 75 kPa"), (0.87, 0.87), (1.07, 1.07)),
    ("Moormann 2004", phrase("clay, su > 75 kPa"), (0.25, 0.25), (0.18, 0.18)),
    ("Moormann 2004", phrase("granular soil"), (0.27, 0.27), (0.33, 0.33)),
    ("Moormann 2004", phrase("layered soil"), (0.27, 0.27), (0.25, 0.25)),
    ("Xu 2007", phrase("Shanghai, bottom-up"), (0.42, 0.42), (0.4, 0.4)),
    ("Xu 2007", phrase("Shanghai, top-down"), (0.25, 0.25), (0.24, 0.24)),
)


@dataclass(frozen=True)
class RecordedMovement:
    """Lowest and highest typical values. They are equal where the study gives one, and the first is 0 for a bound."""

    study: str
    ground: str
    deflection_mm: tuple[Array, Array]
    settlement_mm: tuple[Array, Array] | None


def recorded_movements(depth: ArrayLike) -> tuple[RecordedMovement, ...]:
    """Typical largest movements of propped pits, scaled to a dig `depth` in m. The handbook's Table 7-1.

    They are typical values, not limits. Uncertain (as printed).
    """
    per_cent = 10 * positive("depth", depth)
    return tuple(
        RecordedMovement(
            study,
            ground,
            (deflection[0] * per_cent, deflection[1] * per_cent),
            None if settlement is None else (settlement[0] * per_cent, settlement[1] * per_cent),
        )
        for study, ground, deflection, settlement in _TABLE_7_1
    )


@broadcasting
def mana_clough(
    base: ArrayLike,
    *,
    wall: ArrayLike,
    struts: ArrayLike,
    hard_depth: ArrayLike,
    width: ArrayLike,
    preload: ArrayLike,
    modulus: ArrayLike,
) -> Array:
    """A `base` deflection or settlement, times the six factors read from Mana & Clough's (1981) charts.

    The handbook's Eqs. 7-9 and 7-10. The charts are not included. Uncertain (as printed): the form.
    """
    product = np.asarray(positive("base", base))
    names = ("wall", "struts", "hard_depth", "width", "preload", "modulus")
    for name, factor in zip(names, (wall, struts, hard_depth, width, preload, modulus), strict=True):
        product = product * positive(name, factor)
    return product
