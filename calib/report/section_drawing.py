"""The drawing of a section, as shapes that the report and the app each put on their own canvas.

The wall is at x = 0, with the retained ground on its left and the pit on its right. y is depth. Depths are to scale
and widths are not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from calib.case import Case
from calib.case.ground import Layer
from calib.report.wording import level
from calib.wall.loading import Levels

SOILS = ("#e9dcc0", "#cfd8c0", "#e3c9b0", "#c9d3d8", "#e6e0a8", "#d8c8c8")
STRUCTURE, FLOOR, WATER, _LOAD, _TREATED, _INK = "#444a52", "#7a4f1d", "#2b8cbe", "#9c3d54", "#8a8f98", "#000000"
LEFT, RIGHT, SKY = -1.3, 1.0, 0.09  # the last is a share of the depth that is drawn


class Area(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float
    colour: str
    hatch: Literal["", "x", "|||"] = ""


class Line(NamedTuple):
    start: tuple[float, float]
    end: tuple[float, float]
    colour: str
    width: float
    dashes: Literal["-", "--", ":"] = "-"


class Label(NamedTuple):
    """It stands `above` its point, or level with it. A narrow canvas says only what is `brief`."""

    x: float
    y: float
    text: str
    brief: str
    colour: str
    anchor: Literal["left", "center"] = "left"
    above: bool = False


Shape = Area | Line | Label


class Stratum(NamedTuple):
    layer: Layer
    top: float
    bottom: float
    colour: str


@dataclass(frozen=True)
class SectionDrawing:
    """At the end of a stage. Other stages' floors are dashed, and supports that are not in place are dotted."""

    case: Case
    stage: int

    @property
    def bottom(self) -> float:
        return min(1.1 * self.case.wall.toe, self.case.layer_tops[-1] + self.case.layers[-1].thickness)

    def shapes(self) -> list[Shape]:
        """From the back to the front."""
        wall = Area(-0.02, 0.02, self.case.wall.top, self.case.wall.toe, STRUCTURE)
        shapes = [*self._ground(), *self._floors(), *self._water(), *self._loads(), *self._supports(), wall]
        return sorted(shapes, key=lambda shape: isinstance(shape, Label))

    def _ground(self) -> Iterator[Shape]:
        floor = self.case.dig_depths[self.stage]
        for layer, top, base, colour in strata(self.case, self.bottom):
            yield Area(LEFT, 0, top, base, colour)
            if base > floor:
                yield Area(0, RIGHT, max(top, floor), base, colour)
            if base - top > self.bottom / 32:
                text = f"{shortened(layer.name)}   γ {layer.gamma:g}  c {layer.c:g}  φ {layer.phi:g}°"
                yield Label(LEFT + 0.02, (top + base) / 2, text, shortened(layer.name, 14), _INK)
        for zone in self.case.improvements_in(self.stage):
            if (base := min(zone.bottom, self.bottom)) > (top := max(zone.top, floor)):
                yield Area(0, RIGHT, top, base, _TREATED, "x")
                yield Label(0.3, (top + base) / 2, shortened(zone.name), shortened(zone.name, 10), _INK, "center")

    def _floors(self) -> Iterator[Shape]:
        """Each is named for the first stage that reaches it."""
        case = self.case
        for depth, name in dict(zip(case.dig_depths[::-1], case.stage_names[::-1], strict=True)).items():
            yield Line((0, depth), (RIGHT, depth), FLOOR, 0.8, "-" if depth == case.dig_depths[self.stage] else "--")
            brief = f"{depth:g} m" if case.ground.level is None else level(case, depth)
            yield Label(RIGHT + 0.02, depth, f"{shortened(name)}, {depth:g} m", brief, FLOOR)

    def _water(self) -> Iterator[Shape]:
        levels, row = Levels.of(self.case), self.stage + 1
        for side, depth in ((-0.3, levels.water_outside[row]), (0.3, levels.water_inside[row])):
            if depth < self.bottom:
                yield Line((0, depth), (side, depth), WATER, 1.2)
                yield Label(0.7 * side, depth, "▽", "▽", WATER, "center", above=True)

    def _loads(self) -> Iterator[Shape]:
        case, height = self.case, 0.025 * self.bottom
        surcharge = case.surcharges[self.stage]
        reach = max([self.bottom, *(strip.distance + strip.width for strip in case.ground.strips)]) / -LEFT
        loads = [(0.02, -LEFT, 0.0, surcharge)] * bool(surcharge)
        for strip in case.strips_in(self.stage):
            base = strip.depth or -height * bool(surcharge)
            loads.append((strip.distance / reach, (strip.distance + strip.width) / reach, base, strip.pressure))
        for near, far, base, pressure in loads:
            yield Area(-far, -near, base - height, base, _LOAD, "|||")
            text = f"{pressure:g} kPa"
            yield Label(-(near + far) / 2, base - height, text, text, _LOAD, "center", above=True)

    def _supports(self) -> Iterator[Shape]:
        standing = {support.name for support in self.case.supports_in(self.stage)}
        for support in self.case.supports:
            start, end = (0.0, support.depth), (0.4, support.depth)
            if support.is_anchor:
                end = -0.3, support.depth + 0.2 * self.bottom * math.sin(math.radians(support.inclination or 0.0))
            yield Line(start, end, STRUCTURE, 3) if support.name in standing else Line(start, end, STRUCTURE, 1, ":")
            text = f"{shortened(support.name)}, {support.depth:g} m"
            yield Label(0.42, support.depth, text, shortened(support.name, 10), STRUCTURE, above=True)


def strata(case: Case, bottom: float) -> Iterator[Stratum]:
    for number, (layer, top) in enumerate(zip(case.layers, case.layer_tops, strict=True)):
        if top < bottom:
            yield Stratum(layer, top, min(top + layer.thickness, bottom), SOILS[number % len(SOILS)])


def shortened(name: str, longest: int = 24) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"
