"""What every figure shares: fonts, colours, labels in the reader's language, and saving."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from rich.cells import cell_len

from calib.errors import CalibWarning
from calib.phrases import phrase
from calib.store.files import replacing

MODEL, FORECAST, MEASURED, LIMIT, MUTED = "#1f5fa8", "#d9730d", "#1b1b1b", "#c0262d", "#8a8f98"

NO_GLYPH = r"Glyph \d+ .*missing from (current )?font"

_HEADING_IN = 0.28
_CHINESE_FONTS = (
    "Microsoft YaHei", "SimHei", "DengXian", "SimSun", "PingFang SC", "Hiragino Sans GB", "Heiti SC",
    "Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Noto Sans CJK JP", "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei", "Arial Unicode MS",
)  # fmt: skip

# Matplotlib's settings are global, and a Dask worker draws from several threads.
_DRAWING = RLock()


@cache
def chinese_fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return tuple(name for name in _CHINESE_FONTS if name in installed)


@contextmanager
def style() -> Iterator[None]:
    """Draw and save inside this; it also works as a decorator. Users' text is never parsed as mathematics."""
    settings: Any = {
        "font.family": ["DejaVu Sans", *chinese_fonts()[:1]],
        "font.size": 9,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "svg.fonttype": "none",
        "text.hinting": "no_hinting",
    }
    with _DRAWING, matplotlib.rc_context(settings):
        yield


def new_figure(width: float = 6.5, height: float = 4.5) -> Figure:
    """A figure to be saved: it needs no screen and pyplot does not keep it."""
    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """For `plot_*` methods: the user's axes, or new ones that a notebook or `pyplot.show` displays."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def lay_out(figure: Figure) -> None:
    """Once, where Matplotlib would do it again, with a draw of its own, for each file."""
    if figure.axes and (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
        figure.set_layout_engine("none")
        figure.set_layout_engine(None)


def save_png(figure: Figure, path: Path, heading: str = "") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(png(figure, heading))


def png(figure: Figure, heading: str = "", dpi: float = 130) -> bytes:
    """With one warning that names a font to install, in place of Matplotlib's one for each character.

    `heading` goes in a strip above the figure, so that a picture that is passed on still says whose it is.
    """
    width, height = figure.get_size_inches()
    frame, stream = Bbox([[0, 0], [width, height + _HEADING_IN]]) if heading else None, io.BytesIO()
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        size = min(9.0, 110 * width / max(cell_len(heading), 1))
        text = figure.text(0.1 / width, 1 + 0.08 / height, heading, fontsize=size, color="#555a62", in_layout=False)
        lay_out(figure)
        figure.savefig(stream, dpi=dpi, format="png", bbox_inches=frame, pil_kwargs={"compress_level": 2})
        text.remove()
    others = [warning for warning in caught if not re.match(NO_GLYPH, str(warning.message))]
    for warning in others:
        warnings.warn(warning.message, stacklevel=2)
    if len(others) < len(caught):
        message = phrase(
            "No font here has all the characters of the PNG and Word figures, so some show as boxes. For Chinese, "
            "install Noto Sans CJK SC (Debian: fonts-noto-cjk) and delete Matplotlib's font cache. The HTML report is "
            "not affected."
        )
        warnings.warn(CalibWarning(message), stacklevel=1)
    return stream.getvalue()
