"""One process at a time in a results folder. The system holds the lock, so it ends with its process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from calib.errors import CalibError
from calib.phrases import phrase

LOCK = ".calib-lock"
PATIENCE_S = 300.0


@contextmanager
def locked(folder: Path, writing: bool) -> Iterator[bool]:
    """Wait for the folder. Gives whether it is held: a reader that may not write there goes on without the lock.

    A thread that holds it may ask again.
    """
    # Elsewhere than on Windows a writer leaves the file, so a folder without one can be read as it lies.
    if not (writing or (folder / LOCK).exists() or (os.name == "nt" and folder.is_dir())):
        yield False
        return
    lock = FileLock(folder.resolve() / LOCK, is_singleton=True)
    try:
        lock.acquire(PATIENCE_S)
    except Timeout:
        raise CalibError(
            phrase(
                "{folder} has been held by another run for {minutes:g} minutes. Let that finish, or stop it.",
                folder=str(folder),
                minutes=PATIENCE_S / 60,
            )
        ) from None
    except (OSError, NotImplementedError) as error:
        if writing:
            raise CalibError(
                phrase(
                    "{folder} cannot be locked ({why}). Choose another folder with --out.",
                    folder=str(folder),
                    why=str(error),
                )
            ) from None
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
