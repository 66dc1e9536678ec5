"""The values that `calib init` makes up, and which of them a case still holds."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from calib.case.levels import STAND_INS
from calib.case.section import Case

# Starting cases of the first release are recognised by these values, as their marks do not repeat the value.
WALL = {"length": 20.0, "thickness": 0.8, "E": 3e7}
GROUND = {"water_table": 1.0, "surcharge": 20.0}
FILL = {"thickness": 2.0, "gamma": 18.0, "c": 10.0, "phi": 15.0}
CLAY = {"gamma": 18.5, "c": 25.0, "phi": 18.0}
CLAY_PAST_LENGTH = 8.0
STIFFNESS = 2e5
LIMITS = {"deflection": 40.0, "rate": 3.0}

_HEADING = re.compile(r"\s*\[\[?\s*([\w.]+)\s*\]")
# The comment that marks a placeholder. It may repeat the value that was made up.
MARK = re.compile(r"#\s*(?:ASSUMED|假定值) ?(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)?\s*(?:[:：;]\s*|$)")
_MARKED = re.compile(rf"\s*(\w+)\s*=\s*[-+.\w]+\s*{MARK.pattern}", re.ASCII)
STARTING_NOTE = re.compile(r"Starting\scase:\sthe\svalues\smarked|算例模板：标有")


class Value(NamedTuple):
    """`name` is empty in a table of which there is only one."""

    table: str
    name: str
    key: str
    number: float

    @property
    def path(self) -> str:
        return ".".join(filter(None, self[:3]))


def starting_digs(count: int, length: float) -> list[float]:
    deepest = min(0.5 * length, 5.0 * count)
    first = min(1.5, deepest / count)
    return [round(first + (deepest - first) * n / max(count - 1, 1), 1) for n in range(count)]


def starting_support(floor: float) -> float:
    return round(max(floor - 0.5, 0.0), 1)


def with_placeholders(case: Case, text: str, tables: Mapping[str, Any]) -> Case:
    """The case, with a record of the values that its file still marks as assumed and that have not been changed.

    A saved run keeps the case without its comments, and its report must still tell of them.
    """
    marks = list(marks_in(text, tables))
    if not marks:
        return case
    values = {value[:3]: value for value in _values(case)}
    guessed = set(_as_first_released(case))
    left = []
    for table, name, key, typed, made_up in marks:
        value = values.get((table, name, STAND_INS.get((table,), {}).get(key, key)))
        if value and (typed == made_up or (made_up is None and value in guessed and value.key == key)):
            left.append(value)
    # The first release offered its limits with no mark.
    if (left or has_starting_note(case)) and all(made_up is None for *_, made_up in marks):
        left += [value for value in guessed if value.table == "limits"]
    record = {value.path: value.number for value in values.values() if value in left}
    return case.model_copy(update={"placeholders": record})


def placeholders_left(case: Case) -> list[Value]:
    if case.placeholders is not None:
        return [value for value in _values(case) if case.placeholders.get(value.path) == value.number]
    # Without marks, a common value such as a surcharge of 20 kPa counts only if more points to a starting case.
    guessed = list(_as_first_released(case))
    counts = Counter(value.table for value in guessed)
    soil = [layer.model_dump(include=set(CLAY)) for layer in case.layers] == [{k: FILL[k] for k in CLAY}, CLAY]
    works = counts["stages"] == len(case.stages) >= 3 and counts["supports"] == 2 * (len(case.stages) - 1)
    return guessed if has_starting_note(case) or soil or works else []


def has_starting_note(case: Case) -> bool:
    return STARTING_NOTE.search(case.notes) is not None


def _values(case: Case) -> Iterator[Value]:
    for table in ("wall", "ground", "layers", "supports", "stages", "readings", "limits"):
        found = getattr(case, table)
        for item in found if isinstance(found, tuple) else filter(None, [found]):
            for key, number in item:
                if isinstance(number, float) and key in item.model_fields_set:
                    yield Value(table, getattr(item, "name", ""), key, number)


def marks_in(text: str, tables: Mapping[str, Any]) -> Iterator[tuple[str, str, str, Any, float | None]]:
    """Of each marked line: its table, that table's name, its key, its value, and the value in the mark."""
    table, seen = "", Counter[str]()
    for line in text.split("\n"):
        if heading := _HEADING.match(line):
            table = heading[1]
            seen[table] += 1
        elif mark := _MARKED.match(line):
            item = tables.get(table)
            if isinstance(item, list) and seen[table] <= len(item):
                item = item[seen[table] - 1]
            if isinstance(item, dict) and mark[1] in item:
                yield table, item.get("name", ""), mark[1], item[mark[1]], float(mark[2]) if mark[2] else None


def _as_first_released(case: Case) -> Iterator[Value]:
    """The values that equal what a starting case would hold in their place."""
    made_up: dict[tuple[str, str], list[Mapping[str, float]]] = {("wall", ""): [WALL], ("ground", ""): [GROUND]}
    count, lengths = len(case.stages), [WALL["length"], case.wall.length]
    if case.limits and case.limits.model_dump(include=set(LIMITS)) == LIMITS:
        made_up["limits", ""] = [LIMITS]
    # The wall was as long as the tube, and the clay and the digs followed from that.
    for length in (round(2 * case.dig_depths[-1] + rounding, 1) for rounding in (-0.1, 0.0, 0.1)):
        if count >= 3 and starting_digs(count, length) == case.dig_depths:
            lengths.append(length)
            made_up["wall", ""].append({"length": length})
    for layer in case.layers:
        if layer.name in ("fill", "填土"):
            made_up["layers", layer.name] = [FILL]
        elif layer.name in ("clay", "黏土"):
            made_up["layers", layer.name] = [CLAY, *({"thickness": length + CLAY_PAST_LENGTH} for length in lengths)]
    # Stages may have been added since the three that it had without readings.
    plans = [starting_digs(stages, length) for length in lengths for stages in (count, 3)]
    for index, stage in enumerate(case.stages):
        made_up["stages", stage.name] = [{"dig": digs[index]} for digs in plans if index < len(digs)]
    for index, support in enumerate(case.supports):
        depths = [{"depth": starting_support(digs[index])} for digs in plans if index < len(digs) - 1]
        made_up["supports", support.name] = [{"stiffness": STIFFNESS}, *depths]
    for value in _values(case):
        if any(keys.get(value.key) == value.number for keys in made_up.get((value.table, value.name), [])):
            yield value
