"""Sentences and tables on standard output, in the reader's language. Users' text is never taken for markup."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from calib.phrases import phrase, translate
from calib.report.listing import Listing


class Terminal:
    def __init__(self, language: str = "en", stderr: bool = False) -> None:
        self.language = language
        self._console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = 160

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(translate(text, self.language), style=style), soft_wrap=True)

    def heading(self, text: str) -> None:
        self.say()
        self.say(text, "bold")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> None:
        """`text_columns` are aligned left, and the others, which hold numbers, right."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column, title in enumerate(header):
            title_text = Text(translate(title, self.language))
            table.add_column(title_text, justify="left" if column in text_columns else "right", overflow="fold")
        for row in rows:
            table.add_row(*(Text(translate(cell, self.language)) for cell in row))
        self._console.print(table)

    def listing(self, listing: Listing) -> None:
        """A titled table; nothing if it has no rows."""
        if listing.rows:
            self.heading(listing.title)
            self.table(listing.header, listing.rows, listing.text_columns)

    def saved_in(self, folder: Path | None) -> None:
        if folder is not None:
            self.say(phrase("Tables and figures are in {folder}.", folder=str(folder)))
