"""Read, check and convert inclinometer files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.case import Case, as_case
from calib.case.file import build_readings
from calib.case.measurements import Readings
from calib.case.suggestions import unknown_name
from calib.errors import CalibError, Question, ReadingsError, asking
from calib.jobs.result import Result, check_language
from calib.phrases import DEFAULT, phrase
from calib.plain import NOT_IN_JSON
from calib.readings.files.sources import find_sources
from calib.readings.stages.holes import sources_of, unused_settings
from calib.readings.stages.instruments import Instruments
from calib.readings.stages.timeline import Timeline
from calib.readings.surveys.archive import read_archive
from calib.readings.surveys.drafts import check_overrulings
from calib.readings.surveys.history import Hole, build_hole, moves_outward

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_Path = str | os.PathLike[str]
_SURVEY_COLUMNS = ("date", "stage", "peak_mm", "peak_depth_m", "rate_mm_per_day", "sound")


@dataclass(frozen=True, eq=False, repr=False)
class Surveys(Result):
    """Every survey of every hole, the flagged ones included. Depths are along the tube."""

    holes: tuple[Hole, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...] = field(metadata=NOT_IN_JSON)
    case: Case | None = field(metadata=NOT_IN_JSON)

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """`surveys` has a row for each survey, and `long_table` one for each reading."""
        import pandas as pd

        pairs = [(hole.name, survey) for hole in self.holes for survey in hole.surveys]
        surveys = pd.DataFrame(
            {
                "hole": name,
                **{c: getattr(s, c) for c in _SURVEY_COLUMNS},
                "flags": " ".join(s.flags),
                "source": s.source,
            }
            for name, s in pairs
        )
        # The time of day is all that tells two surveys of one day apart.
        timed = any(s.time and (s.time.hour or s.time.minute) for _, s in pairs)
        keys = surveys.assign(date=[s.time and (s.time.isoformat(" ") if timed else str(s.date)) for _, s in pairs])
        keys = keys[["hole", "date", "stage", "flags"]].dropna(axis=1, how="all")
        readings = keys.loc[keys.index.repeat([len(s.depth_m) for _, s in pairs])].reset_index(drop=True)
        for column in ("depth_m", "deflection_mm"):
            readings.insert(readings.shape[1] - 1, column, np.concatenate([getattr(s, column) for _, s in pairs]))
        return {"surveys": surveys, "long_table": readings}

    def plot_profiles(self, ax: "Axes | None" = None, hole: str | None = None, language: str = DEFAULT) -> "Axes":
        """Deflection against depth, coloured by date. `hole` may be left out if there is only one."""
        from calib.report.figures.readings import plot_profiles

        return plot_profiles(self._hole(hole), ax, language)

    def plot_peaks(self, ax: "Axes | None" = None, hole: str | None = None, language: str = DEFAULT) -> "Axes":
        """The peak against date, with the ends of the case's stages if a case was given."""
        from calib.report.figures.readings import plot_peaks

        return plot_peaks(self._hole(hole), self.case, ax, language)

    def _hole(self, name: str | None) -> Hole:
        holes = {hole.name: hole for hole in self.holes}
        if name is None and len(holes) > 1:
            raise CalibError(
                phrase(
                    "there are {count} holes. Choose one, as hole={first}.",
                    count=len(holes),
                    first=repr(self.holes[0].name),
                )
            )
        if name is not None and name not in holes:
            raise CalibError(unknown_name(phrase("hole"), name, holes))
        return self.holes[0] if name is None else holes[name]

    def save(self, folder: _Path, language: str = DEFAULT) -> list[Path]:
        """Write both tables as CSV, and a figure for each hole."""
        from calib.report.figures.readings import save_figure
        from calib.report.tables.spreadsheets import file_names, write_tables

        check_language(language)
        target, tables = Path(folder), self.tables()
        for path in (target / f"{name}.csv" for name in tables):
            if path.exists() and any(map(path.samefile, self.files)):
                raise CalibError(
                    phrase(
                        "{file} is one of the files that were read. Choose another folder with --out.", file=str(path)
                    )
                )
        files = write_tables(tables, target, workbook=None)
        for hole, name in zip(self.holes, file_names([hole.name for hole in self.holes]), strict=True):
            files.append(target / f"hole_{name}.png")
            save_figure(hole, self.case, files[-1], language)
        return files


def read_surveys(files: _Path | Iterable[_Path] = (), case: Case | _Path | None = None, **settings: Any) -> Surveys:
    """Read files, folders or patterns as one history for each hole. `settings` are keys of `[readings]`.

    A case gives its stages and its own settings, and its files if none are named.
    """
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    case = None if case is None else as_case(case)
    chosen = settings_of(case, settings)
    sources = sources_of(case) if case and not names else find_sources(names, Path())
    if not sources.files:
        raise ReadingsError(
            phrase("no readings are named. Name files or a folder, or a case whose [readings] has a file.")
        )
    archive = read_archive(sources, chosen)
    wanted = list(archive.holes) if chosen.hole is None else [archive.find(chosen.hole)]
    if case is None:
        if any(zero.date is None for zero in chosen.zeros):
            raise ReadingsError(
                phrase("a new zero without a date needs a case, for its stages. Give the date, or the case.")
            )
        entries = [entry for name in wanted for entry in archive.surveys(name)]
        holes = [build_hole(name, archive.surveys(name), chosen) for name in wanted]
    else:
        timelines = {name: Timeline(case, chosen, archive.surveys(name)) for name in wanted}
        entries = [entry for timeline in timelines.values() for entry in timeline.entries]
        entries += Instruments(case, chosen, None).entries if chosen.accept or chosen.reject else []
        holes = [timeline.hole(name, None) for name, timeline in timelines.items()]
    notes = [*archive.notes_on(None), *(text for name in wanted for text in archive.notes_on(name))]
    notes += check_overrulings(chosen, entries, archive.entries) + unused_settings(chosen, case, sources.files)
    return Surveys(tuple(holes), (*notes, *_check_signs(holes, chosen)), tuple(sources.files), case)


def settings_of(case: Case | None, settings: dict[str, Any]) -> Readings:
    """The case's `[readings]`, overruled by those of `settings` that are given."""
    keys = case.readings.model_dump(exclude_unset=True) if case and case.readings else {}
    given = {key: value for key, value in settings.items() if value is not None}
    return build_readings(
        keys | given | {key: keys[key] | given[key] for key in {"per_file", "tubes"} & keys.keys() & given.keys()}
    )


def _check_signs(holes: list[Hole], settings: Readings) -> list[str]:
    """The sign is the files' if all holes move outward. If only some do, it is theirs, and the rest are still read."""
    outward = [
        hole.name
        for hole in holes
        if hole.latest and not settings.moves_outward and moves_outward(hole.latest.deflection_mm, settings.reference)
    ]
    if len(outward) == len(holes) and "positive" not in settings.model_fields_set:
        raise asking(
            ReadingsError(
                phrase(
                    "hole {hole}: the main movement is negative, which is away from the pit. If the file counts "
                    'movement into the pit as negative, set readings.positive (--positive) to "away-from-pit"; if it '
                    'is right as it is, to "into-pit".',
                    hole=outward[0],
                )
            ),
            Question(("positive",)),
        )
    return [
        phrase("Hole {hole} moves mainly away from the pit. Check its sign (readings.positive).", hole=h)
        for h in outward
    ]
