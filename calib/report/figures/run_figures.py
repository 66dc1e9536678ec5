"""A run's figures, which go into PNG files and into the report."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from calib.assessment.outlook.results import Outlook
from calib.case import Case
from calib.report.figures import by_date
from calib.report.figures import stages as stage_figures
from calib.report.figures.parameters import posterior as posterior_figures
from calib.report.figures.parameters import soil as soil_figures
from calib.report.figures.parameters.shown import soil_values
from calib.report.figures.sheets import deflection_sheet, moment_sheet
from calib.report.figures.style import new_figure, style
from calib.report.figures.surroundings.settlements import settlement_figure
from calib.report.text.run_text import shown_stages
from calib.store.record import Record


@style()
def report_figures(record: Record, language: str, of_posterior: dict[str, Figure] | None = None) -> dict[str, Figure]:
    """Those that are both in the report and in files of their own. The soil values' posterior may be drawn already."""
    of_posterior = of_posterior or posterior_figures.figures_of(soil_values(record), language)
    return dict([*_of_stages(record, language), *_of_parameters(record, language)]) | of_posterior


def stage_sheets(case: Case, outlook: Outlook, language: str) -> dict[str, Figure]:
    return {
        "deflections": deflection_sheet(case, shown_stages(outlook), [], outlook.includes[0], language),
        "moments": moment_sheet(case, outlook.stages, outlook.includes[1], language),
    }


def _of_stages(record: Record, language: str) -> Iterator[tuple[str, Figure]]:
    peaks = new_figure(7.0, 2.8)
    stage_figures.plot_peaks(record, peaks.add_subplot(), language)
    yield "peaks", peaks
    if by_date.has_dates(record):
        dated = new_figure(7.0, 3.2)
        by_date.plot_peak_by_date(record, dated.add_subplot(), language)
        yield "peak_by_date", dated
    if any(stage.support_forces_kN for stage in record.outlook.stages):
        yield "support_forces", stage_figures.force_figure(record, language)
    if record.observations.interim_settlements:
        yield "settlements", settlement_figure(record, language)


def _of_parameters(record: Record, language: str) -> Iterator[tuple[str, Figure]]:
    found = record.back_calculated
    stages = found.stages if found else ()
    if len(stages) > 1:
        figure = new_figure(7.0, 3.6)
        soil_figures.plot_m(stages, figure.add_subplot(), language)
        yield "m_against_dig", figure
