"""Dataclasses to JSON and back, with nothing lost: phrases can still be translated. Nothing in a file is ever run."""

import dataclasses
import datetime
import math
import types
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from calib.arrays import Array
from calib.phrases import Phrase, phrase_from
from calib.plain import is_finite_array

_hints = cache(get_type_hints)


class UnknownFieldError(ValueError):
    """Its arguments are the fields' names. A field that is renamed or dropped needs a migration."""


def check_fields(saved: Iterable[str], known: Iterable[str]) -> None:
    if unknown := sorted(set(saved) - set(known)):
        raise UnknownFieldError(*unknown)


def pack(value: Any) -> Any:
    """What JSON has no type for becomes an object with a key that starts with "$"."""
    if dataclasses.is_dataclass(value):
        fields = (field for field in dataclasses.fields(value) if field.metadata.get("packed", True))
        return {field.name: pack(getattr(value, field.name)) for field in fields}
    if isinstance(value, Phrase):
        return {"$phrase": value.template, "values": {name: pack(item) for name, item in value.values.items()}}
    if isinstance(value, Mapping):
        return {"$items": [[key, pack(item)] for key, item in value.items()]}
    if is_finite_array(value):
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return pack(value.tolist())
    if isinstance(value, list | tuple):
        return [pack(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if isinstance(value, datetime.date):
        return {"$date": value.isoformat()}
    return value if value is None or isinstance(value, str | int | float) else str(value)


def unpack(data: Any, kind: Any = Any) -> Any:
    """The reverse of `pack`, by type hints. A missing field takes its default, and an unknown one is an error."""
    arguments = get_args(kind)
    if get_origin(kind) in (Union, types.UnionType):
        return None if data is None else unpack(data, arguments[0])
    if kind == Array:
        array = np.array(unpack(data), dtype=float)
        array.flags.writeable = False
        return array
    kind = get_origin(kind) or kind
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        check_fields(data, hints)
        return kind(**{name: unpack(item, hints[name]) for name, item in data.items()})
    if isinstance(data, list):
        return tuple(unpack(item, arguments[0] if arguments else Any) for item in data)
    if not isinstance(data, dict):
        return data
    if "$phrase" in data:
        return phrase_from(data["$phrase"], {name: unpack(item) for name, item in data["values"].items()})
    if "$items" in data:
        return {key: unpack(item, arguments[1] if arguments else Any) for key, item in data["$items"]}
    if "$date" in data:
        return (datetime.datetime if "T" in data["$date"] else datetime.date).fromisoformat(data["$date"])
    return float(data["$float"])
