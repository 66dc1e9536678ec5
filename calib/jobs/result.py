"""What every result offers."""

from html import escape
from typing import TYPE_CHECKING, Any

from calib.errors import CalibError
from calib.phrases import LANGUAGES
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
    if language not in LANGUAGES:
        raise CalibError(f"language = {language!r} is not known. Use one of: {', '.join(LANGUAGES)}.")
