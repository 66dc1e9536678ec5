"""Qin and Song's Eq. 5: the sum of squared differences between computed and measured deflections, with lmfit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import lmfit
import numpy as np

from calib.arrays import Array
from calib.calibration import selection
from calib.calibration.held_to_priors import HeldFit, Target, shares
from calib.calibration.likelihood.evidence import Evidence, fitted_stages
from calib.calibration.priors import family, marginal_priors, unit_of, whole_prior
from calib.case import Case
from calib.case.options import AT_REST
from calib.errors import NoEquilibriumError
from calib.phrases import phrase
from calib.readings.observations import FEW_MEASUREMENTS, Observations, deflection_stages, observations_in
from calib.wall.model import Solver
from calib.wall.parameters import FRACTIONS

# With β and h′ as well, every layer's m could be traded against them at no cost.
DEFAULT_VARY = ("m.*", "alpha")
REACH = 1000.0  # Without bounds of the user's, a parameter stays within this factor of its design value.
STARTS = (1.0, 0.3, 3.0)  # factors on the design values of m
_STEP = 1e-3  # A smaller one drowns in the solver's rounding, which would pass for information.
_NO_EQUILIBRIUM_MM = 1e6
_USUAL_MISFIT = 0.03  # of the peak

# Not a message: values in JSON.
Status = Literal["fitted", "at bound", "undetermined", "no effect"]
# Not a message: one of them.
AT_BOUND: Status = "at bound"


@dataclass(frozen=True)
class Estimate:
    """Only a `fitted` parameter has a standard error. One with `no effect` keeps its design value."""

    value: float
    stderr: float | None
    design: float
    unit: str
    status: Status


@dataclass(frozen=True, eq=False)
class Comparison:
    """One stage's measurements beside the fitted model."""

    stage: str
    depth_m: Array
    measured_mm: Array
    computed_mm: Array


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquares:
    name: str
    objective_mm2: float
    rms_mm: float
    readings: int
    converged: bool
    parameters: Mapping[str, Estimate]
    comparisons: tuple[Comparison, ...]


@dataclass(frozen=True, eq=False)
class StageFit(LeastSquares):
    """A fit that ends with the stage `name`."""

    dig_m: float


def chosen_parameters(case: Case, vary: str | Sequence[str] | None) -> list[str]:
    """`vary` overrules the case's `[fit]`."""
    solver = Solver(case)
    known = selection.available(solver)
    if vary is None:
        names = selection.varied(solver, [name for name in DEFAULT_VARY if name == "m.*" or name in known])
    else:
        names = selection.matching(case, _listed(vary, known) if isinstance(vary, str) else vary, known, "--vary")
    if not names:
        raise case.error(
            "[fit]" if vary is None else "--vary", phrase("no parameter is left to vary. Name one, such as m.*.")
        )
    return names


def _listed(text: str, known: Sequence[str]) -> list[str]:
    """Split at commas, but for those within a known name."""
    whole = [re.escape(name) for name in sorted(known, key=len, reverse=True)]
    return [item for item in re.findall(rf"\s*({'|'.join(whole)}|[^,]*?)\s*(?:,|$)", text) if item]


def fit_each_stage(case: Case, observations: Observations, names: Sequence[str], priors: bool) -> tuple[StageFit, ...]:
    """Each stage's readings alone. The earlier stages are solved with the same values, to lock in the supports."""
    alone = (observations_in(observations, {stage}) for stage in deflection_stages(case, observations))
    return tuple(fit_jointly(case, own, names, priors) for own in alone)


def fit_jointly(case: Case, observations: Observations, names: Sequence[str], priors: bool) -> StageFit:
    if not (observations.profiles or observations.peaks):
        raise case.error(
            "[readings]", phrase("no stage in use has a deflection. Add readings, or choose a later --through.")
        )
    observations = replace(observations, forces=(), settlements=())
    solver = Solver(case, fitted_stages(case, observations))
    evidence = Evidence(solver, observations, screened=False)
    acting = [name for name in selection.effective(solver) if name in names]
    estimates, converged = (_held_to_priors if priors else _free)(solver, evidence, acting)
    solution = solver.solve(solver.table({name: estimate.value for name, estimate in estimates.items()}))
    residuals = evidence.residuals(solution)[0][0]
    # Not a message: a status.
    unused = {
        name: Estimate(solver.design[name], None, solver.design[name], unit_of(name), "no effect") for name in names
    }
    return StageFit(
        name=case.stage_names[solver.stages - 1],
        dig_m=case.dig_depths[solver.stages - 1],
        objective_mm2=float(residuals @ residuals),
        rms_mm=float(np.sqrt(np.mean(residuals**2))),
        readings=len(residuals),
        converged=converged,
        parameters=unused | estimates,
        comparisons=_comparisons(case, evidence, residuals),
    )


def _free(solver: Solver, evidence: Evidence, names: list[str]) -> tuple[dict[str, Estimate], bool]:
    misfit = _Misfit(solver, evidence, names)
    point, converged = misfit.minimise()
    return misfit.estimates(point), converged


def _held_to_priors(solver: Solver, evidence: Evidence, names: list[str]) -> tuple[dict[str, Estimate], bool]:
    measured, every = evidence.measured, np.ones(len(evidence.measured))
    # So few readings could be met exactly, and would then claim to have no error.
    scatter = _USUAL_MISFIT * np.abs(measured).max() * (len(measured) < FEW_MEASUREMENTS)
    target = Target(measured, scatter * every, shares(evidence.row_stage), deflections=every, judged=every)
    fit = HeldFit(
        solver, whole_prior(solver).only(names).writable(), lambda solution: measured - evidence.residuals(solution)[0]
    )
    if (best := fit.best(target)) is None:
        solver.solve_or_raise(solver.table({}))
        raise NoEquilibriumError(
            phrase(
                "{case}: the wall does not stand at the priors' centres. Check [fit.priors].", case=solver.case.label
            )
        )
    values, errors = fit.prior.at(best.point[None]), fit.standard_errors(target, best)
    return {
        n: Estimate(float(values[n][0]), errors[n], solver.design[n], unit_of(n), "fitted") for n in names
    }, best.converged


class _Misfit:
    """Fractions and what "at-rest" adds are varied as they are, and everything else by its logarithm."""

    def __init__(self, solver: Solver, evidence: Evidence, names: list[str]) -> None:
        self._solver, self._evidence, self._names = solver, evidence, names
        self._in_logs = np.array([name not in (*FRACTIONS, *AT_REST) for name in names], dtype=bool)
        self._design = np.array([solver.design[name] for name in names])
        priors = marginal_priors(solver)
        lower, upper = (np.array([getattr(priors[name], end) for name in names]) for end in ("lower", "upper"))
        centre = np.clip(self._design, lower, upper)
        self._lower = self._point(np.where(self._in_logs & (lower == 0), centre / REACH, lower))
        self._upper = self._point(np.where(np.isinf(upper), centre * REACH, upper))

    def _point(self, values: Array) -> Array:
        return np.log(values, out=values.astype(float), where=self._in_logs)

    def _values(self, points: Array) -> Array:
        return np.where(self._in_logs, np.exp(points), points)

    def _table(self, points: Array) -> Array:
        return self._solver.table(dict(zip(self._names, self._values(points).T, strict=True)))

    def residuals(self, points: Array) -> Array:
        """Measured less computed, (points, readings)."""
        solution = self._solver.solve(self._table(points))
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            return np.where(solution.stands[:, None], self._evidence.residuals(solution)[0], _NO_EQUILIBRIUM_MM)

    def _jacobian(self, point: Array) -> Array:
        """Central differences, or one-sided at a bound or beside a wall that does not stand."""
        steps = _STEP * np.eye(len(point))
        points = np.clip(point + np.vstack([steps, -steps]), self._lower, self._upper)
        points[self.residuals(points)[:, 0] == _NO_EQUILIBRIUM_MM] = point
        (above, below), (up, down) = np.split(self.residuals(points), 2), np.split(points, 2)
        return (above - below).T / np.maximum(np.diag(up - down), _STEP**2)

    def minimise(self) -> tuple[Array, bool]:
        is_m = np.array([family(name) == "m" for name in self._names])
        margin = 1e-3 * (self._upper - self._lower)
        starts = np.array([self._point(self._design * np.where(is_m, factor, 1.0)) for factor in STARTS])
        starts = np.clip(starts[: len(STARTS) if is_m.any() else 1], self._lower + margin, self._upper - margin)
        standing = starts[self.residuals(starts)[:, 0] != _NO_EQUILIBRIUM_MM]
        if not len(standing):
            self._solver.solve_or_raise(self._table(starts[:1]))
        if not self._names:
            return starts[0], True
        results = [self._from(start) for start in standing]
        # A later start must do clearly better, or rounding would choose among equally good fits.
        least = min(result.chisqr for result in results)
        best = next(result for result in results if result.chisqr <= least * (1 + 1e-6) + 1e-12)
        return _as_point(best.params), bool(best.success)

    def _from(self, start: Array) -> lmfit.minimizer.MinimizerResult:
        parameters = lmfit.Parameters()
        # By number, since lmfit refuses dots in names.
        for number, (value, lower, upper) in enumerate(zip(start, self._lower, self._upper, strict=True)):
            parameters.add(f"p{number}", value, min=lower, max=upper)
        minimizer = lmfit.Minimizer(lambda trial: self.residuals(_as_point(trial)[None])[0], parameters)
        with np.errstate(invalid="ignore", divide="ignore"):  # in lmfit's covariance, which is not used
            return minimizer.least_squares(
                jac=lambda trial: self._jacobian(_as_point(trial)), ftol=1e-10, xtol=1e-10, gtol=1e-10
            )

    def estimates(self, point: Array) -> dict[str, Estimate]:
        """lmfit gives no standard errors at all if one parameter is undetermined, so they are worked out here."""
        if not self._names:
            return {}
        residuals, jacobian, values = self.residuals(point[None])[0], self._jacobian(point), self._values(point)
        at_bound = np.minimum(point - self._lower, self._upper - point) < 1e-3
        _, sizes, directions = np.linalg.svd(jacobian * ~at_bound, full_matrices=False)
        seen = sizes > max(1e-5 * sizes[0], 1e-6)
        determined = (directions[seen] ** 2).sum(axis=0) > 1 - 1e-4
        freedom = len(residuals) - seen.sum()
        variance = residuals @ residuals / max(freedom, 1) * ((directions[seen] / sizes[seen, None]) ** 2).sum(axis=0)
        errors = np.sqrt(variance) * np.where(self._in_logs, values, 1.0)
        found = {}
        for i, name in enumerate(self._names):
            status: Status = AT_BOUND if at_bound[i] else "fitted" if determined[i] and freedom else "undetermined"
            error = float(errors[i]) if status == "fitted" else None
            found[name] = Estimate(float(values[i]), error, float(self._design[i]), unit_of(name), status)
        return found


def _as_point(parameters: lmfit.Parameters) -> Array:
    return np.array([parameter.value for parameter in parameters.values()])


def _comparisons(case: Case, evidence: Evidence, residuals: Array) -> tuple[Comparison, ...]:
    depths, found = evidence.depths, []
    for stage in np.unique(evidence.row_stage):
        rows = np.flatnonzero(evidence.row_stage == stage)
        rows = rows[np.argsort(depths[rows], kind="stable")]
        measured = evidence.measured[rows]
        found.append(Comparison(case.stage_names[stage], depths[rows], measured, measured - residuals[rows]))
    return tuple(found)
