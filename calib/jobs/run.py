"""The main job: from a section and its readings to a posterior, a forecast and a report."""

import datetime
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.arrays import Array
from calib.assessment.decision.judge import judge
from calib.assessment.decision.situation import Situation
from calib.assessment.diagnostics.verdict import findings
from calib.assessment.outlook.back_calculated import with_back_calculated
from calib.assessment.outlook.exceedances import exceedances
from calib.assessment.outlook.plan_forecast import outlook
from calib.assessment.outlook.results import DayAhead, Exceedance, StageForecast, to_come
from calib.back_calculation.results import Springs
from calib.back_calculation.site_m import fit_from
from calib.back_calculation.springs import simplest_wall
from calib.case import Case, as_case
from calib.decoding import decode
from calib.errors import CalibWarning
from calib.inference.calibrate import Progress, calibrate
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.posterior import Posterior, gave_up
from calib.inference.samples import DEFAULT_SEED
from calib.inference.sampling.threads import serial_blas
from calib.inference.summaries import ParameterFinding
from calib.jobs.result import Result, as_day, check_language
from calib.phrases import DEFAULT, phrase, translate
from calib.prediction.predictive import Predictive
from calib.prediction.wall_draws import wall_draws
from calib.readings import observations_on
from calib.report.painter import Painter
from calib.report.run_files import write_run
from calib.report.text.daily import daily_lines
from calib.report.text.decision import grounds
from calib.report.text.run_text import shown_stages
from calib.store import inputs
from calib.store.calibrated_case import is_calibrated
from calib.store.earlier_forecasts import issue_of
from calib.store.folder import check_target, publishing
from calib.store.record import RUN_FILES, Record, document, predictive_of, read_history, read_record
from calib.store.reuse import Reusable, basis_of, reusable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# Of the time that a run takes, and of that with its files.
SAMPLING_SHARE, RUN_SHARE = 0.6, 0.8


@dataclass(frozen=True, eq=False, repr=False)
class Run(Record, Result):
    """A calibration and its forecast. Make one with `run`, or open a saved one with `load_run`."""

    @property
    def converged(self) -> bool:
        return self.findings.converged

    @property
    def parameters(self) -> dict[str, ParameterFinding]:
        """The posterior of the soil values, then of what only the forecast has: softening, shift and errors."""
        return dict(self.findings.parameters)

    @property
    def forecast_parameters(self) -> dict[str, ParameterFinding]:
        """The forecast's own, such as "forecast.alpha". They work with model error, and are no soil values."""
        return dict(self.findings.forecast_parameters)

    @property
    def stages(self) -> tuple[StageForecast, ...]:
        return self.outlook.stages

    @property
    def as_of(self) -> datetime.date | None:
        """The last day used. None if nothing has a date."""
        return self.observations.as_of

    @property
    def under_way(self) -> str | None:
        return self.observations.under_way

    @property
    def days_ahead(self) -> tuple[DayAhead, ...]:
        return self.outlook.days_ahead

    def stage(self, name: str | None = None) -> StageForecast:
        """By name. The default is the next stage to come, or the last if all are fitted."""
        if name is not None:
            return self.stages[self.case.stage_index(name)]
        return next(iter(to_come(self.outlook)), self.stages[-1])

    def wall_draws(self) -> tuple[Array, Array]:
        """Depths in m, and draws of the wall's total deflection in mm with model error, (draws, stages, depths).

        The stages end before one in which over a tenth of the draws have no equilibrium.
        """
        return wall_draws(predictive_of(self))[:2]

    def to_dict(self) -> dict[str, Any]:
        return document(self)

    def tables(self) -> "dict[str, pd.DataFrame]":
        from calib.report.tables.run_tables import run_tables

        return run_tables(self)

    def save(self, folder: str | os.PathLike[str], language: str = DEFAULT) -> "Run":
        """Write every result into a folder: all of them, or none. An earlier run there is replaced.

        Returns the run as saved, which also knows the forecasts that were issued into that folder before.
        """
        return save_run(self, Path(folder), language)

    def save_figures(self, folder: str | os.PathLike[str], kind: str = "pdf", language: str = DEFAULT) -> list[Path]:
        """Write the figures as "pdf" or "svg", without titles."""
        from calib.report.drawn import export_figures

        check_language(language)
        return export_figures(self, Path(folder), kind, language)

    def plot_peaks(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """Each stage's peak with its band, the measured peaks, the alarm value and earlier forecasts."""
        from calib.report.figures.stages import plot_peaks

        return plot_peaks(self, ax, language)

    def plot_peak_by_date(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """The surveys' peaks against the date, with the stages, the limits, the fan ahead and earlier forecasts."""
        from calib.report.figures.by_date import has_dates, plot_peak_by_date

        if not has_dates(self):
            raise self.case.error(
                "[[stages]]", phrase("nothing has a date. Give the stages theirs, or use `plot_peaks`.")
            )
        return plot_peak_by_date(self, ax, language)

    def plot_deflection(self, ax: "Axes | None" = None, stage: str | None = None, language: str = DEFAULT) -> "Axes":
        """Predicted against measured, over the layers, supports and dig level."""
        from calib.report.figures.stages import plot_deflection

        ax = plot_deflection(self.case, self.stage(stage), ax, language)
        ax.legend(loc="lower center", fontsize=8)
        return ax

    def plot_moment(self, ax: "Axes | None" = None, stage: str | None = None, language: str = DEFAULT) -> "Axes":
        from calib.report.figures.stages import plot_moment

        return plot_moment(self.case, self.stage(stage), ax, language)

    def plot_support_forces(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        from calib.report.figures.stages import plot_support_forces

        return plot_support_forces(self, ax, language)

    def plot_m(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """The m that reproduces each stage alone, with its interval, against the dig depth."""
        from calib.report.figures.parameters.shown import no_soil_values
        from calib.report.figures.parameters.soil import plot_m

        if self.back_calculated is None:
            raise no_soil_values(self)
        return plot_m(self.back_calculated.stages, ax, language)

    def plot_priors(self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT) -> "Axes":
        """Prior against posterior, of the soil values or of `names`, which may be patterns such as "m.*"."""
        from calib.report.figures.parameters.posterior import plot_priors
        from calib.report.figures.parameters.shown import of_run, soil_values

        return plot_priors(of_run(self, names) or soil_values(self), ax, language)

    def plot_corner(self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT) -> "Axes":
        """Trade-offs between the named parameters, or between seven of the main ones."""
        from calib.report.figures.parameters.posterior import plot_corner
        from calib.report.figures.parameters.shown import main_ones, of_run, soil_values

        return plot_corner(of_run(self, names) or main_ones(soil_values(self)), ax, language)

    def plot_traces(self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT) -> "Axes":
        """The sampler's steps, for all of `parameters` or for `names`. "forecast.*" selects the forecast's own."""
        from calib.report.figures.parameters.posterior import plot_traces
        from calib.report.figures.parameters.shown import traced

        return plot_traces(traced(self, names), ax, language)

    def __repr__(self) -> str:
        lines = [phrase("Run of {name}", name=self.name), self.findings.verdict, *self._lines()]
        return "\n".join(translate(line, DEFAULT) for line in lines)

    def _lines(self) -> list[str]:
        stages = (stage.summary for stage in shown_stages(self.outlook))
        decided = [phrase("{text}.", text=self.decision.headline), *grounds(self.decision)]
        return [
            *decided,
            *self.observations.cautions,
            *stages,
            *(line for line, _ in daily_lines(self, with_stage=False)),
        ]

    def _repr_html_(self) -> str:
        verdict, *said = (escape(translate(line, DEFAULT)) for line in [self.findings.verdict, *self._lines()])
        lines = "".join(f"<li>{line}</li>" for line in said)
        columns = ["parameter", "unit", "design", "value", "q05", "q95", "determined"]
        found = self.tables().get("back_calculated")
        table = "" if found is None else found[columns].to_html(index=False, float_format="{:.4g}".format)
        return f"<h4>{escape(self.name)}</h4><p><b>{verdict}</b></p><ul>{lines}</ul>{table}"


def run(
    case: Case | str | os.PathLike[str],
    through: str | None = None,
    seed: int = DEFAULT_SEED,
    *,
    as_of: datetime.date | str | None = None,
    neighbours: "Iterable[Run | str | os.PathLike[str]]" = (),
    progress: Progress | None = None,
    threads: int = 2,
) -> Run:
    """Calibrate on the readings up to stage `through` (default: all) and forecast the stages after it.

    With `as_of`, no survey after that day is used. `neighbours` are other sections' runs, or their folders, to learn
    from. `progress(fraction, text)` is called now and then. `threads` has no effect: the solver shares
    a large batch among the cores by itself.
    """
    return run_after(None, as_case(case), through, seed, as_day(as_of), neighbours, progress)


def run_after(
    earlier: Path | None,
    case: Case,
    through: str | None,
    seed: int,
    as_of: datetime.date | None,
    neighbours: "Iterable[Run | str | os.PathLike[str]]",
    progress: Progress | None,
    painter: Painter | None = None,
) -> Run:
    """With the numbers of `run`. What still holds of the run saved in `earlier` is not worked out again."""
    if case.content and is_calibrated(decode(case.content)[0]):
        message = phrase(
            "This case holds back-calculated values, which now stand for the design. If they came from these same "
            "readings, those count twice and the bands are too narrow."
        )
        warnings.warn(CalibWarning(message), stacklevel=3)
    observations, files = observations_on(case, as_of, through), inputs.snapshot(case)
    fits = _fits_of([neighbours] if isinstance(neighbours, Run | str | os.PathLike) else neighbours, as_of)
    if kept := reusable(earlier, basis_of(case, observations, seed)) if earlier else None:
        return run_of(replace(kept.posterior(case, observations), lessons=fits), files, progress, painter, kept)
    posterior = calibrate(case, observations, seed, within(progress, 0.0, SAMPLING_SHARE))
    return run_of(replace(posterior, lessons=fits), files, within(progress, SAMPLING_SHARE, 1.0), painter)


def within(progress: Progress | None, start: float, end: float) -> Progress:
    """For a part of the work, whose own fractions go from 0 to 1."""
    return lambda fraction, text: progress(start + (end - start) * fraction, text) if progress else None


def _fits_of(
    neighbours: "Iterable[Run | str | os.PathLike[str]]", as_of: datetime.date | None
) -> tuple[NeighbourFit, ...]:
    fits = []
    for other in [each if isinstance(each, Run) else load_run(each) for each in neighbours]:
        if fit := fit_from(other.forecast_posterior, other.name, as_of):
            fits.append(fit)
        else:
            message = phrase(
                "The neighbour {name} was not used: it has no measured deflections or, with --as-of, none in a "
                "stage dated by then.",
                name=other.name,
            )
            warnings.warn(CalibWarning(message), stacklevel=4)
    return tuple(fits)


@serial_blas()
def run_of(
    posterior: Posterior,
    files: Mapping[str, bytes],
    progress: Progress | None = None,
    painter: Painter | None = None,
    kept: Reusable | None = None,
) -> Run:
    """It opens no file, so that another machine can do it. `painter` is given each result as it comes."""
    predictive, draw = Predictive(posterior), painter.draw if painter else lambda *_: None
    report, known = within(progress, 0.0, 1.0), kept.soil_values if kept else None
    report(0.0, phrase("Finding the soil values"))
    draw("add_forecast_traces", posterior)
    fit = simplest_wall(predictive.alone) if not known and predictive.alone.fitted and not gave_up(posterior) else None
    springs = fit.springs if fit and isinstance(fit.springs, Springs) else known
    if springs and springs.sample:
        draw("add_soil_values", posterior, springs)
    report(0.3, phrase("Forecasting"))
    forecast = with_back_calculated(outlook(predictive), posterior, springs)
    draw("add_stages", posterior.case, forecast)
    report(0.6, phrase("Checking"))
    found = findings(predictive, fit, known, kept.newest_checks if kept else None)
    issue, decision = (
        issue_of(posterior, found, forecast),
        judge(Situation(posterior.case, predictive, found, forecast)),
    )
    report(1.0, phrase("Checking"))
    return Run(posterior, found, forecast, files, inputs.hashes(files), issue, recorded=decision)


def save_run(result: Run, folder: Path, language: str, painter: Painter | None = None) -> Run:
    check_language(language)
    with publishing(folder, "run") as staging:
        saved = result.with_history(read_history(folder))
        write_run(saved, staging, language, painter)
    return saved


def alarms_after(case: Case, through: str | None, as_of: datetime.date | None = None) -> list[Exceedance]:
    """Limits passed by measurements that `through` keeps out of a run. They change none of its results."""
    if through is None or case.limits is None:
        return []
    known = case.stage_names[: case.stage_index(through) + 1]
    passed = exceedances(case, observations_on(case, as_of))
    return [found for found in passed if found.level == "alarm" and found.stage not in known]


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open what `calib run` or `Run.save` wrote, with its numbers as they were issued."""
    return Run(**read_record(Path(folder)))


def default_folder(case_file: Path) -> Path:
    """In the working directory, since the case's own folder may be read-only or shared."""
    return Path(f"{section_name(case_file)}-results")


def section_name(case_file: Path) -> str:
    """The file's name, or its folder's if that is just case.toml."""
    return case_file.resolve().parent.name or "case" if case_file.stem.lower() == "case" else case_file.stem


def check_folder(folder: Path) -> None:
    """Fail before the sampling if the results could not be saved."""
    check_target(folder, "run", RUN_FILES)
    read_history(folder)
