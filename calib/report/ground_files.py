"""Ground movement or basal heave as files. Their names start alike, so several results can share a folder."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from calib.report.figure import save_png
from calib.report.files import write_json
from calib.report.tables import write_tables, write_workbook

# Written for some cases only. One that an earlier result left behind would be taken for part of this one.
_OCCASIONAL = {
    "ground": ("structures.csv", "along_wall.csv", "along_wall.png", "rebound.csv", "rebound.png"),
    "heave": ("suction.csv", "suction.png"),
}


def write_files(
    kind: str,
    folder: Path,
    document: dict[str, Any],
    tables: Mapping[str, pd.DataFrame],
    figures: Iterable[tuple[str, str, Figure]],
) -> list[Path]:
    files = [folder / f"{kind}.json", folder / f"{kind}.xlsx"]
    earlier = [folder / f"{kind}_{name}" for name in _OCCASIONAL[kind]] if files[0].is_file() else []
    files += write_tables({f"{kind}_{name}": table for name, table in tables.items()}, folder, workbook=None)
    write_workbook(tables, files[1])
    for stem, _, figure in figures:
        files.append(folder / f"{stem}.png")
        save_png(figure, files[-1])
    for path in set(earlier) - set(files):
        path.unlink(missing_ok=True)
    write_json(files[0], document)
    return files
