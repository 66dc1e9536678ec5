"""Tables as CSV files and as one workbook. Users' text stays text in both."""

import datetime
import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from rich.cells import cell_len

from calib.store.files import make_folder, replacing

_SHEET_ROWS = 1_048_575
_TRUTH, _NUMBERS = (bool, np.bool_), (float, int, np.number)
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, workbook: str | None = "tables.xlsx") -> list[Path]:
    """Write `<name>.csv` for each table and, unless `workbook` is None, all of them as its sheets.

    The index is left out. Each file appears whole or not at all. Returns the files.
    """
    make_folder(folder)
    paths = [folder / f"{name}.csv" for name in file_names(list(tables))]
    for table, path in zip(tables.values(), paths, strict=True):
        write_csv(table, path)
    if workbook is not None:
        paths.append(folder / workbook)
        write_workbook(tables, paths[-1])
    return paths


def file_names(names: list[str], longest: int = 60) -> list[str]:
    """Names that Windows and Excel accept for files and sheets, and that differ even where case is ignored."""
    chosen: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"""[\x00-\x1f<>:"/\\|?*\[\]']""", "_", name)[:longest].strip(" .") or "_"
        stem = candidate = f"_{stem}"[:longest] if _RESERVED.match(stem) else stem
        copy = 1
        while candidate.casefold() in chosen:
            copy += 1
            candidate = f"{stem[: longest - len(str(copy)) - 1]}-{copy}"
        chosen[candidate.casefold()] = candidate
    return list(chosen.values())


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with the mark that Excel needs to see Chinese. Text that Excel would run gets a leading apostrophe."""
    safe = table.rename(columns=_inert)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufM":
            safe.isetitem(position, table.iloc[:, position].map(_inert))
    with replacing(path) as scratch:
        safe.to_csv(scratch, index=False, encoding="utf-8-sig", float_format="%.8g", lineterminator="\r\n")


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path, for_people: bool = False) -> None:
    """One sheet for each table; a table too long for a sheet goes on in the next.

    One that is `for_people` wraps its text, shows three decimals, and prints a page wide.
    """
    parts = [
        (name, table.iloc[start : start + _SHEET_ROWS])
        for name, table in tables.items()
        for start in range(0, max(len(table), 1), _SHEET_ROWS)
    ]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, day = (
            book.add_format({"bold": True, "text_wrap": for_people}),
            book.add_format({"num_format": "yyyy-mm-dd"}),
        )
        for title, (_, table) in zip(file_names([name for name, _ in parts], 31), parts, strict=True):
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            if for_people:
                sheet.set_landscape()
                sheet.fit_to_pages(1, 0)
            for column, (header, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(header), bold)
                widths = [cell_len(cell) for cell in cells.head(200) if isinstance(cell, str)]
                width = max(min(cell_len(str(header)), 14 if for_people else 70), 10, *widths)
                look = {
                    "text_wrap": True,
                    "valign": "top",
                    "num_format": "0.000" if cells.dtype.kind == "f" else "General",
                }
                sheet.set_column(column, column, min(width, 70) + 2, book.add_format(look) if for_people else None)
                for row, cell in enumerate(cells.tolist(), 1):
                    _write_cell(sheet, row, column, cell, day)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _write_cell(sheet: Any, row: int, column: int, cell: Any, day: Any) -> None:
    if isinstance(cell, _TRUTH):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, _NUMBERS) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif pd.isna(cell) is True:
        return
    elif isinstance(cell, datetime.date):
        sheet.write_datetime(row, column, cell, day)
    else:
        sheet.write_string(row, column, str(cell))
