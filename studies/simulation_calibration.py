"""Simulation-based calibration (Talts et al. 2018) of the whole chain, on made-up sections.

Each section's parameters and errors are drawn from the priors, and its readings are simulated. If the posterior and the
forecast are right, the truth's rank among their draws is uniform.

python studies/simulation_calibration.py [--sections 200]
"""

import argparse
from collections import defaultdict

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from calib.case import Case
from calib.inference.calibrate import calibrate, rough_posterior
from calib.inference.priors import build_prior
from calib.inference.problem import forecast_solver, parameter_table
from calib.model.instruments.inclinometer.observation_operator import Operator
from calib.model.instruments.inclinometer.reading_error import survey_noise, survey_parts
from calib.model.longer_spans import with_span_error
from calib.model.model_error import MODEL_ERROR, SURPRISE, ErrorDraws, ModelError
from calib.prediction.draws import Draws, Scenario
from calib.readings.observations import Observations, Profile, Tube

CORRECTIONS = ([], ["qin"], ["liu"], ["liu-staged"], ["liu", "qin"])


def made_up_section(generator: np.random.Generator) -> Case:
    """Three layers, two or three struts and a dig below each. A third have preloaded struts and a passive limit."""
    floors = np.cumsum([2.0, *generator.uniform(2.5, 4.5, generator.integers(2, 4))]).round(1).tolist()
    length, nonlinear = round(floors[-1] * generator.uniform(1.9, 2.3)), bool(generator.random() < 1 / 3)
    layers = [
        {"name": name, "thickness": length * share, "gamma": 18.5, "c": generator.uniform(15, 30), "phi": phi, "m": m}
        for name, share, phi, m in (("upper", 0.3, 14.0, 3e3), ("middle", 0.3, 18.0, 5e3), ("lower", 0.5, 24.0, 8e3))
    ]
    strut = {"stiffness": generator.uniform(5e4, 2e5), "preload": 80.0 * nonlinear, "tension": not nonlinear}
    return Case.model_validate(
        {
            "wall": {"length": length, "thickness": generator.uniform(0.6, 1.0), "E": 3e7},
            "ground": {"water_table": 2.0, "surcharge": 20.0},
            "model": {"corrections": CORRECTIONS[generator.integers(len(CORRECTIONS))], "passive_limit": nonlinear},
            "layers": layers,
            "supports": [{"name": f"S{i + 1}", "depth": floor - 0.5, **strut} for i, floor in enumerate(floors[:-1])],
            "stages": [{"name": f"dig {i}", "dig": d, "install": [f"S{i}"] * bool(i)} for i, d in enumerate(floors)],
        }
    )


def simulate(case: Case, generator: np.random.Generator) -> tuple[dict[str, float], list[Profile]]:
    """True values from the priors, for a wall that stands, and a survey of each stage after the zero survey."""
    solver = forecast_solver(case)
    while True:
        truth = build_prior(solver).complete({}, 1, generator)
        solution = solver.solve(parameter_table(solver, truth))
        if solution.stands[0]:
            break
    depths, stages = np.arange(0.0, case.wall.toe + 0.1, 1.0), len(case.stages)
    solution = with_span_error(case, stages - 1, solution, generator.standard_normal(1))
    error = ModelError(case)
    sizes = [error.sizes(truth[MODEL_ERROR], truth[f"{SURPRISE}.{name}"]) for name in case.stage_names]
    weights = [size * generator.standard_normal(size.shape) for size in sizes]
    operators = [Operator.of(case, stage, depths, None) for stage in range(stages)]
    wall = np.vstack([operator.on(solver)(solution) + ErrorDraws(case, weights).at(operator) for operator in operators])
    late_zero, from_bottom = generator.random(2) < 0.4
    tube = Tube(depths, "dig 0" if late_zero else None, depths[-1] if from_bottom else None)
    wall = wall - late_zero * wall[0]
    wall = wall - from_bottom * wall[:, -1:]
    surveys = wall + np.vstack([survey_noise(survey_parts(case, depths, tube), truth, generator) for _ in wall])
    profiles = [
        Profile(name, depths, survey, tube.baseline, tube.reference_depth_m)
        for name, survey in zip(case.stage_names, surveys, strict=True)
    ]
    return {name: float(value[0]) for name, value in truth.items()}, profiles[int(late_zero) :]


def ranks(seed: int, rough: bool = False, likelihood: str = "model-error") -> tuple[dict[str, float], bool]:
    """The share of draws below each true value, with the last stage left out; and whether the sampler converged."""
    generator = np.random.default_rng([7, seed])
    case = made_up_section(generator)
    truth, (*known, last) = simulate(case, generator)
    case = case.model_copy(update={"fit": case.fit.model_copy(update={"likelihood": likelihood})})
    observations = Observations(Tube(last.depth_m, last.baseline, last.reference_depth_m), tuple(known))
    posterior = rough_posterior(case, observations, seed) if rough else calibrate(case, observations, seed, threads=1)
    found = {name: float(np.mean(draws < truth[name])) for name, draws in posterior.draws.items()}
    scenario = Scenario(Draws(posterior, 1000))
    surveys = scenario.survey(len(case.stages) - 1, last)[scenario.solution.stands]
    at_floor = np.searchsorted(last.depth_m, case.dig_depths[-1])
    found["next peak"] = float(np.mean(surveys.max(axis=1) < last.deflection_mm.max()))
    found["next reading at the floor"] = float(np.mean(surveys[:, at_floor] < last.deflection_mm[at_floor]))
    return found, posterior.converged


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    results = Parallel(arguments.jobs)(delayed(ranks)(seed) for seed in range(arguments.sections))
    by_name = defaultdict(list)
    for found, _ in results:
        for name, rank in found.items():
            by_name[name].append(rank)
    print(f"{sum(converged for _, converged in results)} of {len(results)} runs converged")
    print(f"{'quantity':28}sections  in 50 %  in 90 %  p (Kolmogorov-Smirnov)")
    for name, own in sorted(by_name.items()):
        half, most = (np.mean(np.abs(np.array(own) - 0.5) <= level / 2) for level in (0.5, 0.9))
        print(f"{name:28}{len(own):8}{half:9.0%}{most:9.0%}  {stats.kstest(own, 'uniform').pvalue:.3f}")


if __name__ == "__main__":
    main()
