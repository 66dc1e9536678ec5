"""A change to a case's tables, made in its text so that the user's comments and layout stay."""

import copy
import re
import tomllib
from collections.abc import Callable
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from calib.case.placeholders import marks_in
from calib.case.syntax import parse
from calib.case.table import Location

Tables = dict[str, Any]
# It alters the tables in place. A row that it keeps, wherever it moves to, keeps its comments.
Change = Callable[[Tables], object]

_MARK = re.compile(r"#\s*(?:ASSUMED|假定值) ?(?:-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)?\s*(?:[:：;]\s*|$)")


class Assumed(float):
    """A number that is written with the mark of a placeholder."""


class Confirmed(float):
    """A number that is written without that mark, even if it has not changed."""


def edited(text: str, change: Change) -> str:
    before = parse(text, "")
    after = copy.deepcopy(before)
    rows = {id(row): index for value in after.values() if _is_rows(value) for index, row in enumerate(value)}
    rows_held = [list(value) for value in after.values() if _is_rows(value)]  # lest a new row get an old id
    change(after)
    try:
        document = tomlkit.parse(text)
        _follow(document, before, after, rows)
        result = tomlkit.dumps(document)
        if repr(_sorted(tomllib.loads(result))) == repr(_sorted(after)):
            return result
    except (TOMLKitError, LookupError, ValueError):
        pass
    del rows_held
    # Some ways of writing a table cannot be edited in place. The user's comments then follow the case.
    comments = [line if line.startswith("#") else f"# {line}" for line in text.splitlines() if "#" in line]
    fresh = tomlkit.document()
    _follow(fresh, {}, _with_marks(after, text, before), {})
    return "\n".join([tomlkit.dumps(fresh), *comments, ""])


def assumed_cells(text: str, tables: Tables) -> set[Location]:
    """The values that `calib init` made up, and that have been neither changed nor confirmed."""
    cells: set[Location] = set()
    for table, name, key, typed, made_up in marks_in(text, tables):
        if made_up in (None, typed):
            found = tables[table]
            indices = [n for n, row in enumerate(found) if row.get("name", "") == name] if _is_rows(found) else None
            cells |= {(table, key)} if indices is None else {(table, index, key) for index in indices}
    return cells


def value_at(tables: Any, location: Location) -> Any:
    """None if there is none."""
    for step in location:
        try:
            tables = tables[step]
        except (LookupError, TypeError):
            return None
    return tables


def put(tables: Tables, location: Location, value: Any) -> None:
    """None takes the key away, and with it a table that it leaves empty."""
    *path, key = location
    table: Any = tables
    for step in path:
        table = table.setdefault(step, {}) if isinstance(step, str) else table[step]
    if value is not None:
        table[key] = value
        return
    table.pop(key, None)
    if not table and path and isinstance(path[-1], str) and path != ["wall"]:
        put(tables, tuple(path), None)


def _with_marks(after: Tables, text: str, before: Tables) -> Tables:
    for cell in assumed_cells(text, before):
        if type(value := value_at(after, cell)) is float and value == value_at(before, cell):
            put(after, cell, Assumed(value))
    return after


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _sorted(value: Any) -> Any:
    if isinstance(value, dict):
        return sorted((key, _sorted(item)) for key, item in value.items())
    return [_sorted(item) for item in value] if isinstance(value, list) else value


def _follow(written: Any, before: Tables, after: Tables, rows: dict[int, int]) -> None:
    following = _cut_tail(written)
    for key in before.keys() - after.keys():
        del written[key]
    for key, value in after.items():
        old = before.get(key)
        if isinstance(value, dict):
            if not isinstance(old, dict):
                written[key], old = tomlkit.inline_table() if isinstance(written, InlineTable) else tomlkit.table(), {}
            _follow(written[key], old, value, {})
        elif _is_rows(value) and (rows or old != value):
            if not _is_rows(old):
                written[key], old = tomlkit.aot(), []
            _follow_rows(written[key], old or [], value, rows)
        elif repr(value) != repr(old) or isinstance(value, Assumed | Confirmed):
            _write(written, key, value)
    if following:
        written.value.body.extend(following)


def _follow_rows(written: Any, before: list[Tables], after: list[Tables], rows: dict[int, int]) -> None:
    origins = [rows.get(id(row)) for row in after]
    reshaped = origins != list(range(len(before)))
    following = _cut_tail(written[-1]) if reshaped and before else []
    for index in reversed(range(len(before))):
        if index not in origins:
            del written[index]
    for index, (row, origin) in enumerate(zip(after, origins, strict=True)):
        if origin is None:
            written.insert(index, tomlkit.table() if isinstance(written, AoT) else tomlkit.inline_table())
        _follow(written[index], {} if origin is None else before[origin], row, {})
    for row in list(written)[:-1] if reshaped and isinstance(written, AoT) else ():
        if not row.as_string().endswith("\n\n"):
            row.add(tomlkit.nl())
    if following and isinstance(written[-1], Table):
        _cut_tail(written[-1])
        written[-1].value.body.extend(following)


def _cut_tail(written: Any) -> list[Any]:
    """The comments that end a table head the next one, so what is added goes before them."""
    following: list[Any] = []
    while isinstance(written, Table) and written.value.body and written.value.body[-1][0] is None:
        following.insert(0, written.value.body.pop())
    return following


def _write(written: Any, key: str, value: Any) -> None:
    written[key] = float(value) if isinstance(value, float) else value
    if isinstance(written, InlineTable) or (trivia := getattr(written[key], "trivia", None)) is None:
        return
    remark = _MARK.sub("# ", trivia.comment, count=1).removesuffix("# ")
    if isinstance(value, Assumed):
        remark = f"# ASSUMED {float(value)!r}" + (f": {remark.lstrip('# ')}" if remark else "")
    trivia.comment, trivia.comment_ws = remark, (trivia.comment_ws or "  ") if remark else ""
