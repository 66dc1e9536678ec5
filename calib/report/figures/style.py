"""What every figure shares: fonts, colours and layout."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from threading import RLock
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

MODEL, FORECAST, MEASURED, LIMIT, MUTED, QUOTED = "#1f5fa8", "#d9730d", "#1b1b1b", "#c0262d", "#8a8f98", "#2a9164"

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
    with _DRAWING:
        # These nest, and each context copies every setting there is.
        is_set = all(matplotlib.rcParams[key] == value for key, value in settings.items())
        with nullcontext() if is_set else matplotlib.rc_context(settings):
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
