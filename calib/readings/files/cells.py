"""The cells of a table: numbers however they were typed, units, gaps and names."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from calib import phrases

# An empty cell is "".
Cell = float | str | datetime.datetime
Row = list[Cell]

METRES = {
    "mm": 1e-3, "毫米": 1e-3, "millimetres": 1e-3, "millimeters": 1e-3, "dm": 0.1,
    "cm": 0.01, "厘米": 0.01, "centimetres": 0.01, "centimeters": 0.01, "公分": 0.01, "公尺": 1.0, "公厘": 1e-3,
    "m": 1.0, "米": 1.0, "metres": 1.0, "meters": 1.0, "metre": 1.0, "meter": 1.0, "μm": 1e-6, "um": 1e-6,
    "in": 0.0254, "inch": 0.0254, "inches": 0.0254, "ft": 0.3048, "feet": 0.3048,
}  # fmt: skip
UNIT = "|".join(sorted(METRES, key=len, reverse=True))

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑﹣", "-") | dict.fromkeys("\u200b\u200e\u200f\ufeff") | {"【": "(", "】": ")"}
)
_NUMBER = re.compile(rf"([+-]?) ?(\d[\d.,]*|[.,]\d+)(e[+-]?\d{{1,3}})? ?({UNIT})?", re.IGNORECASE | re.ASCII)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}
# Excel's default number format in China writes −1.25 as (1.25). "(1)" is more likely to number a column.
_BOOKKEEPING = re.compile(r"\((\d[\d.,]{2,})\)|(\d[\d.,]*)-")
_GAP = re.compile(r"[-/\\_.*×?]*|nan|n/?a|#n/a|null|none|nd|无|未测|缺测", re.IGNORECASE)
NO_VALUE = "#FORMULA"  # ours, for a formula whose result was never stored
_ERRORS = {NO_VALUE, "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#SPILL!", "#CALC!", "#ERROR!"}


class Length(float):
    """A number that was typed with its unit. Its value is in metres."""


class Since1904(float):
    """A number that could be a day, in a workbook that counts its days from 1904."""


def tidy(text: str) -> str:
    """Full-width and typographic characters as plain ones, and single spaces."""
    if not text.isascii():
        # Circled numbers stay: layer ⑤1 is not layer 51.
        text = re.sub("[^①-⑳]+", lambda run: unicodedata.normalize("NFKC", run[0]), text).translate(_TYPOGRAPHY)
    return " ".join(text.split())


def _match_number(text: str) -> re.Match[str] | None:
    negative = _BOOKKEEPING.fullmatch(text) if text[-1:] in ")-" else None
    return _NUMBER.fullmatch(f"-{negative[1] or negative[2]}" if negative else text)


@lru_cache(maxsize=1 << 16)
def cell_of(text: str, decimal: str = ".") -> float | str:
    """A number if the text spells one, and otherwise the text, tidied."""
    text = tidy(text).removeprefix("'")
    match = _match_number(text)
    if match is None:
        return text
    sign, digits, exponent, unit = match.groups("")
    thousands = "," if decimal == "." else "."
    if _GROUPED[thousands].fullmatch(digits):
        digits = digits.replace(thousands, "")
    try:
        number = float(sign + digits.replace(",", ".") + exponent)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return Length(number * METRES[unit.lower()]) if unit else number


def decimal_mark(texts: Iterable[str]) -> tuple[str, str | None]:
    """The decimal mark of a table's cells, and a cell such as "1,234" if nothing says how to read that."""
    proven: set[str] = set()
    doubtful: dict[str, str] = {}
    for text in texts:
        if ("," in text or "." in text or not text.isascii()) and (match := _match_number(tidy(text))):
            digits = match[2]
            mark = max(",.", key=digits.rfind)
            if digits.count(mark) != 1:
                continue
            if _GROUPED[mark].fullmatch(digits):
                doubtful.setdefault(mark, text)
            else:
                proven.add(mark)
    if proven == {","}:
        return ",", doubtful.get(".")
    return ".", None if proven == {"."} else doubtful.get(",")


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and _GAP.fullmatch(cell) is not None


def is_error(cell: Cell) -> bool:
    """Whether it is what a spreadsheet shows for a broken formula."""
    return isinstance(cell, str) and (cell in _ERRORS or re.fullmatch(r"Err:\d{3}", cell) is not None)


def shown(cell: Cell) -> str:
    """A cell as its author would recognise it."""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float):
        return f"{cell:.10g}" + (" m" if isinstance(cell, Length) else "")
    return cell


def quoted(cell: Cell) -> str:
    text = shown(cell)
    return phrases.quoted(f"{text[:40]}..." if len(text) > 43 else text)


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Equal for names that differ only in case, width or spacing, as "CX-1" and "cx1" do."""
    return re.sub(r"(?<!\d)[-_ ]+|[-_ ]+(?!\d)", "", shown(cell_of(name)).casefold())


@lru_cache(maxsize=4096)
def hole_key(name: str) -> str:
    """Equal for "IN-07", "in_7" and "IN 7". "CX1-2" is not "CX12", nor is a replacement tube "CX1'" the first."""
    parts = re.findall(r"\d+|[^\W\d_]+|['′*+]", shown(cell_of(name)).casefold()) or [name]
    key = "-".join(part.lstrip("0") or "0" if part.isdigit() else part for part in parts)
    return re.sub(r"(?<!\d)-|-(?!\d)", "", key)


def column_letter(column: int) -> str:
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
