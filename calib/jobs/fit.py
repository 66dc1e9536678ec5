"""Least squares: the parameters that bring the spring model closest to the readings."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from calib.case import Case, as_case
from calib.case.suggestions import unknown_name
from calib.inference.least_squares import stage_fit
from calib.inference.least_squares.fit_posterior import FitPosterior
from calib.inference.least_squares.stage_fit import LeastSquares, StageFit
from calib.inference.samples import DEFAULT_SEED, checked_seed
from calib.inference.sampling.threads import serial_blas
from calib.jobs.result import Result, check_language
from calib.phrases import DEFAULT, phrase
from calib.plain import NOT_IN_JSON
from calib.readings import load_observations
from calib.report.text.fit import fit_notes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from calib.report.figures.parameters.shown import Parameters


@dataclass(frozen=True, eq=False, repr=False)
class Fit(LeastSquares, Result):
    """The fit to all the stages together. `stages` holds each stage's own fit, if those were asked for."""

    priors: bool
    stages: tuple[StageFit, ...]
    notes: tuple[str, ...]
    case: Case = field(metadata=NOT_IN_JSON)

    def tables(self) -> dict[str, "pd.DataFrame"]:
        from calib.report.tables.fit import fit_tables

        return fit_tables(self, self.stages)

    def plot_deflection(self, ax: "Axes | None" = None, stage: str | None = None, language: str = DEFAULT) -> "Axes":
        """Computed against measured, in one stage or in all."""
        from calib.report.figures.parameters.fit import plot_deflection

        shown = [c for c in self.comparisons if stage in (None, c.stage)]
        if not shown:
            raise self.case.error(
                "", unknown_name(phrase("measured stage"), str(stage), [c.stage for c in self.comparisons])
            )
        return plot_deflection(self.case, shown, ax, language)

    def plot_m(self, ax: "Axes | None" = None, language: str = DEFAULT) -> "Axes":
        """Each stage's own m against its dig depth."""
        from calib.report.figures.parameters.fit import plot_m

        return plot_m(self._each_stage(), ax, language)

    def plot_band(self, ax: "Axes | None" = None, stage: str | None = None, language: str = DEFAULT) -> "Axes":
        """The posterior's band against the readings of one stage, by default the last."""
        from calib.report.figures.parameters.fit_posterior import plot_band

        bands = {band.stage: band for band in self._posterior().profiles}
        if stage not in (None, *bands):
            raise self.case.error("", unknown_name(phrase("measured stage"), str(stage), list(bands)))
        ax = plot_band(self.case, bands[stage or list(bands)[-1]], self.stages, ax, language)
        ax.legend(loc="lower center", fontsize=8)
        return ax

    def plot_against_dig(self, ax: "Axes | None" = None, quantity: str = "m", language: str = DEFAULT) -> "Axes":
        """Each stage's own posterior against its dig depth: of "m", "m_corrected", "alpha", "beta" or "h_prime"."""
        from calib.report.figures.parameters.fit_posterior import plot_against_dig, quantities

        joint, known = self._posterior(), quantities(self._each_stage())
        if quantity not in known:
            raise self.case.error("", unknown_name(phrase("parameter"), quantity, known))
        return plot_against_dig(self.case, joint, self.stages, quantity, ax, language)

    def plot_priors(
        self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT, *, stage: str | None = None
    ) -> "Axes":
        """Prior against posterior. `names` may be patterns such as "m.*". With `stage`, it is of that stage alone."""
        from calib.report.figures.parameters.posterior import plot_priors

        return plot_priors(self._shown(names, stage), ax, language)

    def plot_corner(
        self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT, *, stage: str | None = None
    ) -> "Axes":
        """Trade-offs between the named parameters, or between seven of the main ones."""
        from calib.report.figures.parameters.posterior import plot_corner
        from calib.report.figures.parameters.shown import main_ones

        shown = self._shown(names, stage)
        return plot_corner(shown if names else main_ones(shown), ax, language)

    def plot_traces(
        self, ax: "Axes | None" = None, names: Sequence[str] = (), language: str = DEFAULT, *, stage: str | None = None
    ) -> "Axes":
        from calib.report.figures.parameters.posterior import plot_traces

        return plot_traces(self._shown(names, stage), ax, language)

    def save(self, folder: str | os.PathLike[str], language: str = DEFAULT) -> list[Path]:
        """Write the JSON document, the tables, the figures and any draws. Every file's name starts with "fit"."""
        from calib.report.result_files import write_files
        from calib.report.tables.fit import fit_tables

        tables, figures = fit_tables(self, self.stages, language), self._figures(language)
        files = write_files("fit", folder, self.to_dict(), tables, figures, self.name)
        if self.posterior:
            from calib.store.netcdf import write_samples

            groups = {f"stage_{self.case.stage_index(stage.name) + 1}": stage.posterior for stage in self.stages}
            files.append(Path(folder) / "fit_posterior.nc")
            samples = {
                name: own.sample for name, own in {"posterior": self.posterior, **groups}.items() if own and own.sample
            }
            write_samples(files[-1], samples)
        return files

    def save_figures(self, folder: str | os.PathLike[str], kind: str = "pdf", language: str = DEFAULT) -> list[Path]:
        """Write the figures as "pdf" or "svg", without titles."""
        from calib.report.figures.export import check_format, export

        check_format(kind)
        return export({f"fit_{name}": figure for name, figure in self._figures(language).items()}, folder, kind)

    def _figures(self, language: str) -> "dict[str, Figure]":
        from calib.report.figures.parameters import fit, fit_posterior

        check_language(language)
        drawn = fit.figures(self.case, self.comparisons, self.stages, language)
        return drawn | (
            fit_posterior.figures(self.case, self.posterior, self.stages, language) if self.posterior else {}
        )

    def _each_stage(self) -> tuple[StageFit, ...]:
        if not self.stages:
            raise self.case.error("", phrase("this needs a fit to each stage. Use fit(case, per_stage=True)."))
        return self.stages

    def _posterior(self, stage: str | None = None) -> FitPosterior:
        fits = {own.name: own for own in self._each_stage()} if stage else {}
        if stage and stage not in fits:
            raise self.case.error("", unknown_name(phrase("measured stage"), stage, list(fits)))
        if (found := (fits[stage] if stage else self).posterior) is None:
            raise self.case.error("", phrase("this needs the posterior. Use fit(case, posterior=True)."))
        if found.withheld:
            raise self.case.error("", phrase("The search failed, so no values are given. {why}", why=found.withheld))
        return found

    def _shown(self, names: Sequence[str], stage: str | None) -> "Parameters":
        from calib.report.figures.parameters.shown import of_sample, selected

        sample = self._posterior(stage).sample
        assert sample is not None
        every = of_sample(self.case, sample)
        return {name: every[name] for name in selected(self.case, every, names or ["*"])}


@serial_blas()
def fit(
    case: Case | str | os.PathLike[str],
    through: str | None = None,
    *,
    per_stage: bool = False,
    vary: str | Sequence[str] | None = None,
    priors: bool = False,
    posterior: bool = False,
    seed: int = DEFAULT_SEED,
) -> Fit:
    """Minimise the sum of squared differences from the readings up to stage `through`.

    `vary` takes names or patterns such as "m.*". The default is `[fit] vary`, or else every m and α. With `priors`, the
    values are held to the priors of `[fit]`. With `posterior`, each fit's parameters are also sampled, from `seed`.
    """
    case, own_seed = as_case(case), checked_seed(seed) if posterior else None
    names = stage_fit.chosen_parameters(case, vary)
    observations = load_observations(case, through)
    alone = stage_fit.each_stage_alone(case, observations) if per_stage else []
    fits = joint, *stages = [
        stage_fit.fit_readings(case, own, names, priors, own_seed) for own in (observations, *alone)
    ]
    return Fit(
        name=case.name,
        objective_mm2=joint.objective_mm2,
        rms_mm=joint.rms_mm,
        readings=joint.readings,
        converged=all(each.converged and (each.posterior is None or each.posterior.converged) for each in fits),
        parameters=joint.parameters,
        comparisons=joint.comparisons,
        posterior=joint.posterior,
        priors=priors,
        stages=tuple(stages),
        notes=(*fit_notes(case, observations, fits, priors), *observations.notes),
        case=case,
    )
