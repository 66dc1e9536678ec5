"""Figures as PNG and as SVG."""

import io
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from rich.cells import cell_len

from calib.errors import CalibWarning
from calib.phrases import phrase
from calib.report.figures.style import style
from calib.store.files import replacing

_NO_GLYPH = r"Glyph \d+ .*missing from (current )?font"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_HEADING_IN, _DPI = 0.28, 130
_QUICKLY = {"compress_level": 1, "compress_type": zlib.Z_RLE}


def save_png(figure: Figure, path: Path, heading: str = "") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(png(figure, heading))


def png(figure: Figure, heading: str = "", dpi: float = _DPI) -> bytes:
    """`heading` goes in a strip above the figure, so that a picture that is passed on still says whose it is."""
    stream, (width, height) = io.BytesIO(), figure.get_size_inches()
    with drawing(figure, dpi) as missing_glyphs:
        size = min(9.0, 110 * width / max(cell_len(heading), 1))
        text = figure.text(0.1 / width, 1 + 0.08 / height, heading, fontsize=size, color="#555a62")
        whole = Bbox.from_bounds(0, 0, width, height + _HEADING_IN * bool(heading))
        figure.savefig(stream, format="png", dpi=dpi, bbox_inches=whole, pil_kwargs=dict(_QUICKLY))
        text.remove()
    FigureCanvasAgg(figure)  # The old canvas holds the pixels, which would stay as long as the figure.
    warn_of_missing_glyphs(missing_glyphs)
    return stream.getvalue()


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
    stream = io.StringIO()
    with drawing(figure, 72):
        figure.savefig(stream, format="svg", metadata=_NO_METADATA)
    return stream.getvalue()


@contextmanager
def drawing(figure: Figure, dpi: float) -> Iterator[list[str]]:
    """Lays the figure out, the first time only. Gives a list that ends with the warnings of missing glyphs."""
    missing: list[str] = []
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        FigureCanvasAgg(figure)
        figure.set_dpi(dpi)
        if figure.axes and (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)
            figure.set_layout_engine(None)
        yield missing
    for warning in caught:
        if re.match(_NO_GLYPH, str(warning.message)):
            missing.append(str(warning.message))
        else:
            warnings.warn(warning.message, stacklevel=3)
