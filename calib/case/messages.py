"""Validation errors in an engineer's words: the place, the value and the remedy."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from calib.case.section import Case
from calib.case.suggestions import nearest
from calib.phrases import phrase

_COMPLAINTS = {
    "finite_number": "is not a finite number. Give the value.",
    "float_type": "is not a number. Write it with a decimal point, without quotes or a unit.",
    "int_type": "is not a whole number. Write it without quotes or a decimal point.",
    "bool_type": "is not true or false. Write one of them, without quotes.",
    "string_type": "is not text. Put it in double quotes.",
    "greater_than": "must be more than {gt:g}. Check the value and its sign.",
    "greater_than_equal": "must be at least {ge:g}. Check the value, its sign and its unit.",
    "less_than": "must be less than {lt:g}. Check the value and its unit.",
    "less_than_equal": "must be at most {le:g}. Check the value and its unit.",
    "literal_error": "is not known. Use {expected}.",
}


def explain(error: ValidationError, data: Mapping[str, Any]) -> tuple[str, str]:
    """The place and the message for one mistake."""
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    kind, location, value = problem["type"], problem["loc"], problem["input"]
    context = problem.get("ctx", {})
    if kind == "value_error" and isinstance(value, Mapping):
        return _place(location, data), str(context["error"])
    last = max((i for i, part in enumerate(location) if isinstance(part, str)), default=0)
    parents, key = location[:last], str(location[last])
    place = _place(parents, data)
    if kind == "value_error":
        message = str(context["error"])
        return place if message.startswith(key) else f"{place}, {key}".lstrip(", "), message
    if kind == "extra_forbidden":
        return place, _unknown_key(key, parents)
    if kind == "missing":
        return place, f"{key} is missing. Add it."
    if kind == "too_long":
        return place, f"there are {len(value)} {key}, and the limit is {context['max_length']}. Merge some."
    if kind == "too_short":
        return place, f"there are no {key}. Add at least one [[{key}]]."
    if kind == "tuple_type":
        form = f"[[{key}]], with double brackets" if isinstance(value, Mapping) else f"{key} = [{_shown(value)}]"
        return place, f"{key} must be a list. Write {form}."
    if kind in ("model_type", "dict_type"):
        return place, f"{key} must be a table of keys, not {_shown(value)}. Check its heading and brackets."
    if key == "format" and not isinstance(value, str):
        return place, f"format = {_shown(value)} is not one that this version reads. Use 1, or update calib."
    kind = "int_type" if key == "format" else kind
    complaint = _COMPLAINTS[kind].format(**context) if kind in _COMPLAINTS else f"is not valid: {problem['msg']}."
    return place, f"{key} = {_shown(value)} {complaint}"


def named(table: str, name: str) -> str:
    """The place of one of a list of tables, such as 'stage "dig 3"'."""
    kinds = {
        "layers": phrase("layer"),
        "supports": phrase("support"),
        "stages": phrase("stage"),
        "improvements": phrase("improvement"),
        "structures": phrase("structure"),
    }
    return phrase('{kind} "{name}"', kind=kinds.get(table, table), name=name)


def _shown(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _place(location: tuple[int | str, ...], data: Any) -> str:
    keys = [part for part in location if isinstance(part, str)]
    place = f"[{'.'.join(keys)}]" if keys else ""
    for depth, part in enumerate(location):
        try:
            data = data[part]
        except (KeyError, IndexError, TypeError):
            break
        if isinstance(part, int):
            name = data.get("name") if isinstance(data, Mapping) else None
            path = ".".join(map(str, location[:depth]))
            place = f'{path.removesuffix("s")} "{name}"' if name else f"[[{path}]] number {part + 1}"
    return place


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _unknown_key(key: str, parents: tuple[int | str, ...]) -> str:
    table: type[BaseModel] = Case
    for part in parents:
        if isinstance(part, str) and part in table.model_fields:
            table = _table_in(table.model_fields[part].annotation) or table
    message = f'unknown key "{key}". '
    if parents[:2] == ("fit", "priors") and len(parents) == 3 and parents[2] in ("m", "stiffness"):
        return message + f'Put the whole name in quotes: [fit.priors."{parents[2]}.{key}"].'
    homes = [
        name
        for name, field in Case.model_fields.items()
        if (inner := _table_in(field.annotation)) and key in inner.model_fields
    ]
    guess = nearest(key, table.model_fields)
    if guess:
        message += f'Did you mean "{guess}"? '
    if homes:
        message += f"It is a key of {' and '.join(homes)}: check the heading above it. "
    return message.strip() if guess else message + f"The keys here are {', '.join(table.model_fields)}."
