"""The wall models that are fitted, each as a case."""

from calib.back_calculation.results import Springs
from calib.case import Case
from calib.case.options import ModelOptions
from calib.inference.priors import Prior, build_prior, is_error_scale
from calib.model.springs import COARSENING, forecast_solver
from calib.wall.parameters import OF_FORECASTS, SCALARS
from calib.wall.solver import Solution, Solver

PLAIN_FAMILIES = ("m", "k", "stiffness")
# What a design program lacks. Every other key of [model] is the user's choice of method, and stays.
NOT_PLAIN = (*SCALARS, "corrections", "corrected_cohesion_outside", "passive_limit", "memory")
# As in design, one m serves every stage, the springs' far ends stand still and time plays no part. Free, the first two
# would only trade with m.
HELD = ("softening", "ground_shift", *OF_FORECASTS)


def wall_prior(case: Case) -> Prior:
    """Of all that may be back-calculated."""
    prior = build_prior(forecast_solver(case))
    return prior.only([name for name in prior.names if not is_error_scale(name) and name not in HELD]).writable()


def plain_wall(case: Case) -> Case:
    """The m-method of a design program: the code's load on linear springs, with no correction or factor."""
    left_out = {*NOT_PLAIN, *["earth_pressure"] * case.model.at_rest}
    model = ModelOptions(**case.model.model_dump(exclude_unset=True, exclude=left_out))
    return case.model_copy(update={"model": model})


def wall_of(case: Case, springs: Springs) -> Case:
    """The model that the main set of values belongs to."""
    if springs.earth_pressure != "at-rest":
        return case
    model = case.model.model_copy(update={"earth_pressure": "at-rest", "memory": springs.memory})
    return case.model_copy(update={"model": model})


def quoted_wall(case: Case, springs: Springs, stages: int) -> tuple[Solver, Solution]:
    """What the quoted values give in the first stages."""
    solver = Solver(wall_of(case, springs), stages, COARSENING)
    return solver, solver.solve(solver.table({name: found.value for name, found in springs.parameters.items()}))
