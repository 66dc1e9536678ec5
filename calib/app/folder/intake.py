"""A drop of readings, taken whole or refused whole. Every file counts, survey by survey."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from calib.app.folder import sources
from calib.app.folder.site_folder import OWN, READINGS, Site
from calib.app.folder.sources import Surveys
from calib.case.measurements import Readings
from calib.errors import CalibError, ReadingsError, message_of, question_of
from calib.phrases import at, phrase, sentences
from calib.readings.files import limits
from calib.readings.files.entries import Entry
from calib.readings.files.formats import foreign_format
from calib.readings.files.numbers import listed
from calib.readings.files.sources import Sources, may_hold_readings
from calib.readings.surveys.archive import read_gauge_entries
from calib.readings.surveys.copies import is_copy
from calib.report.tables.spreadsheets import file_names
from calib.store.files import make_folder, remove


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class Taken:
    """`questions` are the reader's, which it cannot do without. `doubts` are its notes, as of what it skipped."""

    files: list[Path]
    notes: list[str]
    questions: list[str]
    doubts: list[str]


def too_large() -> str:
    return phrase(
        "At most {limit} MB can be dropped at once. Drop the files in parts, or split a file by hole.",
        limit=limits.MAX_FILE_MB,
    )


def take(site: Site, uploads: Sequence[Upload]) -> Taken:
    """A file gives way only to one that has all its surveys unchanged, and a copy of it is kept even then."""
    make_folder(site.path(OWN))
    with site.taking, tempfile.TemporaryDirectory(dir=site.path(OWN)) as scratch:
        drop, refusals = _Drop(site, Path(scratch)), []
        for upload in uploads:
            try:
                drop.add(upload)
            except ReadingsError as error:
                refusals.append(message_of(error))
        try:
            if refusals:
                rest = phrase("Drop the other files again, without those.") if len(refusals) < len(uploads) else ""
                more = phrase("And {count} more.", count=len(refusals) - 3) if len(refusals) > 3 else ""
                raise CalibError(sentences(*refusals[:3], more, rest))
            return drop.carry_out()
        except CalibError as error:
            raise CalibError(sentences(phrase("Nothing was taken."), message_of(error))) from None


class _Drop:
    """It is planned in full before anything is written."""

    def __init__(self, site: Site, scratch: Path) -> None:
        self._site, self._scratch, self._ways = site, scratch, sources.ways_to_read(site)
        self._shared = set(sources.shared_files(site))
        self._own = {file for files in sources.files_by_case(site).values() for file in files} - self._shared
        self._gauges = {file for case in site.case_files() for file in sources.instruments_of(case)}
        # What was set for a file that has gone must not pass to a new one.
        known = sources.known_of_files(site).get("per_file", ())
        self._names = {name.casefold() for name in (*(file.name for file in site.path(READINGS).glob("*")), *known)}
        self._surveys: dict[Path, Surveys] = {}
        self._holders: dict[object, set[Path]] = defaultdict(set)
        self._namesakes: dict[str, list[Path]] = defaultdict(list)
        for file in sorted(self._shared):
            self._enter(file, sources.surveys_in(file, self._ways))
        self._writes: dict[Path, bytes] = {}
        self._gone: dict[Path, str] = {}
        self._read: Surveys = {}
        self._taken = Taken([], [], [], [])

    def add(self, upload: Upload) -> None:
        name, content = _safe_name(*upload), upload.content
        limits.refuse_above(limits.MAX_FILE_MB, len(content) / 1e6, "MB", name, phrase("Split it by hole."))
        # Under its own name, which may tell its hole or its date.
        (copy := self._scratch / name).write_bytes(content)
        for file in (file for file in self._own if file.name == name and file not in self._surveys):
            self._enter(file, sources.surveys_in(file, self._ways))
        # Under another name, the same numbers may be of another hole or day.
        for file in self._namesakes[_stem(Path(name))]:
            if file not in self._gone and (self._writes.get(file) or file.read_bytes()) == content:
                self._taken.files.append(file)
                text = phrase("{name} is here already, as {file}.", name=name, file=self._site.name_of(file))
                self._taken.notes.append(text)
                return
        try:
            archive = sources.archive_of(copy, [{k: way[k] for k in way.keys() - {"per_file"}} for way in self._ways])
        except ReadingsError as error:
            self._add_unread(copy, content, error)
            return
        self._add_surveys(name, content, sources.surveys_of(archive))
        self._taken.doubts.extend(note.text for note in archive.notes)

    def _add_unread(self, copy: Path, content: bytes, error: ReadingsError) -> None:
        name = copy.name
        if len(namesakes := [file for file in self._gauges if file.name == name]) == 1:
            before, now = (_days_gauged(file) or _days_gauged(file, "settlement") for file in (namesakes[0], copy))
            if lost := sorted(before - now):
                text = phrase(
                    "{name} lacks readings that {file} has, as of {date}. Add the new readings to that file, and drop "
                    "it.",
                    name=name,
                    file=self._site.name_of(namesakes[0]),
                    date=lost[0],
                )
                raise ReadingsError(text)
            self._write(namesakes[0], content, {})
            self._taken.notes.append(self._replaces(name, namesakes[0]))
        elif _days_gauged(copy):
            raise ReadingsError(
                phrase(
                    "{name} holds the readings of gauges or points, and of no inclinometer. A section takes such a "
                    "file only in place of its own file of that name.",
                    name=name,
                )
            )
        elif question_of(error):
            self._write(self._free_name(name), content, {})
            self._taken.questions.append(message_of(error))
        else:
            raise error

    def _add_surveys(self, name: str, content: bytes, new: Surveys) -> None:
        sharing = sorted({file for key in new for file in self._holders[key]} - set(self._gone))
        sharing = [file for file in sharing if file in self._shared or file.name == name]
        covered = [file for file in sharing if sources.covers(new, self._surveys[file])]
        if differing := sorted({label for file in sharing for label in _differing(self._surveys[file], new)}):
            text = phrase(
                "{name} differs from an earlier file on {surveys}. Choose the right one on that section's Readings "
                "screen. Until then it allows no dig.",
                name=name,
                surveys=listed(differing),
            )
            self._taken.doubts.append(text)
        in_place = [file for file in covered if file.name == name]
        file = in_place[0] if len(in_place) == 1 else self._free_name(name)
        self._taken.notes.extend([self._replaces(name, file)] * (file in in_place))
        self._write(file, content, new)
        self._read |= new
        for old in (old for old in covered if old in self._shared and old != file):
            if not sources.is_named(self._site, old):
                self._gone[old] = name

    def carry_out(self) -> Taken:
        """What was written is put back if one file cannot be."""
        site, taken, undo = self._site, self._taken, dict[Path, bytes | None]()
        try:
            for file, content in self._writes.items():
                before = file.read_bytes() if file.exists() else None
                site.write(file, content)
                undo[file] = before
        except (CalibError, OSError):
            for file, before in undo.items():
                remove(file) if before is None else site.write_own(file, before)
            raise
        for old, name in self._gone.items():
            # One that is open in Excel stays, and does no harm.
            with suppress(CalibError):
                site.remove(old)
                taken.notes.append(self._replaces(name, old))
        notes = [*[self._summary()] * bool(self._read), *taken.notes]
        files = [file for file in dict.fromkeys(taken.files) if file.exists()]
        return Taken(files, notes, list(dict.fromkeys(taken.questions)), list(dict.fromkeys(taken.doubts)))

    def _enter(self, file: Path, surveys: Surveys) -> None:
        self._surveys[file] = surveys
        self._namesakes[_stem(file)].append(file)
        for key in surveys:
            self._holders[key].add(file)

    def _write(self, file: Path, content: bytes, surveys: Surveys) -> None:
        self._writes[file] = content
        self._taken.files.append(file)
        self._enter(file, surveys)

    def _free_name(self, name: str) -> Path:
        names = (f"{Path(name).stem}_{number}{Path(name).suffix}" if number > 1 else name for number in count(1))
        name = next(each for each in names if each.casefold() not in self._names)
        self._names.add(name.casefold())
        self._shared.add(file := self._site.path(READINGS, name))
        return file

    def _replaces(self, name: str, old: Path) -> str:
        text = phrase(
            "{name} takes the place of {file}, of which a copy is kept.", name=name, file=self._site.name_of(old)
        )
        return text

    def _summary(self) -> str:
        last = max((date for _, date, _ in self._read if date), default=None)
        return phrase(
            "Read {name}. Holes: {holes}. Surveys: {count}. The last: {last}.",
            name=listed([file.name for file in self._writes], 3),
            holes=len({hole for hole, *_ in self._read}),
            count=len(self._read),
            last=str(last or next((stage for *_, stage in reversed(self._read)), None) or "–"),
        )


def _stem(file: Path) -> str:
    """Without the number that a second file of one name is given."""
    return re.sub(r"_\d{1,3}$", "", file.stem)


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


def _days_gauged(file: Path, *kinds: str) -> set[str]:
    with suppress(CalibError):
        return {entry.label for entry in read_gauge_entries(Sources([file], []), Readings(), kinds, ())[0]}
    return set()


def _differing(old: Surveys, new: Surveys) -> Iterator[str]:
    """Two times of day are two surveys, and a row of zeros is none."""

    def corrects(later: Entry, entry: Entry) -> bool:
        return later.time == entry.time and not is_copy(entry, later) and bool(np.nan_to_num(entry.values).any())

    for key in old.keys() & new.keys():
        yield from (f"{e.hole} {e.label}" for e in old[key] if e.hole and all(corrects(each, e) for each in new[key]))
