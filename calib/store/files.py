"""Files that appear whole or not at all."""

import json
import shutil
import stat
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from calib.errors import CalibError, system_reason
from calib.phrases import phrase

# On Windows a virus scanner or the search indexer holds a new file for a moment.
_PAUSES_S = (0.05, 0.2, 0.5)


def move(source: Path, target: Path) -> None:
    """Rename, replacing a file that is there."""
    for pause in _PAUSES_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def remove(file: Path) -> None:
    """Windows deletes no file that is marked read-only."""
    try:
        file.unlink(missing_ok=True)
    except PermissionError:
        file.chmod(file.stat().st_mode | stat.S_IWRITE)
        file.unlink()


def remove_tree(folder: Path) -> None:
    """As much of it as can be."""
    shutil.rmtree(folder, ignore_errors=True)
    for path in (folder, *folder.rglob("*")) if folder.is_dir() and not folder.is_symlink() else ():
        with suppress(OSError):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWRITE)
    shutil.rmtree(folder, ignore_errors=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CalibError(
            phrase(
                "{folder}: cannot make this folder ({why}). Choose another with --out.",
                folder=str(folder),
                why=system_reason(error),
            )
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once the block has ended without an error."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.partial")
    try:
        yield scratch
        move(scratch, path)
    except PermissionError:
        raise CalibError(
            phrase(
                "{file} cannot be written. Close it if it is open in Excel, or choose another folder with --out.",
                file=str(path),
            )
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_contents(contents: Mapping[str, bytes], folder: Path) -> None:
    """Files by their relative names, into a scratch folder."""
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, document: Any) -> None:
    """ASCII only, so that a program that opens it in the system's code page reads the names correctly."""
    write_text(path, json.dumps(document, allow_nan=False) + "\n")
