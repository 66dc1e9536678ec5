"""A folder of results, replaced all at once or not at all. Files that we did not write are never touched."""

import hashlib
import json
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from calib.errors import CalibError, system_reason
from calib.phrases import phrase
from calib.store.files import make_folder, move, remove, remove_tree, write_json
from calib.store.lock import LOCK, locked

RESULT = "result.json"
MANIFEST = "calib-files.json"

# While files change places, this holds the earlier ones and the plan, so that a killed swap can be undone.
_EARLIER = ".calib-earlier"
_PLAN = ".plan.json"
_STAGING = ".calib-partial-"
_ABANDONED_S = 900.0


def is_run(folder: Path) -> bool:
    return kind_of(folder) == "run"


def kind_of(folder: Path) -> str | None:
    """What wrote the folder, such as "run" or "forecast"; None if it is not ours."""
    with reading(folder):
        return _manifest(folder)[0]


def is_whole(folder: Path) -> bool:
    """Whether the folder is ours and still has every file that was written into it."""
    with reading(folder):
        kind, names = _manifest(folder)
        return kind is not None and all((folder / name).is_file() for name in names)


def check_target(folder: Path, kind: str, names: Sequence[str] = ()) -> None:
    """Refuse a folder that cannot take results of this kind and of these names. Call it before long work."""
    nearest = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise CalibError(
            phrase(
                "{folder}: {name} is a file, not a folder. Choose another folder with --out.",
                folder=str(folder),
                name=nearest.name,
            )
        )
    with reading(folder):
        if (found := kind_of(folder)) not in (None, kind):
            raise CalibError(
                phrase(
                    "{folder} holds the results of `calib {command}`. Choose another folder with --out.",
                    folder=str(folder),
                    command=found,
                )
            )
        _refuse_to_overwrite(folder, names)
    try:
        _new_staging(nearest).rmdir()
    except OSError as error:
        raise CalibError(
            phrase(
                "{folder} cannot be written ({why}). Choose another folder with --out.",
                folder=str(folder),
                why=system_reason(error),
            )
        ) from None


@contextmanager
def publishing(folder: Path, kind: str) -> Iterator[Path]:
    """An empty scratch folder. What it holds when the block ends without an error replaces the earlier results.

    The folder is locked throughout, so what the block reads from it is still true when it is replaced.
    """
    check_target(folder, kind)
    target = folder.resolve()
    is_new = not target.exists()
    make_folder(target)
    try:
        with locked(target, writing=True):
            staging = _staging_for(target)
            try:
                yield staging
                names = sorted(path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file())
                write_json(staging / MANIFEST, {"kind": kind, "files": names})
                check_target(folder, kind, names)
                _swap(staging, target, [MANIFEST, *names])
            finally:
                remove_tree(staging)
    finally:
        if is_new and {path.name for path in target.iterdir()} <= {LOCK}:
            remove_tree(target)


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """No run replaces the results meanwhile. If one was killed while it did, the earlier ones are put back first."""
    with locked(folder, writing=(folder / _EARLIER).is_dir()) as held:
        if held and (folder / _EARLIER).is_dir():
            _undo(folder)
        yield


def _manifest(folder: Path) -> tuple[str | None, list[str]]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
        return manifest["kind"], _inside(folder, manifest["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, []


def _refuse_to_overwrite(folder: Path, names: Sequence[str]) -> None:
    ours = {name.lower() for name in _manifest(folder)[1]}
    for name in names:
        if (folder / name).exists() and name.lower() not in ours:
            raise CalibError(
                phrase(
                    "{file} is not from an earlier run, and the results need that name. Move or rename it, or choose "
                    "another folder with --out.",
                    file=str(folder / name),
                )
            )


def _inside(folder: Path, names: list[str]) -> list[str]:
    return [name for name in names if folder.resolve() in (folder / name).resolve().parents]


def _new_staging(parent: Path, mark: str = "") -> Path:
    # Not mkdtemp, whose folders colleagues may not read.
    staging = parent / f"{_STAGING}{mark}{uuid.uuid4().hex[:8]}"
    staging.mkdir()
    return staging


def _staging_for(target: Path) -> Path:
    """Beside the target if that can be, else inside it. The target is locked, so any other with its mark is dead."""
    mark = f"{hashlib.sha256(bytes(target)).hexdigest()[:6]}-"
    for left in (*target.parent.glob(f"{_STAGING}*"), *target.glob(f"{_STAGING}*")):
        with suppress(OSError):
            if left.name.startswith(_STAGING + mark) or time.time() - left.stat().st_mtime > _ABANDONED_S:
                remove_tree(left)
    staging = _new_staging(target, mark)
    with suppress(OSError):  # a parent that is read-only, or on another disk
        return staging.rename(target.parent / staging.name)
    return staging


def _swap(staging: Path, target: Path, new: list[str]) -> None:
    """File by file, since Windows cannot rename a folder that is open. result.json leaves first and arrives last."""
    old = [name for name in (MANIFEST, *_manifest(target)[1]) if (target / name).is_file()]
    earlier = target / _EARLIER
    earlier.mkdir(exist_ok=True)
    name = ""
    try:
        write_json(earlier / _PLAN, {"old": old, "new": new})
        for name in sorted(old, key=lambda name: name != RESULT):
            _move_into(target, earlier, name)
        for name in sorted(new, key=lambda name: name == RESULT):
            _move_into(staging, target, name)
        (earlier / _PLAN).unlink()
    except PermissionError:
        raise CalibError(
            phrase(
                "{file} cannot be replaced. Close it if it is open in Excel or another program, and run again. The "
                "earlier results are unchanged.",
                file=str(target / name),
            )
        ) from None
    finally:
        _undo(target)


def _move_into(source: Path, target: Path, name: str) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    move(source / name, target / name)


def _undo(folder: Path) -> None:
    """Reverse a swap whose plan is still there. It can itself be killed and begun again."""
    earlier = folder / _EARLIER
    if (earlier / _PLAN).exists():
        plan = json.loads((earlier / _PLAN).read_text(encoding="utf-8"))
        old, new = _inside(folder, plan["old"]), _inside(folder, plan["new"])
        for name in sorted(new, key=lambda name: name != RESULT):
            if name not in old or (earlier / name).exists():
                remove(folder / name)
        for name in sorted(old, key=lambda name: name == RESULT):
            if (earlier / name).exists():
                _move_into(earlier, folder, name)
        (earlier / _PLAN).unlink()
    remove_tree(earlier)
