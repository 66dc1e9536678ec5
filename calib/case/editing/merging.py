"""The changes from one version of a case to another, made again in a third."""

import copy
from typing import Any

from calib.case.editing.text import Tables, edited, is_rows
from calib.case.syntax import parse


def carried_over(base: str, mine: str, theirs: str) -> str:
    """`theirs`, with whatever `mine` has changed since `base`. Where both changed one value, mine stands."""
    return edited(theirs, lambda tables: _merge(parse(base, ""), parse(mine, ""), tables))


def _merge(base: Tables, mine: Tables, theirs: Tables) -> None:
    for key in [*base, *mine]:
        was, now = base.get(key), mine.get(key)
        if was == now:
            continue
        if isinstance(theirs.get(key), dict) and all(isinstance(each, dict | None) for each in (was, now)):
            _merge(was or {}, now or {}, theirs[key])
        elif all(_are_named(each) for each in (was, now, theirs.get(key))):
            theirs[key] = _merged_rows(was or [], now or [], theirs[key])
        elif now is None:
            theirs.pop(key, None)
        else:
            theirs[key] = copy.deepcopy(now)


def _name(row: Tables) -> str:
    return str(row.get("name", row.get("date", "")))


def _are_named(rows: Any) -> bool:
    return is_rows(rows) and len(set(map(_name, rows))) == len(rows)


def _merged_rows(base: list[Tables], mine: list[Tables], theirs: list[Tables]) -> list[Tables]:
    """A row that they have deleted comes back only if I changed it."""
    was, now, kept = ({_name(row): row for row in rows} for rows in (base, mine, theirs))
    for name in was.keys() & kept.keys():
        if name in now:
            _merge(was[name], now[name], kept[name])
        else:
            del kept[name]
    order = list(kept)
    common = [name for name in now if name in was and name in kept]
    if common != [name for name in was if name in common]:
        places = iter(common)
        order = [next(places) if name in common else name for name in order]
    before: str | None = None
    for name, row in now.items():
        if row != was.get(name) and name not in kept:
            order.insert(order.index(before) + 1 if before is not None else 0, name)
        if name not in was or (name in order and name not in kept):
            kept[name] = copy.deepcopy(row)
        before = name if name in order else before
    return [kept[name] for name in order]
