"""Eq. 5's least value, with no priors but their bounds."""

from dataclasses import dataclass, replace
from typing import Literal

import lmfit
import numpy as np

from calib.arrays import Array, Mask
from calib.assumptions import NUMERICAL, assumed
from calib.case.options import AT_REST
from calib.inference.levenberg_marquardt import Search
from calib.inference.priors import family, is_modulus, marginal_priors, unit_of
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.springs import COARSENING
from calib.readings.observations import Observations
from calib.wall.parameters import FRACTIONS
from calib.wall.solver import Solver

REACH = assumed(1000.0, "", "Factor of its design value within which a parameter with no bounds stays")
STARTS = assumed((1.0, 0.3, 3.0), "", "Factors on the design values of m from which the search starts", NUMERICAL)
SETTLED = assumed(1e-3, "of the cost", "Gain under which a search along a level ridge has arrived", NUMERICAL)
_MOST_TRIALS, _MOST_POLISHES = 40, 5
_STEP = 1e-3  # A smaller one drowns in the solver's rounding, which would pass for information.
_NO_EQUILIBRIUM_MM = 1e6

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


def fit_freely(solver: Solver, observations: Observations, names: list[str]) -> tuple[dict[str, Estimate], bool]:
    """The values, and whether the search converged. If it did not, none of them counts as determined."""
    fine = _Misfit(solver, observations, names)
    starts = fine.starts()
    if not names:
        return {}, True
    found = np.vstack(
        [_Misfit(Solver(solver.case, solver.stages, COARSENING), observations, names).explore(starts), starts]
    )
    costs = (fine.residuals(found) ** 2).sum(axis=1)
    # A later one must do clearly better, or rounding would choose among equally good fits.
    point, converged = fine.polish(found[np.argmax(costs <= costs.min() * (1 + 1e-6) + 1e-12)])
    estimates = fine.estimates(point)
    return (
        estimates if converged else {n: replace(e, stderr=None, status="undetermined") for n, e in estimates.items()}
    ), converged


class _Misfit:
    """Fractions, sway and what "at-rest" adds are varied as they are, and everything else by its logarithm."""

    def __init__(self, solver: Solver, observations: Observations, names: list[str]) -> None:
        self._solver, self._deflections, self._names = solver, Deflections(solver, observations, screened=False), names
        self._in_logs = np.array([name not in (*FRACTIONS, *AT_REST, "sway") for name in names], dtype=bool)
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
        return self._solver.unchecked_table(dict(zip(self._names, self._values(points).T, strict=True)))

    def residuals(self, points: Array) -> Array:
        """Measured less computed, (points, readings)."""
        solution = self._solver.solve(self._table(points))
        with np.errstate(invalid="ignore", over="ignore"):  # in walls that do not stand
            return np.where(solution.stands[:, None], self._deflections.residuals(solution)[0], _NO_EQUILIBRIUM_MM)

    def _jacobian(self, point: Array) -> Array:
        """Central differences, or one-sided at a bound or beside a wall that does not stand."""
        steps = _STEP * np.eye(len(point))
        points = np.clip(point + np.vstack([steps, -steps]), self._lower, self._upper)
        points[self.residuals(points)[:, 0] == _NO_EQUILIBRIUM_MM] = point
        (above, below), (up, down) = np.split(self.residuals(points), 2), np.split(points, 2)
        return (above - below).T / np.maximum(np.diag(up - down), _STEP**2)

    def starts(self) -> Array:
        is_m = np.array([is_modulus(name) for name in self._names])
        starts = np.array([self._point(self._design * np.where(is_m, factor, 1.0)) for factor in STARTS])
        starts = self._inside(starts[: len(STARTS) if is_m.any() else 1], 1e-3)
        standing = starts[self.residuals(starts)[:, 0] != _NO_EQUILIBRIUM_MM]
        if not len(standing):
            self._solver.solve_or_raise(self._table(starts[:1]))
        return standing

    def explore(self, starts: Array) -> Array:
        """Where searches end: from the starts, and from the fits that hold one kind of parameter as designed.

        Those fits are among the ends too, so that to free a parameter cannot make a fit worse.
        """
        kinds = np.array([family(name) for name in self._names])
        nested: Mask = kinds != np.unique(kinds)[:, None]
        nested = nested[nested.any(axis=1)]
        free = np.vstack([nested, np.ones(starts.shape, dtype=bool)])
        ends = self._descend(np.vstack([np.tile(starts[0], (len(nested), 1)), starts]), free)
        return np.vstack([ends, self._descend(ends, None)])

    def _descend(self, starts: Array, free: Mask | None) -> Array:
        """In units of a hundredth of the least cost so far."""
        unit = max(float(np.linalg.norm(self.residuals(starts), axis=1).min()) / 10, 1e-6)

        def misses(points: Array) -> Array:
            residuals = self.residuals(points)
            return np.where(residuals == _NO_EQUILIBRIUM_MM, np.inf, residuals / unit)

        return Search(misses, self._lower, self._upper).descend(starts, 1e-3, free)[0]

    def _inside(self, points: Array, share: float) -> Array:
        margin = share * (self._upper - self._lower)
        return np.clip(points, self._lower + margin, self._upper - margin)

    def polish(self, point: Array) -> tuple[Array, bool]:
        cost = float((self.residuals(point[None]) ** 2).sum())
        for _ in range(_MOST_POLISHES):
            tried = self._from(self._inside(point, 1e-9))
            before, (cost, point) = cost, min([(cost, point), tried[:2]], key=lambda pair: pair[0])
            if tried[2] or cost >= before * (1 - SETTLED):
                return point, True
        return point, False

    def _from(self, start: Array) -> tuple[float, Array, bool]:
        """The least cost that lmfit meets, its point, and whether lmfit stopped of its own accord."""
        parameters, met = lmfit.Parameters(), []
        # By number, since lmfit refuses dots in names.
        for number, (value, lower, upper) in enumerate(zip(start, self._lower, self._upper, strict=True)):
            parameters.add(f"p{number}", value, min=lower, max=upper)

        def residuals(trial: lmfit.Parameters) -> Array:
            found = self.residuals(_as_point(trial)[None])[0]
            met.append((float(found @ found), _as_point(trial)))
            return found

        with np.errstate(invalid="ignore", divide="ignore"):  # in lmfit's covariance, which is not used
            result = lmfit.Minimizer(residuals, parameters).least_squares(
                jac=lambda trial: self._jacobian(_as_point(trial)),
                max_nfev=_MOST_TRIALS,
                ftol=1e-10,
                xtol=1e-10,
                gtol=1e-10,
            )
        return *min(met, key=lambda pair: pair[0]), bool(result.success)

    def estimates(self, point: Array) -> dict[str, Estimate]:
        """lmfit gives no standard errors at all if one parameter is undetermined, so they are worked out here."""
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
