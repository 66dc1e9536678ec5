"""What ground movement and basal heave share: numbers with bands, and the remarks that go with every result."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calib.case import Case
from calib.ground.bands import Band
from calib.ground.remarks import Remark, Remarks
from calib.ground.sources import METHODS
from calib.phrases import listed, phrase, translate
from calib.report.listing import Listing
from calib.report.terminal import Terminal

NOTHING = "–"

_MOST_NAMED = 4


def title(method: str) -> str:
    return METHODS[method].title


def number(value: float | None, places: int = 1) -> str:
    if value is None:
        return NOTHING
    return f"{value:z.{places}f}" if math.isfinite(value) else "∞"


def median(band: Band[float] | None, places: int = 1) -> str:
    return NOTHING if band is None else number(band.q50, places)


def banded(band: Band[float] | None, places: int = 1) -> str:
    """Such as "41.2 (33.0 to 50.4)", or the one value of a forward analysis."""
    if band is None or band.q05 is None:
        return median(band, places)
    low, middle, high = (number(value, places) for value in (band.q05, band.q50, band.q95))
    return phrase("{median} ({low} to {high})", median=middle, low=low, high=high)


def without_empty_columns(heading: str, header: list[str], rows: list[list[str]], *texts: str) -> Listing:
    """The first column and those headed by `texts` are aligned left."""
    kept = [index for index in range(len(header)) if any(row[index] != NOTHING for row in rows)]
    header = [header[index] for index in kept]
    left = [0, *(header.index(text) for text in texts if text in header)]
    return Listing(heading, header, [[row[index] for index in kept] for row in rows], left)


def notes(remarks: Remarks) -> list[tuple[str, list[str]]]:
    """Headings, each with its sentences. The sources come last."""
    needs: list[str] = [
        phrase("{method} needs {keys}.", method=title(need.method), keys=listed(_by_layer_key(need.keys)))
        for need in remarks.needs
    ]
    sources: list[str] = [
        phrase("{method}: {source}. Uncertain: {doubt}", method=title(s.method), source=s.source, doubt=s.uncertain)
        if s.uncertain
        else phrase("{method}: {source}.", method=title(s.method), source=s.source)
        for s in remarks.sources
    ]
    sections: list[tuple[str, list[str]]] = [
        (phrase("How to read these numbers"), list(remarks.basis)),
        (phrase("Outside a method's range"), _sentences(remarks.cautions)),
        (phrase("Methods with no answer here"), _sentences(remarks.refused)),
        (phrase("Methods that lack an input"), needs),
        (phrase("Sources, and what is uncertain in them"), sources),
    ]
    return [section for section in sections if section[1]]


def show(
    case: Case, lines: Sequence[str], listings: Sequence[Listing], remarks: Remarks, out: Path | None, language: str
) -> None:
    """The headline comes last, where it stays on the screen."""
    terminal = Terminal(language)
    terminal.say(case.name or case.label, "bold")
    for listing in listings:
        terminal.listing(listing)
    for heading, sentences in notes(remarks):
        terminal.heading(heading)
        for sentence in sentences:
            terminal.say(f"- {translate(sentence, language)}")
    terminal.heading(phrase("In short"))
    for line in lines:
        terminal.say(line)
    terminal.saved_in(out)


def note_rows(remarks: Remarks, language: str) -> list[dict[str, str]]:
    return [
        {"topic": translate(heading, language), "note": translate(sentence, language)}
        for heading, sentences in notes(remarks)
        for sentence in sentences
    ]


def band_columns(name: str, band: Band[Any] | None, unit: str = "") -> dict[str, Any]:
    """A table's three columns for one band. Those with no value hold NaN, so that they stay numeric."""
    values = {key: getattr(band, key, None) for key in ("q05", "q50", "q95")}
    return {f"{name}_{key}{unit}": math.nan if value is None else value for key, value in values.items()}


def _sentences(remarks: Sequence[Remark]) -> list[str]:
    """One sentence for all the methods of which the same is said in the same stages."""
    grouped: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for remark in remarks:
        grouped.setdefault((remark.text, remark.stages), []).append(title(remark.method))
    return [
        phrase("{text} [{methods}; {stages}]", text=text, methods=listed(methods), stages=_few(stages))
        for (text, stages), methods in grouped.items()
    ]


def _few(names: Sequence[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return phrase("{first} … {last} ({count} in all)", first=names[0], last=names[-1], count=len(names))


def _by_layer_key(keys: Sequence[str]) -> list[str]:
    """`layers.clay.su` and `layers.silt.su` become one item."""
    items, layers = [], dict[str, list[str]]()
    for key in keys:
        if key.startswith("layers."):
            layer, _, name = key.removeprefix("layers.").rpartition(".")
            layers.setdefault(name, []).append(layer)
        else:
            items.append(key)
    return items + [phrase("{key} in [[layers]] ({names})", key=k, names=_few(names)) for k, names in layers.items()]
