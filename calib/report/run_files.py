"""Everything that a run writes."""

from pathlib import Path

from calib.report.figures.run import run_figures
from calib.report.figures.style import save_png
from calib.report.html.run_page import run_page
from calib.report.tables.run import run_tables
from calib.report.tables.spreadsheets import write_tables
from calib.store.files import write_text
from calib.store.record import REPORT, WORKBOOK, Record, write_record


def write_run(record: Record, folder: Path, language: str) -> None:
    """Into an empty scratch folder: see `folder.publishing`."""
    write_tables(run_tables(record, language), folder, WORKBOOK)
    figures = run_figures(record, language)
    for name, figure in figures.items():
        save_png(figure, folder / f"{name}.png", record.name)
    write_text(folder / REPORT, run_page(record, figures, language))
    write_record(record, folder)
