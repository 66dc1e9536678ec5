"""Read and check files of strut forces and settlements."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.case import Case, as_case
from calib.case.suggestions import unknown_name
from calib.errors import ReadingsError
from calib.jobs.readings.surveys import settings_of
from calib.jobs.result import Result
from calib.phrases import at, phrase
from calib.readings.files.sources import find_sources
from calib.readings.labels.quantities import FORCE, SETTLEMENT
from calib.readings.stages.holes import unused_settings
from calib.readings.stages.instruments import Instruments
from calib.readings.surveys.archive import read_gauge_entries
from calib.readings.surveys.drafts import check_overrulings
from calib.readings.surveys.gauges import GaugeSeries, build_series

if TYPE_CHECKING:
    import pandas as pd

_Path = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Gauges(Result):
    """Every gauge and point, as a run would take it."""

    series: tuple[GaugeSeries, ...]
    notes: tuple[str, ...]

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """`readings` has a row for each reading, with those that are set aside."""
        import pandas as pd

        rows = (
            (
                one.name,
                one.kind,
                r.entry.date,
                r.entry.stage,
                r.value,
                one.unit,
                r.sound,
                " ".join(r.flags),
                r.entry.place.text,
            )
            for one in self.series
            for r in one.readings
        )
        columns = ["name", "kind", "date", "stage", "value", "unit", "sound", "flags", "source"]
        return {"readings": pd.DataFrame(rows, columns=columns)}


def read_gauges(
    files: _Path | Iterable[_Path] = (), case: Case | _Path | None = None, kind: str | None = None, **settings: Any
) -> Gauges:
    """`kind` is "force" or "settlement", for tables that do not say. `settings` are keys of `[readings]`.

    A case gives its own settings and, if no files are named, the gauges and points that it uses.
    """
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    case = None if case is None else as_case(case)
    # In a case these two are about the tube's files.
    own = {key: value for key in ("sheet", "column") if (value := settings.pop(key, None)) is not None}
    per_file = {"*": own} | (settings.pop("per_file", None) or {})
    chosen = settings_of(case, settings | {"per_file": {name: keys for name, keys in per_file.items() if keys} or None})
    if kind not in (None, FORCE, SETTLEMENT):
        raise ReadingsError(at("--kind", unknown_name(phrase("kind"), kind, (FORCE, SETTLEMENT))))
    if not names and not chosen.instrument_files:
        raise ReadingsError(
            phrase("no files are named. Name some, or a case with a forces_file or a settlements_file.")
        )
    if case and not names:
        found = Instruments(case, chosen, None)
        return Gauges(tuple(found.series), tuple(dict.fromkeys(found.notes)))
    sources = find_sources(names, Path())
    entries, notes = read_gauge_entries(
        sources, chosen, (kind,) if kind else (), tuple(case.stage_names) if case else ()
    )
    if case is None:
        notes += check_overrulings(chosen, entries) + unused_settings(chosen, None, sources.files)
    return Gauges(tuple(build_series(entries, chosen, notes)), tuple(dict.fromkeys(notes)))
