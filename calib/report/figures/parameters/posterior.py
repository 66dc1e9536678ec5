"""The posterior in pictures. Each is drawn on a single pair of axes: a grid of real ones takes ten times as long."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from rich.cells import cell_len
from scipy.special import ndtri

from calib.arrays import Array
from calib.inference.marginals import Marginal
from calib.inference.names import parameter_name
from calib.phrases import phrase, translate
from calib.quantiles import QUANTILES, quantiles
from calib.report.figures.parameters.shown import Parameters, main_ones
from calib.report.figures.style import MODEL, MUTED, axes_or_new, style
from calib.report.wording import figures, interval

_BINS, _PAIR_BINS = 80, 30
_CHAINS = ("#1f5fa8", "#d9730d", "#2a9164", "#8d4fb0")
_SMALL = {"fontsize": 6.5, "color": "#555a62"}
# Matplotlib cannot draw a picture of 65,536 pixels, and nobody could read it.
_TALLEST_IN = 60.0


class Scale:
    """Puts a parameter's values between 0 and 1: by their logarithm, if that makes its prior more symmetric."""

    def __init__(self, prior: Marginal, values: Sequence[float] | Array) -> None:
        low, median, high = _prior_points(prior)
        skew = abs(high + low - 2 * median) / (high - low)
        positive = min(low, *values) > 0
        self.logarithmic = positive and abs(np.log(high * low / median**2)) / np.log(high / low) < skew
        ends = self._stretch(np.array([min(values), max(values)]))
        self._start, self._span = ends[0], (ends[1] - ends[0]) or 1.0

    def __call__(self, values: Array | float) -> Array:
        return (self._stretch(np.asarray(values)) - self._start) / self._span

    def _stretch(self, values: Array) -> Array:
        return np.log(np.maximum(values, 1e-300)) if self.logarithmic else values


@style()
def figures_of(parameters: Parameters, language: str) -> dict[str, Figure]:
    """Prior against posterior, and the corner plot."""
    chosen = main_ones(parameters)
    corner = Figure(figsize=(2.5 + len(chosen),) * 2)
    plot_corner(chosen, corner.add_axes((0.01, 0.01, 0.96, 0.98)), language)
    return {"prior_posterior": _in_rows(plot_priors, parameters, language), "corner": corner}


@style()
def trace_figure(parameters: Parameters, language: str) -> Figure:
    return _in_rows(plot_traces, parameters, language, foot=0.55)


def _in_rows(
    plot: Callable[[Parameters, Axes, str], Axes], parameters: Parameters, language: str, foot: float = 0.35
) -> Figure:
    margin = 0.3 + 0.075 * max(cell_len(translate(parameter_name(name), language)) for name in parameters)
    width, height = 6.7 + margin, min(0.45 * len(parameters) + 0.35 + foot, _TALLEST_IN)
    figure = Figure(figsize=(width, height))
    box = margin / width, foot / height, 0.97 - margin / width, 1 - (0.35 + foot) / height
    plot(parameters, figure.add_axes(box), language)
    return figure


@style()
def plot_priors(parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """A row for each parameter. The ticks are the prior's 5, 50 and 95 % points, and the bar the posterior's band."""
    ax = _rows(ax, list(parameters), language)
    x = (np.arange(_BINS) + 0.5) / _BINS
    scores = ndtri((np.arange(10_000) + 0.5) / 10_000)
    hills, bars = [], []
    for row, found in enumerate(parameters.values()):
        base, both = row + 0.25, (found.prior.value(scores), found.draws.ravel())
        scale = Scale(found.prior, np.concatenate([np.quantile(values, [0.002, 0.998]) for values in both]))
        densities = np.array([_density(scale(values)) for values in both])
        hills.append([_hill(x, base, -0.68 * density) for density in densities / densities.max()])
        bars.append(scale(np.array([found.band.q05, found.band.q95])))
        for tick in _prior_points(found.prior):
            ax.text(float(scale(tick)), base + 0.05, figures(tick, 2), _SMALL, ha="center", va="top")
        ax.text(1.02, row, f"{translate(interval(found.band), language)} {found.unit}", fontsize=8, va="center")
    looks = (MUTED, phrase("prior")), (MODEL, phrase("posterior"))
    for own, (colour, kind) in zip(zip(*hills, strict=True), looks, strict=True):
        _fill(ax, own, colour, translate(kind, language))
    ax.hlines(np.arange(len(bars)) + 0.25, *np.transpose(bars), color=MODEL, linewidth=2)
    ax.set_xlim(0, 1.5)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return ax


@style()
def plot_traces(parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """After the warm-up. Each colour is an independent ensemble: one walker, and the 90 % range of all its walkers."""
    ax = _rows(ax, list(parameters), language)
    lines, looks, steps = [], [], max(found.draws.shape[-1] for found in parameters.values())
    for row, found in enumerate(parameters.values()):
        scale = Scale(found.prior, np.array([found.draws.min(), found.draws.max()]))
        x = np.arange(1, found.draws.shape[-1] + 1)
        for chain, walkers in enumerate(row + 0.42 - 0.84 * scale(found.draws)):
            low, _, high = quantiles(walkers)
            lines += [np.column_stack([x, y]) for y in (walkers[0], low, high)]
            looks += [to_rgba(_CHAINS[chain % len(_CHAINS)], alpha) for alpha in (1.0, 0.45, 0.45)]
        for end, height in ((found.draws.min(), 0.33), (found.draws.max(), -0.33)):
            ax.text(1.01 * steps, row + height, figures(end), _SMALL, va="center")
        ax.text(1.01 * steps, row, found.unit, _SMALL, va="center")
        ax.text(1.14 * steps, row, f"{found.rhat:.3f}   {found.ess:.0f}", fontsize=7.5, va="center")
    ax.text(1.14 * steps, -0.6, "R-hat   ESS", fontsize=7.5)
    ax.add_collection(LineCollection(lines, colors=looks, linewidths=[0.7, 0.5, 0.5]), autolim=False)
    ax.set(xlim=(0.5, 1.3 * steps), xticks=np.unique(np.linspace(0, steps, 5).round().clip(1)))
    caption = phrase("The sampler's steps. Each colour is a separate run: they should overlap, and not drift.")
    ax.set_xlabel(translate(caption, language))
    return ax


@style()
def plot_corner(parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """Each pair's 50 and 90 % regions, with its correlation; the ticks are the 5, 50 and 95 % points."""
    ax, names, side = axes_or_new(ax), list(parameters), 0.92
    scales = {n: Scale(parameters[n].prior, np.quantile(parameters[n].draws, [0.001, 0.999])) for n in names}
    size = min(found.draws.size for found in parameters.values())
    unit = [scales[name](parameters[name].draws.ravel()[:size]) for name in names]
    count, hills = len(names), []
    for column, name in enumerate(names):
        floor, density = count - 1 - column, _density(unit[column])
        x = column + side * (np.arange(_BINS) + 0.5) / _BINS
        hills.append(_hill(x, floor, 0.9 * side * density / density.max()))
        found = parameters[name]
        for tick in (found.band.q05, found.band.q50, found.band.q95):
            offset = side * float(scales[name](tick))
            ax.text(column + offset, -0.04, figures(tick, 2), _SMALL, rotation=90, ha="center", va="top")
            if column:
                ax.text(-0.04, floor + offset, figures(tick, 2), _SMALL, ha="right", va="center")
        label = translate(parameter_name(name), language)
        heading = f"{label} ({found.unit})" if found.unit else label
        ax.text(column, floor + side, f"{heading}\n{translate(interval(found.band), language)}", size=7.5)
    _fill(ax, hills, MODEL)
    _draw_pairs(ax, unit, side)
    ax.set(xlim=(-0.1 - 0.06 * count, count + 0.5), ylim=(-0.2 - 0.05 * count, count + 0.25))
    ax.set_axis_off()
    return ax


def _draw_pairs(ax: Axes, unit: Sequence[Array], side: float) -> None:
    """All on one grid, with a gap after each, since each contour plot is slow to set up."""
    count, blur = len(unit), _blur(_PAIR_BINS, max(1.2, 6 / len(unit[0]) ** 0.2))
    heights, frames = np.full((count, _PAIR_BINS + 1, count, _PAIR_BINS + 1), np.nan), []
    for column, row in combinations(range(count), 2):
        floor = count - 1 - row
        density = blur @ np.histogram2d(unit[row], unit[column], _PAIR_BINS, [(0, 1), (0, 1)])[0] @ blur.T
        ordered = np.sort(density.ravel())
        outer, inner = ordered[np.searchsorted(np.cumsum(ordered), np.array([0.1, 0.5]) * ordered.sum())]
        heights[floor, :-1, column, :-1] = (density - outer) / (inner - outer + 1e-9)
        frames.append((column, floor) + side * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]))
        if unit[row].std() and unit[column].std():
            correlation = np.corrcoef(unit[row], unit[column])[0, 1]
            ax.text(column + 0.03, floor + 0.03, f"{correlation:z.2f}", _SMALL)
    if frames:
        centres = np.add.outer(np.arange(count), side * (np.arange(_PAIR_BINS + 1) + 0.5) / _PAIR_BINS).ravel()
        ax.contourf(centres, centres, heights.reshape(len(centres), -1), [0, 1, 1e300], colors=["#c3d4e8", "#5f8dc2"])
        ax.add_collection(PolyCollection(frames, facecolors="none", edgecolors=MUTED, linewidths=0.5), autolim=False)


def _hill(x: Array, base: float, heights: Array) -> Array:
    return np.column_stack([np.pad(x, 1, "edge"), base + np.pad(heights, 1)])


def _fill(ax: Axes, hills: Sequence[Array], colour: str, label: str | None = None) -> None:
    ax.add_collection(PolyCollection(hills, facecolors=colour, alpha=0.45, linewidths=0, label=label), autolim=False)


def _density(unit_values: Array) -> Array:
    counts = np.histogram(unit_values, _BINS, (0, 1))[0] / len(unit_values)
    # Silverman's rule for the kernel's width.
    return _blur(_BINS, 1.06 * _BINS * float(unit_values.std()) / len(unit_values) ** 0.2) @ counts


def _blur(bins: int, width: float) -> Array:
    """A matrix that smooths with a Gaussian of that many bins. SciPy's filter takes longer to import than to use."""
    kernel = np.exp(-0.5 * (np.subtract.outer(np.arange(bins), np.arange(bins)) / max(width, 0.1)) ** 2)
    return kernel / kernel.sum(axis=1, keepdims=True)


def _prior_points(prior: Marginal) -> list[float]:
    return prior.value(ndtri(QUANTILES)).tolist()


def _rows(ax: Axes | None, names: list[str], language: str) -> Axes:
    ax = axes_or_new(ax)
    ax.set_yticks(range(len(names)), [translate(parameter_name(name), language) for name in names])
    ax.set(xticks=[], ylim=(len(names) - 0.4, -0.6))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax
