"""The files of a run that need Matplotlib, by name."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from calib.phrases import DEFAULT, resolved
from calib.report.content.report import run_report
from calib.report.figures.run import other_figures, report_figures
from calib.report.figures.style import new_figure, png, style
from calib.report.html.page import load_templates
from calib.report.html.pictures import svg
from calib.report.html.run_page import run_page
from calib.store.files import write_text
from calib.store.record import REPORT, Record


def warm_up() -> None:
    """Load the fonts, backends and templates that the first page would wait for."""
    with style():
        figure = new_figure(2, 2)
        figure.add_subplot().set_xlabel("m")
    png(figure)
    svg(figure)
    load_templates(resolved(DEFAULT))


def page_and_its_figures(record: Record, language: str) -> dict[str, bytes]:
    figures = report_figures(record, language)
    pictures = _pictures(record, figures)
    return pictures | {REPORT: run_page(run_report(record, figures, language), language).encode()}


def figures_outside_the_page(record: Record, language: str) -> dict[str, bytes]:
    return _pictures(record, other_figures(record, language))


def _pictures(record: Record, figures: Mapping[str, Figure]) -> dict[str, bytes]:
    return {f"{name}.png": png(figure, record.name) for name, figure in figures.items()}


def write_report(record: Record, file: Path, language: str) -> None:
    """As Word if the file's name says so, and else as HTML."""
    report = run_report(record, report_figures(record, language), language)
    if file.suffix.lower() == ".docx":
        from calib.report.word.document import write_document

        write_document(report, file, language)
    else:
        write_text(file, run_page(report, language))
