"""Figures as PDF or SVG, for a paper or a drawing that gives them its own titles."""

import os
from collections.abc import Mapping
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from calib.errors import CalibError
from calib.phrases import listed, phrase
from calib.report.figures.saving import drawing, warn_of_missing_glyphs
from calib.store.files import make_folder, replacing

# With no date, the same figure gives the same file.
_FORMATS: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def check_format(name: str) -> None:
    if name not in _FORMATS:
        raise CalibError(
            phrase("Figures cannot be written as {name}. Use one of: {known}.", name=repr(name), known=listed(_FORMATS))
        )


def export(figures: Mapping[str, Figure], folder: str | os.PathLike[str], kind: str) -> list[Path]:
    """Text stays text, so that it can be edited."""
    make_folder(Path(folder))
    files = [Path(folder) / f"{name}.{kind}" for name in figures]
    for figure, file in zip(figures.values(), files, strict=True):
        _remove_titles(figure)
        with (
            drawing(figure, 72) as missing,
            matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "calib"}),
            replacing(file) as scratch,
        ):
            figure.savefig(scratch, format=kind, bbox_inches="tight", metadata=_FORMATS[kind])
        warn_of_missing_glyphs(missing * (kind == "pdf"))
    return files


def _remove_titles(figure: Figure) -> None:
    """The panels of a sheet keep theirs, which tell the stages apart."""
    for text in figure.texts:
        text.set_text("")
    for ax in figure.axes if len(figure.axes) == 1 else ():
        ax.set_title("")
        ax.set_title("", loc="left")
