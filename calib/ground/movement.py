"""Ground movement around a case's pit, from its wall's deflections."""

from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.case import Case
from calib.ground.checks import collecting_cautions
from calib.ground.methods import METHODS
from calib.ground.settlement import TROUGHS, alarm_method, deflected_wall
from calib.phrases import phrase


def largest_settlement(case: Case, stage: int, depths: ArrayLike, deflections_mm: ArrayLike) -> Array:
    """The largest surface settlement in each draw, mm, by the method that the case uses for alarms.

    `deflections_mm` is the whole wall's absolute deflection, with shape (draws, nodes). Several draws also carry the
    case's `settlement.scatter`. It does not warn: `assess_movement` reports where the method is outside its range.
    """
    wall = deflected_wall(case, stage, depths, deflections_mm)
    # The profiles that scale with the dig have nothing to stand on before there is one.
    method = alarm_method(case, stage) if wall.dig > 0 else "triangular"
    with collecting_cautions():
        return (TROUGHS[method](wall, wall.distances) * wall.scatter).max(axis=1)


def settlement_basis(case: Case) -> str:
    """A phrase that says how `largest_settlement` is found, and what it leaves out."""
    options = case.settlement
    default = phrase("ground loss (a triangular trough for a cantilever, an exponential one once propped)")
    scatter = (
        phrase(
            "Bands include the {percent:.0f} % scatter that the case gives the method.", percent=100 * options.scatter
        )
        if options.scatter
        else phrase("The method's own scatter is not included, so the true range is wider.")
    )
    return phrase(
        "Settlement for alarms follows from the wall's deflection by: {method}. "
        "It leaves out dewatering, consolidation, wall installation and leaks. {scatter}",
        method=METHODS[options.method].title if options.method else default,
        scatter=scatter,
    )
