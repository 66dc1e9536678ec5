"""A dropped file of readings: where it goes, which earlier file it makes needless, and which sections read it."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from calib.app.folder.drafts import text_in
from calib.app.folder.editing import Tables, put
from calib.app.folder.site import OWN, READINGS, Site
from calib.case.file import build_readings
from calib.case.measurements import Readings, names_file
from calib.case.syntax import parse
from calib.errors import CalibError, ReadingsError, message_of, question_of
from calib.phrases import at, phrase
from calib.readings.files import limits
from calib.readings.files.cells import hole_key
from calib.readings.files.entries import Entry
from calib.readings.files.formats import foreign_format
from calib.readings.files.numbers import listed as few
from calib.readings.files.sources import Sources, find_sources, may_hold_readings
from calib.readings.surveys.archive import Archive, read_archive, read_gauge_entries
from calib.readings.surveys.copies import is_copy
from calib.report.tables.spreadsheets import file_names
from calib.store.files import make_folder

_HOW_TO_READ = ("column", "date_order", "decimal", "unit", "depth_unit")
# What is true of the files, whichever section reads them.
_OF_THE_FILES = ("per_file", "tubes")

# By hole, date and stage.
_Surveys = dict[tuple[str, Any, str | None], list[Entry]]


@dataclass(frozen=True)
class Taken:
    """`question` is the reader's, if it cannot do without an answer. `doubts` are its notes, as of what it skipped."""

    file: Path
    notes: tuple[str, ...]
    question: str | None = None
    doubts: tuple[str, ...] = ()


def too_large() -> str:
    return phrase("At most {limit} MB can be dropped at once. Split the file by hole.", limit=limits.MAX_FILE_MB)


def readings_table(case_file: Path) -> Tables:
    """Whatever else is wrong with the case."""
    with suppress(CalibError):
        if isinstance(found := parse(text_in(case_file), "").get("readings"), dict):
            return found
    return {}


def files_of(case_file: Path) -> list[Path]:
    settings = build_readings({key: value for key, value in readings_table(case_file).items() if key == "file"})
    return [file.resolve() for file in find_sources(settings.files, case_file.parent).files]


def holes_in(files: list[Path], keys: Tables) -> dict[str, bool]:
    """Each hole, and whether the files name it. Empty if they cannot be read."""
    with suppress(CalibError):
        if files:
            archive = read_archive(Sources(files, []), _how_to_read(keys))
            return {
                name: any(entry.hole for entry in entries)
                for name, entries in archive.holes.items()
                if any(e.hole for e in entries) or name not in archive.questions
            }
    return {}


def shared_holes(site: Site) -> dict[str, bool]:
    """Of the dropped files."""
    files = _shared_files(site)
    return next(filter(None, (holes_in(files, keys) for keys in _ways_to_read(site))), {})


def take(site: Site, name: str, content: bytes) -> Taken:
    """Every file counts, survey by survey. One gives way only to another that has all its surveys unchanged."""
    name = _safe_name(name, content)
    limits.refuse_above(limits.MAX_FILE_MB, len(content) / 1e6, "MB", name, phrase("Split it by hole."))
    with site.taking:
        if gauges := _instrument_file(site, name):
            _require_every_day(site, gauges, content)
            site.write(gauges, content)
            return Taken(gauges, (_replaces(site, name, gauges),))
        shared, ways = _shared_files(site), _ways_to_read(site)
        in_use = {file for files in files_by_case(site).values() for file in files}
        own = sorted(file for file in in_use - set(shared) if file.name == name)
        # Under another name, the same numbers may be of another hole or day.
        for file in (
            file for file in (*own, *shared) if re.sub(r"_\d+$", "", file.stem) == Path(name).stem or file.name == name
        ):
            if file.stat().st_size == len(content) and file.read_bytes() == content:
                return Taken(file, (phrase("{name} is here already, as {file}.", name=name, file=site.name_of(file)),))
        try:
            archive = _read_upload(site, name, content, ways)
        except ReadingsError as error:
            _refuse_gauges(site, name, content)
            if question_of(error) is None:
                raise
            site.write(file := _free_name(site, name), content)
            return Taken(file, (), message_of(error))
        new = _surveys(archive)
        earlier = {file: _surveys_in(file, ways) for file in (*own, *shared)}
        covered = [file for file, old in earlier.items() if _covers(new, old)]
        in_place = [file for file in covered if file.name == name]
        file = in_place[0] if len(in_place) == 1 else _free_name(site, name)
        site.write(file, content)
        gone = [old for old in covered if old in shared and old != file and not _is_named(site, old)]
        notes = [_replaces(site, name, old) for old in in_place[: len(in_place) == 1]]
        for old in gone:
            # One that is open in Excel stays, and does no harm.
            with suppress(PermissionError):
                site.remove(old)
                notes.append(_replaces(site, name, old))
        doubts = [*_corrections(name, new, earlier), *(note.text for note in archive.notes)]
        return Taken(file, (_summary(name, new), *notes), doubts=tuple(doubts))


def all_files_of(case_file: Path) -> set[Path]:
    return {*_files_if_any(case_file), *instruments_of(case_file)}


def readers_of(site: Site, files: list[Path]) -> list[Path]:
    """The cases that read any of these."""
    by_case = files_by_case(site)
    return [case for case, read in by_case.items() if not {*read, *instruments_of(case)}.isdisjoint(files)]


def sharing(site: Site, case_file: Path, name: str | None) -> list[Path]:
    """The cases that read this one's file of that name, or any of its files."""
    files = [file for file in all_files_of(case_file) if name is None or names_file(name, file.as_posix())]
    return sorted({case_file, *readers_of(site, files)})


def known_of_files(site: Site) -> Tables:
    """What the sections have been told of single files and of tubes' names."""
    found: Tables = {}
    for keys in map(readings_table, site.case_files()):
        for key in (key for key in _OF_THE_FILES if isinstance(keys.get(key), dict)):
            found[key] = found.get(key, {}) | keys[key]
    return found


def left_out(site: Site, files: list[Path]) -> list[Path]:
    """The cases that follow a hole of one of these files, but do not read it."""
    missed = []
    for case, read in files_by_case(site).items():
        if unread := sorted(set(files) - set(read)):
            keys = readings_table(case)
            holes = {hole_key(hole) for file in unread for hole in holes_in([file], keys)}
            missed += [case] * bool(holes & holes_followed(case))
    return missed


def followed_holes(site: Site) -> set[str]:
    """Those that have a section, as `hole_key` spells them."""
    return {hole for case in site.case_files() for hole in holes_followed(case)}


def holes_followed(case_file: Path) -> set[str]:
    keys = readings_table(case_file)
    chosen = keys.get("hole") or keys.get("sheet")
    return set(map(hole_key, [str(chosen)] if chosen else holes_in(_files_if_any(case_file), keys)))


def shared_name(site: Site, case_file: Path) -> str:
    """The folder of dropped files, as that case would name it."""
    return Path(os.path.relpath(site.path(READINGS), case_file.parent)).as_posix()


def attach(site: Site, case_file: Path, files: list[Path], tables: Tables) -> None:
    """Let a case read the dropped files, in place of any of its own that these `files` have made needless."""
    shared, in_use, ways = shared_name(site, case_file), _files_if_any(case_file), [readings_table(case_file)]
    names = [name for name in names_in(tables.get("readings", {})) if name != shared]
    for file in files:
        with suppress(ReadingsError):
            new = _surveys(_archive(file, ways))
            needless = [old for old in in_use if _covers(new, _surveys_in(old, ways))]
            names = [name for name in names if case_file.parent / name not in needless]
    put(tables, ("readings", "file"), [*names, shared] if names else shared)
    tables["readings"] |= known_of_files(site)


def detach(name: str, tables: Tables) -> None:
    names = [each for each in names_in(tables.get("readings", {})) if each != name]
    put(tables, ("readings", "file"), names[0] if len(names) == 1 else names or None)


def names_in(keys: Tables, key: str = "file") -> list[str]:
    """The files, folders and patterns of a `[readings]` table."""
    given = keys.get(key, [])
    return [str(name) for name in (given if isinstance(given, list) else [given])]


def _safe_name(name: str, content: bytes) -> str:
    """Without folders, and as Windows can hold it. The reader would pass over a hidden name, or that of a lock."""
    stem, dot, ending = re.split(r"[/\\]", name)[-1].strip().rpartition(".")
    if what := foreign_format(content):
        raise ReadingsError(at(name, what))
    if not may_hold_readings(PurePath(f"a{dot}{ending}")):
        raise ReadingsError(
            phrase(
                "{name} is of no kind that holds readings. Drop a workbook, a CSV file or a probe's file.", name=name
            )
        )
    return file_names([stem.lstrip("~$. ")], longest=70)[0] + dot + ending


def _free_name(site: Site, name: str) -> Path:
    """What was set for a file that has gone must not pass to a new one."""
    taken = {*(file.name for file in site.path(READINGS).glob("*")), *known_of_files(site).get("per_file", ())}
    taken = set(map(str.casefold, taken))
    names = (f"{Path(name).stem}_{number}{Path(name).suffix}" if number > 1 else name for number in count(1))
    return site.path(READINGS, next(each for each in names if each.casefold() not in taken))


def _shared_files(site: Site) -> list[Path]:
    with suppress(ReadingsError):
        return find_sources([site.path(READINGS)], site.root).files
    return []


def _files_if_any(case_file: Path) -> list[Path]:
    with suppress(CalibError):
        return files_of(case_file)
    return []


def files_by_case(site: Site) -> dict[Path, list[Path]]:
    """Most cases name the same folder, which is looked through once."""
    asked = {case: (case.parent, repr(readings_table(case).get("file"))) for case in site.case_files()}
    found = {names: _files_if_any(case) for names, case in {names: case for case, names in asked.items()}.items()}
    return {case: found[names] for case, names in asked.items()}


def _is_named(site: Site, file: Path) -> bool:
    """Whether a case asks for it by its name, and so would fail without it."""
    return any(file.name in str(readings_table(case)) for case in site.case_files())


def instruments_of(case_file: Path) -> Iterator[Path]:
    keys = readings_table(case_file)
    for key in keys.keys() & {"forces_file", "settlements_file"}:
        with suppress(CalibError):
            yield from (file.resolve() for file in find_sources(names_in(keys, key), case_file.parent).files)


def _instrument_file(site: Site, name: str) -> Path | None:
    """The one file of gauges or of settlement points that has this name, unless it holds surveys too."""
    found = {file for case in site.case_files() for file in instruments_of(case) if file.name == name}
    return found.pop() if len(found) == 1 and not holes_in(list(found), {}) else None


def _how_to_read(keys: Tables) -> Readings:
    return build_readings({key: keys[key] for key in (*_HOW_TO_READ, *_OF_THE_FILES) if key in keys})


def _ways_to_read(site: Site) -> list[Tables]:
    """The answers that the cases have given, and then none."""
    tables = [readings_table(case) for case in site.case_files()]
    ways = [{key: keys[key] for key in _HOW_TO_READ if key in keys} for keys in tables]
    known = known_of_files(site)
    return [way | known for way in (*{repr(way): way for way in ways if way}.values(), {})]


def _archive(file: Path, ways: list[Tables]) -> Archive:
    for keys in ways[:-1]:
        with suppress(CalibError):
            return read_archive(Sources([file], []), _how_to_read(keys))
    return read_archive(Sources([file], []), _how_to_read(ways[-1]))


def _surveys(archive: Archive) -> _Surveys:
    """Rows that were left blank for the days to come are no surveys."""
    found: _Surveys = {}
    for entry in (entry for entry in archive.entries if np.isfinite(entry.values).any()):
        found.setdefault((hole_key(entry.hole or ""), entry.date, entry.stage), []).append(entry)
    return found


def _surveys_in(file: Path, ways: list[Tables]) -> _Surveys:
    with suppress(CalibError):
        return _surveys_kept(file, file.stat().st_mtime_ns, file.stat().st_size, json.dumps(ways, default=str))
    return {}


@lru_cache(limits.MAX_FILES)
def _surveys_kept(file: Path, _changed: int, _size: int, ways: str) -> _Surveys:
    """A year of daily sheets is not parsed again for each new one."""
    return _surveys(_archive(file, json.loads(ways)))


@contextmanager
def _upload(site: Site, name: str, content: bytes) -> Iterator[Path]:
    """Under its own name, which may tell its hole or its date."""
    make_folder(site.path(OWN))
    with tempfile.TemporaryDirectory(dir=site.path(OWN)) as scratch:
        (Path(scratch) / name).write_bytes(content)
        yield Path(scratch) / name


def _read_upload(site: Site, name: str, content: bytes, ways: list[Tables]) -> Archive:
    """What is set for a file of its name was set for another."""
    with _upload(site, name, content) as file:
        return _archive(file, [{key: way[key] for key in way.keys() - {"per_file"}} for way in ways])


def _gauged(file: Path, kind: str | None = None) -> list[Entry]:
    with suppress(CalibError):
        return read_gauge_entries(Sources([file], []), Readings(), (kind,) if kind else (), ())[0]
    return []


def _refuse_gauges(site: Site, name: str, content: bytes) -> None:
    with _upload(site, name, content) as file:
        if _gauged(file):
            raise ReadingsError(
                phrase(
                    "{name} holds the readings of gauges or points, and of no inclinometer. A section takes such a "
                    "file only in place of its own file of that name.",
                    name=name,
                )
            )


def _require_every_day(site: Site, old: Path, content: bytes) -> None:
    with _upload(site, old.name, content) as file:
        before, now = ({entry.label for entry in _gauged(each) or _gauged(each, "settlement")} for each in (old, file))
    if lost := sorted(before - now):
        raise ReadingsError(
            phrase(
                "{name} lacks readings that {file} has, as of {date}. Add the new readings to that file, and drop it.",
                name=old.name,
                file=site.name_of(old),
                date=lost[0],
            )
        )


def _covers(new: _Surveys, old: _Surveys) -> bool:
    """Zeros alone prove nothing, since two tubes that name no hole are zeroed on the same day."""

    def has(key: tuple[str, Any, str | None], entry: Entry) -> bool:
        return any(len(each.depth) >= len(entry.depth) and is_copy(entry, each) for each in new.get(key, ()))

    proven = any(key[0] or np.nan_to_num(entry.values).any() for key, entries in old.items() for entry in entries)
    return proven and all(has(key, entry) for key, entries in old.items() for entry in entries)


def _corrections(name: str, new: _Surveys, earlier: dict[Path, _Surveys]) -> Iterator[str]:
    differing = {
        f"{entry.hole} {entry.label}"
        for old in earlier.values()
        for key in old.keys() & new.keys()
        for entry in old[key]
        if key[0]
        and np.nan_to_num(entry.values).any()
        and not any(is_copy(entry, each) or entry.time != each.time for each in new[key])
    }
    if differing:
        yield phrase(
            "{name} differs from an earlier file on {surveys}. Choose the right one on that section's Readings screen. "
            "Until then it allows no dig.",
            name=name,
            surveys=few(sorted(differing)),
        )


def _replaces(site: Site, name: str, old: Path) -> str:
    return phrase("{name} takes the place of {file}, of which a copy is kept.", name=name, file=site.name_of(old))


def _summary(name: str, surveys: _Surveys) -> str:
    last = max((date for _, date, _ in surveys if date), default=None)
    return phrase(
        "Read {name}. Holes: {holes}. Surveys: {count}. The last: {last}.",
        name=name,
        holes=len({hole for hole, *_ in surveys}),
        count=len(surveys),
        last=str(last or next((stage for *_, stage in reversed(surveys)), None) or "–"),
    )
