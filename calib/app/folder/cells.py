"""What is typed into a cell, as a case's value, and back. What makes no sense stays text, for the case to refuse."""

import csv
import io
import math
import re
from collections.abc import Sequence
from typing import Any, Literal

from calib.errors import CalibError
from calib.jobs.result import as_day
from calib.phrases import phrase
from calib.readings.labels.vocabulary import is_summary

Kind = Literal["text", "number", "date", "names", "choice"]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
# As a Chinese input method or a word processor gives them.
_MEANT = str.maketrans({"−": "-", "–": "-", "—": "-", "。": ".", "±": ""})
_UNSEEN = re.compile("[\x00-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_MOST_PASTED_ROWS = 200


def value_of(typed: str, kind: Kind, names: Sequence[str] = ()) -> Any:
    """None for an empty cell. `names` are those that a list may hold."""
    typed = _UNSEEN.sub("", re.sub(r"[\t\r\n]+", " ", typed)).strip()
    if not typed:
        return None
    # Not the compatibility form as a whole, in which 10⁴ would become 104.
    plain = "".join(chr(ord(c) - 0xFEE0) if "！" <= c <= "～" else c for c in typed).translate(_MEANT)
    if kind == "number":
        return float(plain) if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)) else typed
    if kind == "date":
        try:
            return as_day(plain)
        except CalibError:
            return typed
    if kind == "names":
        return [typed] if typed in names else [name.strip() for name in re.split("[,，、;；]", typed) if name.strip()]
    return typed


def text_of(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(text_of, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}" if abs(value) < 1e6 else re.sub(r"\.?0*e\+0?", "e", f"{value:.11e}")
    return "" if value is None else str(value)


def block_of(pasted: str) -> list[list[str]]:
    """Cells as a spreadsheet puts them on the clipboard."""
    try:
        rows = [row for row in csv.reader(io.StringIO(pasted, newline=None), delimiter="\t") if "".join(row).strip()]
    except csv.Error:
        rows = []
    if not 0 < len(rows) <= _MOST_PASTED_ROWS:
        raise CalibError(phrase("Copy between 1 and {count} rows of cells, and paste again.", count=_MOST_PASTED_ROWS))
    return rows


def split_off_labels(block: list[list[str]], kinds: Sequence[Kind]) -> tuple[list[list[str]], list[list[str]]]:
    """The rows of values; and those of headings above them and of a total below, which are copied along."""

    def is_heading(row: list[str]) -> bool:
        figures = [
            typed for typed, kind in zip(row, kinds, strict=False) if kind in ("number", "date") and typed.strip()
        ]
        return bool(figures) and not any(re.match(r"\W*\d", typed) for typed in figures)

    first = int(len(block) > 1 and is_heading(block[0]))
    last = len(block) - (len(block) > first + 1 and is_summary(block[-1][0]))
    return block[first:last], block[:first] + block[last:]
