"""The copy of a run's inputs, taken when it starts."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from calib.case import Case, case_tables
from calib.errors import ReadingsError
from calib.readings import input_files
from calib.report.tables import file_names

CASE_FILE = "case.toml"
AS_GIVEN = "case-as-given.toml"


def snapshot(case: Case) -> dict[str, bytes]:
    """File contents by relative name. Written into any folder, they are a case that runs there.

    If the readings lie outside the case's folder, case.toml is rewritten to point at their copies.
    """
    files = input_files(case)
    contents = [_read(case, file) for file in files]
    names = _names_in_place(case, files)
    if names is not None and case.content is not None:
        return {CASE_FILE: case.content, **dict(zip(names, contents, strict=True))}
    tables = case_tables(case)
    if names is None:
        stems = file_names([file.stem for file in files])
        names = [f"readings/{stem}{file.suffix}" for stem, file in zip(stems, files, strict=True)]
        tables["readings"]["file"] = names[0] if len(names) == 1 else names
    given = {} if case.content is None else {AS_GIVEN: case.content}
    return {CASE_FILE: tomli_w.dumps(tables).encode("utf-8"), **given, **dict(zip(names, contents, strict=True))}


def hashes(contents: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}


def _read(case: Case, file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise ReadingsError(f"{case.label}: {file} cannot be read ({error.strerror}). Check [readings] file.") from None


def _names_in_place(case: Case, files: list[Path]) -> list[str] | None:
    """The files' names below the case's folder; None if the case would not find them there after a move."""
    given = (case.readings.file if case.readings else None) or ()
    patterns = [given] if isinstance(given, str) else given
    home = case.path.parent if case.path else Path()
    if any(Path(pattern).anchor or ".." in pattern or pattern.startswith("~") for pattern in patterns):
        return None
    if not all(file.is_relative_to(home) for file in files):
        return None
    names = [file.relative_to(home).as_posix() for file in files]
    return None if CASE_FILE in names else names
