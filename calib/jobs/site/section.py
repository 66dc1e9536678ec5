"""One section of a site. Its files are read and written here, so a worker needs to share no disk with us."""

import datetime
import hashlib
import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calib.assessment.ranking import Standing
from calib.back_calculation.site_m import fit_from
from calib.case import Case, build_case, case_tables
from calib.errors import CalibError
from calib.inference.calibrate import Progress, calibrate
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior
from calib.jobs.run import RUN_SHARE, SAMPLING_SHARE, run_of, within
from calib.phrases import phrase
from calib.readings import observations_on
from calib.readings.observations import Observations
from calib.report.run_files import write_run, write_undrawn
from calib.report.text.site_index import standing_of
from calib.store.earlier_forecasts import Issue
from calib.store.files import write_contents, write_json
from calib.store.folder import is_whole, publishing
from calib.store.inputs import CASE_FILE, SharedCopy, snapshot
from calib.store.packing import pack, unpack
from calib.store.record import read_history, write_history
from calib.store.reuse import Basis, Reusable, basis_of
from calib.version import __version__, model_digest
from calib.workers import with_warnings

_STAMP = "section.json"


def _installed() -> str:
    return f"{__version__}+{model_digest()}"


@dataclass(frozen=True, eq=False)
class Task:
    """It holds no path, since a Linux worker cannot unpickle one from Windows."""

    tables: Mapping[str, Any]
    file_name: str
    label: str
    content: bytes | None
    observations: Observations
    seed: int
    language: str
    input_files: Mapping[str, bytes]
    basis: Basis
    shared_hashes: Mapping[str, str] | None = None  # under a site file, which stores the readings and draws nothing
    history: tuple[Issue, ...] = ()
    version: str = field(default_factory=_installed)
    neighbours: tuple[NeighbourFit, ...] = ()
    kept: Reusable | None = None

    @classmethod
    def of(
        cls,
        case: Case,
        through: str | None,
        as_of: datetime.date | None,
        seed: int,
        language: str,
        shared: SharedCopy | None = None,
    ) -> "Task":
        name, observations = case.path.name if case.path else CASE_FILE, observations_on(case, as_of, through)
        files, hashes = shared.snapshot(case) if shared else (snapshot(case), None)
        basis = basis_of(case, observations, seed)
        return cls(
            case_tables(case), name, case.label, case.content, observations, seed, language, files, basis, hashes
        )

    def fingerprint(self) -> str:
        """Of the readings as they are used, and not of their file: a new survey of one hole leaves the others be."""
        parts = self.tables, self.observations, self.seed, self.language, self.version
        packed = pack([*parts, *self.neighbours])
        return hashlib.sha256(json.dumps(packed).encode() + (self.content or b"")).hexdigest()

    def posterior(self, progress: Progress | None = None) -> Posterior:
        if self.version != _installed():
            raise CalibError(
                phrase(
                    "The worker has calib {worker}, and this is {here}. Install the same on both.",
                    worker=_installed(),
                    here=self.version,
                )
            )
        case = build_case(self.tables, Path(self.file_name), self.label)
        if self.kept is None:
            return replace(calibrate(case, self.observations, self.seed, progress), lessons=self.neighbours)
        return replace(self.kept.posterior(case, self.observations), lessons=self.neighbours)


@dataclass(frozen=True, eq=False)
class OwnFit:
    """What a section gives its neighbours. `fingerprint` is of all that this rests on."""

    fingerprint: str
    fit: NeighbourFit | None


def fit_alone(task: Task) -> tuple[OwnFit, Reusable]:
    """The first of two passes over a site."""
    posterior = task.posterior()
    return OwnFit(task.basis.soil_values, fit_from(posterior, task.label)), Reusable.of(posterior)


@dataclass(frozen=True, eq=False)
class Stamp:
    """The fingerprints of a task, with its neighbours and `alone`."""

    fingerprint: str
    alone: str
    own_fit: OwnFit | None

    @classmethod
    def of(cls, task: Task, own_fit: OwnFit | None) -> "Stamp":
        return cls(task.fingerprint(), replace(task, neighbours=()).fingerprint(), own_fit)


@dataclass(frozen=True, eq=False)
class Done:
    standing: Standing
    files: Mapping[str, bytes]
    warnings: tuple[str, ...]


def work(task: Task, progress: Progress | None = None) -> Done:
    computing = within(progress, 0.0, RUN_SHARE)
    posterior = task.posterior(within(computing, 0.0, SAMPLING_SHARE))
    run = run_of(posterior, task.input_files, within(computing, SAMPLING_SHARE, 1.0), None, task.kept)
    run = replace(run, input_hashes={**run.input_hashes, **(task.shared_hashes or {})}).with_history(task.history)
    computing(1.0, phrase("Writing the report"))
    with tempfile.TemporaryDirectory() as scratch:
        folder, said = Path(scratch), []
        if task.shared_hashes is None:
            from calib.report.figures.style import style

            # `style` holds a lock, without which catching warnings is not safe in a worker with several threads.
            with style():
                said = with_warnings(write_run, run, folder, task.language)[1]
        else:
            write_undrawn(run, folder, task.language, task.kept.draws_file if task.kept else None)
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return Done(standing_of(run), files, tuple(said))


def publish(done: Done, stamp: Stamp, folder: Path) -> None:
    """The stamp goes in with the results, so a section counts as done only once all of them are there."""
    with publishing(folder, "run") as staging:
        write_contents(done.files, staging)
        # Another run may have issued a forecast while this one was computed.
        write_history([*read_history(folder), *read_history(staging)], staging)
        write_json(staging / _STAMP, pack(stamp) | {"standing": pack(done.standing)})


def already_done(fingerprint: str, folder: Path) -> Standing | None:
    done, standing = last_done(folder)
    return standing if done == fingerprint else None


def last_done(folder: Path, alone: bool = False) -> tuple[str | None, Standing | None]:
    """The fingerprint of the task that made the folder's results, and their standing.

    With `alone`, the fingerprint leaves out the neighbours, and is None if the section was run without any.
    """
    stamp = _stamp(folder)
    key = "fingerprint" if not alone else "alone" if _part(stamp, "own_fit", OwnFit) else ""
    return _part(stamp, key, str), _part(stamp, "standing", Standing)


def saved_fit(fingerprint: str, folder: Path) -> OwnFit | None:
    own_fit = _part(_stamp(folder), "own_fit", OwnFit)
    return own_fit if own_fit and own_fit.fingerprint == fingerprint else None


def _stamp(folder: Path) -> Any:
    """None if the section's results are not whole."""
    if not is_whole(folder):
        return None
    try:
        return json.loads((folder / _STAMP).read_bytes())
    except (OSError, ValueError):
        return None


def _part(stamp: Any, key: str, kind: type) -> Any:
    try:
        return unpack(stamp[key], kind | None)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
