"""Least squares: the parameters that bring the spring model closest to the readings."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from calib.calibration import least_squares
from calib.calibration.least_squares import AT_BOUND, LeastSquares, StageFit
from calib.case import Case, as_case
from calib.case.suggestions import unknown_name
from calib.jobs.result import Result, check_language
from calib.phrases import DEFAULT, listed, phrase
from calib.plain import NOT_IN_JSON
from calib.readings import load_observations
from calib.readings.observations import Observations
from calib.readings.spikes import spikes
from calib.sampling.threads import serial_blas

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit(LeastSquares, Result):
    """The fit to all the stages together. `stages` holds each stage's own fit, if those were asked for."""

    priors: bool
    stages: tuple[StageFit, ...]
    notes: tuple[str, ...]
    case: Case = field(metadata=NOT_IN_JSON)

    def tables(self) -> dict[str, "pd.DataFrame"]:
        import pandas as pd

        tables = {
            "parameters": pd.DataFrame({"parameter": name, **asdict(e)} for name, e in self.parameters.items()),
            "profiles": pd.concat([pd.DataFrame(asdict(c)) for c in self.comparisons], ignore_index=True),
        }
        if self.stages:
            tables["stages"] = pd.DataFrame(
                {"stage": s.name, "dig_m": s.dig_m, "objective_mm2": s.objective_mm2, "parameter": name, **asdict(e)}
                for s in self.stages
                for name, e in s.parameters.items()
            )
        return tables

    def plot_deflection(self, ax: "Axes | None" = None, stage: str | None = None, language: str = DEFAULT) -> "Axes":
        """Computed against measured, in one stage or in all."""
        from calib.report.figures.fit import plot_deflection

        shown = [c for c in self.comparisons if stage in (None, c.stage)]
        if not shown:
            raise self.case.error(
                "", unknown_name(phrase("measured stage"), str(stage), [c.stage for c in self.comparisons])
            )
        return plot_deflection(self.case, shown, ax, language)

    def plot_m(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """Each stage's own m against its dig depth."""
        from calib.report.figures.fit import plot_m

        if not self.stages:
            raise self.case.error(
                "", phrase("m against dig depth needs a fit to each stage. Use fit(case, per_stage=True).")
            )
        return plot_m(self.stages, ax, language)

    def save(self, folder: str | os.PathLike[str], language: str = DEFAULT) -> list[Path]:
        """Write the JSON document, the tables and the figures. Every file's name starts with "fit"."""
        from calib.report.figures.fit import figures
        from calib.report.result_files import write_files

        check_language(language)
        drawn = figures(self.case, self.comparisons, self.stages, language)
        return write_files("fit", folder, self.to_dict(), self.tables(), drawn, self.name)


@serial_blas()
def fit(
    case: Case | str | os.PathLike[str],
    through: str | None = None,
    *,
    per_stage: bool = False,
    vary: str | Sequence[str] | None = None,
    priors: bool = False,
) -> Fit:
    """Minimise the sum of squared differences from the readings up to stage `through`.

    `vary` takes names or patterns such as "m.*". The default is `[fit] vary`, or else every m and α. With `priors`, the
    values are held to the priors of `[fit]`.
    """
    case = as_case(case)
    names = least_squares.chosen_parameters(case, vary)
    observations = load_observations(case, through)
    joint = least_squares.fit_jointly(case, observations, names, priors)
    stages = least_squares.fit_each_stage(case, observations, names, priors) if per_stage else ()
    return Fit(
        name=case.name,
        objective_mm2=joint.objective_mm2,
        rms_mm=joint.rms_mm,
        readings=joint.readings,
        converged=all(each.converged for each in (joint, *stages)),
        parameters=joint.parameters,
        comparisons=joint.comparisons,
        priors=priors,
        stages=stages,
        notes=(*_notes(observations, [joint, *stages], priors), *observations.notes),
        case=case,
    )


def _notes(observations: Observations, fits: Sequence[StageFit], priors: bool) -> Iterator[str]:
    statuses = {estimate.status for each in fits for estimate in each.parameters.values()}
    if not all(each.converged for each in fits):
        yield phrase("The optimiser did not converge, so these are not the best values. Vary fewer parameters.")
    if "undetermined" in statuses:
        yield phrase("An undetermined value is one of many that fit equally well. Vary fewer parameters.")
    if AT_BOUND in statuses:
        yield phrase(
            "A value at a bound is no property of the site: the readings hardly depend on it, or it stands in for "
            "something that the section lacks."
        )
    if statuses & {"undetermined", AT_BOUND}:
        yield phrase("`calib fit --priors` holds such values to a plausible range.")
    if spiked := [profile.stage for profile in observations.profiles if spikes(profile).any()]:
        yield phrase(
            "Some readings of {stages} stand apart from their neighbours. They count in full here; `calib run` leaves "
            "them out.",
            stages=listed(spiked),
        )
    if observations.forces:
        yield phrase("Measured support forces take no part in this fit. `calib run` uses them.")
    if priors:
        yield phrase(
            "The values are held to the priors, so one that the readings do not determine stays near its prior. The "
            "standard errors are approximate. Use `calib run` for intervals and forecasts."
        )
        return
    yield phrase(
        "The standard errors take the readings as independent and the model as exact, so they are far too small. "
        "Use `calib run` for intervals and forecasts."
    )
