"""The files that a name, a folder or a pattern stands for."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import NamedTuple

from calib.errors import ReadingsError, system_reason
from calib.phrases import phrase
from calib.readings.files import limits
from calib.readings.files.entries import Place
from calib.readings.files.formats import foreign_format

# Sisgeo's text files end in the survey's number.
_SUFFIX = re.compile(r"\.(csv|tsv|txt|dat|ags|dux|gkn|rpp|xml|xls[xmb]?|ods|\d{2,3})", re.IGNORECASE)


class Sources(NamedTuple):
    """`strays` are in a folder that was named, but are of no kind that holds readings."""

    files: list[Path]
    strays: list[Path]


# For every thread of the process.
_bounds: list[Path] = []


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Meanwhile, readings that lie outside the folder are refused, however they are named."""
    _bounds.append(folder.resolve())
    try:
        yield
    finally:
        _bounds.pop()


def lies_in(folder: Path, path: Path) -> bool:
    """`folder` is resolved. The spelling is judged before the links, since Windows would ask a host that it names."""
    return Path(os.path.abspath(path)).is_relative_to(folder) and path.resolve().is_relative_to(folder)  # noqa: PTH100


def _check_bounds(name: str, path: Path) -> None:
    for folder in _bounds:
        # After a wildcard, where ".." leads is not known until it has been followed.
        if not lies_in(folder, path) or re.search(r"[*?].*[/\\]\.\.([/\\]|$)", name):
            raise ReadingsError(
                phrase(
                    "{name} is outside the site's folder, so the app does not read it. Drop the file into the app.",
                    name=name,
                )
            )


def find_sources(names: Iterable[str | os.PathLike[str]], home: Path) -> Sources:
    """A folder stands for the files directly in it. Patterns are expanded here, since Windows' shells do not."""
    files: dict[str, Path] = {}
    strays: list[Path] = []
    for name in map(str, names):
        try:
            found, others = _expand(name, home)
        except (OSError, ValueError) as error:
            raise ReadingsError(
                phrase(
                    "{name} cannot be read ({reason}). Check the path and its permissions.",
                    name=repr(name),
                    reason=str(error),
                )
            ) from None
        for path in found:
            files.setdefault(os.path.realpath(path), path)
        strays += others
    return Sources(list(files.values()), strays)


def _expand(name: str, home: Path) -> Sources:
    _check_bounds(name, home / name)
    if not (home / name).exists():
        name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (pathlib's raises on "~$book.xlsx")
    path = home / name
    _check_bounds(name, path)
    if path.is_file():
        return Sources([path], [])
    if path.is_dir():
        found = list(path.iterdir())
    elif "*" in name or "?" in name:
        found = [home / match for match in glob.glob(name.replace("[", "[[]"), root_dir=home, recursive=True)]  # noqa: PTH207
    else:
        raise ReadingsError(
            phrase(
                "{path}: no such file or folder. Check the path; in a case it is relative to the case.", path=str(path)
            )
        )
    limits.refuse_above(
        limits.MAX_FILES, len(found), phrase("files"), str(path), phrase("Name a folder with one hole's files.")
    )
    # Hidden files and Excel's lock files are nobody's readings.
    found = sorted((file for file in found if not file.name.startswith((".", "~$"))), key=_natural)
    for file in found:
        _check_bounds(name, file)
    files = {file: None for file in found if may_hold_readings(file) and file.is_file()}
    if not files:
        for file in found[:1] if len(found) == 1 or not any(file.is_dir() for file in found) else ():
            if what := what_it_is(file):
                raise Place(str(file)).error(what)
        raise ReadingsError(
            phrase(
                "{path} holds no CSV, xlsx, xls, AGS or probe file. For folders within it, name {pattern}.",
                path=str(path),
                pattern=str(path / "*" / "*"),
            )
        )
    return Sources(list(files), [file for file in found if file not in files])


def may_hold_readings(file: PurePath) -> bool:
    return _SUFFIX.fullmatch(file.suffix) is not None


def what_it_is(file: Path) -> str | None:
    """Of a file that is not read."""
    with suppress(ReadingsError):
        return foreign_format(read_bytes(file)) if file.is_file() else None
    return None


def names_of(files: list[Path]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from its namesakes."""
    names = {file: file.name for file in files}
    for depth in range(2, max((len(file.parts) for file in files), default=0) + 1):
        counts = Counter(names.values())
        if len(counts) == len(files):
            break
        names = {file: "/".join(file.parts[-depth:]) if counts[name] > 1 else name for file, name in names.items()}
    return list(names.values())


def _natural(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path).casefold())


def read_bytes(file: Path) -> bytes:
    try:
        limits.refuse_above(limits.MAX_FILE_MB, file.stat().st_size / 1e6, "MB", str(file), phrase("Split it by hole."))
        return file.read_bytes()
    except OSError as error:
        raise ReadingsError(
            phrase(
                "{file} cannot be read ({reason}). Close it in other programs.",
                file=str(file),
                reason=system_reason(error),
            )
        ) from None
