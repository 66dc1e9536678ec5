"""Many sections at once, and an index that ranks them by risk."""

import datetime
import os
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, as_completed
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib import workers
from calib.assessment.ranking import SiteSection, Standing, ranked
from calib.case import Case, load_case
from calib.case.table import key_named
from calib.errors import CalibError, CalibWarning, message_of
from calib.inference.calibrate import Progress
from calib.inference.samples import DEFAULT_SEED
from calib.jobs.result import Result, as_day, check_language
from calib.jobs.run import check_folder, section_name
from calib.jobs.site.neighbours import with_neighbours
from calib.jobs.site.section import OwnFit, Task, already_done, publish, work
from calib.phrases import DEFAULT, at, phrase
from calib.plain import plain
from calib.readings import case_for_hole, holes_of
from calib.report.tables.spreadsheets import file_names, write_tables
from calib.report.text.site_index import layers_of, unlike_sections
from calib.store.files import write_json, write_text
from calib.store.folder import MANIFEST, RESULT, check_target, publishing
from calib.store.record import FORMAT, RUN_FILES, WORKBOOK, read_history
from calib.version import __version__

if TYPE_CHECKING:
    import pandas as pd

INDEX = "index.html"
_SITE_FILES = (RESULT, INDEX, WORKBOOK, "sections.csv", "site_m.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Site(Result):
    """`sections` are in order of risk, and those that failed come last."""

    sections: tuple[SiteSection, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "sections": plain(self.sections),
            "layers": plain(layers_of(self.sections)),
            "unlike": unlike_sections(self.sections),
        }

    def tables(self) -> dict[str, "pd.DataFrame"]:
        from calib.report.tables.run_tables import site_m_table, site_table

        layers = layers_of(self.sections)
        return {"sections": site_table(self.sections)} | ({"site_m": site_m_table(layers)} if layers else {})


def run_site(
    cases: Sequence[str | os.PathLike[str]],
    folder: str | os.PathLike[str],
    through: str | None = None,
    seed: int = DEFAULT_SEED,
    *,
    as_of: datetime.date | str | None = None,
    neighbours: bool = False,
    language: str = DEFAULT,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Site:
    """Run each case, or each hole of a case that names none, into its own folder, unless it is there already."""
    check_language(language)
    task_of = partial(Task.of, through=through, as_of=as_day(as_of), seed=seed, language=language)
    if jobs is not None and scheduler is not None:
        raise CalibError(phrase("--jobs counts local processes, and --scheduler uses a cluster's. Give one of them."))
    target, report = Path(folder), progress or (lambda fraction, text: None)
    check_target(target, "site", _SITE_FILES)
    report(0.0, phrase("Reading the cases"))
    planned = planned_sections(_case_files(cases))
    finished: dict[str, SiteSection] = {}
    running: dict[Future, tuple[SiteSection, str, OwnFit | None]] = {}
    sections = {section.name: section for section, _ in planned}

    def finish(section: SiteSection) -> None:
        finished[section.name] = section
        text = phrase("{done} of {count}: {name}", done=len(finished), count=len(planned), name=section.name)
        report(len(finished) / len(planned), text)

    def fail(name: str, error: Exception) -> None:
        finish(_failed(sections[name], error))

    def tasks() -> Iterator[tuple[str, Task]]:
        for section, case in planned:
            if case is None:
                finish(section)
                continue
            try:
                yield section.name, task_of(case)
            except Exception as error:
                fail(section.name, error)

    def collect(future: Future) -> None:
        finish(_collected(future, *running.pop(future), target))

    with _workers(jobs, scheduler, len(planned)) as submit:
        report(0.0, phrase("Running the sections"))
        alone = ((name, (task, None)) for name, task in tasks())
        for name, (task, own_fit) in (
            with_neighbours(dict(tasks()), target, submit, fail).items() if neighbours else alone
        ):
            prepared = _prepared(sections[name], task, target)
            if isinstance(prepared, Task):
                running[submit(work, prepared)] = sections[name], prepared.fingerprint(), own_fit
            else:
                finish(prepared)
            for future in [future for future in running if future.done()]:
                collect(future)
        for future in as_completed(running):
            collect(future)
    site = Site(tuple(ranked([finished[section.name] for section, _ in planned])))
    _write_index(site, target, language)
    return site


def planned_sections(files: Sequence[Path]) -> list[tuple[SiteSection, Case | None]]:
    """Each section of these case files, not yet run, with its case. One that has no case has its `error`."""
    return named([entry for file in files for entry in sections_in(file)])


def run_section(section: SiteSection, case: Case, folder: Path, language: str, progress: Progress) -> SiteSection:
    """One of the `planned_sections`, in this process, as `run_site` would do it. The index is left as it is."""
    try:
        prepared = _prepared(section, Task.of(case, None, None, DEFAULT_SEED, language), folder)
    except Exception as error:
        return _failed(section, error)
    if not isinstance(prepared, Task):
        return prepared
    with workers.in_this_process() as submit:
        future = submit(partial(work, progress=progress), prepared)
    return _collected(future, section, prepared.fingerprint(), None, folder)


def case_files_in(folder: Path) -> list[Path]:
    """Hidden files are no cases: macOS puts a "._case.toml" beside each file that it copies."""
    found = sorted([*folder.glob("[!.]*.toml"), *folder.glob("[!.]*/case.toml")])
    if (folder / MANIFEST).is_file():  # A run was saved beside its case.
        return [file for file in found if file.relative_to(folder).as_posix() not in RUN_FILES]
    return found


def _case_files(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """A folder stands for its case files and its subfolders' case.toml. A file that is named twice is run once."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        found = case_files_in(path) if path.is_dir() else [path]
        if not found:
            raise CalibError(
                phrase(
                    "{folder} holds no case file (*.toml). Name the case files, or the folder that has them.",
                    folder=str(path),
                )
            )
        for file in found:
            files.setdefault(file.resolve(), file)
    if not files:
        raise CalibError(phrase("No case is given. Name at least one case file."))
    return list(files.values())


def sections_in(file: Path) -> Iterator[tuple[SiteSection, Case | None]]:
    section = SiteSection(section_name(file), str(file), None, "failed")
    try:
        case = load_case(file)
        holes = _holes(case)
    except Exception as error:
        yield _failed(section, error), None
        return
    if not holes:
        yield section, case
    for hole, its_case in holes.items():
        yield replace(section, name=f"{section.name}-{hole}", hole=hole), its_case


def _holes(case: Case) -> dict[str, Case]:
    """A case for each hole, if the readings hold several and the case chooses none."""
    readings = case.readings
    names = holes_of(case) if readings and readings.hole is None and readings.sheet is None else []
    if readings is None or len(names) < 2:
        return {}
    cases = {name: case_for_hole(case, name) for name in names}
    kept = cases[names[0]].readings
    if dropped := [key for key in sorted(readings.model_fields_set) if getattr(readings, key) != getattr(kept, key)]:
        keys = reduce(
            lambda first, second: phrase("{first} and {second}", first=first, second=second), map(key_named, dropped)
        )
        raise case.error(
            "[readings]",
            phrase(
                "the readings hold {count} holes, and what is given under {keys} belongs to one of them. Give that "
                "hole a case of its own, with `hole`.",
                count=len(names),
                keys=keys,
            ),
        )
    return cases


def named(planned: list[tuple[SiteSection, Case | None]]) -> list[tuple[SiteSection, Case | None]]:
    """With names that can be folders. Files of one name are told apart by their folders, whatever their order."""
    count = Counter(section.name.casefold() for section, _ in planned)
    names = [
        s.name if count[s.name.casefold()] == 1 else f"{_home(Path(s.case))}-{s.name}".lstrip("-") for s, _ in planned
    ]
    safe = file_names([*_SITE_FILES, *names])[len(_SITE_FILES) :]
    return [(replace(section, name=name), case) for (section, case), name in zip(planned, safe, strict=True)]


def _home(file: Path) -> str:
    """The nearest folder that the section is not already named after."""
    parent = file.resolve().parent
    return parent.parent.name if file.stem.lower() == "case" else parent.name


def _workers(jobs: int | None, scheduler: str | None, sections: int) -> AbstractContextManager[workers.Submit]:
    if scheduler is not None:
        return workers.dask_cluster(scheduler)
    from joblib import cpu_count

    count = min(jobs or cpu_count(), sections)
    return workers.local_processes(count) if count > 1 else workers.in_this_process()


def _prepared(section: SiteSection, task: Task, target: Path) -> Task | SiteSection:
    """The work to do; or the outcome, if there is none."""
    folder = target / section.name
    try:
        if standing := already_done(task.fingerprint(), folder):
            return replace(_succeeded(section, standing), reused=True)
        check_folder(folder)
        return replace(task, history=read_history(folder))
    except Exception as error:
        return _failed(section, error)


def _collected(
    future: Future, section: SiteSection, fingerprint: str, own_fit: OwnFit | None, target: Path
) -> SiteSection:
    try:
        done = future.result()
        publish(done, fingerprint, own_fit, target / section.name)
    except Exception as error:
        return _failed(section, error)
    for message in done.warnings:
        warnings.warn(CalibWarning(message), stacklevel=1)
    return _succeeded(section, done.standing)


def _succeeded(section: SiteSection, standing: Standing) -> SiteSection:
    return replace(section, status="ok" if standing.converged else "not-converged", standing=standing)


def _failed(section: SiteSection, error: Exception) -> SiteSection:
    """Whatever went wrong, the other sections must still finish."""
    bad_input = isinstance(error, CalibError)
    message = at("" if bad_input else type(error).__name__, message_of(error))
    return replace(section, status="failed", error=message, bad_input=bad_input)


def _write_index(site: Site, target: Path, language: str) -> None:
    from calib.report.html.site_page import site_page

    with publishing(target, "site") as staging:
        write_tables(site.tables(), staging, WORKBOOK)
        write_text(staging / INDEX, site_page(site.sections, language))
        write_json(staging / RESULT, site.to_dict())
