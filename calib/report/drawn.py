"""The files of a run that need Matplotlib, by name."""

import string
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from matplotlib.figure import Figure

from calib.assessment.outlook.results import Outlook
from calib.case import Case
from calib.inference.posterior import Posterior
from calib.phrases import resolved
from calib.report.content.report import run_report
from calib.report.figures.export import check_format, export
from calib.report.figures.parameters.posterior import trace_figure
from calib.report.figures.parameters.shown import forecasts_own, traced
from calib.report.figures.run_figures import report_figures, stage_sheets
from calib.report.figures.saving import png_soon, svg
from calib.report.figures.style import new_figure, style
from calib.report.html.page import load_templates
from calib.report.html.run_page import run_page
from calib.report.html.stage_panels import StageCharts, stage_charts
from calib.report.text.run_text import shown_stages
from calib.store.files import write_text
from calib.store.record import REPORT, Record, run_name


class Drawing:
    """A run's pictures and its page. What needs only the posterior or the forecast can be drawn ahead."""

    def __init__(self, language: str) -> None:
        self._language = language
        self._pictures: dict[str, Future[bytes]] = {}
        self._pool = ThreadPoolExecutor(1)
        self._charts: list[StageCharts] | None = None

    def warm_up(self) -> None:
        """Load the fonts and templates that the first figure would wait for."""
        with style():
            figure = new_figure(2, 2)
            figure.add_subplot().set_xlabel(string.ascii_letters + string.digits + "%(),.-/:")
        svg(figure)
        load_templates(resolved(self._language))

    def add_forecast_traces(self, posterior: Posterior) -> None:
        self._paint({"forecast_traces": trace_figure(forecasts_own(posterior), self._language)}, posterior.case)

    def add_stages(self, case: Case, outlook: Outlook) -> None:
        self._paint(stage_sheets(case, outlook, self._language), case)
        self._charts = stage_charts(case, shown_stages(outlook), self._language)

    def files(self, record: Record) -> dict[str, bytes]:
        if "forecast_traces" not in self._pictures:
            self.add_forecast_traces(record.forecast_posterior)
        if self._charts is None:
            self.add_stages(record.case, record.outlook)
        figures = report_figures(record, self._language)
        self._paint(figures | {"traces": trace_figure(traced(record), self._language)}, record.case)
        page = run_page(run_report(record, figures, self._language), self._language, self._charts)
        self._pool.shutdown()
        return {f"{name}.png": picture.result() for name, picture in self._pictures.items()} | {REPORT: page.encode()}

    def _paint(self, figures: Mapping[str, Figure], case: Case) -> None:
        self._pictures |= {name: png_soon(figure, run_name(case), self._pool) for name, figure in figures.items()}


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
