"""A table of soil layers, as a site investigation report gives it."""

import re
from typing import Any, NamedTuple

from calib.case.measurements import Readings
from calib.case.table import key_named
from calib.phrases import at, phrase, sentences
from calib.readings.files.cells import Cell, Length, Row, cell_of, is_gap, quoted, shown, tidy
from calib.readings.files.entries import Note, Place
from calib.readings.files.numbers import listed
from calib.readings.files.sheets import Sheet, sheets_of
from calib.readings.labels.vocabulary import is_summary

_GRAVITY = 9.81
_ROUNDING_M = 0.06  # by which columns that were each rounded may differ
_TOP_LAYER_M = 2.0  # assumed, if nothing gives the ground's level
_SYMBOL_ENDS = r"(?:$|[ (\[/,])"
_LEVEL = r"(标高|高程|\b(level|elev(ation)?|rl|m ?[apo]?[ohp]d)\b)"
_DEPTH = r"(深|\b(depth|m?bgl|below)\b)"
_TOP, _BASE = r"(层顶|顶[板面]|\btop\b)", r"(层底|底[板面部]|^底|\b(bottom|base)\b)"
_GROUND_LEVEL = rf"(孔口|地面|地表|地坪|场地|\b(ground|collar|surface)) ?{_LEVEL}"
# The first that matches decides.
_COLUMNS = {
    key: re.compile(pattern, re.IGNORECASE)
    for key, pattern in {
        "top_depth": rf"(?=.*{_TOP}).*{_DEPTH}",
        "base_depth": rf"(?=.*{_BASE}).*{_DEPTH}",
        "top_level": rf"(?=.*{_TOP}).*{_LEVEL}",
        "base_level": rf"(?=.*{_BASE}).*{_LEVEL}",
        "ground_level": rf"^(?!.*({_DEPTH}|水|water)).*{_GROUND_LEVEL}",
        "": rf"{_LEVEL}|层顶|[浮干]重度|有效重度|干密度|相对密|摩阻|\b(top|dry|buoyant|submerged|undrained)\b",
        "water": r"水土|[分合]算|^(soil\sand\s)?water$",
        "k0": r"^k ?[0o]\b|静止.*系数|侧压力?系数|at.rest",
        "base": r"层底|底深|\b(bottom|base)\b|^to\b",
        "thickness": rf"厚|\bthick|^h{_SYMBOL_ENDS}",
        "gamma": r"[重容]度|容重|γ|gamma|unit\sweight",
        "density": r"密度|ρ|density",
        "phi": r"摩擦角|[φϕψ]|\bphi|friction",
        "c": rf"[黏粘内凝]聚力|cohesion|(^| )c(k|q|cu|cq|'|′)?{_SYMBOL_ENDS}",
        "m": rf"m ?值|比例系数|^m{_SYMBOL_ENDS}|[km]n/m\^?4",
        "borehole": r"孔号|孔编号|钻孔|\b(bore ?)?hole\b",
        "number": r"^(?!.*(名称|name)).*(层号|序号|层序|[编代][号码]|\b(no|number|index|id|code|seq\w*|order)\b|#)",
        "name": r"名称|土层|地层|岩性|土名|\b(name|layer|soil|stratum|description)\b",
    }.items()
}
# As a borehole log gives it above the table: "孔口标高: 4.50m".
_STATED_GROUND = re.compile(rf"{_GROUND_LEVEL} ?(\(m\))? ?[:=]? ?(?P<level>[-+±]?\d+(\.\d+)?)?", re.IGNORECASE)
_OPTIONAL = ("m", "water", "k0")
_SANDS_PHI = 25.0
_EXTENTS = ("thickness", "base_depth", "base_level")
_PLACINGS = (*_EXTENTS, "top_depth", "top_level", "ground_level")

_Headings = dict[str, list[tuple[int, str]]]
# By kind of column, the value in each layer's row.
_Placings = dict[str, list[float | None]]


class SoilTable(NamedTuple):
    """`layers` are the keys of each `[[layers]]` table, in m, kN and kPa.

    `unsure` are the layers on whose thickness the columns disagree, and `ground_assumed` says that the table does not
    settle `ground_level`.
    """

    layers: list[dict[str, Any]]
    ground_level: float | None
    bottom_m: float
    unsure: frozenset[int]
    ground_assumed: bool


def read_soil(name: str, content: bytes, notes: list[Note]) -> SoilTable:
    """From the first sheet that has layers."""
    for sheet in sheets_of(name, content, Readings(), notes):
        sheet.require_rows()
        stated = None
        for index in range(min(len(sheet.rows), 30)):
            if (level := _stated_ground(sheet.rows[index])) is not None:
                stated = level
                continue
            headings = _headings(sheet.rows, index)
            if len(headings) >= 3 and headings.keys() & {*_EXTENTS, "phi"}:
                sheet.require_plain_numbers()
                return _table(sheet, index, headings, stated, notes)
    raise Place(name).error(sentences(phrase("no table of soil layers was found."), _example()))


def _example() -> str:
    return phrase(
        "Head its columns name, thickness (or base depth, or base level), gamma, c and phi (土层, 层厚 or 层底深度 or "
        "层底标高, 重度, 黏聚力, 内摩擦角)."
    )


def _stated_ground(row: Row) -> float | None:
    cells = [cell for cell in row if cell != ""]
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        match = _STATED_GROUND.search(cell) if isinstance(cell, str) and not re.search(_DEPTH, cell) else None
        if match and (level := _length(match["level"] or following, "")) is not None:
            return level
    return None


def soil_key(heading: str) -> str:
    """Empty if it heads nothing that is wanted."""
    # A narrow column's heading is broken anywhere.
    words = re.sub(r"(?<=[一-鿿]) +(?=[一-鿿])", "", tidy(heading).replace("_", " "))
    key = next((key for key, pattern in _COLUMNS.items() if pattern.search(words)), "")
    return "base_depth" if key == "base" else key


def _headings(rows: list[Row], first: int) -> _Headings:
    """The columns of each kind, with their text. Symbols and units often have rows of their own."""
    stack = []
    for row in rows[first : first + 3]:
        if any(isinstance(cell, float) for cell in row):
            break
        stack.append(row)
    found: _Headings = {}
    for column in range(max(map(len, stack)) if stack and sum(cell != "" for cell in stack[0]) > 1 else 0):
        parts = [shown(row[column]) if column < len(row) else "" for row in stack]
        # One merged cell, 层底, may head both 深度 and 标高.
        if (
            not parts[0]
            and 0 < column <= len(stack[0])
            and re.fullmatch(f"(?i){_TOP}|{_BASE}", shown(stack[0][column - 1]))
        ):
            parts[0] = shown(stack[0][column - 1])
        text = " ".join(parts).strip()
        if key := soil_key(text):
            found.setdefault(key, []).append((column, text))
    # Of several columns about the soil, the one that says "name" holds its name.
    found.get("name", []).sort(key=lambda column: not re.search("(?i)名|name", column[1]))
    return found


def _table(sheet: Sheet, first: int, headings: _Headings, stated: float | None, notes: list[Note]) -> SoilTable:
    extents = [key for key in _EXTENTS if key in headings] or ["thickness"]
    keys = [extents[0], "gamma" if "gamma" in headings or "density" not in headings else "density", "c", "phi"]
    if missing := [key for key in keys if key not in headings]:
        message = phrase("the soil table has no column for {keys}.", keys=listed(list(map(key_named, missing))))
        raise sheet.place.at(first).error(sentences(message, _example()))
    keys += [key for key in _OPTIONAL if key in headings]
    rows = {}
    for index in range(first + 1, len(sheet.rows)):
        cells = {key: sheet.column(columns[0][0], [index])[0] for key, columns in headings.items()}
        has_numbers = any(isinstance(cells[key], float) for key in (*keys, *extents))
        if has_numbers and not any(is_summary(cell, whole=True) for cell in sheet.rows[index][:2]):
            rows[index] = cells
        elif has_numbers or (rows and not is_gap(cells.get("name", ""))):
            text = phrase(
                "this row was left out, as a total or for want of numbers: {row}.",
                row=listed([shown(cell) for cell in sheet.rows[index] if cell != ""]),
            )
            notes.append(Note(at(sheet.place.at(index).text, text)))
    if not rows:
        raise sheet.place.at(first).error(phrase("the soil table has headings but no numbers. Copy its rows too."))
    placings = {
        key: [_length(cells[key], headings[key][0][1]) for cells in rows.values()]
        for key in _PLACINGS
        if len(headings.get(key, ())) == 1
    }
    whole = [key for key in extents if None not in placings.get(key, [None])]
    keys[0] = (whole or extents)[0]
    layers = _layers(sheet, first, headings, keys, rows, notes)
    used = {columns[0][0] for columns in headings.values()}
    unused = [
        c
        for c, cell in enumerate(sheet.rows[first])
        if c not in used and cell != "" and any(sheet.column(c, list(rows)))
    ]
    if unused:
        columns = listed([quoted(sheet.rows[first][column]) for column in unused], 12)
        notes.append(
            Note(phrase("{place}: these columns were left out: {columns}.", place=sheet.place.text, columns=columns))
        )

    if stated is None:
        stated = next((level for level in placings.get("ground_level", ()) if level is not None), None)
    ground = _implied_ground(placings) if stated is None else stated
    guessed = ground is None and keys[0] == "base_level"
    if guessed:
        ground = round(layers[0]["base_level"] + _TOP_LAYER_M, 6)
        notes.append(Note(at(sheet.place.text, _no_ground())))
    thicknesses = _thicknesses(placings, ground)
    unsure = _disagreements(sheet, list(rows), headings, thicknesses, keys[0], notes)
    # Drawings are checked against levels, so those are kept where the columns agree.
    kept = keys[0] if unsure else whole[-1]
    layers = [
        {"name": layer["name"], kept: extent} | {key: value for key, value in layer.items() if key != keys[0]}
        for layer, extent in zip(layers, placings[kept], strict=True)
    ]
    bottom = round(sum(thickness or 0.0 for thickness in thicknesses[kept]), 6)
    return SoilTable(
        layers,
        ground,
        bottom,
        unsure,
        guessed or (bool(unsure) and ground is not None and (stated is None or 0 in unsure)),
    )


def _no_ground() -> str:
    return phrase(
        "the table gives the layers' levels but not the ground's, so that is assumed. Give it as level, under [ground]."
    )


def _layers(
    sheet: Sheet, first: int, headings: _Headings, keys: list[str], rows: dict[int, dict[str, Cell]], notes: list[Note]
) -> list[dict[str, Any]]:
    for key in keys:
        if len(headings[key]) > 1:
            texts = listed([quoted(text) for _, text in headings[key]])
            message = phrase(
                "{headings} could each be {key}. Keep the column to design with.", headings=texts, key=key_named(key)
            )
            raise sheet.place.at(first).error(message)
    layers: list[dict[str, Any]] = []
    for index, cells in rows.items():
        place, cells = sheet.place.at(index), cells | _as_meant(sheet.place.at(index), cells, notes)
        values = {
            "gamma" if key == "density" else key: _number(place, cells[key], headings[key][0][1], key)
            for key in keys
            if not (key in _OPTIONAL and is_gap(cells[key]))
        }
        name = shown(cells.get("name") or cells.get("number", ""))
        if not name:
            name = phrase("layer {number}", number=len(layers) + 1)
        elif any(layer["name"] == name for layer in layers):
            name = f"{name} {shown(cells.get('number', '')) or len(layers) + 1}"
        layers.append({"name": name, **values})
    return layers


def _as_meant(place: Place, cells: dict[str, Cell], notes: list[Note]) -> dict[str, Cell]:
    """A report puts a value from experience in brackets, which Excel takes for a minus. A sand's c is left empty."""
    meant: dict[str, Cell] = {}
    for key in cells.keys() & {"gamma", "density", "c", "phi", *_OPTIONAL}:
        cell = cell_of(f"-{text[1:-1]}") if re.fullmatch(r"\(.+\)", text := shown(cells[key])) else cells[key]
        if isinstance(cell, float) and cell < 0:
            meant[key] = -cell
    if meant:
        text = phrase(
            "values in brackets or with a minus were taken as {values}.",
            values=listed([shown(meant[key]) for key in sorted(meant)]),
        )
        notes.append(Note(at(place.text, text)))
    if is_gap(cells["c"]) and isinstance(phi := meant.get("phi", cells["phi"]), float) and phi >= _SANDS_PHI:
        meant["c"] = 0.0
        notes.append(Note(at(place.text, phrase("c is empty, and was taken as 0, as for a sand."))))
    return meant


def water_rule(text: str) -> str | None:
    """As a case has it."""
    return (
        "separate"
        if re.search("(?i)分|separ", text)
        else "combined"
        if re.search("(?i)合|combin|togeth", text)
        else None
    )


def _implied_ground(placings: _Placings) -> float | None:
    """The first layer's top, or its base and how far down that is."""
    top = {key: values[0] for key, values in placings.items()} | {"": 0.0}
    pairs = ("top_level", "top_depth"), ("top_level", ""), ("base_level", "base_depth"), ("base_level", "thickness")
    for level, depth in ((top.get(level), top.get(depth)) for level, depth in pairs):
        if level is not None and depth is not None:
            return round(level + depth, 6)
    return None


def _thicknesses(placings: _Placings, ground: float | None) -> _Placings:
    """Each layer's, as each column has it."""
    found = {key: values for key, values in placings.items() if key == "thickness"}
    for key in [key for key in placings if key.startswith(("base", "top"))]:
        bases = placings[key] if key.startswith("base") else [*placings[key][1:], None]
        if key.endswith("level"):
            bases = [None if ground is None or level is None else ground - level for level in bases]
        tops = [0.0, *bases]
        found[key] = [None if a is None or b is None else round(b - a, 6) for a, b in zip(tops, bases, strict=False)]
    return found


def _disagreements(
    sheet: Sheet, rows: list[int], headings: _Headings, thicknesses: _Placings, used: str, notes: list[Note]
) -> frozenset[int]:
    """No error, since a report's columns may be averages over different boreholes."""
    unsure: set[int] = set()
    for key, others in thicknesses.items():
        differing = [
            (number, own, other)
            for number, (own, other) in enumerate(zip(thicknesses[used], others, strict=True))
            if own is not None and other is not None and abs(own - other) > _ROUNDING_M
        ]
        for number, own, other in differing[:1]:
            message = phrase(
                "the layer is {own:g} m thick by {used}, but {other:g} m by {column}. Rows like it: {count}. {used} "
                "was taken, and those layers are marked ASSUMED: check them against the borehole at this section.",
                own=own,
                used=quoted(headings[used][0][1]),
                other=other,
                column=quoted(headings[key][0][1]),
                count=len(differing),
            )
            notes.append(Note(at(sheet.place.at(rows[number]).text, message)))
        unsure.update(number for number, *_ in differing)
    return frozenset(unsure)


def _length(cell: Cell, heading: str) -> float | None:
    """In m. A datum is written ±0.000."""
    cell = cell_of(cell.removeprefix("±")) if isinstance(cell, str) else cell
    if not isinstance(cell, float):
        return None
    return round(float(cell) * (0.3048 if "ft" in heading.lower() and not isinstance(cell, Length) else 1.0), 6) + 0.0


def _number(place: Place, cell: Cell, heading: str, key: str) -> float | str:
    if key == "water" and (rule := water_rule(shown(cell))):
        return rule
    if key in _EXTENTS and (length := _length(cell, heading)) is not None:
        return length
    if not isinstance(cell, float):
        raise place.error(
            phrase(
                "{cell} under {heading} is not a number. Give one value, at this section.",
                cell=quoted(cell),
                heading=quoted(heading),
            )
        )
    unit = heading.lower().replace(" ", "")
    factor = 1.0
    if key == "density":
        factor = _GRAVITY / 1000 if "kg" in unit else _GRAVITY
    elif key in ("c", "m") and re.search("mpa|mn/|103kn|10\\^3kn", unit):
        factor = 1000.0
    return round(float(cell) * factor, 6)
