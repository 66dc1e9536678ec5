"""The files of a run that need Matplotlib, by name."""

from pathlib import Path

from calib.report.content.report import run_report
from calib.report.figures.export import check_format, export
from calib.report.figures.parameters.posterior import trace_figure
from calib.report.figures.parameters.shown import forecasts_own, traced
from calib.report.figures.run_figures import report_figures, stage_sheets
from calib.report.figures.saving import png
from calib.report.html.run_page import run_page
from calib.store.files import write_text
from calib.store.record import REPORT, Record


def pictures(record: Record, language: str) -> dict[str, bytes]:
    """The PNG files, and the page."""
    shown = report_figures(record, language)
    figures = shown | stage_sheets(record.case, record.outlook, language)
    figures["traces"] = trace_figure(traced(record), language)
    figures["forecast_traces"] = trace_figure(forecasts_own(record.forecast_posterior), language)
    files = {f"{name}.png": png(figure, record.name) for name, figure in figures.items()}
    return files | {REPORT: run_page(run_report(record, shown, language), language).encode()}


def write_report(record: Record, file: Path, language: str) -> None:
    """As Word if the file's name says so, and else as HTML."""
    report = run_report(record, report_figures(record, language), language)
    if file.suffix.lower() == ".docx":
        from calib.report.word.document import write_document

        write_document(report, file, language)
    else:
        write_text(file, run_page(report, language))


def export_figures(record: Record, folder: Path, kind: str, language: str) -> list[Path]:
    check_format(kind)
    figures = report_figures(record, language) | stage_sheets(record.case, record.outlook, language)
    return export(figures | {"traces": trace_figure(traced(record), language)}, folder, kind)
