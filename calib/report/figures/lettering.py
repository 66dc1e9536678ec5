"""Text from glyph outlines that are loaded once.

Matplotlib reads each glyph from its font again for every string that it measures or draws, which is a third of the
time that a run's figures take.
"""

import unicodedata
import warnings
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from calib.arrays import Array

_Face = tuple[tuple[str, ...], Any, Any]  # families, style and weight


class Outline(NamedTuple):
    """At a size of one. The text starts at the origin, on its baseline."""

    vertices: Array
    codes: np.ndarray
    width: float
    top: float
    bottom: float

    @property
    def path(self) -> Path:
        return Path(self.vertices, self.codes)


def outline(text: str, font: FontProperties) -> Outline | None:
    """None for what is left to Matplotlib: letters that join, combine or run from the right, and any with no glyph."""
    return _line(text, _face(font))


def _face(font: FontProperties) -> _Face:
    return tuple(font.get_family()), font.get_style(), font.get_weight()


def _unit_font(face: _Face) -> FontProperties:
    return FontProperties(family=list(face[0]), style=face[1], weight=face[2], size=1)


@lru_cache(maxsize=2048)
def _line(text: str, face: _Face) -> Outline | None:
    glyphs = [glyph for letter in text if (glyph := _glyph(letter, face))]
    if not glyphs or len(glyphs) < len(text):
        return None
    vertices, codes, widths, tops, bottoms = zip(*glyphs, strict=True)
    placed = np.concatenate(vertices)
    placed[:, 0] += np.repeat(np.cumsum(widths) - widths, [len(each) for each in codes])
    return Outline(placed, np.concatenate(codes), sum(widths), max(tops), min(bottoms))


@cache
def _glyph(letter: str, face: _Face) -> Outline | None:
    if unicodedata.category(letter)[0] in "MC" or unicodedata.bidirectional(letter) in ("R", "AL"):
        return None
    with warnings.catch_warnings(record=True) as missing:
        warnings.simplefilter("always")
        text_to_path.get_text_width_height_descent(letter, _unit_font(face), False)
    if missing:
        return None
    # Between two bars, since the first starts at a known place and the second shows how far the letter advances.
    bar, framed = _traced("||", face), _traced(f"|{letter}|", face)
    count = len(bar[1]) // 2
    vertices = framed[0][count:-count] - (bar[0][count] - bar[0][0])
    codes = framed[1][count:-count]
    heights = vertices[codes != Path.CLOSEPOLY, 1]
    width = framed[0][-count, 0] - bar[0][-count, 0]
    return Outline(vertices, codes, float(width), float(heights.max(initial=0)), float(heights.min(initial=0)))


@lru_cache(maxsize=8)
def _traced(text: str, face: _Face) -> tuple[Array, np.ndarray]:
    vertices, codes = text_to_path.get_text_path(_unit_font(face), text)
    return np.array(vertices) / text_to_path.FONT_SCALE, np.array(codes, Path.code_type)


@cache
def _line_metrics(face: _Face) -> Array:
    """Ascent, descent and gap."""
    font = get_font(findfont(_unit_font(face)))
    table: Any = font.get_sfnt_table("OS/2")
    return np.array([table["sTypoAscender"], -table["sTypoDescender"], table["sTypoLineGap"]]) / font.units_per_EM


class Measuring(RendererBase):
    """Goes before a renderer among a class's bases."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        if ismath or (found := outline(s, prop)) is None:
            return super().get_text_width_height_descent(s, prop, ismath)
        size = self._pixels(prop)
        return size * found.width, size * (found.top - found.bottom), -size * found.bottom

    def _get_font_height_metrics(self, prop: FontProperties) -> list[float]:
        """Matplotlib 3.11 asks for this if it is there, and else searches the fonts for each string."""
        return (self._pixels(prop) * _line_metrics(_face(prop))).tolist()

    def _pixels(self, font: FontProperties) -> Any:
        return self.points_to_pixels(font.get_size_in_points())
