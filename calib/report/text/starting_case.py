"""The text of a starting case."""

import datetime
import json
from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from calib.phrases import phrase, translate

_COMMENT_COLUMN = 30


class _Writer:
    def __init__(self, language: str) -> None:
        self.lines: list[str] = []
        self._language = language

    def comment(self, text: str) -> None:
        self.lines.append(f"# {translate(text, self._language)}")

    def heading(self, text: str, *comments: str) -> None:
        self.lines.append("")
        for comment in comments:
            self.comment(comment)
        self.lines.append(text)

    def key(self, key: str, value: Any, comment: str = "", *, assumed: bool = False, off: bool = False) -> None:
        """`off` shows a key that the user may want, as a comment."""
        line = f"{'# ' * off}{key} = {self._literal(value)}"
        remarks = [translate(text, self._language) for text in (phrase("ASSUMED") if assumed else "", comment) if text]
        padding = " " * max(_COMMENT_COLUMN - cell_len(line), 2)
        self.lines.append(f"{line}{padding}# {': '.join(remarks)}" if remarks else line)

    def _literal(self, value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(self._literal, value))}]"
        if isinstance(value, str):
            return json.dumps(translate(value, self._language), ensure_ascii=False).replace("\x7f", "")
        return f"{value:.1e}".replace("e+0", "e") if isinstance(value, float) and value in (3e7, 2e5) else str(value)


def case_text(
    name: str,
    length: float,
    layers: Sequence[Mapping[str, Any]] | None,
    stages: Sequence[str],
    readings: Mapping[str, Any],
    span: tuple[datetime.date, datetime.date] | None,
    language: str,
) -> str:
    """A case that loads as it is. Every value that does not come from the user's files is marked as assumed."""
    out = _Writer(language)
    out.comment(
        phrase("A starting case. Replace every value marked ASSUMED with the section's own, then delete notes.")
    )
    out.comment(phrase("Units: m, kN, kPa and degrees, per metre run of wall. Depths are from the ground surface."))
    out.key("format", 1)
    out.key("name", name)
    out.key("notes", phrase("Starting case: the values marked ASSUMED are placeholders, not this section's."))
    out.heading("[wall]")
    out.key("length", length, phrase("m, from its top to its toe"), assumed=True)
    out.key("thickness", 0.8, phrase("m; for piles give diameter and spacing instead"), assumed=True)
    out.key("E", 3e7, "kPa", assumed=True)
    out.heading("[ground]")
    out.key("water_table", 1.0, phrase("m below the ground"), assumed=True)
    out.key("surcharge", 20.0, "kPa", assumed=True)
    out.heading("[model]")
    out.key("corrections", ["qin"], phrase('unloading corrections: "liu" or "liu-staged", and "qin"'), off=True)
    _layers(out, layers, length)
    _works(out, stages, length, span)
    _readings(out, readings, span)
    out.heading("# [limits]", phrase("Alarm values, as the designer set them."))
    out.key("deflection", 40.0, "mm", off=True)
    out.key("rate", 3.0, "mm/d", off=True)
    return "\n".join(out.lines) + "\n"


def _layers(out: _Writer, layers: Sequence[Mapping[str, Any]] | None, length: float) -> None:
    units = {"thickness": "m", "gamma": "kN/m³", "c": "kPa", "phi": "°", "m": "kN/m⁴"}
    assumed = [
        {"name": phrase("fill"), "thickness": 2.0, "gamma": 18.0, "c": 10.0, "phi": 15.0},
        {"name": phrase("clay"), "thickness": length + 8, "gamma": 18.5, "c": 25.0, "phi": 18.0},
    ]
    for number, layer in enumerate(layers or assumed):
        out.heading("[[layers]]", *[phrase("From the surface down, at least to the toe.")] * (number == 0))
        for key, value in layer.items():
            out.key(key, value, units.get(key, ""), assumed=not layers and key != "name")
        if "m" not in layer and number == 0:
            out.key("m", 5000.0, phrase("kN/m⁴; without it, the code formula"), off=True)
        named = any(word in layer["name"].lower() for word in ("sand", "gravel", "砂", "砾", "卵"))
        granular = layer["phi"] >= 25 and (named or layer["c"] <= 5)
        if number == 0 or named or granular:
            remark = phrase("for sand and gravel; without it, soil and water act as one")
            out.key("water", "separate", remark, assumed=granular, off=not granular)


def _works(
    out: _Writer, stages: Sequence[str], length: float, span: tuple[datetime.date, datetime.date] | None
) -> None:
    deepest = min(0.5 * length, 5.0 * len(stages))
    first = min(1.5, deepest / len(stages))
    digs = [round(first + (deepest - first) * n / max(len(stages) - 1, 1), 1) for n in range(len(stages))]
    for number, floor in enumerate(digs[:-1], 1):
        out.heading("[[supports]]")
        out.key("name", f"S{number}")
        out.key("depth", round(max(floor - 0.5, 0.0), 1), "m", assumed=True)
        out.key("stiffness", 2e5, phrase("kN/m per m; or give the member's E, area, length and spacing"), assumed=True)
    advice = [phrase("In order, those still to come included. A stage installs its supports first, then digs.")]
    if span:
        first_day, last_day = map(str, span)
        advice.append(
            phrase(
                "The surveys run from {first} to {last}. Give each finished stage its date.",
                first=first_day,
                last=last_day,
            )
        )
    for number, (stage, dig) in enumerate(zip(stages, digs, strict=True)):
        out.heading("[[stages]]", *advice * (number == 0))
        out.key("name", stage)
        if number:
            out.key("install", [f"S{number}"], assumed=True)
        out.key("dig", dig, phrase("m below the ground"), assumed=True)
        if span:
            out.key("date", "YYYY-MM-DD", phrase("the last day of the stage"), off=True)


def _readings(out: _Writer, readings: Mapping[str, Any], span: tuple[datetime.date, datetime.date] | None) -> None:
    out.heading("[readings]" if readings else "# [readings]")
    for key, value in readings.items():
        out.key(key, value)
    offers = {
        "file": ("readings.csv", phrase("a file, a folder, or a list of them")),
        "baseline": (phrase("dig {number}", number=1), phrase("if the zero survey was taken at the end of a stage")),
        "reference": ("bottom", phrase("if the tube's bottom may move; without it, readings are absolute")),
        "tube_top": (-0.3, phrase("m; negative if the tube's depths start above the ground")),
    }
    if span:
        offers["reject"] = ([span[1]], phrase("surveys to leave out; accept overrules a flag"))
    for key, (value, comment) in offers.items():
        if key not in readings:
            out.key(key, value, comment, off=True)
