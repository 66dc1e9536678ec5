"""New cases: a starting one, a copy, or an example."""

import os
from itertools import count
from pathlib import Path

from calib.app.folder.drafts import text_in
from calib.app.folder.editing import Tables, edited, put, value_at
from calib.app.folder.intake import holes_followed, known_of_files, shared_holes
from calib.app.folder.site import READINGS, RESULTS, Site
from calib.errors import CalibError, ReadingsError
from calib.jobs.example import copy_example
from calib.jobs.init import write_starting_case
from calib.phrases import phrase
from calib.readings.files.cells import hole_key
from calib.readings.stages.holes import forget_tube
from calib.report.tables.spreadsheets import file_names


def add_section(site: Site, name: str, hole: str | None, language: str) -> Path:
    """It reads every file that is dropped in, then and later."""
    with site.taking:
        file, shared, holes = _new_file(site, name), site.path(READINGS), shared_holes(site)
        # A hole that only its file's name stands for would be lost with the next file.
        chosen = hole if hole and holes.get(hole) else None
        try:
            write_starting_case(file, [shared] if hole else [], None, language, **({"hole": chosen} if hole else {}))
        except ReadingsError:  # The reader has a question, which the section's own screen will put.
            write_starting_case(file, [], None, language)

        def change(tables: Tables) -> None:
            tables["name"] = name.strip()
            if hole or (not holes and shared.is_dir() and any(shared.iterdir())):
                put(tables, ("readings", "file"), READINGS)
                put(tables, ("readings", "hole"), chosen)
                tables["readings"] |= known_of_files(site)

        site.write_own(file, edited(text_in(file), change).encode())
        return file


def copy_section(site: Site, source: Path, name: str, hole: str | None) -> Path:
    """Into the top of the folder, where `calib site` finds it. `hole` is one of the dropped files', or the same."""
    with site.taking:
        file = _new_file(site, name)

        def moved(pattern: str) -> str:
            return Path(os.path.normpath(source.parent.relative_to(site.root) / pattern)).as_posix()

        def change(tables: Tables) -> None:
            tables["name"] = name.strip()
            for key in ("file", "forces_file", "settlements_file"):
                if given := value_at(tables, ("readings", key)):
                    tables["readings"][key] = moved(given) if isinstance(given, str) else list(map(moved, given))
            if hole and {hole_key(hole)} != holes_followed(source):
                forget_tube(readings := tables.setdefault("readings", {}))
                readings |= {"file": READINGS, "hole": hole} | known_of_files(site)

        site.write(file, edited(text_in(source), change).encode())
        return file


def open_example(site: Site, name: str) -> Path:
    with site.taking:
        taken = _taken(site)
        names = (f"{name}-{number}" if number > 1 else name for number in count(1))
        return copy_example(name, site.path(next(each for each in names if each not in taken)))[0]


def _taken(site: Site) -> set[str]:
    found = [path for path in site.root.iterdir() if path.is_dir() or path.suffix == ".toml"]
    return {(path.name if path.is_dir() else path.stem).casefold() for path in found} | {"case", RESULTS}


def _new_file(site: Site, name: str) -> Path:
    if not name.strip():
        raise CalibError(phrase("Give the section a name."))
    (stem,) = file_names([name.strip()])
    if stem.casefold() in _taken(site):
        raise CalibError(phrase("The name {name} is taken in the site's folder. Choose another.", name=stem))
    return site.path(f"{stem}.toml")
