"""Charts that give their values to the pointer. They show the jobs' results as they are, in the report's colours."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from nicegui import ui

from calib.app.widgets.page import Page
from calib.arrays import Array
from calib.case import Case
from calib.phrases import phrase
from calib.report.figures.style import LIMIT, MEASURED, MUTED
from calib.report.section_drawing import FLOOR, SOILS, STRUCTURE, shortened

Options = dict[str, Any]

_TEXT = {"fontSize": 11, "color": MEASURED}
# Not a message: a band is one polygon, drawn with the first of its points.
_POLYGON = """(p, api) => p.dataIndex ? null : {{type: 'polygon', silent: true,
shape: {{points: {points}.map(api.coord)}}, style: {{fill: '{colour}', opacity: 0.2}}}}"""


class Chart:
    def __init__(self, page: Page, label: str, *classes: str) -> None:
        self._page = page
        self.element = ui.echart({}, renderer="svg").classes(" ".join(("chart", *classes)))
        self.element.props.update({"role": "img", "aria-label": page.say(label)})

    def against_depth(self, series: list[Options], quantity: str, bottom: float | None = None, right: int = 14) -> None:
        depth = {"inverse": True, "min": 0, "max": bottom, "axisLabel": {"showMaxLabel": False}}
        self.draw(series, self.axis(quantity), self.axis(phrase("Depth (m)"), 28) | depth, "y", right)

    def against_time(self, series: list[Options], dated: bool) -> None:
        days = {"type": "time", "axisLabel": {"formatter": "{yyyy}-{MM}-{dd}", "hideOverlap": True}, "splitNumber": 4}
        self.draw(series, days if dated else {"type": "category"}, self.axis(phrase("Peak deflection (mm)"), 34), "x")

    def axis(self, name: str, gap: int = 24) -> Options:
        return {
            "type": "value",
            "name": self._page.say(name),
            "nameLocation": "middle",
            "nameGap": gap,
            "axisLine": {"onZero": False},
            "axisLabel": {"hideOverlap": True},
            "splitLine": {"lineStyle": {"opacity": 0.5}},
        }

    def draw(self, series: list[Options], x: Options, y: Options, along: str | None, right: int = 20) -> None:
        named = [each for each in series if "name" in each]
        for each in named:
            each["name"] = self._page.say(each["name"])
            each["encode"] = {"x": 0, "y": 1, "tooltip": [0 if along == "y" else 1]}
        legend = list(dict.fromkeys(each["name"] for each in named if not each.pop("unlisted", False)))
        # With as many series as before, NiceGUI would merge the new into the old and leave parts of those standing.
        if len(series) == len(self.element.options.get("series", ())):
            series = [*series, {"type": "line", "data": []}]
        self.element.options.clear()
        self.element.options.update(
            animation=False,
            useUTC=True,
            grid={
                "left": 48 if y.get("name") else 14,
                "right": right,
                "top": 34,
                "bottom": 42,
                "outerBoundsMode": "none",
            },
            legend={"data": legend, "top": 0, "type": "scroll", "itemWidth": 16, "itemHeight": 8, "textStyle": _TEXT},
            tooltip={"show": along is not None, "trigger": "axis", "axisPointer": {"axis": along}, "confine": True},
            xAxis=x,
            yAxis=y,
            series=series,
        )


def points(x: Iterable[Any], y: Iterable[Any]) -> list[list[Any]]:
    def plain(value: Any) -> Any:
        return value if isinstance(value, str) else round(float(value), 2) if np.isfinite(value) else None

    return [pair for pair in ([plain(a), plain(b)] for a, b in zip(x, y, strict=True)) if None not in pair]


def line(name: str, data: list[list[Any]], colour: str, width: float = 2, dashed: bool = False, **more: Any) -> Options:
    look = {"width": width, "type": "dashed" if dashed else "solid"}
    return {"type": "line", "name": name, "data": data, "color": colour, "lineStyle": look, "symbol": "none", **more}


def dots(name: str, data: list[list[Any]], colour: str = MEASURED, size: float = 5, **more: Any) -> Options:
    return {"type": "scatter", "name": name, "data": data, "color": colour, "symbolSize": size, **more}


def band(name: str, low: list[list[Any]], median: list[list[Any]], high: list[list[Any]], colour: str) -> list[Options]:
    outline = _POLYGON.format(points=json.dumps([*low, *high[::-1]]), colour=colour)
    return [
        {"type": "custom", "data": low[:1], ":renderItem": outline, "tooltip": {"show": False}, "clip": True},
        line(phrase("{label}, {percent} %", label=name, percent=5), low, colour, 0, unlisted=True),
        line(name, median, colour),
        line(phrase("{label}, {percent} %", label=name, percent=95), high, colour, 0, unlisted=True),
    ]


def depth_band(name: str, depths: Array, quantiles: Sequence[Array], colour: str) -> list[Options]:
    low, median, high = (points(values, depths) for values in quantiles)
    return band(name, low, median, high, colour)


def limit_line(limit: float | None, case: Case) -> list[Options]:
    if limit is None:
        return []
    data = points([limit] * 2, [0, case.wall.toe])
    return [line(phrase("alarm value"), data, LIMIT, 1.2, tooltip={"show": False})]


def backdrop(case: Case, stage: int) -> Options:
    """The layers, the floor and the supports in place, behind a plot against depth."""
    areas = [
        [
            {"yAxis": top, "itemStyle": {"color": SOILS[n % len(SOILS)], "opacity": 0.3}},
            {"yAxis": top + layer.thickness},
        ]
        for n, (layer, top) in enumerate(zip(case.layers, case.layer_tops, strict=True))
        if top < case.wall.toe
    ]
    rules = [rule("yAxis", support.depth, support.name, STRUCTURE, "dotted") for support in case.supports_in(stage)]
    return marks([*rules, rule("yAxis", case.dig_depths[stage], "", FLOOR)], areas)


def rule(axis: str, at: Any, name: str, colour: str = MUTED, dashes: str = "dashed") -> Options:
    label = {"show": bool(name), "formatter": "{b}", "position": "insideEndTop", "fontSize": 10, "color": colour}
    return {axis: at, "name": shortened(name, 14), "label": label, "lineStyle": {"color": colour, "type": dashes}}


def marks(rules: list[Any], areas: Sequence[Any] = ()) -> Options:
    return {
        "type": "line",
        "data": [],
        "markLine": {"silent": True, "symbol": "none", "data": rules},
        "markArea": {"silent": True, "data": list(areas)},
    }
