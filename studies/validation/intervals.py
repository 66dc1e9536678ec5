"""Whether the intervals of m, α, β and h′ can be quoted: those of `calib fit --posterior`, and of `calib run`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import permutations, product
from pathlib import Path

import numpy as np

import calib
from calib.back_calculation.springs import quoted_springs
from calib.case import Case, revise
from calib.inference.calibrate import calibrate
from calib.inference.least_squares.fit_posterior import fit_posterior
from calib.inference.priors import whole_prior
from calib.prediction.predictive import Predictive
from calib.readings.observations import Observations, Profile, Tube
from calib.wall.solver import Solver
from studies.data import Data, each
from studies.scores.soil_values import NOISE_MM, soft_section
from studies.tables import Table, percent
from studies.validation.simulation_calibration import UNIFORMITY, uniformity

CORRECTIONS = ([], ["qin"], ["liu"], ["liu-staged"], ["liu", "qin"], ["liu-staged", "qin"])
OWN = ("alpha", "beta", "h_prime")
NOISES = ("white", "building up along the tube", "in smooth waves")


def own_parameters(case: Case) -> list[str]:
    return [name for name in OWN if name in calib.WallModel(case).parameters]


def faults(file: Path, corrections: list[str]) -> Counter[str]:
    case = revise(calib.load_case(file), model={"corrections": corrections})
    own, found = own_parameters(case), Counter()
    sets = [["m.*"], ["m.*", *own[:1]], own, ["m.*", *own], ["m.*", "stiffness.*", *own]]
    minima = {frozenset(names): calib.fit(case, vary=names).objective_mm2 for names in sets if names}
    pairs = [(fewer, more) for fewer, more in permutations(minima, 2) if fewer < more]
    found.update({"nested": len(pairs), "risen": sum(minima[more] > 1.0001 * minima[fewer] for fewer, more in pairs)})
    fit, run = calib.fit(case, vary=["m.*", *own], posterior=True, per_stage=True), calib.run(case)
    posteriors, springs = [own.posterior for own in (fit, *fit.stages)], run.back_calculated
    sets = [
        one.parameters for one in (*posteriors, *([springs, springs.plain, *springs.stages] if springs else [])) if one
    ]
    values = [(name, value) for parameters in sets for name, value in parameters.items()]
    found["posteriors"], found["converged"] = len(posteriors) + 1, sum(one.converged for one in (*posteriors, run))
    found["withheld"] = sum(bool(one.withheld) for one in (*posteriors, run.findings))
    found["intervals"], found["collapsed"] = len(values), sum(v.q50 <= v.q05 or v.q50 >= v.q95 for _, v in values)
    found["well"] = sum(name in OWN[1:] and value.determined == "well" for name, value in values)
    return found


def sweep(data: Data) -> Table:
    files = data.files("field")[::3] + data.files("layered")[:1]
    total = sum(each(lambda pair: faults(*pair), list(product(files, CORRECTIONS))[: data.count(99)]), Counter())
    rows = [
        ["Pairs of fits in which freeing more parameters raised Eq. 5's minimum", total["risen"], total["nested"]],
        ["Posteriors that converged", total["converged"], total["posteriors"]],
        ["Posteriors that were withheld", total["withheld"], total["posteriors"]],
        ["Intervals that collapsed, or ended at their median", total["collapsed"], total["intervals"]],
        ["Intervals of β or h′ that were called *well* determined", total["well"], total["intervals"]],
    ]
    return Table("interval-sweep", ["", "Count", "Out of"], rows)


def surveyed(case: Case, truth: dict[str, float], noise: str, generator: np.random.Generator) -> Observations:
    """Synthetic readings of every stage, from a finer mesh than the fit's."""
    model = calib.WallModel(revise(case, model={"element_size": 0.05}), fitted_m=True)
    depths, profiles = np.arange(0.0, case.wall.toe + 0.1, 0.5), []
    for name, wall in zip(case.stage_names, model.deflections(truth)[0], strict=True):
        errors = generator.normal(0, NOISE_MM, len(depths))
        if noise == NOISES[1]:
            errors = errors[::-1].cumsum()[::-1] / 2
        if noise == NOISES[2]:
            waves = np.exp(-0.5 * (np.subtract.outer(depths, depths) / 2.0) ** 2)
            errors = errors + waves @ generator.standard_normal(len(depths)) / np.linalg.norm(waves, axis=1)
        profiles.append(Profile(name, depths, np.interp(depths, model.depths, wall) + errors))
    return Observations(Tube(depths), tuple(profiles))


def true_values(case: Case, names: list[str], generator: np.random.Generator) -> dict[str, float]:
    """From the priors, for a wall that stands."""
    prior, model = whole_prior(Solver(case)).only(names).writable(), calib.WallModel(case, fitted_m=True)
    while not model.stands(truth := prior.complete({}, 1, generator))[0]:
        pass
    return {name: float(value[0]) for name, value in truth.items()}


def recovered(seed: int, corrections: list[str]) -> dict[tuple[str, str], tuple[bool, float]]:
    """Whether each band holds the truth, and its width. h′ is known too."""
    generator = np.random.default_rng([12, seed])
    case = soft_section(generator, corrections)
    names = [name for name in own_parameters(case) if name != "h_prime"]
    case, truth = revise(case, fit={"vary": names}), true_values(case, names, generator)
    observations = surveyed(case, truth, NOISES[0], generator)
    found = {
        "fit --posterior": fit_posterior(Solver(case), observations, names, seed),
        "run": quoted_springs(Predictive(calibrate(case, observations, seed)).alone),
    }
    bands = {(job, name): own.parameters[name] for job, own in found.items() for name in names}
    return {key: (band.q05 < truth[key[1]] < band.q95, band.q95 - band.q05) for key, band in bands.items()}


def recovery(data: Data) -> Table:
    rows = []
    for corrections in CORRECTIONS[1:]:
        results = each(recovered, range(data.count(12)), corrections)
        for name in dict.fromkeys(name for _, name in results[0]):
            bands = (np.array([result[job, name] for result in results]).T for job in ("fit --posterior", "run"))
            cells = (f"{percent(held.mean())}, {np.median(widths):.3f}" for held, widths in bands)
            rows.append([" with ".join(f"`{own}`" for own in corrections), {"alpha": "α", "beta": "β"}[name], *cells])
    return Table("interval-recovery", ["Correction", "", "`calib fit --posterior`", "`calib run`"], rows)


def ranks(seed: int, noise: str = NOISES[0]) -> dict[str, float]:
    """The share of draws below each true value. Every other section is fitted to its last stage alone."""
    generator = np.random.default_rng([13, seed])
    case = soft_section(generator, CORRECTIONS[seed // 2 % len(CORRECTIONS)])
    names = [*(f"m.{layer.name}" for layer in case.layers), *own_parameters(case)]
    truth = true_values(case, names, generator)
    observations = surveyed(case, truth, noise, generator)
    observations = Observations(observations.tube, observations.profiles[-(seed % 2) :])
    found = fit_posterior(Solver(case), observations, names, seed)
    return {name: float(np.mean(draws < truth[name])) for name, draws in found.draws.items()} if found.converged else {}


def calibration(data: Data) -> Table:
    rows = []
    for noise, count in zip(NOISES, map(data.count, (240, 60, 60)), strict=True):
        results, by_name = each(ranks, range(count), noise), defaultdict(list)
        for name, rank in (pair for found in results for pair in found.items()):
            by_name[name if noise == NOISES[0] else "all"].append(rank)
        rows.append([noise.capitalize(), count, sum(map(bool, results)), *uniformity(list(by_name.values()))])
    return Table("interval-calibration", ["Noise", "Sections", "Converged", *UNIFORMITY], rows)


def tables(data: Data) -> Iterator[Table]:
    for study in (calibration, recovery, sweep):
        yield study(data)
