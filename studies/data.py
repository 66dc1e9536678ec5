"""The cases that the studies run on."""

import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

import calib
from calib.case import Case, revise
from calib.jobs.example import copy_example
from studies.tables import ROOT

SETS = ("layered", "field", "continuum")


class MissingSet(Exception):
    pass


@dataclass(frozen=True)
class Data:
    """`folder` holds the sets that are not in the repository. A `trial` takes the fewest cases that run the code."""

    folder: Path | None = None
    trial: bool = False

    def files(self, name: str, fewest: int = 1) -> list[Path]:
        homes = [ROOT / "tests" / "data", *([self.folder] if self.folder else [])]
        found = next(filter(None, (sorted((home / name).glob("*.toml")) for home in homes)), [])
        if not found:
            raise MissingSet(name)
        return found[:fewest] if self.trial else found

    def count(self, number: int) -> int:
        return min(number, 2) if self.trial else number


def each(function: Callable[..., Any], items: Iterable[Any], *more: Any) -> list[Any]:
    """`function(item, *more)` for every item, on all the cores."""
    return Parallel(-1)(delayed(_quietly)(function, item, *more) for item in items)


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    """The scored cases are made to be awkward, so their warnings are no news."""
    with warnings.catch_warnings(action="ignore", category=calib.CalibWarning):
        return function(*arguments)


def bundled(name: str) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        return calib.load_case(copy_example(name, folder)[0])


def with_history(file: Path) -> Case:
    """A field tube with its daily surveys, which are in history.xlsx under its file's name."""
    return revise(calib.load_case(file), readings={"file": "history.xlsx", "hole": file.stem})
