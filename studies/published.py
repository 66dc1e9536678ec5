"""What the studies of published cases share."""

import tempfile
from collections.abc import Iterable, Sequence

import calib
from calib.case import Case
from calib.jobs.example import copy_example


def bundled(name: str) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        return calib.load_case(copy_example(name, folder)[0])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, as the docs have it."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()
