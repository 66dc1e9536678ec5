"""Which of the wall's parameters a fit varies."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from calib.case import Case
from calib.case.options import AT_REST
from calib.case.suggestions import unknown_name
from calib.phrases import phrase
from calib.wall.model import Solver
from calib.wall.parameters import NEEDS, switched_off


def effective(solver: Solver) -> list[str]:
    """The parameters that have an effect in the solver's stages."""
    case = solver.case
    acting = solver.acting.sum(axis=0) > 0
    if case.model.at_rest:
        acting[solver.staging.beam.layer[solver.staging.beam.side > 0]] = True
    coefficients = list(solver.design)[: len(acting)]
    idle = switched_off(case) | {name for name, acts in zip(coefficients, acting, strict=True) if not acts}
    installed = {name for stage in case.stages[: solver.stages] for name in stage.install}
    if not any(support.preload for support in case.supports if support.name in installed):
        idle.add("preload_efficiency")
    return [name for name in solver.design if name not in idle]


def matching(case: Case, patterns: Iterable[str], known: Sequence[str], place: str) -> list[str]:
    """Those of `known` that the names or patterns select. One that selects nothing is an error."""
    chosen: set[str] = set()
    for pattern in patterns:
        # Names may hold brackets, so only * and ? are wild.
        found = [pattern] if pattern in known else [n for n in known if fnmatchcase(n, pattern.replace("[", "[[]"))]
        if not found and pattern in AT_REST and place.startswith("[fit") and not case.model.names_earth_pressure:
            continue  # It is meant for the forecast.
        if not found and pattern in NEEDS:
            raise case.error(
                place,
                phrase(
                    "{name} has no effect without {need}. Add that, or drop {name}.", name=pattern, need=NEEDS[pattern]
                ),
            )
        if not found:
            raise case.error(place, unknown_name(phrase("parameter"), pattern, known))
        chosen.update(found)
    return [name for name in known if name in chosen]


def available(solver: Solver) -> list[str]:
    """The names that `vary`, `fix` and priors may use."""
    off = switched_off(solver.case)
    return [name for name in solver.design if name not in off]


def varied(solver: Solver, default: Sequence[str] = ("*",), also: Iterable[str] = ()) -> list[str]:
    """The parameters that `[fit]` frees, or else those of `default`; and those of `also` that it does not fix."""
    case, known = solver.case, available(solver)
    patterns = default if case.fit.vary is None else case.fit.vary
    fixed = matching(case, case.fit.fix, known, "[fit] fix")
    chosen = {*matching(case, patterns, known, "[fit] vary"), *also}
    return [name for name in known if name in chosen and name not in fixed]
