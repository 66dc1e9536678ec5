"""What every result offers."""

import contextlib
import datetime
import re
from html import escape
from typing import TYPE_CHECKING, Any

from calib.errors import CalibError
from calib.phrases import LANGUAGES, listed, phrase, resolved
from calib.plain import plain

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """Base of the frozen dataclasses that jobs return. Declare them with `repr=False`."""

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return plain(self)

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The result as pandas tables, by name. The first is the summary."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{next(iter(self.tables().values())).to_string(max_rows=40)}"

    def _repr_html_(self) -> str:
        return "".join(
            f"<h4>{escape(name)}</h4>{table.to_html(index=False, max_rows=20, float_format='{:.5g}'.format)}"
            for name, table in self.tables().items()
        )


def check_language(language: str) -> None:
    if resolved(language) not in LANGUAGES:
        raise CalibError(
            phrase(
                "language = {language} is not known. Use one of: {known}.",
                language=repr(language),
                known=listed(LANGUAGES),
            )
        )


def as_day(value: datetime.date | str | None) -> datetime.date | None:
    """The day of `--as-of`. The year must come first, since 03/04 means two different days."""
    if value is None:
        return None
    found = re.fullmatch(r"(19\d\d|2[01]\d\d)[-/.年](\d\d?)[-/.月](\d\d?)日?([ T].*)?", str(value).strip())
    with contextlib.suppress(ValueError):
        if found:
            return datetime.date(*map(int, found.groups()[:3]))
    raise CalibError(
        phrase("--as-of {value} is not a date. Write year, month and day, as 2026-03-14.", value=str(value))
    )
