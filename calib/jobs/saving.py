"""A result's JSON document, tables and figures, as files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from calib.jobs.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_as(prefix: str, result: Result, figures: "Mapping[str, Figure]", folder: str | os.PathLike[str]) -> list[Path]:
    """Every file's name starts with `prefix`, so that several results can share a folder."""
    from calib.report.figure import save_png
    from calib.report.files import write_json
    from calib.report.tables import write_tables, write_workbook

    target, tables = Path(folder), result.tables()
    sheets = write_tables({f"{prefix}_{name}": table for name, table in tables.items()}, target, workbook=None)
    document, workbook = target / f"{prefix}.json", target / f"{prefix}.xlsx"
    write_json(document, result.to_dict())
    write_workbook(tables, workbook)
    pictures = [target / f"{prefix}_{name}.png" for name in figures]
    for figure, path in zip(figures.values(), pictures, strict=True):
        save_png(figure, path)
    return [document, workbook, *sheets, *pictures]
