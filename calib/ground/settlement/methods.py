"""The settlement methods, fed from a case and its wall's deflections. A new one is a function and a line in TROUGHS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array
from calib.case import Case
from calib.errors import CalibError
from calib.ground.bands import scatter_factors
from calib.ground.ranges import caution, wall_profile
from calib.ground.remarks import require
from calib.ground.settlement import subsurface, troughs
from calib.ground.soil_column import average
from calib.phrases import hinted, phrase


@dataclass(frozen=True)
class DeflectedWall:
    """The wall in one stage. `deflections` is in mm, with shape (draws, nodes)."""

    case: Case
    stage: int
    depths: Array
    deflections: Array
    gauged: Array | None = None  # factors on the alarm method, one a draw, from settlement points

    @property
    def dig(self) -> float:
        return self.case.dig_depths[self.stage]

    @property
    def well_embedded(self) -> bool:
        return self.case.wall.toe - self.dig > 0.5 * self.dig

    @cached_property
    def phi(self) -> float:
        return average(self.case, "phi", 0, self.case.wall.toe)

    @cached_property
    def reach(self) -> float:
        return float(troughs.trough_reach(self.case.wall.toe, self.phi))

    @cached_property
    def swept_area(self) -> Array:
        return troughs.swept_area(self.depths, self.deflections)

    @cached_property
    def peak(self) -> Array:
        return np.maximum(self.deflections.max(axis=1), 0)

    @property
    def has_scatter(self) -> bool:
        return self.case.settlement.scatter > 0 and len(self.deflections) > 1

    def scatter(self, method: str) -> Array:
        """A column of factors, one a draw: from the points, or for the scatter that the case gives the methods."""
        if self.gauged is not None and method == alarm_method(self):
            return self.gauged[:, None]
        return scatter_factors(self.case.settlement.scatter, len(self.deflections))[:, None]

    @cached_property
    def distances(self) -> Array:
        """Points behind the wall that hold every method's peak, corners and end."""
        ratios = np.concatenate([(np.arange(21) / 10) ** 2, [0.5, 0.75, 2, 3]])
        points = [self.dig * ratios, self.reach * np.linspace(0, 1, 41), [self.reach * (1 + 1e-6)]]
        if self.case.settlement.eta is not None:
            points.append(np.linspace(self.reach, (1 + self.case.settlement.eta) * self.case.wall.toe, 9))
        return np.unique(np.concatenate(points))


def deflected_wall(case: Case, stage: int, depths: ArrayLike, deflections_mm: ArrayLike) -> DeflectedWall:
    z, y = wall_profile(depths, deflections_mm)
    if y.ndim != 2 or len(y) == 0:
        raise CalibError(
            phrase("A stage's deflections must have the shape (draws, nodes), not {shape}.", shape=str(y.shape))
        )
    if abs(z[-1] - case.wall.toe) > 0.01:
        raise case.error(
            "[wall]",
            phrase(
                "the deflections end at {end:g} m and the toe is at {toe:g} m. Ground movement needs the whole wall's "
                "absolute deflection.",
                end=z[-1],
                toe=case.wall.toe,
            ),
        )
    if z[0] > 0:
        # The soil above a sunken wall moves with the wall's head.
        z, y = np.append(0.0, z), np.concatenate([y[:, :1], y], axis=1)
    return DeflectedWall(case, stage, z, y)


def _lost_area(wall: DeflectedWall) -> Array:
    if not wall.well_embedded and "area_ratio" not in wall.case.settlement.model_fields_set:
        caution(
            hinted(
                phrase("The embedment is under half the dig, so more ground may be lost."),
                phrase("Give settlement.area_ratio."),
            )
        )
    return wall.case.settlement.area_ratio * wall.swept_area[:, None]


def _peak_settlement(wall: DeflectedWall) -> Array:
    ratio = wall.case.settlement.peak_ratio
    if ratio is None:
        ratio = 1 / 1.4 if wall.well_embedded else 1.0
        if not wall.well_embedded:
            caution(
                hinted(
                    phrase(
                        "The embedment is under half the dig, so settlement is taken equal to the wall's deflection, "
                        "and may exceed it."
                    ),
                    phrase("Give settlement.peak_ratio."),
                )
            )
    return ratio * wall.peak[:, None]


def _triangular(wall: DeflectedWall, distances: Array) -> Array:
    if wall.case.supports_in(wall.stage):
        caution(phrase("The triangle is meant for cantilevers, and for propped walls only if they move a great deal."))
    return troughs.triangular_trough(distances, _lost_area(wall), wall.reach)


def _exponential(wall: DeflectedWall, distances: Array, tail: bool = False) -> Array:
    area = _lost_area(wall)
    if np.median(wall.deflections[:, -1]) > 20:
        caution(phrase("The toe moves more than the 20 mm that the method allows."))
    ends = np.maximum(wall.deflections[:, [0, -1]].mean(axis=1, keepdims=True), 0)
    # At this end movement the Gaussian vanishes and the triangular trough is left, so the cap leaves no jump.
    limit = 2000 * area / wall.reach
    if np.median(ends - limit) > 0:
        caution(phrase("The wall has no bulge, so the trough is the triangular one."))
    return troughs.exponential_trough(distances, area, wall.reach, np.minimum(ends, limit), tail=tail)


def exponential_with_tail(wall: DeflectedWall, distances: Array) -> Array:
    return _exponential(wall, distances, tail=True)


def _hsieh_ou(wall: DeflectedWall, distances: Array) -> Array:
    if shape := wall.case.settlement.shape:
        return _peak_settlement(wall) * troughs.hsieh_ou(distances, wall.dig, shape)
    concave, spandrel = (troughs.hsieh_ou(distances, wall.dig, shape) for shape in ("concave", "spandrel"))
    return _peak_settlement(wall) * np.where(
        troughs.is_concave(wall.depths, wall.deflections)[:, None], concave, spandrel
    )


def _clough_orourke(wall: DeflectedWall, distances: Array) -> Array:
    require(wall.case, "settlement.soil")
    return _peak_settlement(wall) * troughs.clough_orourke(distances, wall.dig, str(wall.case.settlement.soil))


def field(wall: DeflectedWall, distances: ArrayLike, below: ArrayLike) -> tuple[Array, Array]:
    """Movement towards the pit, and settlement, mm."""
    (eta,) = require(wall.case, "settlement.eta")
    return subsurface.displacement_field(distances, below, wall.depths, wall.deflections, phi=wall.phi, eta=eta)


def _field_surface(wall: DeflectedWall, distances: Array) -> Array:
    return field(wall, distances, 0.0)[1]


# Each gives the surface settlement in mm, with shape (draws, distances).
TROUGHS: dict[str, Callable[[DeflectedWall, Array], Array]] = {
    "triangular": _triangular,
    "exponential": _exponential,
    "hsieh-ou": _hsieh_ou,
    "clough-orourke": _clough_orourke,
    "field": _field_surface,
}


def alarm_method(wall: DeflectedWall) -> str:
    """The method that the case names, or else the default.

    Draws have a band, so they take the handbook's typical ratio to the wall's peak. One analysis has none, and takes
    ground loss, which gives more: triangular for a cantilever and exponential once propped.
    """
    options = wall.case.settlement
    # The profiles that scale with the dig have nothing to stand on before there is one.
    if wall.dig == 0:
        return "triangular"
    named = banded_method(wall.case) if len(wall.deflections) > 1 else options.method
    return named or ("exponential" if wall.case.supports_in(wall.stage) else "triangular")


def banded_method(case: Case) -> str | None:
    """None stands for ground loss, which a case asks for by giving its `area_ratio`."""
    return case.settlement.method or (None if "area_ratio" in case.settlement.model_fields_set else "hsieh-ou")
