"""Text laid out by console columns: a Chinese character takes two, and a line may end between any two of them."""

import re
import unicodedata
from collections.abc import Sequence

_CHINESE = "\u3000-\u9fff\uff00-\uffef“”"
_OPENING, _CLOSING = "（“《", "，。、；：？！）”》"
# What stays on one line, with the space before it. No line starts with a closing mark or ends with an opening one.
_PIECE = re.compile(rf"\s*[{_OPENING}]*(?:\[[^][]*\][.,]?|`[^`]*`[.,]?|[^\s{_CHINESE}]+|\S)[{_CLOSING}]*")


def width_of(text: str) -> int:
    """Quotation marks and Greek letters count double, as a Chinese console shows them."""
    return sum(2 if unicodedata.east_asian_width(character) in "WFA" else 1 for character in text)


def wrapped(text: str, width: int) -> list[str]:
    lines = [""]
    for piece in _PIECE.findall(text):
        if lines[-1] and width_of(lines[-1] + piece) > width:
            lines.append(piece.lstrip())
        else:
            lines[-1] += piece
    return lines


def columns(rows: Sequence[tuple[str, str]], width: int) -> list[str]:
    """Names on the left, and their texts wrapped on the right."""
    start = max(width_of(name) for name, _ in rows) + 2
    lines = []
    for name, text in rows:
        first, *rest = wrapped(text, width - start)
        lines += [name + " " * (start - width_of(name)) + first, *(" " * start + line for line in rest)]
    return lines
