"""The posterior in pictures. Each is drawn on a single pair of axes: a grid of real ones takes ten times as long."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle
from scipy.ndimage import gaussian_filter
from scipy.special import ndtri

from calib.arrays import Array
from calib.calibration.calibrate import fitted_case
from calib.calibration.marginals import Marginal
from calib.calibration.posterior import Posterior
from calib.calibration.priors import family, is_error_scale, marginal_priors
from calib.diagnostics.names import SYMBOLS, parameter_name
from calib.phrases import phrase, translate
from calib.quantiles import QUANTILES, Band, quantiles
from calib.report.figures.style import MODEL, MUTED, axes_or_new, style
from calib.report.wording import figures, interval
from calib.store.record import Record
from calib.wall.model import Solver

_BINS = 80
_CHAINS = ("#1f5fa8", "#d9730d", "#2a9164", "#8d4fb0")
_SMALL = {"fontsize": 6.5, "color": "#555a62"}


class Shown(NamedTuple):
    """One parameter, as the figures need it. `draws` are (chains, draws)."""

    band: Band
    unit: str
    prior: Marginal
    draws: Array


Parameters = Mapping[str, Shown]


def sampled(record: Record) -> dict[str, Shown]:
    """The sampler's own parameters."""
    priors, draws = marginal_priors(Solver(fitted_case(record.posterior))), record.posterior.draws
    return {
        name: Shown(Band(found.q05, found.q50, found.q95), found.unit, priors[name], draws[name])
        for name, found in record.findings.parameters.items()
    }


def shown(record: Record, names: Sequence[str] = ()) -> dict[str, Shown]:
    """The back-calculated parameters; but the sampler's own, if one of `names` is only among those."""
    every, springs = sampled(record), record.back_calculated
    if springs is not None and springs.parameters and set(names) <= set(springs.parameters):
        every = {
            name: Shown(found.band, found.unit, every[name].prior, springs.draws[name][None])
            for name, found in springs.parameters.items()
        }
    return {name: every[name] for name in names or every}


class Scale:
    """Puts a parameter's values between 0 and 1: by their logarithm, if that makes its prior more symmetric."""

    def __init__(self, found: Shown, values: Sequence[float] | Array) -> None:
        low, median, high = _prior_points(found)
        skew = abs(high + low - 2 * median) / (high - low)
        positive = min(low, *values) > 0
        self.logarithmic = positive and abs(np.log(high * low / median**2)) / np.log(high / low) < skew
        ends = self._stretch(np.array([min(values), max(values)]))
        self._start, self._span = ends[0], (ends[1] - ends[0]) or 1.0

    def __call__(self, values: Array | float) -> Array:
        return (self._stretch(np.asarray(values)) - self._start) / self._span

    def _stretch(self, values: Array) -> Array:
        return np.log(np.maximum(values, 1e-300)) if self.logarithmic else values


def best_determined(parameters: Parameters, count: int = 7) -> list[str]:
    """α, β and h′, the four layers' m that narrowed most, then the best of each other kind; in their usual order."""
    wall = [name for name in parameters if not is_error_scale(name)] or list(parameters)
    wall.sort(key=lambda name: parameters[name].prior.score(parameters[name].draws).std())
    kinds = {family(name): name for name in reversed(wall)}
    first = [name for name in parameters if name in SYMBOLS]
    first += [name for name in wall if family(name) == "m"][:4]
    chosen = list(dict.fromkeys([*first, *(name for name in wall if name in kinds.values()), *wall]))[:count]
    return [name for name in parameters if name in chosen]


@style()
def plot_priors(parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """A row for each parameter. The ticks are the prior's 5, 50 and 95 % points, and the bar the posterior's band."""
    ax = _rows(ax, list(parameters), language)
    x = (np.arange(_BINS) + 0.5) / _BINS
    scores = ndtri((np.arange(10_000) + 0.5) / 10_000)
    for row, found in enumerate(parameters.values()):
        base, both = row + 0.25, (found.prior.value(scores), found.draws.ravel())
        scale = Scale(found, np.concatenate([np.quantile(values, [0.002, 0.998]) for values in both]))
        densities = [_density(scale(values)) for values in both]
        looks = (MUTED, phrase("prior")), (MODEL, phrase("posterior"))
        for density, (colour, kind) in zip(densities, looks, strict=True):
            height = 0.68 * density / np.max(densities)
            label = None if row else translate(kind, language)
            ax.fill_between(x, base, base - height, color=colour, alpha=0.45, linewidth=0, label=label)
        ax.plot(scale(np.array([found.band.q05, found.band.q95])), [base, base], color=MODEL, linewidth=2)
        for tick in _prior_points(found):
            ax.text(float(scale(tick)), base + 0.05, figures(tick, 2), _SMALL, ha="center", va="top")
        ax.text(1.02, row, f"{translate(interval(found.band), language)} {found.unit}", fontsize=8, va="center")
    ax.set_xlim(0, 1.5)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return ax


@style()
def plot_traces(posterior: Posterior, parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """After the warm-up. Each colour is an independent ensemble: one walker, and the 90 % range of all its walkers."""
    ax = _rows(ax, list(parameters), language)
    lines, looks = [], []
    for row, (name, found) in enumerate(parameters.items()):
        draws = posterior.draws[name].reshape(len(posterior.draws[name]), posterior.walkers, -1)
        heights = row + 0.42 - 0.84 * Scale(found, np.array([draws.min(), draws.max()]))(draws)
        x = np.linspace(0, 1, draws.shape[-1])
        for chain, walkers in enumerate(heights):
            low, _, high = quantiles(walkers)
            lines += [np.column_stack([x, y]) for y in (walkers[0], low, high)]
            looks += [to_rgba(_CHAINS[chain % len(_CHAINS)], alpha) for alpha in (1.0, 0.45, 0.45)]
        ax.text(
            1.02, row, f"R-hat {posterior.rhat[name]:.3f}\nESS {posterior.ess[name]:.0f}", fontsize=7.5, va="center"
        )
    ax.add_collection(LineCollection(lines, colors=looks, linewidths=[0.7, 0.5, 0.5]), autolim=False)
    ax.set_xlim(0, 1.2)
    ax.set_xlabel(
        translate(phrase("Steps after warm-up. A colour is an ensemble: one walker, and 90 % of all."), language)
    )
    return ax


@style()
def plot_corner(parameters: Parameters, ax: Axes | None = None, language: str = "en") -> Axes:
    """Each pair's 50 and 90 % regions, with its correlation; the ticks are the 5, 50 and 95 % points."""
    ax, names, side = axes_or_new(ax), list(parameters), 0.92
    scales = {n: Scale(parameters[n], np.quantile(parameters[n].draws, [0.001, 0.999])) for n in names}
    unit = [scales[name](parameters[name].draws.ravel()) for name in names]
    count = len(names)
    for column, name in enumerate(names):
        floor, density = count - 1 - column, _density(unit[column])
        x = column + side * (np.arange(_BINS) + 0.5) / _BINS
        ax.fill_between(x, floor, floor + 0.9 * side * density / density.max(), color=MODEL, alpha=0.45, linewidth=0)
        found = parameters[name]
        for tick in (found.band.q05, found.band.q50, found.band.q95):
            offset = side * float(scales[name](tick))
            ax.text(column + offset, -0.04, figures(tick, 2), _SMALL, rotation=90, ha="center", va="top")
            if column:
                ax.text(-0.04, floor + offset, figures(tick, 2), _SMALL, ha="right", va="center")
        label = translate(parameter_name(name), language)
        heading = f"{label} ({found.unit})" if found.unit else label
        ax.text(column, floor + side, f"{heading}\n{translate(interval(found.band), language)}", size=7.5)
    smoothing = max(1.2, 6 / len(unit[0]) ** 0.2)
    centres = side * (np.arange(30) + 0.5) / 30
    for column, row in combinations(range(count), 2):
        floor = count - 1 - row
        density = gaussian_filter(np.histogram2d(unit[row], unit[column], 30, [(0, 1), (0, 1)])[0], smoothing)
        ordered = np.sort(density.ravel())
        levels = ordered[np.searchsorted(np.cumsum(ordered), np.array([0.1, 0.5]) * ordered.sum())]
        levels = np.r_[levels, ordered[-1]] + [0, 1e-9, 2e-9]
        ax.contourf(column + centres, floor + centres, density, levels, colors=["#c3d4e8", "#5f8dc2"])
        ax.add_artist(Rectangle((column, floor), side, side, fill=False, edgecolor=MUTED, linewidth=0.5))
        if unit[row].std() and unit[column].std():
            correlation = np.corrcoef(unit[row], unit[column])[0, 1]
            ax.text(column + 0.03, floor + 0.03, f"{correlation:z.2f}", _SMALL)
    ax.set(xlim=(-0.1 - 0.06 * count, count + 0.5), ylim=(-0.2 - 0.05 * count, count + 0.25))
    ax.set_axis_off()
    return ax


def _density(unit_values: Array) -> Array:
    counts = np.histogram(unit_values, _BINS, (0, 1))[0] / len(unit_values)
    # Silverman's rule for the kernel's width.
    return gaussian_filter(counts, 1.06 * _BINS * float(unit_values.std()) / len(unit_values) ** 0.2)


def _prior_points(found: Shown) -> list[float]:
    return found.prior.value(ndtri(QUANTILES)).tolist()


def _rows(ax: Axes | None, names: list[str], language: str) -> Axes:
    ax = axes_or_new(ax)
    ax.set_yticks(range(len(names)), [translate(parameter_name(name), language) for name in names])
    ax.set(xticks=[], ylim=(len(names) - 0.4, -0.6))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax
