"""Write a starting case from what the user's files say."""

import os
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.case import build_case
from calib.case.editing.text import Tables, edited, put
from calib.case.placeholders import WALL
from calib.case.site import SITE_FILE
from calib.errors import CalibError, ReadingsError
from calib.jobs.readings import read_surveys
from calib.phrases import phrase, sentences, translate
from calib.readings.files import limits
from calib.readings.files.entries import Note
from calib.readings.files.numbers import listed
from calib.readings.files.sources import read_bytes
from calib.readings.layouts.soil_table import read_soil
from calib.readings.surveys.history import Hole
from calib.report.text.starting_case import case_text, site_text
from calib.store.files import make_folder, write_text

_STAGES = 3
_PIECE_BYTES = 8192


@dataclass(frozen=True)
class StartingCase:
    case: Path
    hole: str | None
    needs_dates: bool
    notes: tuple[str, ...]


def write_starting_case(
    target: Path, readings: Sequence[Path], soil: Path | None, language: str, **settings: Any
) -> StartingCase:
    """`target` is the new file, or its folder. A soil table named "-" is read from standard input."""
    target = target if target.suffix.lower() == ".toml" else target / "case.toml"
    _refuse_existing(target)
    settings = {key: value for key, value in settings.items() if value is not None}
    if settings and not readings:
        option = "--" + next(iter(settings)).replace("_", "-")
        raise CalibError(phrase("{option} describes a readings file. Add --readings FILE.", option=option))
    soil_notes: list[Note] = []
    table = None if soil is None else read_soil(*_soil_content(soil, language), soil_notes)
    notes = [note.text for note in soil_notes]
    hole = _only_hole(readings, settings, notes) if readings else None
    surveys = hole.surveys if hole else ()
    deepest = _length(hole) if hole else 0.0
    length = min(deepest, 300.0) if deepest >= 3 else WALL["length"]
    if table and (bottom := table.bottom_m) < length:
        if deepest > bottom:
            notes.append(
                phrase(
                    "The soil table stops at {bottom:g} m and the tube at {tube:g} m. Add layers down to the toe.",
                    bottom=bottom,
                    tube=deepest,
                )
            )
        length = max(bottom, 1.0)
    dates = [survey.date for survey in surveys if survey.date]
    stages = list(dict.fromkeys(survey.stage or "" for survey in surveys))
    labelled = bool(stages) and all(stages) and (not dates or len(stages) <= 12)
    if not labelled:
        stages = [phrase("dig {number}", number=number + 1) for number in range(_STAGES)]
    keys: dict[str, Any] = {}
    if hole:
        files = [_relative(file, target.parent) for file in readings]
        keys = {"file": files[0] if len(files) == 1 else files, **settings}
    span = (min(dates), max(dates)) if dates and not labelled else None
    name = hole.name if hole else target.resolve().parent.name
    text = case_text(name, length, table, stages, keys, span, language)
    build_case(tomllib.loads(text), label=_soil_name(soil) if soil else str(target))
    make_folder(target.parent)
    write_text(target, text)
    return StartingCase(target, hole.name if hole else None, span is not None, tuple(notes))


def write_starting_site(
    target: Path, readings: Sequence[Path], soil: Path | None, language: str, **settings: Any
) -> StartingCase:
    """A site file with a section for each tube, and beside it one design, made from the longest tube."""
    target = target if target.suffix.lower() == ".toml" else target / SITE_FILE
    design = target.with_name("design.toml" if target.name != "design.toml" else "zone.toml")
    _refuse_existing(target)
    if not readings or settings.get("hole") or settings.get("sheet"):
        raise CalibError(
            phrase("A site is started from all its tubes. Give --readings FILE, and no --hole or --sheet.")
        )
    holes = read_surveys(readings, **{key: value for key, value in settings.items() if value is not None}).holes
    longest = max(holes, key=_length)
    started = write_starting_case(design, readings, soil, language, **settings | {"hole": longest.name})

    def for_any_tube(tables: Tables) -> None:
        tables["name"] = design.stem
        put(tables, ("readings", "hole"), None)
        put(tables, ("readings", "file"), None)

    write_text(design, edited(design.read_text(encoding="utf-8-sig"), for_any_tube))
    files, tubes = [_relative(file, target.parent) for file in readings], [hole.name for hole in holes]
    write_text(
        target, site_text(target.resolve().parent.name, files if files[1:] else files[0], tubes, design.name, language)
    )
    return started


def _length(hole: Hole) -> float:
    """A day that was not surveyed has no depths."""
    return max((float(survey.depth_m[-1]) for survey in hole.surveys if len(survey.depth_m) > 2), default=0.0)


def _refuse_existing(target: Path) -> None:
    if target.exists() or target.is_symlink():
        raise CalibError(phrase("{file} already exists, and is never overwritten. Name a new file.", file=str(target)))


def _only_hole(files: Sequence[Path], settings: dict[str, Any], notes: list[str]) -> Hole:
    surveys = read_surveys(files, **settings)
    names = [hole.name for hole in surveys.holes]
    if len(names) > 1:
        text = phrase(
            "the readings hold {count} holes: {names}. Choose one with --hole.",
            count=len(names),
            names=listed(names, 20),
        )
        raise ReadingsError(sentences(text, phrase("Or start a site of them all, with --site.")))
    notes += surveys.notes
    return surveys.holes[0]


def _soil_name(soil: Path) -> str:
    return phrase("the pasted table") if str(soil) == "-" else str(soil)


def _soil_content(soil: Path, language: str) -> tuple[str, bytes]:
    if str(soil) != "-":
        return str(soil), read_bytes(soil)
    if sys.stdin.isatty():
        prompt = phrase("Paste the table, then press Ctrl+Z and Enter (Ctrl+D on Linux and macOS).")
        print(translate(prompt, language), file=sys.stderr)
    content = bytearray()
    # In pieces, since a Windows console refuses one large read.
    while piece := sys.stdin.buffer.read(_PIECE_BYTES):
        content += piece
        remedy = phrase("Paste only the layers.")
        limits.refuse_above(limits.MAX_FILE_MB, len(content) / 1e6, "MB", _soil_name(soil), remedy)
        if len(piece) < _PIECE_BYTES:  # A terminal would wait for a second end of input.
            break
    return _soil_name(soil), bytes(content)


def _relative(file: Path, home: Path) -> str:
    """Relative to the case if the two share a folder, so that they can be moved together."""
    file, home = file.resolve(), home.resolve()
    return (Path(os.path.relpath(file, home)) if file.parts[:2] == home.parts[:2] else file).as_posix()
