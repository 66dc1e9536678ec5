"""The user's case file with the back-calculated values in it, and all else as it was written."""

import copy
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Table

from calib.back_calculation.results import Springs
from calib.back_calculation.walls import NOT_PLAIN
from calib.case.options import ModelOptions
from calib.case.site import LARGEST_XI, Layer
from calib.case.structure import MEMBER_KEYS
from calib.decoding import decode
from calib.store import inputs

CALIBRATED, CALIBRATED_PLAIN = "calibrated.toml", "calibrated-plain.toml"
# It starts each comment of ours, so that a later calibration replaces them and keeps the user's.
MARK = "calib: "
_OUR_COMMENTS = re.compile(rf"\A(?:# {MARK}.*\n)+\n?|(?: *#|;) {MARK}.*")
# The parameters that exist only with a correction.
_GONE_FROM_PLAIN = ("alpha", "beta", "h_prime")

Tables = dict[str, Any]
# The keys that lead to a value.
Place = tuple[str | int, ...]


def calibrated_case(
    files: Mapping[str, bytes], springs: Springs, plain: bool, heading: list[str], remarks: Mapping[str, str]
) -> str:
    """`files` are a run's inputs. `heading` goes above the case as comments, and `remarks` beside the parameters."""
    text = decode(files.get(inputs.AS_GIVEN, files[inputs.CASE_FILE]))[0]
    text = _OUR_COMMENTS.sub("", text) if is_calibrated(text) else text
    before = tomllib.loads(text)
    after = copy.deepcopy(before)
    if plain:
        _make_plain(after)
    elif springs.earth_pressure == "at-rest":
        after.setdefault("model", {})["earth_pressure"] = "at-rest"
    places = dict(_set_values(after, springs))
    if not plain and ModelOptions(corrections=after.get("model", {}).get("corrections", ())).liu:
        _scale_corrections(after["layers"], springs)
    copied = tomllib.loads(decode(files[inputs.CASE_FILE])[0]).get("readings", {})
    for key, given in ((key, copied[key]) for key in ("file", "forces_file", "settlements_file") if copied.get(key)):
        moved = [f"{inputs.FOLDER}/{name}" for name in ([given] if isinstance(given, str) else given)]
        after["readings"][key] = moved[0] if isinstance(given, str) else moved
    edited = _edited(text, before, after, {places[name]: remark for name, remark in remarks.items()})
    return _as_comments("\n".join(heading), MARK) + "\n" + edited


def is_calibrated(text: str) -> bool:
    return text.startswith(f"# {MARK}")


def _make_plain(tables: Tables) -> None:
    model, fit = tables.get("model", {}), tables.get("fit", {})
    for key in {*NOT_PLAIN, *["earth_pressure"] * (model.get("earth_pressure") == "at-rest")} & set(model):
        if isinstance(model[key], list | bool):
            model[key] = [] if key == "corrections" else False
        else:
            del model[key]
    # A name in [fit] that selects nothing is an error.
    others = [*_value_names(tables), "EI_factor", "load_factor"]

    def gone(pattern: str) -> bool:
        selects = [name for name in (*_GONE_FROM_PLAIN, *others) if fnmatchcase(name, pattern.replace("[", "[[]"))]
        return bool(selects) and set(selects) <= set(_GONE_FROM_PLAIN)

    for key in {"vary", "fix"} & set(fit):
        fit[key] = [pattern for pattern in fit[key] if not gone(pattern)]
    for pattern in list(filter(gone, fit.get("priors", {}))):
        del fit["priors"][pattern]


def _value_names(tables: Tables) -> dict[str, Place]:
    kinds = (("layers", "m"), ("improvements", "m"), ("supports", "stiffness"))
    return {
        f"{key}.{item['name'].strip()}": (kind, index, key)
        for kind, key in kinds
        for index, item in enumerate(tables.get(kind, []))
    }


def _set_values(tables: Tables, springs: Springs) -> Iterator[tuple[str, Place]]:
    named = _value_names(tables)
    for name, found in springs.parameters.items():
        *path, key = place = named.get(name, ("model", name))
        table: Any = tables
        for step in path:
            table = table.setdefault(step, {}) if isinstance(step, str) else table[step]
        # A gauge's force is for one member, so it still needs the length of wall that each holds.
        gauged = key == "stiffness" and "spacing" in table and "forces_file" in tables.get("readings", {})
        held = table["spacing"] / math.cos(math.radians(table.get("inclination", 0))) if gauged else None
        for member in MEMBER_KEYS if key == "stiffness" else ():
            table.pop(member, None)
        table |= {"spacing": round(held, 4)} if held else {}
        table[key] = found.value
        yield name, place


def _scale_corrections(layers: list[Tables], springs: Springs) -> None:
    """A fitted m scales Liu's correction and a typed one does not, so ξ/Δ is scaled by as much as m was."""
    usual = {key: Layer.model_fields[key].default for key in ("xi", "delta")}
    for layer in layers:
        if found := springs.parameters.get(f"m.{layer['name'].strip()}"):
            xi = (usual | layer)["xi"] * found.value / found.design
            layer["xi"] = float(f"{min(xi, LARGEST_XI):.5g}")
            if xi > LARGEST_XI:
                layer["delta"] = float(f"{(usual | layer)['delta'] * LARGEST_XI / xi:.5g}")


def _edited(text: str, before: Tables, after: Tables, remarks: Mapping[Place, str]) -> str:
    try:
        document = tomlkit.parse(text)
        _follow(document, before, after, (), remarks)
        edited = tomlkit.dumps(document)
        if _pruned(tomllib.loads(edited)) == _pruned(after):
            lost = [line for line in text.splitlines() if line.partition("#")[2].strip() not in edited]
            return edited + ("\n" + _as_comments("\n".join(lost)) if lost else "")
    except (TOMLKitError, LookupError, ValueError):
        pass
    # Some ways of writing a table cannot be edited in place. The user's text then follows as comments.
    return tomlkit.dumps(after) + "\n" + _as_comments(text)


def _pruned(tables: Tables) -> Tables:
    """An empty table says no more than a missing one."""
    kept = {key: _pruned(value) if isinstance(value, dict) else value for key, value in tables.items()}
    return {key: value for key, value in kept.items() if value != {}}


def _follow(written: Any, before: Tables, after: Tables, place: Place, remarks: Mapping[Place, str]) -> None:
    """Change in `written` only what differs. A key that goes stays as a comment."""
    commented = not isinstance(written, InlineTable)
    following: list[Any] = []
    # The comments that end a table head the next one, so what is added goes before them.
    while isinstance(written, Table) and written.value.body and written.value.body[-1][0] is None:
        following.insert(0, written.value.body.pop())
    for key in [key for key in before if key not in after]:
        line = f"{key} = {tomlkit.item(before[key]).as_string()} {_comment_of(written, key)}"
        del written[key]
        if commented and hasattr(written, "add") and not isinstance(before[key], dict):
            written.add(tomlkit.comment(line.strip()))
    for key, value in after.items():
        old, here = before.get(key), (*place, key)
        if isinstance(value, dict) and value != old:
            if old is None:
                written[key] = tomlkit.table()
            _follow(written[key], old or {}, value, here, remarks)
        elif isinstance(value, list) and value != old and value and isinstance(value[0], dict):
            for index, (was, now) in enumerate(zip(old or (), value, strict=True)):
                _follow(written[key][index], was, now, (*here, index), remarks)
        elif value != old:
            own = _comment_of(written, key).lstrip("# ")
            written[key] = value
            if commented and here in remarks:
                written[key].comment("; ".join(filter(None, [own, MARK + remarks[here]])))
    if following:
        written.value.body.extend(following)


def _comment_of(written: Any, key: str) -> str:
    item = written.item(key) if key in written and hasattr(written, "item") else written.get(key)
    return item.trivia.comment if hasattr(item, "trivia") else ""


def _as_comments(text: str, mark: str = "") -> str:
    return "".join(f"# {mark}{line}".rstrip() + "\n" for line in text.splitlines())
