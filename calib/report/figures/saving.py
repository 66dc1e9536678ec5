"""Figures as PNG and as SVG. These stand in for `savefig`, which is slow to set text and to compress."""

import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Affine2D
from rich.cells import cell_len

from calib.errors import CalibWarning
from calib.phrases import phrase
from calib.report.figures.lettering import Measuring, outline
from calib.report.figures.style import style
from calib.store.files import replacing

_NO_GLYPH = r"Glyph \d+ .*missing from (current )?font"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_HEADING_IN, _DPI = 0.28, 130


class _Raster(Measuring, RendererAgg):
    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or (found := outline(s, prop)) is None:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        size = self._pixels(prop)
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(
            gc, found.path, Affine2D().scale(size).rotate_deg(angle).translate(x, self.height - y), gc.get_rgb()
        )


class _Vector(Measuring, RendererSVG):
    pass


class _Canvas(FigureCanvasBase):
    def get_renderer(self) -> _Raster:
        """For the layout, which only measures."""
        return _Raster(1, 1, self.figure.dpi)


def save_png(figure: Figure, path: Path, heading: str = "") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(png(figure, heading))


def png(figure: Figure, heading: str = "", dpi: float = _DPI) -> bytes:
    """`heading` goes in a strip above the figure, so that a picture that is passed on still says whose it is."""
    return _encoded(_painted(figure, heading, dpi), dpi)


def png_soon(figure: Figure, heading: str, pool: Executor) -> Future[bytes]:
    """It is compressed in the pool, while the caller draws the next."""
    return pool.submit(_encoded, _painted(figure, heading, _DPI), _DPI)


def _painted(figure: Figure, heading: str, dpi: float) -> np.ndarray:
    width, height = figure.get_size_inches()
    with drawing(figure, dpi) as missing_glyphs:
        renderer = _Raster(int(width * dpi), int((height + _HEADING_IN * bool(heading)) * dpi), dpi)
        pixels = np.asarray(renderer.buffer_rgba())
        pixels[:] = 255
        size = min(9.0, 110 * width / max(cell_len(heading), 1))
        text = figure.text(0.1 / width, 1 + 0.08 / height, heading, fontsize=size, color="#555a62")
        figure.draw(renderer)
        text.remove()
    warn_of_missing_glyphs(missing_glyphs)
    return pixels


def warn_of_missing_glyphs(missing: list[str]) -> None:
    """Once, naming a font to install, in place of Matplotlib's warning for each character."""
    if missing:
        message = phrase(
            "No font here has all the characters of the PNG, PDF and Word figures, so some show as boxes. For Chinese, "
            "install Noto Sans CJK SC (Debian: fonts-noto-cjk) and delete Matplotlib's font cache. The HTML report is "
            "not affected."
        )
        warnings.warn(CalibWarning(message), stacklevel=1)


def svg(figure: Figure) -> str:
    """Text stays text, so the reader's browser finds a font for it."""
    stream, (width, height) = io.StringIO(), 72 * figure.get_size_inches()
    with drawing(figure, 72):
        renderer = _Vector(width, height, stream, metadata=_NO_METADATA)
        figure.draw(renderer)
        renderer.finalize()
    return stream.getvalue()


@contextmanager
def drawing(figure: Figure, dpi: float) -> Iterator[list[str]]:
    """Lays the figure out, the first time only. Gives a list that ends with the warnings of missing glyphs."""
    missing: list[str] = []
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _Canvas(figure)
        figure.set_dpi(dpi)
        if figure.axes and (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)
            figure.set_layout_engine("none")
        yield missing
    for warning in caught:
        if re.match(_NO_GLYPH, str(warning.message)):
            missing.append(str(warning.message))
        else:
            warnings.warn(warning.message, stacklevel=3)


def _encoded(pixels: np.ndarray, dpi: float) -> bytes:
    """Of (rows, columns, RGBA). Pillow tries five filters on each row: thrice the time, for a file no smaller."""
    height, width = pixels.shape[:2]
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # A row starts with its filter, here none.
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", *[round(dpi / 0.0254)] * 2, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
