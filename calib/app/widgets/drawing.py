"""The section as it is being typed, and its design deflection over the readings, to one scale of depth."""

from itertools import cycle
from typing import Any

from calib.app.folder.preview import Curve
from calib.app.widgets.charts import Chart, Options, dots, line, marks, points
from calib.app.widgets.page import Page
from calib.case import Case
from calib.phrases import phrase
from calib.report.figures.section import FLOOR, SOILS, STRUCTURE, WATER, shortened
from calib.report.wording import level

_STAGES = ("#1f5fa8", "#d9730d", "#1d7445", "#7b3fa0", "#b01e25", "#0f8b8d", "#7a4f1d", "#555a62")


class Drawing:
    def __init__(self, page: Page) -> None:
        with page.tag("div", "pair") as self.element:
            self._section = Chart(page, phrase("Drawing of the section"))
            self._deflection = Chart(page, phrase("Design deflection (lines) and readings (dots)"))

    def show_section(self, case: Case) -> None:
        """The retained ground is on the left. Depths are to scale and widths are not."""
        bottom, floor, areas = _bottom(case), case.dig_depths[-1], []
        for number, (layer, top) in enumerate(zip(case.layers, case.layer_tops, strict=True)):
            base, colour = min(top + layer.thickness, bottom), SOILS[number % len(SOILS)]
            if top < bottom:
                areas.append(_area((-1, top), (0, base), colour, layer.name if base - top > bottom / 40 else ""))
            if base > max(top, floor):
                areas.append(_area((0, max(top, floor)), (1, base), colour))
        rules = [_rule((0, case.wall.top), (0, case.wall.toe), STRUCTURE, 5)]
        rules += [_rule((0, s.depth), (0.3, s.depth), STRUCTURE, 3, s.name, "insideEndTop") for s in case.supports]
        for depth in sorted(set(case.dig_depths) - {0.0}):
            text = f"{depth:g} m" + ("" if case.ground.level is None else f" ({level(case, depth)})")
            rules.append(_rule((0, depth), (1, depth), FLOOR, 1, text, "insideEndBottom", depth < floor))
        if case.ground.water_table is not None:
            water = case.ground.water_table
            rules.append(_rule((-0.3, water), (0, water), WATER, 1.5, "▽", "insideMiddleTop"))
        depths = {
            "inverse": True,
            "min": 0,
            "max": bottom,
            "splitLine": {"show": False},
            "axisLabel": {"showMaxLabel": False},
        }
        across = {"type": "value", "min": -1, "max": 1, "show": False}
        self._section.draw([marks(rules, areas)], across, self._section.axis(phrase("Depth (m)"), 28) | depths, None, 2)

    def show_curves(self, case: Case, curves: list[Curve]) -> None:
        series = []
        for curve, colour in zip(curves, cycle(_STAGES)):
            series.append(line(curve.stage, points(curve.design_mm, curve.depth_m), colour, 1.6))
            if curve.measured is not None:
                name = phrase("{stage}, measured", stage=curve.stage)
                read = points(curve.measured.deflection_mm, curve.measured.depth_m)
                series.append(dots(name, read, colour, 4, unlisted=True))
        chart = self._deflection
        depths = {"inverse": True, "min": 0, "max": _bottom(case), "axisLabel": {"show": False}}
        chart.draw(series, chart.axis(phrase("Deflection (mm)")), chart.axis("") | depths, "y", 12)


def _bottom(case: Case) -> float:
    return round(1.05 * case.wall.toe, 1)


def _area(first: tuple[float, float], second: tuple[float, float], colour: str, name: str = "") -> list[Options]:
    label = {"position": "insideLeft", "fontSize": 11, "color": STRUCTURE, "distance": 3}
    return [
        {"coord": first, "name": shortened(name, 14), "label": label, "itemStyle": {"color": colour}},
        {"coord": second},
    ]


def _rule(
    start: Any, end: Any, colour: str, width: float, name: str = "", position: str = "end", dashed: bool = False
) -> list[Options]:
    look = {"color": colour, "width": width, "type": "dashed" if dashed else "solid"}
    label = {
        "show": bool(name),
        "formatter": "{b}",
        "position": position,
        "fontSize": 10,
        "color": colour,
        "distance": 1,
    }
    return [{"coord": start, "name": shortened(name, 20), "lineStyle": look, "label": label}, {"coord": end}]
