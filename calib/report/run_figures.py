"""A run's PNG files."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure
from rich.cells import cell_len

from calib.phrases import translate
from calib.report import posterior_figures, stage_figures
from calib.report.figure import save_png, style
from calib.report.record import Record
from calib.report.wording import parameter_name

# Matplotlib cannot draw a picture of 65,536 pixels, and nobody could read it.
_TALLEST_IN = 60.0


@style()
def write_figures(record: Record, folder: Path, language: str) -> None:
    for name, figure in _figures(record, language):
        save_png(figure, folder / f"{name}.png")


def _figures(record: Record, language: str) -> Iterator[tuple[str, Figure]]:
    case, outlook, posterior, parameters = record.case, record.outlook, record.posterior, record.findings.parameters
    yield (
        "deflections",
        stage_figures.stage_sheet(
            stage_figures.shown_stages(outlook),
            lambda stage, ax: stage_figures.plot_deflection(case, stage, ax, language),
            outlook.includes[0],
            language,
        ),
    )
    yield (
        "moments",
        stage_figures.stage_sheet(
            outlook.stages,
            lambda stage, ax: stage_figures.plot_moment(case, stage, ax, language, stage is outlook.stages[0]),
            outlook.includes[1],
            language,
        ),
    )
    if any(stage.support_forces_kN for stage in outlook.stages):
        yield "support_forces", stage_figures.force_figure(case, outlook, language)

    margin = 0.3 + 0.075 * min(max(cell_len(translate(parameter_name(n), language)) for n in parameters), 60)
    width, height = 6.5 + margin, min(0.5 * len(parameters) + 0.7, _TALLEST_IN)
    for name, plot in (("prior_posterior", posterior_figures.plot_priors), ("traces", posterior_figures.plot_traces)):
        figure = Figure(figsize=(width, height))
        place = margin / width, 0.35 / height, 0.99 - margin / width, 1 - 0.7 / height
        plot(posterior, parameters, figure.add_axes(place), language)
        yield name, figure

    chosen = {name: parameters[name] for name in posterior_figures.best_determined(parameters)}
    figure = Figure(figsize=(2.5 + len(chosen),) * 2)
    posterior_figures.plot_corner(posterior, chosen, figure.add_axes((0.01, 0.01, 0.96, 0.98)), language)
    yield "corner", figure
