"""A table for people to read, in the terminal or in the report."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Listing:
    """Cells are phrases or formatted text. `text_columns` are aligned left, and the others, of numbers, right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
