"""One wall model fitted to the known wall: its posterior, and one set of values from the middle of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.back_calculation.known_wall import KnownWall
from calib.back_calculation.objections import objection
from calib.back_calculation.results import Springs, Withheld
from calib.back_calculation.values import Sets, m_factor, undetermined, values_of
from calib.case import Case
from calib.inference.least_squares.held_to_priors import READINGS_PER_PROFILE, USUAL_MISFIT, Best, HeldFit
from calib.inference.pointwise import pointwise, spread_evenly
from calib.inference.priors import Prior
from calib.inference.samples import STALLED, Peak, Sample, draw, step_limit, why_failed
from calib.model.instruments.inclinometer.deflections import SMALLEST_PEAK_MM, Deflections
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.instruments.inclinometer.reading_error import FINEST_MM, READING_ERROR
from calib.model.springs import COARSENING
from calib.phrases import hinted, phrase
from calib.prediction.draws import Draws
from calib.quantiles import evenly
from calib.readings.observations import deflection_stages, where_measured
from calib.readings.spikes import measured_peak
from calib.wall.solver import Solver

AS_NOISE = assumed(1.3, "", "Factor on the reading error within which a misfit is as good as none")
AS_GOOD = assumed(1.0, "of chi-squared", "Excess over the best fit within which the medians reproduce the wall")
MIDDLE = assumed((0.1, 0.9), "quantiles", "Those between which every quoted value must lie")


class WallFit:
    """`prior` may hold parameters that act only after the known wall's stages. Those follow their families."""

    def __init__(self, forecast: Draws, wall: KnownWall, case: Case, prior: Prior) -> None:
        self._forecast, self.wall, self.case, self.prior = forecast, wall, case, prior
        # Liu's staged correction can take an m below zero in a later stage, which the case file must survive.
        for stages in (None, wall.stages) if "liu-staged" in case.model.corrections else (wall.stages,):
            solver = Solver(case, stages, COARSENING)
            self.fit = HeldFit(solver, prior.acting_in(solver), wall.reader(solver))
            if best := self.fit.best(wall.target, self.fit.prior.points(evenly(forecast.values, 3))):
                break
        self.best = best
        self.stands = best is not None

    @cached_property
    def least_rms_mm(self) -> float:
        assert self.best is not None
        return self._rms_mm(self.fit.prior.at(self.best.point[None]))

    @property
    def is_exact(self) -> bool:
        """Whether the springs leave nothing except the reading error."""
        return bool(len(self._forecast.problem.deflections.measured)) and self.least_rms_mm <= AS_NOISE * self._noise_mm

    @cached_property
    def springs(self) -> Springs | Withheld:
        if (best := self.best) is None:
            why = phrase("No springs within the priors let the wall stand.")
            return Withheld(hinted(why, phrase("Check the section and [fit.priors].")), search_failed=False)
        if not self.prior.names:
            return self._summed_up(best, None, {})
        sample, peak = self._drawn(best)
        if sample.log_probability.max() > peak + STALLED:
            self.best = best = self.fit.best(self.wall.target, self.fit.prior.points(sample.highest)) or best
            sample, peak = self._drawn(best)
        if failure := why_failed(sample, peak):
            return Withheld(failure)
        if (values := self._middle_set(best, sample)) is None:
            return Withheld(phrase("No set of values that reproduces the wall lies within all their intervals."))
        return self._summed_up(best, sample, values)

    def peak(self, best: Best) -> Peak:
        return Peak(best.point, self.fit.search(self.wall.target.values, self._errors(best)))

    def _errors(self, best: Best) -> Array:
        """Of the known wall's rows, in the posterior."""
        return self.wall.target.errors(self._misfit_mm(best))

    def _misfit_mm(self, best: Best) -> float:
        """Springs that are not exact meet a few stages more closely than they will meet the whole job."""
        peak = float(np.abs(self.wall.target.values * self.wall.target.judged).max())
        return max(best.misfit_mm, 0.0 if self.is_exact else USUAL_MISFIT * peak)

    def _drawn(self, best: Best) -> tuple[Sample, float]:
        """With the log density of the best fit."""
        peak, seed = self.peak(best), self._forecast.posterior.seed
        steps = step_limit(self.fit.solver, len(self.fit.prior.names))
        sample = draw(peak.search.log_density, self.fit.prior, self.prior, seed, steps, peak=peak)
        return sample, float(peak.search.log_density(peak.point[None])[0])

    def _middle_set(self, best: Best, sample: Sample) -> Sets | None:
        """To four digits, unless the wall would then fall or a value leave the middle of its interval."""
        ends = {name: np.quantile(draws, MIDDLE) for name, draws in sample.draws.items()}
        for exact in self._candidates(best, sample):
            for values in ({name: np.array([float(f"{x[0]:.4g}")]) for name, x in exact.items()}, exact):
                within = all(low < values[name][0] < high for name, (low, high) in ends.items())
                if within and np.isfinite(self.fit.rows(values)).all():
                    return values
        return None

    def _candidates(self, best: Best, sample: Sample) -> Iterator[Sets]:
        """The medians; but on a curved ridge those do not reproduce the wall, so then the nearest set that does."""
        fit, errors, draws = self.fit, self._errors(best), sample.flat
        medians = {name: np.median(each, keepdims=True) for name, each in draws.items()}

        def chi_squared(values: Sets) -> Array:
            return (((fit.rows(values) - self.wall.target.values) / errors) ** 2).sum(axis=1)

        least = chi_squared(fit.prior.at(best.point[None]))[0]
        if chi_squared(medians)[0] <= least + AS_GOOD:
            yield medians
        centre, curve = fit.prior.points(medians), fit.computed(best.point[None])
        for tightness in (4.0, 1.0):
            nearest = medians | fit.prior.at(
                fit.search(curve[0], errors / tightness, centre[0]).descend(centre, 0.03)[0]
            )
            if chi_squared(nearest)[0] <= least + AS_GOOD + len(draws):
                yield nearest
        ranks = np.array([each.argsort().argsort() / len(each) for each in draws.values()])
        central = np.abs(ranks - 0.5).max(axis=0).argsort()[:16]
        for number in central[chi_squared({name: each[central] for name, each in draws.items()}).argsort()]:
            yield {name: each[[number]] for name, each in draws.items()}

    def _summed_up(self, best: Best, sample: Sample | None, values: Sets) -> Springs:
        observations, draws = self._forecast.posterior.observations, sample.flat if sample else {}
        misfit, peak_error = self._misses(values)
        parameters = values_of(Solver(self.case, self._forecast.fitted, COARSENING), self.prior, values, draws)
        factor = m_factor(self.fit, best.point, self.wall.target.errors(best.misfit_mm), self.prior, values, draws)
        against = objection(observations, parameters, misfit, peak_error)
        if unconverged := bool(sample and not sample.converged):
            against = against or phrase("The sampler did not converge on them.")
        springs = Springs(
            earth_pressure=self.case.model.earth_pressure,
            memory=self.case.model.memory,
            parameters=parameters,
            m_factor=factor,
            misfit=misfit,
            peak_error=peak_error,
            usable=against is None,
            objection=against,
            draws=draws,
            sample=sample,
        )
        return undetermined(springs) if unconverged else springs

    def _misses(self, values: Sets) -> tuple[float, float] | tuple[None, None]:
        """Of all the readings, and of the last peak, as shares of the peak."""
        solver, observations = self.fit.solver, self._forecast.posterior.observations
        if not (stages := deflection_stages(self.case, observations)):
            return None, None
        measured = self._forecast.problem.deflections.measured
        peak, datum = measured_peak(observations, stages[-1]) or 0.0, where_measured(observations, stages[-1])
        read = Operator.of(self.case, self.case.stage_index(stages[-1]), datum.depth_m, datum).on(solver)
        computed = float(read(solver.solve_for(values)).max())
        misfit = self._rms_mm(values) / max(float(np.abs(measured).max()), peak, SMALLEST_PEAK_MM)
        return misfit, (computed - peak) / max(peak, SMALLEST_PEAK_MM)

    def with_pointwise(self, sample: Sample) -> Sample:
        solver, deflections = self.fit.solver, self._readings
        if not (self.best and len(deflections.measured)):
            return sample
        residuals = deflections.residuals(solver.solve_for(sample.flat))[0].reshape(*sample.log_probability.shape, -1)
        error = np.hypot(self._misfit_mm(self.best), self._noise_mm)
        rows = spread_evenly(deflections, READINGS_PER_PROFILE)
        return replace(sample, pointwise=pointwise(self.case, deflections, rows, residuals, error))

    def _rms_mm(self, values: Sets) -> float:
        return float(np.sqrt(np.mean(self._readings.residuals(self.fit.solver.solve_for(values))[0] ** 2)))

    @cached_property
    def _readings(self) -> Deflections:
        return Deflections(self.fit.solver, self._forecast.posterior.observations, screened=True, thinned=False)

    @property
    def _noise_mm(self) -> float:
        return max(float(np.median(self._forecast.values[READING_ERROR])), FINEST_MM)
