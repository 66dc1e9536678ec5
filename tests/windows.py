"""Windows' rules for files, imposed on any system."""

import os
import stat
from pathlib import Path

from calib.store import files


def hold_open(patch, held):
    """As Excel holds a file: it may be read, and neither replaced, moved nor deleted."""

    def guarded(action):
        def refusing(*paths, **options):
            if any(isinstance(path, str | os.PathLike) and Path(path) == held for path in paths):
                raise PermissionError(13, "The file is being used by another process", str(held))
            return action(*paths, **options)

        return refusing

    patch.setattr(files, "_PAUSES_S", ())
    for name in ("replace", "rename", "unlink"):
        patch.setattr(os, name, guarded(getattr(os, name)))


def refuse_to_delete_read_only(patch):
    unlink = os.unlink

    def refusing(path, *, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd, follow_symlinks=False).st_mode & stat.S_IWRITE:
            raise PermissionError(13, "Access is denied", str(path))
        unlink(path, dir_fd=dir_fd)

    patch.setattr(os, "unlink", refusing)
