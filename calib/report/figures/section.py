"""The section: as a backdrop for any plot against depth, and as a drawing of its own."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import offset_copy
from rich.cells import cell_len

from calib.case import Case
from calib.case.site import Layer
from calib.case.structure import Support
from calib.phrases import phrase, translate
from calib.report.figures.style import MUTED, axes_or_new, style
from calib.wall.loading import Levels

SOILS = ("#e9dcc0", "#cfd8c0", "#e3c9b0", "#c9d3d8", "#e6e0a8", "#d8c8c8")
STRUCTURE, FLOOR, WATER, _LOAD = "#444a52", "#7a4f1d", "#2b8cbe", "#9c3d54"
_LONGEST_SUPPORT, _LONGEST_LAYER, _CELL_PT = 10, 16, 3.9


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
    bands = list(_bands(case, toe))
    corners = [[(0, b.top), (1, b.top), (1, b.bottom), (0, b.bottom)] for b in bands]
    layers = PolyCollection(corners, facecolors=[b.colour for b in bands], alpha=0.35, linewidths=0, zorder=0)
    installed = {name for each in case.stages for name in each.install}
    supports = [s for s in case.supports if s.name in installed] if stage is None else case.supports_in(row - 1)
    rules = [(support.depth, 0.92, STRUCTURE, 3.0, "-") for support in supports]
    rules += [(levels.floor[row], 0, FLOOR, 1.0, "--")]
    if levels.water_outside[row] < toe:
        rules += [(levels.water_outside[row], 0, WATER, 0.8, ":")]
    depths, starts, colours, widths, dashes = zip(*rules, strict=True)
    ends = [[(start, depth), (1, depth)] for start, depth in zip(starts, depths, strict=True)]
    for collection in (
        layers,
        LineCollection(ends, colors=colours, linewidths=widths, linestyles=list(dashes), zorder=1.2),
    ):
        collection.set_transform(across)
        ax.add_collection(collection, autolim=False)
    ax.set_ylim(toe, -toe / 60)
    if labels:
        ax.set_ylabel(translate(phrase("Depth (m)"), language))
        name_beside(ax, case, supports)
    return ax


def name_beside(ax: Axes, case: Case, supports: Sequence[Support]) -> None:
    """The supports' names and then the layers', to the right of the axes, where no curve can cross them."""
    toe, inset = case.wall.toe, _inset_pt(supports)
    names = [(3.0, s.depth, shortened(s.name, _LONGEST_SUPPORT), STRUCTURE) for s in supports]
    names += [
        (inset, (band.top + band.bottom) / 2, shortened(band.layer.name, _LONGEST_LAYER), "#6b6f76")
        for band in _bands(case, toe)
        if band.bottom - band.top > toe / 35
    ]
    for offset, depth, text, colour in names:
        beside = offset_copy(ax.get_yaxis_transform(), ax.figure.figure, x=offset, units="points")
        ax.text(1, depth, text, transform=beside, color=colour, fontsize=7, va="center")


def room_for_names(case: Case) -> float:
    """What `name_beside` needs, in inches."""
    longest = max(cell_len(shortened(band.layer.name, _LONGEST_LAYER)) for band in _bands(case, case.wall.toe))
    return (_inset_pt(case.supports) + _CELL_PT * longest + 4) / 72


def _inset_pt(supports: Sequence[Support]) -> float:
    return 3 + max((_CELL_PT * cell_len(shortened(s.name, _LONGEST_SUPPORT)) + 4 for s in supports), default=0.0)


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
    ax.fill_between([-0.02, 0.02], case.wall.top, case.wall.toe, color=STRUCTURE, linewidth=0, zorder=4)
    standing = {support.name for support in case.supports_in(index)}
    for support in case.supports:
        look: dict[str, Any] = {"linewidth": 3} if support.name in standing else {"linewidth": 1, "linestyle": ":"}
        ends = [0.4, support.depth]
        if support.inclination is not None:
            ends = [-0.3, support.depth + 0.2 * bottom * math.sin(math.radians(support.inclination))]
        ax.plot([0, ends[0]], [support.depth, ends[1]], color=STRUCTURE, solid_capstyle="butt", zorder=3, **look)
        text, frame = (
            f"{shortened(support.name)}, {support.depth:g} m",
            {"facecolor": "white", "linewidth": 0, "pad": 0.5},
        )
        ax.text(0.42, support.depth, text, fontsize=7, va="bottom", color=STRUCTURE, bbox=frame, zorder=1.5)
    # Each floor is named for the first stage that reaches it.
    for depth, name in dict(zip(case.dig_depths[::-1], case.stage_names[::-1], strict=True)).items():
        ax.plot([0, 1], [depth, depth], color=FLOOR, lw=0.8, linestyle="-" if depth == floor else "--", zorder=2)
        ax.text(1.02, depth, f"{shortened(name)}, {depth:g} m", va="center", fontsize=7, color=FLOOR)
    ax.set(xlim=(-1.3, 1), ylim=(bottom, -0.09 * bottom), xticks=[], ylabel=translate(phrase("Depth (m)"), language))
    ax.spines["bottom"].set_visible(False)
    return ax


def shortened(name: str, longest: int = 24) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def _bands(case: Case, bottom: float) -> Iterator[_Band]:
    for number, (layer, top) in enumerate(zip(case.layers, case.layer_tops, strict=True)):
        if top < bottom:
            yield _Band(layer, top, min(top + layer.thickness, bottom), SOILS[number % len(SOILS)])


def _draw_ground(ax: Axes, case: Case, stage: int, bottom: float) -> None:
    floor = case.dig_depths[stage]
    for layer, top, base, colour in _bands(case, bottom):
        ax.fill_between([-1.3, 0], top, base, color=colour, linewidth=0)
        if base > floor:
            ax.fill_between([0, 1], max(top, floor), base, color=colour, linewidth=0)
        if base - top > bottom / 32:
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
            ax.plot([0, side], [depth, depth], color=WATER, linewidth=1.2, zorder=3)
            ax.text(0.7 * side, depth, "▽", color=WATER, ha="center", va="baseline")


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
