"""The section: as a backdrop for any plot against depth, and as a drawing of its own."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from calib.case import Case
from calib.case.site import Layer
from calib.phrases import phrase, translate
from calib.report.figures.style import MUTED, axes_or_new, style
from calib.wall.loading import Levels

_SOILS = ("#e9dcc0", "#cfd8c0", "#e3c9b0", "#c9d3d8", "#e6e0a8", "#d8c8c8")
_STRUCTURE, _FLOOR, _WATER, _LOAD = "#444a52", "#7a4f1d", "#2b8cbe", "#9c3d54"


class _Band(NamedTuple):
    layer: Layer
    top: float
    bottom: float
    colour: str


@style()
def draw_backdrop(ax: Axes, case: Case, stage: int | None = None, language: str = "en", labels: bool = True) -> Axes:
    """Turn the y axis into depth, downward, and draw the layers, supports, floor and water table behind the data.

    `stage` is an index; None shows the final floor and every support that was ever in place. The x axis is untouched.
    """
    row = len(case.stages) if stage is None else stage % len(case.stages) + 1
    levels, toe = Levels.of(case), case.wall.toe
    across = ax.get_yaxis_transform()

    def label(x: float, depth: float, text: str, colour: str, **placing: Any) -> None:
        if labels:
            ax.text(x, depth, text, transform=across, color=colour, fontsize=7, clip_on=True, zorder=1.6, **placing)

    def rule(depth: float, end: float, **look: Any) -> None:
        ax.plot([0, end], [depth, depth], transform=across, scalex=False, scaley=False, zorder=1.2, **look)

    for band in _bands(case, toe):
        shape = Rectangle((0, band.top), 1, band.bottom - band.top, transform=across)
        shape.set(facecolor=band.colour, alpha=0.35, linewidth=0, zorder=0)
        ax.add_artist(shape)
        if band.bottom - band.top > toe / 40:
            label(0.99, band.top + toe / 200, shortened(band.layer.name), "#6b6f76", ha="right", va="top")
    installed = {name for each in case.stages for name in each.install}
    for support in [s for s in case.supports if s.name in installed] if stage is None else case.supports_in(row - 1):
        rule(support.depth, 0.07, color=_STRUCTURE, linewidth=3, solid_capstyle="butt")
        label(0.08, support.depth, shortened(support.name), _STRUCTURE, va="center")
    floor = levels.floor[row]
    rule(floor, 1, color=_FLOOR, linewidth=1, linestyle="--")
    label(0.01, floor + toe / 200, translate(phrase("dig {depth:g} m", depth=floor), language), _FLOOR, va="top")
    if levels.water_outside[row] < toe:
        rule(levels.water_outside[row], 1, color=_WATER, linewidth=0.8, linestyle=":")
        label(0.6, levels.water_outside[row], "▽", _WATER, ha="center", va="baseline")
    ax.set_ylim(toe, -toe / 60)
    if labels:
        ax.set_ylabel(translate(phrase("Depth (m)"), language))
    return ax


@style()
def plot_section(case: Case, stage: int | None = None, ax: Axes | None = None, language: str = "en") -> Axes:
    """The wall, with the retained ground on its left and the pit on its right, at the end of a stage (default: last).

    Depths are to scale and widths are not. Earlier and later floors are dashed, and absent supports are dotted.
    """
    ax = axes_or_new(ax)
    index = len(case.stages) - 1 if stage is None else stage % len(case.stages)
    bottom = min(1.1 * case.wall.toe, case.layer_tops[-1] + case.layers[-1].thickness)
    floor = case.dig_depths[index]
    _draw_ground(ax, case, index, bottom)
    _draw_water(ax, Levels.of(case), index + 1, bottom)
    _draw_loads(ax, case, index, bottom)
    ax.fill_between([-0.02, 0.02], case.wall.top, case.wall.toe, color=_STRUCTURE, linewidth=0, zorder=4)
    standing = {support.name for support in case.supports_in(index)}
    for support in case.supports:
        look: dict[str, Any] = {"linewidth": 3} if support.name in standing else {"linewidth": 1, "linestyle": ":"}
        ends = [0.4, support.depth]
        if support.inclination is not None:
            ends = [-0.3, support.depth + 0.2 * bottom * math.sin(math.radians(support.inclination))]
        ax.plot([0, ends[0]], [support.depth, ends[1]], color=_STRUCTURE, solid_capstyle="butt", zorder=3, **look)
        text = f"{shortened(support.name)}, {support.depth:g} m"
        ax.annotate(text, (0.04, support.depth), (0, 3), textcoords="offset points", fontsize=7.5, color=_STRUCTURE)
    # Each floor is named for the first stage that reaches it.
    for depth, name in dict(zip(case.dig_depths[::-1], case.stage_names[::-1], strict=True)).items():
        ax.plot([0, 1], [depth, depth], color=_FLOOR, linewidth=0.8, linestyle="-" if depth == floor else "--")
        ax.text(0.99, depth, f"{shortened(name)}, {depth:g} m", ha="right", va="bottom", fontsize=7.5, color=_FLOOR)
    ax.set(xlim=(-1.3, 1), ylim=(bottom, -0.09 * bottom), xticks=[], ylabel=translate(phrase("Depth (m)"), language))
    ax.spines["bottom"].set_visible(False)
    return ax


def shortened(name: str, longest: int = 24) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def _bands(case: Case, bottom: float) -> Iterator[_Band]:
    for number, (layer, top) in enumerate(zip(case.layers, case.layer_tops, strict=True)):
        if top < bottom:
            yield _Band(layer, top, min(top + layer.thickness, bottom), _SOILS[number % len(_SOILS)])


def _draw_ground(ax: Axes, case: Case, stage: int, bottom: float) -> None:
    floor = case.dig_depths[stage]
    for layer, top, base, colour in _bands(case, bottom):
        ax.fill_between([-1.3, 0], top, base, color=colour, linewidth=0)
        if base > floor:
            ax.fill_between([0, 1], max(top, floor), base, color=colour, linewidth=0)
        if base - top > bottom / 45:
            text = f"{shortened(layer.name)}   γ {layer.gamma:g}  c {layer.c:g}  φ {layer.phi:g}°"
            ax.text(-1.28, (top + base) / 2, text, va="center", fontsize=7.5, clip_on=True, zorder=5)
    for zone in case.improvements_in(stage):
        top, base = max(zone.top, floor), min(zone.bottom, bottom)
        if base > top:
            ax.fill_between([0, 1], top, base, facecolor="none", edgecolor=MUTED, hatch="x", linewidth=0, alpha=0.6)
            frame = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
            ax.text(0.3, (top + base) / 2, shortened(zone.name), ha="center", va="center", fontsize=7.5, bbox=frame)


def _draw_water(ax: Axes, levels: Levels, row: int, bottom: float) -> None:
    for side, depth in ((-0.3, levels.water_outside[row]), (0.3, levels.water_inside[row])):
        if depth < bottom:
            ax.plot([0, side], [depth, depth], color=_WATER, linewidth=1.2, zorder=3)
            ax.text(0.7 * side, depth, "▽", color=_WATER, ha="center", va="baseline")


def _draw_loads(ax: Axes, case: Case, stage: int, bottom: float) -> None:
    height = 0.025 * bottom

    def block(near: float, far: float, base: float, pressure: float) -> None:
        ax.fill_between([-far, -near], base - height, base, facecolor="none", edgecolor=_LOAD, hatch="|||", zorder=3)
        ax.text(-(near + far) / 2, base - height, f"{pressure:g} kPa", ha="center", va="bottom", size=7.5, color=_LOAD)

    if surcharge := case.surcharges[stage]:
        block(0.02, 1.3, 0.0, surcharge)
    reach = max([bottom, *(strip.distance + strip.width for strip in case.ground.strips)]) / 1.3
    for strip in case.strips_in(stage):
        base = strip.depth or -height * bool(surcharge)
        block(strip.distance / reach, (strip.distance + strip.width) / reach, base, strip.pressure)
