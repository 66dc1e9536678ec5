"""How each section stands: its last results, and whether its inputs are still those."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from calib.app.folder.site import RESULTS, Site
from calib.calibration.calibrate import DEFAULT_SEED
from calib.case import Case, doubts
from calib.errors import CalibError, message_of
from calib.jobs.run import Run, load_run
from calib.jobs.site.job import planned_sections
from calib.jobs.site.section import Task, already_done, last_standing
from calib.phrases import LANGUAGES
from calib.report.text.site import SiteSection, ranked, standing_of
from calib.store.folder import RESULT, is_run

State = Literal["failed", "not-run", "unchecked", "stale", "current"]


@dataclass(frozen=True, eq=False)
class Row:
    """A section that has failed keeps no standing, so that old results never pass for its risk."""

    section: SiteSection
    case: Case | None
    state: State

    @property
    def file(self) -> Path:
        return Path(self.section.case)

    @property
    def doubts(self) -> list[str]:
        return doubts(self.case) if self.case else []


def overview(site: Site, failures: Mapping[str, str], checked: bool = True) -> list[Row]:
    """By risk. `failures` are those of the last runs. Comparing the readings, if `checked`, takes a while."""
    rows = {s.name: _row(site, s, case, failures, checked) for s, case in planned_sections(site.case_files())}
    return [rows[section.name] for section in ranked([row.section for row in rows.values()])]


def sections_of(site: Site, file: Path) -> list[tuple[SiteSection, Case | None]]:
    """One, or one for each hole. Their names depend on those of the other cases."""
    return [(section, case) for section, case in planned_sections(site.case_files()) if Path(section.case) == file]


def row_of(site: Site, file: Path, hole: str | None, failures: Mapping[str, str]) -> tuple[Row, list[str]]:
    """A case's section for that hole, or its first; and the holes, if the case stands for several."""
    own = sections_of(site, file)
    section, case = next((pair for pair in own if pair[0].hole == hole), own[0])
    return _row(site, section, case, failures, True), [s.hole for s, _ in own if s.hole]


def results_folder(site: Site, name: str) -> Path:
    """No link in it leads elsewhere."""
    folder = site.path(RESULTS, name)
    for path in folder.rglob("*"):
        if path.is_symlink():
            site.path(path)
    return folder


def saved_run(site: Site, name: str) -> Run | None:
    folder = results_folder(site, name)
    return load_run(folder) if is_run(folder) and (folder / RESULT).is_file() else None


def _row(site: Site, section: SiteSection, case: Case | None, failures: Mapping[str, str], checked: bool) -> Row:
    if case is None:
        return Row(section, None, "failed")
    try:
        folder = results_folder(site, section.name)
        # `calib run` leaves no standing beside its results.
        run = None if (standing := last_standing(folder)) else saved_run(site, section.name)
        standing = standing_of(run) if run else standing
        state: State = "not-run" if standing is None else "unchecked"
        if checked:
            task = Task.of(case, None, None, DEFAULT_SEED, LANGUAGES[0])
            state = "current" if _is_current(task, folder, run) else "stale" if standing else state
    except CalibError as error:
        return Row(replace(section, error=message_of(error)), case, "failed")
    if checked and state != "current" and section.name in failures:
        return Row(replace(section, error=failures[section.name]), case, "failed")
    return Row(replace(section, status="ok", standing=standing), case, state)


def _is_current(task: Task, folder: Path, run: Run | None) -> bool:
    if run is None:
        return any(already_done(replace(task, language=language).fingerprint(), folder) for language in LANGUAGES)
    used, now = run.posterior.observations, task.observations
    return run.input_files == task.input_files and (used.as_of, used.count) == (now.as_of, now.count)
