"""Case files in and out."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from calib.case import consistency
from calib.case.measurements import Readings
from calib.case.messages import explain
from calib.case.section import Case
from calib.case.slips import warn_of_doubts
from calib.case.table import Table
from calib.decoding import decode
from calib.errors import CalibWarning, CaseError

MAX_FILE_BYTES = 1_000_000


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case file. A mistake raises `CaseError`."""
    file = Path(path)
    case_bytes = _read(file)
    case = build_case(_parse(case_bytes, str(file)), file.resolve(), str(file))
    case._content = case_bytes
    warn_of_doubts(case)
    return case


def as_case(case: Case | str | os.PathLike[str]) -> Case:
    """A case as it is, or the one in a file."""
    return case if isinstance(case, Case) else load_case(case)


def build_case(data: Mapping[str, Any], path: Path | None = None, label: str = "case") -> Case:
    """Validate the tables of a case. `path` anchors relative file names, and `label` heads messages."""
    try:
        case = Case.model_validate(data)
    except ValidationError as error:
        place, message = explain(error, data)
        raise CaseError(f"{label}, {place}: {message}" if place else f"{label}: {message}") from None
    case._path, case._label = path, label
    consistency.check(case)
    return case


def build_readings(keys: Mapping[str, Any]) -> Readings:
    """Validate a `[readings]` table that belongs to no case file."""
    data = {"readings": keys}
    try:
        return _ReadingsAlone.model_validate(data).readings
    except ValidationError as error:
        raise CaseError(": ".join(explain(error, data))) from None


class _ReadingsAlone(Table):
    readings: Readings


def case_tables(case: Case) -> dict[str, Any]:
    """The keys that the case sets, as `build_case` takes them and TOML can hold them."""
    return case.model_dump(exclude_unset=True, exclude_none=True)


def revise(case: Case, **changes: Any) -> Case:
    """A validated copy. A mapping is merged into the table of that name; anything else replaces it."""
    data = case_tables(case)
    for key, change in changes.items():
        data[key] = {**data.get(key, {}), **change} if isinstance(change, Mapping) else change
    return build_case(data, case.path, case.label)


def _read(file: Path) -> bytes:
    if file.is_dir():
        raise CaseError(f"{file} is a folder. Name the case file in it, such as {file / 'case.toml'}.")
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise CaseError(f"{file}: no such file. Check the path; `calib init` writes a starting case.") from None
    except OSError as error:
        raise CaseError(f"{file}: cannot be read ({error.strerror}). Check its permissions.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CaseError(f"{file} is a workbook, not a case file. `calib init` writes a case that points at it.")
    if len(content) > MAX_FILE_BYTES:
        raise CaseError(f"{file} is larger than the limit of 1 MB for a case file. Put readings in their own file.")
    return content


def _parse(content: bytes, label: str) -> dict[str, Any]:
    try:
        text, guess = decode(content)
    except ValueError as error:
        raise CaseError(f"{label}: {error}. Save the case as text in UTF-8.") from None
    if guess:
        doubt = f"{label} is not in UTF-8, and was read as {guess}. If names look wrong, save it as UTF-8."
        warnings.warn(doubt, CalibWarning, stacklevel=3)
    if not text.strip():
        raise CaseError(f"{label} is empty. `calib init` writes a starting case.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise CaseError(f"{label}: brackets are nested too deeply. Check that this is a case file.") from None
    except ValueError as error:
        position = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if position is None:
            raise CaseError(f"{label}: not valid TOML: {error}. Look for a quote or bracket left open.") from None
        line = text.split("\n")[int(position[1]) - 1].strip()
        reason = str(error).replace(position[0], "")
        raise CaseError(f"{label}, line {position[1]}: cannot read `{line[:80]}`. {_remedy(line, reason)}") from None


def _remedy(line: str, reason: str) -> str:
    code = line.split("#")[0]
    if code.startswith("```"):
        return "It is a code fence, copied with the text. Delete the line."
    if "\\" in code:
        return "Write a Windows path with forward slashes, or between single quotes."
    if odd := re.search(r"[“”‘’，＝［］．－−０-９\u3000\u00a0\u200b\ufeff]", code):
        return f"It holds the typographic character U+{ord(odd[0]):04X} ({odd[0]}). Retype it with an English keyboard."
    if bare := re.search(
        r"(?:^|[{,\[.])\s*([^\s\"'{,\[.=]*[^\x00-\x7f][^\"'=\]]*?)\s*[=\]]", re.sub(r'"[^"]*"', '""', code)
    ):
        return f'Put the name in double quotes: "{bare[1]}".'
    if re.search(r"=\s*-?\d+,\d", code):
        return "Write numbers with a decimal point and no thousands separator."
    if re.match(r"date\s*=", code):
        return "Write the date as year, month and day: 2026-03-14."
    if "overwrite" in reason or "twice" in reason:
        return "It is given twice. Keep one, or add the missing [[heading]] above it."
    return f"{reason}. Write key = value, with text in double quotes and numbers without units, as 0.5."
