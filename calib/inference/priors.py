"""The joint prior. In normal scores it is a correlated Gaussian, so the sampler needs no bounds and no Jacobians."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from calib.arrays import Array
from calib.assumptions import assumed
from calib.case import Case
from calib.case.ground import K_RANGE, M_RANGE
from calib.case.options import AT_REST, PriorOptions
from calib.inference import selection
from calib.inference.marginals import Marginal
from calib.inference.names import FORECAST
from calib.model.instruments.inclinometer.reading_error import READING_ERROR, READING_WALK
from calib.model.model_error import MODEL_ERROR, SURPRISE
from calib.phrases import listed, phrase
from calib.wall.parameters import FRACTIONS, MODULI, OF_FORECASTS, RANGES
from calib.wall.solver import Solver

FAMILIES = assumed(
    {"m": (0.8, 0.5), "k": (0.8, 0.5), "stiffness": (0.7, 0.3), SURPRISE: (0.35, 0.5)},
    "ln",
    "Prior spreads: the part that a family shares, and each member's own",
)
SPREADS = assumed(
    {"h_prime": 0.5, "EI_factor": 0.25, "load_factor": 0.2, "berm_efficiency": 0.6, "beta": 0.18, "alpha": 0.25},
    "ln; plain for α and β",
    "Prior spreads about the design values",
)
FAMILIES_AT_REST = assumed(
    FAMILIES | {"m": (1.1, 0.5)}, "ln", "The same with springs on both faces, where m is that of a shallow dig"
)
SPREADS_AT_REST = assumed(
    SPREADS | {"load_factor": 0.1},
    "ln",
    "The same with springs on both faces, where `rest_share` holds the doubt in the strengths",
)
STIFFEST_WALL = assumed(
    1.25, "", "Largest factor on EI with springs on both faces. Bars and strong concrete add no more"
)
# These are centred on the design value only if [model] states one.
OFF_CENTRE = {
    "preload_efficiency": assumed(Marginal("normal", 0.8, 0.25, 0.0, 1.2), "", "Share of a preload that is kept"),
    "rest_share": assumed(Marginal("normal", 1.0, 0.45, *RANGES["rest_share"]), "", "Share of the pressure at rest"),
    "arching": assumed(Marginal("lognormal", 3.5, 0.35, *RANGES["arching"]), "m", "Reach of arching behind the wall"),
    "softening": assumed(
        Marginal("normal", 0.7, 0.35, *RANGES["softening"]), "", "Softening with depth dug: 1 in the code, 0 if linear"
    ),
    "ground_shift": assumed(
        Marginal("lognormal", 0.05, 1.3, *RANGES["ground_shift"]), "mm/m", "Shift of the ground: large if a wall floats"
    ),
    "sway": assumed(Marginal("normal", 0.0, 0.6, *RANGES["sway"]), "mm/m", "Movement of a far end, for each m dug"),
    "unloading": assumed(Marginal("lognormal", OF_FORECASTS["unloading"], 0.7), "", "Stiffness of soil pushed back"),
    "creep": assumed(
        Marginal("lognormal", 0.1, 0.9, *RANGES["creep"]),
        "",
        "Share by which clay's springs soften for each e-fold of their age",
    ),
    "slab_gap": assumed(
        Marginal("lognormal", 2.0, 1.0, *RANGES["slab_gap"]),
        "mm",
        "Movement before a slab bears: 150 × 10⁻⁶ of shrinkage over half of a 20 m pit, and 0.5 mm of packing",
        "ACI 209R-92 at three weeks, halved for a thick slab; the rest is judgement",
    ),
    "slab_stiffness": assumed(
        Marginal("lognormal", 0.5, 0.4),
        "",
        "Share of its stiffness that a young slab has, with a creep coefficient of 0.9",
        "ACI 209R-92 at three weeks; the spread is judgement",
    ),
}
ERROR_SCALES = {
    "model-error": {
        READING_ERROR: assumed(Marginal("lognormal", 0.25, 0.7), "mm", "Scatter between neighbouring readings"),
        READING_WALK: assumed(Marginal("lognormal", 1.0, 1.0), "1/√m", "How much of it adds up along the tube"),
        MODEL_ERROR: assumed(Marginal("lognormal", 0.4, 0.8), "mm/m", "Size of the model's error for each m dug"),
    },
    "independent": {READING_ERROR: assumed(Marginal("lognormal", 1.0, 1.0), "mm", "Error of independent readings")},
}
_ACCEPTED_BY_A_CASE = {
    "m": M_RANGE,
    "k": K_RANGE,
    "h_prime": (0.0, 50.0),
    **dict.fromkeys(("EI_factor", "load_factor", "berm_efficiency"), (0.0, 10.0)),
}
Determined = Literal["well", "partly", "no"]
WELL = assumed(0.5, "", "Narrowing of its prior from which a parameter is well determined")
PARTLY = assumed(0.2, "", "Narrowing from which it is partly determined")
UNITS = {
    "m": "kN/m⁴",
    "k": "kN/m³",
    "sway": "mm/m",
    "slab_gap": "mm",
    "stiffness": "kN/m/m",
    "h_prime": "m",
    "arching": "m",
    "ground_shift": "mm/m",
    READING_ERROR: "mm",
    MODEL_ERROR: "mm/m",
}


def family(name: str) -> str:
    return name.removeprefix(FORECAST).partition(".")[0]


def is_modulus(name: str) -> bool:
    """Whether a parameter is a soil's m or, with elasto-plastic springs, its k."""
    return family(name) in MODULI


def unit_of(name: str) -> str:
    return UNITS.get(family(name), "")


def is_error_scale(name: str) -> bool:
    """Whether a parameter sizes an error, rather than describing the wall."""
    return family(name) in (READING_ERROR, READING_WALK, MODEL_ERROR, SURPRISE)


def determined(narrowing: float) -> Determined:
    return "no" if narrowing < PARTLY else "partly" if narrowing < WELL else "well"


@dataclass(frozen=True, eq=False)
class Prior:
    """`shared` is each parameter's loading on the factor of its family."""

    marginals: Mapping[str, Marginal]
    shared: Mapping[str, float]

    @property
    def names(self) -> list[str]:
        return list(self.marginals)

    @cached_property
    def correlation(self) -> Array:
        loading = np.array([self.shared[name] for name in self.names])
        families = np.array([family(name) for name in self.names])
        matrix = np.outer(loading, loading) * (families[:, None] == families)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    @cached_property
    def colouring(self) -> Array:
        """Turns points, which are (samples, parameters) and white under this prior, into normal scores."""
        return np.linalg.cholesky(self.correlation).T.astype(float)

    def scores_at(self, points: Array) -> dict[str, Array]:
        return dict(zip(self.names, (points @ self.colouring).T, strict=True))

    def at(self, points: Array) -> dict[str, Array]:
        # An optimiser may try points where the prior is below exp(−200) and the values overflow.
        return self.values(np.clip(points @ self.colouring, -20, 20))

    def points(self, values: Mapping[str, Array]) -> Array:
        """Parameters that `values` lacks are at their medians."""
        scores, count = self.scores(values), max(map(len, values.values()))
        columns = np.array([scores.get(name, np.zeros(count)) for name in self.names]).reshape(-1, count)
        return np.linalg.solve(self.colouring.T, columns).T

    def only(self, names: Sequence[str]) -> "Prior":
        return Prior({name: marginal for name, marginal in self.marginals.items() if name in names}, self.shared)

    def acting_in(self, solver: Solver) -> "Prior":
        """Of what has an effect in the solver's stages. If nothing has, the whole, which a fit then leaves as it is."""
        acting = self.only(selection.effective(solver))
        return acting if acting.names else self

    def writable(self) -> "Prior":
        """Cut to what a case file accepts, so that any of its values can be written into one."""
        marginals = {}
        for name, marginal in self.marginals.items():
            least, most = _ACCEPTED_BY_A_CASE.get(family(name), (-np.inf, np.inf))
            within = replace(marginal, lower=max(marginal.lower, least), upper=min(marginal.upper, most))
            marginals[name] = within if within.lower < within.upper else marginal
        return Prior(marginals, self.shared)

    def values(self, scores: Array) -> dict[str, Array]:
        """From (samples, parameters)."""
        return {name: each.value(own) for (name, each), own in zip(self.marginals.items(), scores.T, strict=True)}

    def scores(self, values: Mapping[str, Array]) -> dict[str, Array]:
        return {name: marginal.score(values[name]) for name, marginal in self.marginals.items() if name in values}

    def own_narrowing(self, scores: Mapping[str, Array]) -> dict[str, float]:
        """By how much draws of each score are narrower than they would be if it had no effect on the readings.

        A parameter with no effect still narrows, by following its family. That is not counted.
        """
        draws, precision = np.array([scores[name] for name in self.names]), np.linalg.inv(self.correlation)
        unexplained = 1 / np.diag(precision)
        from_others = draws - unexplained[:, None] * (precision @ draws)
        narrowing = 1 - draws.std(axis=1) / np.sqrt(from_others.var(axis=1) + unexplained)
        return dict(zip(self.names, np.minimum(narrowing, 1 - draws.std(axis=1)).tolist(), strict=True))

    def complete(
        self, scores: Mapping[str, Array], count: int, generator: np.random.Generator | None
    ) -> dict[str, Array]:
        """Values of all the parameters. Those without `scores` are drawn given the others, or are their medians."""
        known = [i for i, name in enumerate(self.names) if name in scores]
        order = known + [i for i in range(len(self.names)) if i not in known]
        factor = np.linalg.cholesky(self.correlation[np.ix_(order, order)])
        white = generator.standard_normal((len(order), count)) if generator else np.zeros((len(order), count))
        if known:
            given = np.array([scores[self.names[i]] for i in known])
            white[: len(known)] = np.linalg.solve(factor[: len(known), : len(known)], given)
        return self.values((factor @ white)[np.argsort(order)].T)


def build_prior(solver: Solver) -> Prior:
    """The prior of every parameter that is varied and has an effect in some stage, then of the error scales."""
    prior = whole_prior(solver)
    # A list in `vary` says what to calibrate of the section. It is no claim to know how the ground starts or softens.
    free = set(selection.varied(solver, also=(*AT_REST, *OF_FORECASTS)))
    # Clay may creep in a pause that the plan does not have.
    free &= {*selection.effective(solver), *["creep"] * bool(solver.staging.beam.creeps.any())}
    return prior.only([*free, *filter(is_error_scale, prior.names)])


def whole_prior(solver: Solver) -> Prior:
    marginals = marginal_priors(solver)
    # A parameter with a spread of the user's own leaves its family.
    own = {name for name, options in solver.case.fit.priors.items() if options.spread or options.distribution}
    return Prior(marginals, {name: 0.0 if name in own else _loading(solver.case, name) for name in marginals})


def marginal_priors(solver: Solver) -> dict[str, Marginal]:
    """Of every parameter that the case could vary."""
    case = solver.case
    marginals = {name: _default(case, name, solver.design[name]) for name in selection.available(solver)}
    marginals |= ERROR_SCALES[case.fit.likelihood]
    if MODEL_ERROR in marginals:
        marginals |= {name: _default(case, name, 1.0) for name in (f"{SURPRISE}.{stage}" for stage in case.stage_names)}
    wall = marginals["EI_factor"]
    # Patterns go first, so that a name overrules a pattern.
    for pattern, options in sorted(case.fit.priors.items(), key=lambda item: item[0] in marginals):
        place = f'[fit.priors."{pattern}"]'
        for name in selection.matching(case, [pattern], list(marginals), place):
            marginals[name] = _changed(case, place, name, marginals[name], options)
    if case.model.at_rest and marginals["EI_factor"] is wall:
        marginals["EI_factor"] = replace(wall, upper=STIFFEST_WALL * max(wall.centre, 1.0))
    return marginals


def _families(case: Case) -> Mapping[str, tuple[float, float]]:
    return FAMILIES_AT_REST if case.model.at_rest else FAMILIES


def _loading(case: Case, name: str) -> float:
    common, own = _families(case).get(family(name), (0.0, 1.0))
    return common / math.hypot(common, own)


def _default(case: Case, name: str, design: float) -> Marginal:
    if name in OFF_CENTRE:
        usual = OFF_CENTRE[name]
        stated = name in case.model.model_fields_set and (design > 0 or usual.distribution == "normal")
        return replace(usual, centre=design, upper=max(usual.upper, design)) if stated else usual
    if name in FRACTIONS:
        return Marginal("normal", design, SPREADS[name], 0.0, 1.0)
    spreads = SPREADS_AT_REST if case.model.at_rest else SPREADS
    return Marginal("lognormal", design, spreads.get(name) or math.hypot(*_families(case)[family(name)]))


def _changed(case: Case, place: str, name: str, default: Marginal, options: PriorOptions) -> Marginal:
    marginal = replace(default, **options.model_dump(exclude_none=True))
    least, largest = RANGES.get(name, (0.0, np.inf))
    given = options.model_dump(include={"centre", "lower", "upper"}, exclude_none=True)
    problem = None
    if marginal.lower < least or marginal.upper > largest or not least <= marginal.centre <= largest:
        problem = phrase(
            "{name} lies between {least:g} and {largest:g}. Keep centre, lower and upper within that.",
            name=name,
            least=least,
            largest=largest,
        )
    elif family(name) == "m" and any(0 < given.get(key, 0) < 100 for key in ("centre", "upper")):
        values = listed(f"{value:g}" for value in given.values())
        problem = phrase("its values ({values}) are evidently in MN/m⁴. Use kN/m⁴.", values=values)
    elif marginal.distribution == "uniform":
        if marginal.upper == np.inf or options.centre is not None or options.spread is not None:
            problem = phrase("a uniform prior takes lower and upper, and no centre or spread. Give just those.")
    elif marginal.distribution != default.distribution and options.spread is None:
        problem = phrase("a {distribution} prior needs its own spread. Add it.", distribution=marginal.distribution)
    elif marginal.distribution == "lognormal" and (marginal.spread > 5 or marginal.centre <= 0 or marginal.lower < 0):
        problem = phrase("a log-normal prior needs a positive centre and a spread in ln of at most 5, such as 0.5.")
    if problem is None and (marginal.lower >= marginal.upper or marginal.mass < 1e-6):
        problem = phrase(
            "the bounds {lower:g} to {upper:g} leave nothing of the prior about {centre:g}. Give a centre between "
            "them.",
            lower=marginal.lower,
            upper=marginal.upper,
            centre=marginal.centre,
        )
    if problem:
        raise case.error(place, problem)
    return marginal
