"""The files of a run that need Matplotlib, by name."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from calib.assessment.outlook.results import Outlook
from calib.assessment.ranking import SiteDay
from calib.back_calculation.results import Springs
from calib.case import Case
from calib.inference.posterior import Posterior
from calib.phrases import resolved
from calib.report.content.report import run_report
from calib.report.figures.export import check_format, export
from calib.report.figures.parameters.posterior import figures_of, trace_figure
from calib.report.figures.parameters.shown import forecasts_own, quoted, traced
from calib.report.figures.run_figures import report_figures, stage_sheets
from calib.report.figures.saving import png, svg
from calib.report.figures.style import new_figure, style
from calib.report.html.page import load_templates
from calib.report.html.run_page import run_page
from calib.report.html.stage_panels import StageCharts, stage_charts
from calib.report.text.run_text import shown_stages
from calib.store.files import write_text
from calib.store.record import REPORT, Record, run_name


class Drawing:
    """A run's PNG files and its page. What is added ahead is not drawn again."""

    def __init__(self, language: str) -> None:
        self._language = language
        self._files: dict[str, bytes] = {}
        self._of_posterior: dict[str, Figure] = {}
        self._charts: list[StageCharts] | None = None

    def warm_up(self) -> None:
        """Load the fonts and templates that the first figure would wait for."""
        with style():
            figure = new_figure(2, 2)
            figure.add_subplot()
        png(figure)
        svg(figure)
        load_templates(resolved(self._language))

    def add_forecast_traces(self, posterior: Posterior) -> None:
        self._paint({"forecast_traces": trace_figure(forecasts_own(posterior), self._language)}, posterior.case)

    def add_soil_values(self, posterior: Posterior, springs: Springs) -> None:
        every = quoted(posterior.quoting(springs.sample), springs)
        own = {name: every[name] for name in springs.parameters}
        self._of_posterior = figures_of(own, self._language)
        self._paint(self._of_posterior | {"traces": trace_figure(own, self._language)}, posterior.case)

    def add_stages(self, case: Case, outlook: Outlook) -> None:
        self._paint(stage_sheets(case, outlook, self._language), case)
        self._charts = stage_charts(case, shown_stages(outlook), self._language)

    def files(self, record: Record) -> dict[str, bytes]:
        if "forecast_traces.png" not in self._files:
            self.add_forecast_traces(record.forecast_posterior)
        if self._charts is None:
            self.add_stages(record.case, record.outlook)
        if "traces.png" not in self._files:
            self._paint({"traces": _traces(record, self._language)}, record.case)
        figures = report_figures(record, self._language, self._of_posterior)
        self._paint({name: each for name, each in figures.items() if name not in self._of_posterior}, record.case)
        page = run_page(run_report(record, figures, self._language), self._language, self._charts)
        return self._files | {REPORT: page.encode()}

    def _paint(self, figures: Mapping[str, Figure], case: Case) -> None:
        self._files |= {f"{name}.png": png(figure, run_name(case)) for name, figure in figures.items()}


def _traces(record: Record, language: str) -> Figure:
    """Of the soil values, if they were sampled. The other parameters are among the forecast's own."""
    springs = record.back_calculated
    return trace_figure(traced(record, list(springs.parameters) if springs and springs.sample else ()), language)


def pictures(record: Record, language: str) -> dict[str, bytes]:
    return Drawing(language).files(record)


def write_report(record: Record | SiteDay, file: Path, language: str) -> None:
    """As Word if the file's name says so, and else as HTML."""
    if isinstance(record, SiteDay):
        from calib.report.content.site import site_report

        report = site_report(record, language)
    else:
        report = run_report(record, report_figures(record, language), language)
    if file.suffix.lower() == ".docx":
        from calib.report.word.document import write_document

        write_document(report, file, language)
    else:
        write_text(file, run_page(report, language))


def export_figures(record: Record, folder: Path, kind: str, language: str) -> list[Path]:
    check_format(kind)
    figures = report_figures(record, language) | stage_sheets(record.case, record.outlook, language)
    return export(figures | {"traces": _traces(record, language)}, folder, kind)
