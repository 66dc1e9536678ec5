"""Numbers and names as a reader should see them."""

import math
from typing import Protocol

from calib.diagnostics.results import SYMBOLS
from calib.phrases import phrase

NOTHING = "–"


class Quantiles(Protocol):
    @property
    def q05(self) -> float: ...
    @property
    def q50(self) -> float: ...
    @property
    def q95(self) -> float: ...


def figures(value: float | None, digits: int = 3) -> str:
    """Rounded to significant digits, never with an exponent."""
    if value is None or not math.isfinite(value):
        return NOTHING
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, places):z.{min(max(places, 0), 4)}f}"


def tenths(value: float | None) -> str:
    return NOTHING if value is None else f"{value:z.1f}"


def interval(band: Quantiles | None, places: int | None = None) -> str:
    """Such as "41.2 (33.0 to 50.4)"; to three significant digits unless `places` is given."""
    if band is None:
        return NOTHING
    low, median, high = (
        figures(value) if places is None else f"{value:z.{places}f}" for value in (band.q05, band.q50, band.q95)
    )
    if band.q05 == band.q95:
        return median
    return phrase("{median} ({low} to {high})", median=median, low=low, high=high)


def percent(share: float | None) -> str:
    return NOTHING if share is None else f"{100 * share:z.0f} %"


def parameter_name(name: str) -> str:
    """For the report and the figures. A name that is not known here is shown as it is."""
    family, _, member = name.partition(".")
    if member:
        member = member if len(member) <= 30 else f"{member[:29]}…"
        known = {
            "m": phrase("m of {layer}", layer=member),
            "stiffness": phrase("stiffness of {support}", support=member),
            "surprise": phrase("surprise in {stage}", stage=member),
        }
        return known.get(family, name)
    return {
        **SYMBOLS,
        "EI_factor": phrase("factor on wall EI"),
        "load_factor": phrase("factor on earth pressure"),
        "preload_efficiency": phrase("share of preload kept"),
        "rest_share": phrase("share of the pressure at rest"),
        "arching": phrase("reach of arching"),
        "softening": phrase("softening with depth dug"),
        "ground_shift": phrase("shift of the ground as a whole"),
        "reading_error": phrase("reading error"),
        "reading_walk": phrase("reading error's build-up along the tube"),
        "model_error": phrase("model error"),
    }.get(name, name)
