"""A study's tables, and their places in the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PLACE = re.compile(r"<!-- table: ([\w-]+) -->\n.*?<!-- end -->", re.DOTALL)


class Table(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        """In Markdown, between the comments that mark its place."""
        rows = (self.header, ["---"] * len(self.header), *self.rows)
        lines = ("| " + " | ".join(map(str, row)) + " |" for row in rows)
        return "\n".join([f"<!-- table: {self.name} -->", "", *lines, "", "<!-- end -->"])


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs" / "evidence").glob("*.md"))]


def rewrite(table: Table, files: Iterable[Path]) -> None:
    """Replace the table wherever it has a place."""
    texts = {file: file.read_text(encoding="utf-8") for file in files}
    placed = {file: text for file, text in texts.items() if table.name in PLACE.findall(text)}
    if not placed:
        raise LookupError(f"No page has a place for this table. Paste it into one:\n{table}")
    for file, text in placed.items():
        new = PLACE.sub(lambda found: str(table) if found[1] == table.name else found[0], text)
        file.write_text(new, encoding="utf-8", newline="\n")


def percent(share: float, places: int = 0, signed: bool = False) -> str:
    number = round(100 * share, places)
    return f"{number:{'+' if signed and number else ''}z.{places}f} %".replace("-", "−")


def span(values: Iterable[float], form: str) -> str:
    """Their least and their greatest."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form).replace("%", " %") for value in (ordered[0], ordered[-1])))
