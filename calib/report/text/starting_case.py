"""The text of a starting case."""

import datetime
import json
from collections.abc import Mapping, Sequence
from typing import Any

import tomli_w
from rich.cells import cell_len

from calib.case import placeholders
from calib.phrases import at, phrase, translate
from calib.readings.layouts.soil_table import SoilTable

_COMMENT_COLUMN = 30


class _Writer:
    def __init__(self, language: str, ground_level: float | None) -> None:
        self.lines: list[str] = []
        self._language, self.ground_level = language, ground_level

    def comment(self, text: str) -> None:
        self.lines.append(f"# {translate(text, self._language)}")

    def heading(self, text: str, *comments: str) -> None:
        self.lines.append("")
        for comment in comments:
            self.comment(comment)
        self.lines.append(text)

    def key(self, key: str, value: Any, comment: str = "", *, assumed: bool = False, off: bool = False) -> None:
        """`off` shows a key that the user may want, as a comment.

        The mark repeats a number, so that loading the case can tell whether it has been replaced.
        """
        line = f"{'# ' * off}{key} = {self._literal(value)}"
        mark = translate(phrase("ASSUMED"), self._language) if assumed else ""
        if assumed and isinstance(value, float):
            mark += f" {self._literal(value)}"
        remark = translate(at(mark, comment) if comment else mark, self._language)
        padding = " " * max(_COMMENT_COLUMN - cell_len(line), 2)
        self.lines.append(f"{line}{padding}# {remark}" if remark else line)

    def depth(self, key: str, level_key: str, depth: float) -> None:
        """An assumed depth, as a level if the soil table is in levels. The comment names the other form."""
        if self.ground_level is None:
            remark = phrase("m below the ground; for a level, write {key} instead", key=level_key)
            self.key(key, depth, remark, assumed=True)
        else:
            remark = phrase("level, m; for the depth below the ground, write {key} instead", key=key)
            self.key(level_key, round(self.ground_level - depth, 6), remark, assumed=True)

    def _literal(self, value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(self._literal, value))}]"
        if isinstance(value, str):
            return json.dumps(translate(value, self._language), ensure_ascii=False).replace("\x7f", "")
        if isinstance(value, bool):
            return json.dumps(value)
        return f"{value:.1e}".replace("e+0", "e") if isinstance(value, float) and value in (3e7, 2e5) else str(value)


def case_text(
    name: str,
    length: float,
    soil: SoilTable | None,
    stages: Sequence[str],
    readings: Mapping[str, Any],
    span: tuple[datetime.date, datetime.date] | None,
    language: str,
) -> str:
    """A case that loads as it is. Every value that does not come from the user's files is marked as assumed."""
    out = _Writer(language, soil.ground_level if soil else None)
    out.comment(
        phrase("A starting case. Replace every value marked ASSUMED with the section's own, then delete notes.")
    )
    out.comment(phrase("Where an assumed value happens to be right, delete the word ASSUMED beside it."))
    out.comment(phrase("Units: m, kN, kPa and degrees, per metre run of wall. Depths are from the ground surface."))
    out.comment(phrase("Levels are positive upward, and need the ground's level. Levels and depths may be mixed."))
    out.key("format", 1)
    out.key("name", name)
    out.key("notes", phrase("Starting case: the values marked ASSUMED are placeholders, not this section's."))
    out.heading("[wall]")
    out.key("length", length, phrase("m, from its top to its toe; or give toe_level"), assumed=True)
    if out.ground_level is not None:
        out.key("top_level", out.ground_level, phrase("if its top is below the ground"), assumed=True, off=True)
    out.key(
        "thickness",
        placeholders.WALL["thickness"],
        phrase("m; for piles give diameter and spacing instead"),
        assumed=True,
    )
    out.key("E", placeholders.WALL["E"], "kPa", assumed=True)
    out.heading("[ground]")
    if soil and soil.ground_level is not None:
        remark = phrase("level of the ground beside the pit, m; check it against the drawings")
        out.key("level", soil.ground_level, remark, assumed=soil.ground_assumed)
    else:
        out.key(
            "level", 0.0, phrase("level of the ground beside the pit, m; needed for any level"), assumed=True, off=True
        )
    out.depth("water_table", "water_level", placeholders.GROUND["water_table"])
    out.key("surcharge", placeholders.GROUND["surcharge"], "kPa", assumed=True)
    out.heading("[model]")
    out.key("corrections", ["qin"], phrase('unloading corrections: "liu" or "liu-staged", and "qin"'), off=True)
    _layers(out, soil, length)
    _works(out, stages, length, span)
    _readings(out, readings, span)
    out.heading("# [limits]", phrase("Alarm values, as the designer set them."))
    out.key("deflection", placeholders.LIMITS["deflection"], "mm", assumed=True, off=True)
    out.key("deflection_percent", 0.3, phrase("per cent of the dig depth"), assumed=True, off=True)
    out.key("percent_of", "final", phrase("of the final depth; without it, of each stage's"), off=True)
    out.key("rate", placeholders.LIMITS["rate"], "mm/d", assumed=True, off=True)
    out.key("support_force", 1000.0, phrase("kN per metre of wall"), assumed=True, off=True)
    return "\n".join(out.lines) + "\n"


def may_be_granular(layer: Mapping[str, Any]) -> bool:
    return layer["phi"] >= 25 and (_named_granular(layer) or layer["c"] <= 5)


def _named_granular(layer: Mapping[str, Any]) -> bool:
    return any(word in layer["name"].lower() for word in ("sand", "gravel", "砂", "砾", "卵"))


def _layers(out: _Writer, soil: SoilTable | None, length: float) -> None:
    units = {
        "thickness": phrase("m; for its base, write base_depth or base_level instead"),
        "base_depth": phrase("depth of its base, m"),
        "base_level": phrase("level of its base, m"),
        "gamma": "kN/m³",
        "c": "kPa",
        "phi": "°",
        "m": "kN/m⁴",
        "k0": "K₀",
        "water": phrase("as the soil table has it"),
    }
    assumed: list[dict[str, Any]] = [
        {"name": phrase("fill"), **placeholders.FILL},
        {"name": phrase("clay"), "thickness": round(length + placeholders.CLAY_PAST_LENGTH, 6), **placeholders.CLAY},
    ]
    for number, layer in enumerate(soil.layers if soil else assumed):
        out.heading("[[layers]]", *[phrase("From the surface down, at least to the toe.")] * (number == 0))
        for key, value in layer.items():
            unsure = soil is None or (number in soil.unsure and key in ("thickness", "base_depth", "base_level"))
            out.key(key, value, units.get(key, ""), assumed=unsure and key != "name")
        if "m" not in layer and number == 0:
            out.key("m", 5000.0, phrase("kN/m⁴; without it, the code formula"), assumed=True, off=True)
        named, granular = _named_granular(layer), may_be_granular(layer)
        if (number == 0 or named or granular) and "water" not in layer:
            remark = phrase("for sand and gravel; without it, soil and water act as one")
            out.key("water", "separate", remark, assumed=granular, off=not granular)


def _works(
    out: _Writer, stages: Sequence[str], length: float, span: tuple[datetime.date, datetime.date] | None
) -> None:
    digs = placeholders.starting_digs(len(stages), length)
    for number, floor in enumerate(digs[:-1], 1):
        out.heading("[[supports]]")
        out.key("name", f"S{number}")
        out.depth("depth", "level", placeholders.starting_support(floor))
        out.key(
            "stiffness",
            placeholders.STIFFNESS,
            phrase("kN/m per m; or give the member's E, area, length and spacing"),
            assumed=True,
        )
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
        out.depth("dig", "floor_level", dig)
        if span:
            out.key("date", "YYYY-MM-DD", phrase("the last day of the stage"), off=True)
            out.key("finished", True, phrase("once it has really ended on that day"), off=True)
    if span:
        out.heading("# [[progress]]", phrase("The floor beside this wall, every few days while a dig is under way."))
        out.key("date", "YYYY-MM-DD", off=True)
        out.key(
            "dig", digs[-1], phrase("m below the ground; for a level, write {key} instead", key="floor_level"), off=True
        )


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
            out.key(key, value, comment, assumed=isinstance(value, float), off=True)


def site_text(name: str, readings: str | list[str], tubes: list[str], design: str, language: str) -> str:
    """A site file in which every tube has the one design."""
    remarks = [
        phrase("For each further zone, copy the design and name the copy in that zone's sections."),
        phrase("A section may also give its place in plan, and what it has of its own:"),
    ]
    # Not a message: keys of the site file.
    keys = ["x = 20.0", "y = 50.0", "wall.length = 30.0", "reject = [2026-03-14]", 'dates = { "STAGE" = 2026-03-20 }']
    heading = [f"# {translate(line, language)}" for line in remarks] + [f"#   {line}" for line in keys]
    project = {"name": name, "project": "", "client": "", "firm": "", "report_number": "", "readings": readings}
    sections = ("[[sections]]\n" + tomli_w.dumps({"tube": tube, "design": design}) for tube in tubes)
    return "\n".join([*heading, "", tomli_w.dumps({"site": project}), *sections])
