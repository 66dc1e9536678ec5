"""A result as files. Their names start with its kind, so several results can share a folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from calib.report.figures.saving import save_png
from calib.report.tables.spreadsheets import write_tables, write_workbook
from calib.store.files import write_json

# Written for some cases only. One that an earlier result left behind would be taken for part of this one.
_OCCASIONAL = {
    "analysis": ("supports.png",),
    "fit": (
        "stages.csv", "m_against_dig.png", "posterior.csv", "posterior_layers.csv", "posterior_profiles.csv",
        "posterior.nc", "posterior_deflection.png", "posterior_against_dig.png", "prior_posterior.png", "corner.png",
        "traces.png",
    ),
    "ground": ("structures.csv", "along_wall.csv", "along_wall.png", "rebound.csv", "rebound.png"),
    "heave": ("suction.csv", "suction.png"),
}  # fmt: skip


def write_files(
    kind: str,
    target: str | os.PathLike[str],
    document: dict[str, Any],
    tables: Mapping[str, pd.DataFrame],
    figures: Mapping[str, Figure],
    heading: str = "",
) -> list[Path]:
    folder = Path(target)
    files = [folder / f"{kind}.json", folder / f"{kind}.xlsx"]
    earlier = [folder / f"{kind}_{name}" for name in _OCCASIONAL.get(kind, ())] if files[0].is_file() else []
    files += write_tables({f"{kind}_{name}": table for name, table in tables.items()}, folder, workbook=None)
    write_workbook(tables, files[1])
    for name, figure in figures.items():
        files.append(folder / f"{kind}_{name.removeprefix(f'{kind}_')}.png")
        save_png(figure, files[-1], heading)
    for path in set(earlier) - set(files):
        path.unlink(missing_ok=True)
    write_json(files[0], document)
    return files
