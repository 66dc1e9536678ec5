"""The copy of a run's inputs, taken when it starts."""

import hashlib
import os
import re
from collections.abc import Mapping
from itertools import chain, takewhile
from pathlib import Path

import tomli_w

from calib.case import Case, case_tables
from calib.errors import ReadingsError, system_reason
from calib.phrases import phrase
from calib.readings import input_files, instrument_sources

FOLDER, CASE_FILE = "inputs", "case.toml"
AS_GIVEN = "case-as-given.toml"


def snapshot(case: Case) -> dict[str, bytes]:
    """File contents by relative name. Written into any folder, they are a case that runs there.

    If the readings lie outside the case's folder, case.toml is rewritten to point at their copies.
    """
    by_key = {"file": input_files(case)} | {key: sources.files for key, sources in instrument_sources(case).items()}
    every = [file for files in by_key.values() for file in files]
    contents, names = [_read(case, file) for file in every], _names_in_place(case, every)
    if names is not None and case.content is not None:
        return {CASE_FILE: case.content, **dict(zip(names, contents, strict=True))}
    tables = case_tables(case)
    if names is None:
        names = _names_below_shared_folder(every)
        moved = dict(zip(every, names, strict=True))
        for key, own in ((key, [moved[file] for file in files]) for key, files in by_key.items() if files):
            tables["readings"][key] = own[0] if len(own) == 1 else own
    given = {} if case.content is None else {AS_GIVEN: case.content}
    return {CASE_FILE: tomli_w.dumps(tables).encode("utf-8"), **given, **dict(zip(names, contents, strict=True))}


def hashes(contents: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}


def _read(case: Case, file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise ReadingsError(
            phrase(
                "{case}: {file} cannot be read ({why}). Check [readings] file.",
                case=case.label,
                file=str(file),
                why=system_reason(error),
            )
        ) from None


def _names_below_shared_folder(files: list[Path]) -> list[str]:
    """The names of files and folders are kept, since they may tell a survey's date or hole."""
    paths = [Path(os.path.normpath(file.absolute())).parts for file in files]
    folders = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return ["/".join(["readings", *(re.sub(r"[:/\\]", "_", part) for part in parts[shared:])]) for parts in paths]


def _names_in_place(case: Case, files: list[Path]) -> list[str] | None:
    """The files' names below the case's folder; None if the case would not find them there after a move."""
    patterns = list(chain(case.readings.files, *case.readings.instrument_files.values())) if case.readings else ()
    home = case.path.parent if case.path else Path()
    if any(Path(pattern).anchor or ".." in pattern or pattern.startswith("~") for pattern in patterns):
        return None
    if not all(file.is_relative_to(home) for file in files):
        return None
    names = [file.relative_to(home).as_posix() for file in files]
    return None if CASE_FILE in names else names
