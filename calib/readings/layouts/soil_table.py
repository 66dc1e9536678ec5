"""A table of soil layers, as a site investigation report gives it."""

import re
from typing import Any

from calib.case.measurements import Readings
from calib.readings.files.cells import Cell, Length, Row, is_gap, quoted, shown
from calib.readings.files.entries import Note, Place
from calib.readings.files.numbers import listed
from calib.readings.files.sheets import Sheet, sheets_of
from calib.readings.labels.vocabulary import is_summary

_GRAVITY = 9.81
_SYMBOL_ENDS = r"(?:$|[ (\[/,_])"
# The first that matches decides.
_COLUMNS = {
    key: re.compile(pattern, re.IGNORECASE)
    for key, pattern in {
        "": r"标高|高程|层顶|[浮干]重度|有效重度|干密度|相对密|摩阻|"
        r"\b(level|elevation|top|dry|buoyant|submerged|undrained)\b",
        "bottom": r"层底|底深|\b(bottom|base)\b|^to\b",
        "thickness": rf"厚|\bthick|^h{_SYMBOL_ENDS}",
        "gamma": r"[重容]度|容重|γ|gamma|unit[ _]weight",
        "density": r"密度|ρ|density",
        "phi": r"摩擦角|[φϕψ]|\bphi|friction",
        "c": rf"[黏粘内凝]聚力|cohesion|(^| )c(k|q|cu|cq|'|′)?{_SYMBOL_ENDS}",
        "m": rf"m ?值|比例系数|^m{_SYMBOL_ENDS}|[km]n/m\^?4",
        "number": r"层号|序号|层序|编号|^(layer )?(no|number|#)\b",
        "name": r"名称|土层|地层|岩性|土名|\b(name|layer|soil|stratum|description)\b",
    }.items()
}
_EXAMPLE = "Head its columns name, thickness, gamma, c and phi (土层, 层厚, 重度, 黏聚力, 内摩擦角)."


def read_soil(name: str, content: bytes, notes: list[Note]) -> list[dict[str, Any]]:
    """The keys of each `[[layers]]` table, in m, kN and kPa, from the first sheet that has layers."""
    for sheet in sheets_of(name, content, Readings(), notes):
        sheet.require_rows()
        for index in range(min(len(sheet.rows), 30)):
            headings = _headings(sheet.rows, index)
            if len(headings) >= 3 and headings.keys() & {"thickness", "bottom", "phi"}:
                sheet.require_plain_numbers()
                return _layers(sheet, index, headings)
    raise Place(name).error(f"no table of soil layers was found. {_EXAMPLE}")


def _headings(rows: list[Row], first: int) -> dict[str, list[tuple[int, str]]]:
    """The columns of each kind, with their text. Symbols and units often have rows of their own."""
    stack = []
    for row in rows[first : first + 3]:
        if any(isinstance(cell, float) for cell in row):
            break
        stack.append(row)
    found: dict[str, list[tuple[int, str]]] = {}
    for column in range(max(map(len, stack)) if stack and sum(cell != "" for cell in stack[0]) > 1 else 0):
        text = " ".join(shown(row[column]) for row in stack if column < len(row)).strip()
        if key := next((key for key, pattern in _COLUMNS.items() if pattern.search(text)), ""):
            found.setdefault(key, []).append((column, text))
    return found


def _layers(sheet: Sheet, first: int, headings: dict[str, list[tuple[int, str]]]) -> list[dict[str, Any]]:
    keys = ["thickness" if "thickness" in headings or "bottom" not in headings else "bottom"]
    keys += ["gamma" if "gamma" in headings or "density" not in headings else "density", "c", "phi"]
    if missing := [key for key in keys if key not in headings]:
        raise sheet.place.at(first).error(f"the soil table has no column for {', '.join(missing)}. {_EXAMPLE}")
    keys += ["m"] if "m" in headings else []
    for key in keys:
        if len(headings[key]) > 1:
            texts = listed([quoted(text) for _, text in headings[key]])
            raise sheet.place.at(first).error(f"{texts} could each be {key}. Keep the column to design with.")
    layers: list[dict[str, Any]] = []
    for index in range(first + 1, len(sheet.rows)):
        cells = {key: sheet.column(columns[0][0], [index])[0] for key, columns in headings.items()}
        if not any(isinstance(cells[key], float) for key in keys) or any(map(is_summary, sheet.rows[index][:2])):
            continue
        values = {
            key: _number(sheet.place.at(index), cells[key], headings[key][0][1], key)
            for key in keys
            if not (key == "m" and is_gap(cells[key]))
        }
        if "bottom" in values:
            values = {"thickness": round(values.pop("bottom") - sum(one["thickness"] for one in layers), 6), **values}
        name = shown(cells.get("name") or cells.get("number", ""))
        if not name or any(layer["name"] == name for layer in layers):
            name = f"{name or 'layer'} {len(layers) + 1}"
        layers.append({"name": name, **{"gamma" if key == "density" else key: value for key, value in values.items()}})
    if not layers:
        raise sheet.place.at(first).error("the soil table has headings but no numbers. Copy its rows too.")
    return layers


def _number(place: Place, cell: Cell, heading: str, key: str) -> float:
    if not isinstance(cell, float):
        raise place.error(f"{quoted(cell)} under {quoted(heading)} is not a number. Give one value, at this section.")
    unit = heading.lower().replace(" ", "")
    factor = 1.0
    if key == "density":
        factor = _GRAVITY / 1000 if "kg" in unit else _GRAVITY
    elif key in ("c", "m") and re.search("mpa|mn/|103kn|10\\^3kn", unit):
        factor = 1000.0
    elif key in ("thickness", "bottom") and "ft" in unit and not isinstance(cell, Length):
        factor = 0.3048
    return round(float(cell) * factor, 6)
