"""Runs, one after another, in a process of their own. They belong to no tab, so closing one stops nothing."""

import multiprocessing
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.app.folder.overview import Failure, digests_of, results_folder
from calib.app.folder.site_folder import RESULTS, Site
from calib.errors import CalibError, CalibWarning, message_of, system_reason
from calib.jobs.site.job import planned_sections, run_section, run_site
from calib.jobs.site.workers import start_worker
from calib.phrases import at, phrase
from calib.readings.files.sources import confined_to
from calib.report.text.site_index import SiteSection, tally


@dataclass(frozen=True)
class Job:
    """One section by its name, or with None the whole site."""

    section: str | None
    language: str


class Runner:
    """Pages only look at it. `ended` counts the jobs that are over, and `outcome` tells of the last."""

    def __init__(self, site: Site) -> None:
        self._site, self._lock = site, threading.Lock()
        self._jobs: list[Job] = []
        self._worker: _Worker | None = None
        self.fraction, self.text = 0.0, ""
        self.ended, self.outcome, self.went_well = 0, list[str](), True
        self.failures: dict[str, Failure] = {}

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def job(self) -> Job | None:
        return next(iter(self._jobs), None)

    def start(self, job: Job) -> None:
        """The job under way may have read its files already, so it stands in for no new one."""
        with self._lock:
            if job not in self._jobs[1:]:
                self._jobs.append(job)
            if len(self._jobs) == 1:
                self._begin()

    def cancel(self) -> None:
        """Results are moved into place all at once, so the process can be ended at any moment."""
        with self._lock:
            if self._worker is not None:
                self._worker.end()
                self._worker = None
            if self._jobs:
                self._jobs.clear()
                self._end([phrase("Cancelled. A section that had not finished keeps its earlier results.")], False)

    def _begin(self) -> None:
        self.fraction, self.text = 0.0, phrase("Starting")
        if self._worker is None or not self._worker.process.is_alive():
            self._worker = _Worker(self._site.root)
        threading.Thread(target=self._follow, args=(self._worker, self._jobs[0]), daemon=True).start()

    def _follow(self, worker: "_Worker", job: Job) -> None:
        try:
            worker.pipe.send(job)
            while (message := worker.pipe.recv())[0] == "progress":
                if worker is self._worker:
                    _, self.fraction, self.text = message
            _, sections, said, digests = message
        except (EOFError, OSError):
            sections, digests = [], {}
            said = [phrase("The run's process died, perhaps for want of memory. The earlier results are unchanged.")]
        with self._lock:
            if worker is not self._worker:
                return
            errors = {section.name: section.error for section in sections}
            failed = {name: Failure(error, digests.get(name)) for name, error in errors.items() if error}
            self.failures = {name: failure for name, failure in self.failures.items() if name not in errors} | failed
            self._jobs.pop(0)
            self._end(said, bool(sections) and not any(errors.values()))
            if self._jobs:
                self._begin()

    def _end(self, outcome: list[str], went_well: bool) -> None:
        self.outcome, self.went_well = outcome, went_well
        self.ended += 1


class _Worker:
    """It is kept for the next run, which then need not load the libraries. It ends with the server, killed or not."""

    def __init__(self, root: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        lifeline, self._held = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(root, theirs, lifeline))
        self.process.start()
        theirs.close()
        lifeline.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(root: Path, pipe: Any, lifeline: Any) -> None:
    start_worker(lifeline)
    with confined_to(root), suppress(EOFError, OSError):
        while True:
            pipe.send(("done", *_outcome(Site(root), pipe.recv(), lambda *step: pipe.send(("progress", *step)))))


def _outcome(
    site: Site, job: Job, progress: Callable[[float, str], None]
) -> tuple[list[SiteSection], list[str], dict[str, object]]:
    try:
        with warnings.catch_warnings():
            # The screens show a case's doubts where they belong.
            warnings.simplefilter("ignore", CalibWarning)
            digests = digests_of(site)
            sections = _run(site, job, progress)
    except CalibError as error:
        return [], [message_of(error)], {}
    except OSError as error:
        return [], [phrase("the system reports: {text}", text=at(str(error.filename or ""), system_reason(error)))], {}
    return sections, [tally(sections)], digests


def _run(site: Site, job: Job, progress: Callable[[float, str], None]) -> list[SiteSection]:
    progress(0.0, phrase("Reading the cases"))
    files, folder = site.case_files(), site.path(RESULTS)
    planned = [(section, case) for section, case in planned_sections(files) if job.section in (None, section.name)]
    for section, _ in planned:
        results_folder(site, section.name)
    if job.section is None:
        return list(run_site(files, folder, language=job.language, progress=progress).sections)
    return [run_section(s, case, folder, job.language, progress) if case else s for s, case in planned]
