"""A dropped file of readings: where it goes, which earlier file it makes needless, and which sections read it."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from calib.app.folder.drafts import text_in
from calib.app.folder.editing import Tables, put
from calib.app.folder.site import OWN, READINGS, Site
from calib.case.file import build_readings
from calib.case.measurements import Readings
from calib.case.syntax import parse
from calib.errors import CalibError, ReadingsError, message_of
from calib.phrases import listed, phrase
from calib.readings.files import limits
from calib.readings.files.cells import hole_key
from calib.readings.files.sources import SUFFIXES, Sources, find_sources
from calib.readings.layouts.archive import Archive, read_archive
from calib.report.tables.spreadsheets import file_names
from calib.store.files import make_folder

# What settles a file that can be read in two ways. The reader's message names the one that it needs.
ANSWERS = ("sheet", "column", "date_order", "decimal", "unit", "depth_unit", "constant", "positive")
_HOW_TO_READ = ("column", "date_order", "decimal", "unit", "depth_unit")

# By hole, time and stage.
_Surveys = dict[tuple[str, Any, str | None], bytes]


@dataclass(frozen=True)
class Taken:
    """`question` is the reader's, if it cannot do without an answer. `doubts` are its notes, as of what it skipped."""

    file: Path
    notes: tuple[str, ...]
    question: str | None = None
    doubts: tuple[str, ...] = ()


def asked_for(message: str) -> list[str]:
    return [key for key in ANSWERS if re.search(rf"readings\.{key}\b", message)]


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
            return {name: any(entry.hole for entry in entries) for name, entries in archive.holes.items()}
    return {}


def shared_holes(site: Site) -> dict[str, bool]:
    """Of the dropped files."""
    files = _shared_files(site)
    return next(filter(None, (holes_in(files, keys) for keys in _ways_to_read(site))), {})


def take(site: Site, name: str, content: bytes) -> Taken:
    """No survey goes missing: a file gives way only to one that has all its surveys, and is kept even then."""
    name = _safe_name(name)
    limits.refuse_above(limits.MAX_FILE_MB, len(content) / 1e6, "MB", name, phrase("Split it by hole."))
    with site.taking:
        if gauges := _instrument_file(site, name):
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
            if not asked_for(message_of(error)):
                raise
            site.write(file := _free_name(site, name), content)
            return Taken(file, (), message_of(error))
        new = _surveys(archive)
        covered = [file for file in (*own, *shared) if _covers(new, file, ways, file.name == name and file in shared)]
        in_place = [file for file in covered if file.name == name]
        file = in_place[0] if len(in_place) == 1 else _free_name(site, name)
        site.write(file, content)
        gone = [old for old in covered if old in shared and old != file and not _is_named(site, old)]
        notes = [_replaces(site, name, old) for old in [*in_place[: len(in_place) == 1], *gone]]
        for old in gone:
            site.remove(old)
        return Taken(file, (_summary(name, new), *notes), doubts=tuple(note.text for note in archive.notes))


def all_files_of(case_file: Path) -> set[Path]:
    return {*_files_if_any(case_file), *instruments_of(case_file)}


def readers_of(site: Site, files: list[Path]) -> list[Path]:
    """The cases that read any of these."""
    by_case = files_by_case(site)
    return [case for case, read in by_case.items() if not {*read, *instruments_of(case)}.isdisjoint(files)]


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
            needless = [old for old in in_use if _covers(new, old, ways, False)]
            names = [name for name in names if case_file.parent / name not in needless]
    put(tables, ("readings", "file"), [*names, shared] if names else shared)


def detach(name: str, tables: Tables) -> None:
    names = [each for each in names_in(tables.get("readings", {})) if each != name]
    put(tables, ("readings", "file"), names[0] if len(names) == 1 else names or None)


def names_in(keys: Tables) -> list[str]:
    """The files, folders and patterns of a `[readings]` table."""
    given = keys.get("file", [])
    return [str(name) for name in (given if isinstance(given, list) else [given])]


def _safe_name(name: str) -> str:
    """Without folders, and as Windows can hold it. The reader would pass over a hidden name, or that of a lock."""
    stem, dot, ending = re.split(r"[/\\]", name)[-1].strip().rpartition(".")
    if (dot + ending).lower() not in SUFFIXES:
        raise ReadingsError(
            phrase(
                "{name} is of no kind that holds readings. Drop a file that ends in {endings}.",
                name=name,
                endings=listed(sorted(SUFFIXES)),
            )
        )
    return file_names([stem.lstrip("~$. ")], longest=70)[0] + dot + ending


def _free_name(site: Site, name: str) -> Path:
    taken = {file.name.casefold() for file in site.path(READINGS).glob("*")}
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
            yield from (file.resolve() for file in find_sources([str(keys[key])], case_file.parent).files)


def _instrument_file(site: Site, name: str) -> Path | None:
    """The one file of gauges or of settlement points that has this name, unless it holds surveys too."""
    found = {file for case in site.case_files() for file in instruments_of(case) if file.name == name}
    return found.pop() if len(found) == 1 and not holes_in(list(found), {}) else None


def _how_to_read(keys: Tables) -> Readings:
    return build_readings({key: keys[key] for key in _HOW_TO_READ if key in keys})


def _ways_to_read(site: Site) -> list[Tables]:
    """The answers that the cases have given, and then none."""
    tables = [readings_table(case) for case in site.case_files()]
    ways = [{key: keys[key] for key in _HOW_TO_READ if key in keys} for keys in tables]
    return [*{repr(way): way for way in ways if way}.values(), {}]


def _archive(file: Path, ways: list[Tables]) -> Archive:
    for keys in ways[:-1]:
        with suppress(CalibError):
            return read_archive(Sources([file], []), _how_to_read(keys))
    return read_archive(Sources([file], []), _how_to_read(ways[-1]))


def _surveys(archive: Archive) -> _Surveys:
    """Rows that were left blank for the days to come are no surveys."""
    entries = [entry for entries in archive.holes.values() for entry in entries]
    return {
        (hole_key(entry.hole or ""), entry.time, entry.stage): np.nan_to_num(entry.values).round(6).tobytes()
        for entry in entries
        if np.isfinite(entry.values).any()
    }


@lru_cache(limits.MAX_FILES)
def _surveys_kept(file: Path, _changed: int, _size: int, ways: str) -> _Surveys:
    """A year of daily sheets is not parsed again for each new one."""
    return _surveys(_archive(file, json.loads(ways)))


def _read_upload(site: Site, name: str, content: bytes, ways: list[Tables]) -> Archive:
    """Under its own name, which may tell its hole or its date."""
    make_folder(site.path(OWN))
    with tempfile.TemporaryDirectory(dir=site.path(OWN)) as scratch:
        (Path(scratch) / name).write_bytes(content)
        return _archive(Path(scratch) / name, ways)


def _covers(new: _Surveys, file: Path, ways: list[Tables], namesake: bool) -> bool:
    """Dates alone prove nothing, since two tubes are read on the same days. A correction has the name and the hole."""
    try:
        old = _surveys_kept(file, file.stat().st_mtime_ns, file.stat().st_size, json.dumps(ways, default=str))
    except CalibError:
        return False
    if not old or not old.keys() <= new.keys():
        return False
    moved = [key for key in old if np.frombuffer(old[key]).any()]
    agreed = 2 * sum(old[key] == new[key] for key in moved) > len(moved)
    return agreed or (namesake and all(hole for hole, *_ in old))


def _replaces(site: Site, name: str, old: Path) -> str:
    return phrase("{name} takes the place of {file}, of which a copy is kept.", name=name, file=site.name_of(old))


def _summary(name: str, surveys: _Surveys) -> str:
    last = max((time.date() for _, time, _ in surveys if time), default=None)
    return phrase(
        "Read {name}. Holes: {holes}. Surveys: {count}. The last: {last}.",
        name=name,
        holes=len({hole for hole, *_ in surveys}),
        count=len(surveys),
        last=str(last or next((stage for *_, stage in reversed(surveys)), None) or "–"),
    )
