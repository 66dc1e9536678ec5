"""Simulation-based calibration (Talts et al. 2018), on made-up sections.

Each section's parameters and errors are drawn from the priors, and its readings are simulated. If the posterior and the
forecast are right, the truth's rank among their draws is uniform. The last stage is forecast four times: from the tube
alone, with gauges and points, with dated surveys inside it, and with three neighbours that have finished it.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import stats

from calib.case import Case
from calib.inference.calibrate import calibrate, rough_posterior
from calib.inference.neighbour_fit import NeighbourFit
from calib.inference.priors import build_prior, is_error_scale
from calib.model.creep import creep_times
from calib.model.instruments import settlement_points, strut_gauges
from calib.model.instruments.inclinometer.reading_error import survey_noise, survey_parts
from calib.model.model_error import MODEL_ERROR, SURPRISE, ModelError
from calib.model.schedule import schedule_of
from calib.model.simulation import Simulation, Unknowns
from calib.model.springs import forecast_solver
from calib.model.timing import Timing, Work
from calib.prediction.days import path
from calib.prediction.days.programme import Programme
from calib.prediction.days.tracking import STRAYING
from calib.prediction.neighbours import hierarchy
from calib.prediction.neighbours.transfer import OFFSET_MM, size
from calib.prediction.predictive import Predictive
from calib.prediction.revised_plan import dug_to
from calib.readings.observations import MeasuredForce, MeasuredSettlement, Observations, Profile, Series, Tube
from studies.data import Data, each
from studies.tables import Table, span

DRAWS, START, DAYS_PER_M, DAYS_AHEAD = 1000, datetime.date(2026, 1, 1), 6, 3
UNIFORMITY = "Truth within the 50 % band", "Within the 90 % band", "p of uniform ranks"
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


class Truth:
    """A wall from the priors that stands, and its tube's survey of every stage but the last."""

    def __init__(self, case: Case, generator: np.random.Generator) -> None:
        self.case, self.generator, self.last, error = case, generator, len(case.stages) - 1, ModelError(case)
        while True:
            self.values = values = build_prior(forecast_solver(case)).complete({}, 1, generator)
            sizes = [error.sizes(values[MODEL_ERROR], values[f"{SURPRISE}.{name}"]) for name in case.stage_names]
            weights = [own * generator.standard_normal(own.shape) for own in sizes]
            self.unknowns = Unknowns(values, weights, generator.standard_normal(1))
            self.wall = Simulation(case, self.unknowns, self.last)
            if self.wall.stands(self.last)[0]:
                break
        depths, (late_zero, from_bottom) = np.arange(0.0, case.wall.toe + 0.1, 1.0), generator.random(2) < 0.4
        self.tube = tube = Tube(depths, "dig 0" if late_zero else None, depths[-1] if from_bottom else None)
        self.profiles = [
            Profile(name, depths, self.surveyed(self.read(self.wall, stage)), tube.baseline, tube.reference_depth_m)
            for stage, name in enumerate(case.stage_names)
        ][int(late_zero) :]
        self.observations = Observations(tube, tuple(self.profiles[:-1]))

    def read(self, wall: Simulation, stage: int) -> np.ndarray:
        return wall.wall(stage, self.tube.depth_m, self.tube)[0]

    def surveyed(self, wall: np.ndarray) -> np.ndarray:
        return (
            wall + survey_noise(survey_parts(self.case, self.tube.depth_m, self.tube), self.values, self.generator)[0]
        )


def rank(draws: np.ndarray, true: float) -> float:
    """Ties, as of a slack strut, count half."""
    return float(np.mean(draws < true) + np.mean(draws == true) / 2)


def peak_rank(predictive: Predictive, truth: Truth, survey: np.ndarray) -> float:
    scenario = predictive.planned
    return rank(scenario.survey(truth.last, truth.tube).max(axis=1), survey.max())


def tube_alone(truth: Truth, posterior, fit) -> dict[str, float]:
    predictive, survey = Predictive(posterior, DRAWS), truth.profiles[-1].deflection_mm
    (draws,) = predictive.planned.observe(range(truth.last, truth.last + 1), {"moment", "settlement"})
    at_floor = np.searchsorted(truth.tube.depth_m, truth.case.dig_depths[-1])
    return {name: rank(own, truth.values[name][0]) for name, own in posterior.draws.items()} | {
        "next peak": peak_rank(predictive, truth, survey),
        "next reading at the floor": rank(draws.survey[:, at_floor], survey[at_floor]),
    }


def with_gauges(truth: Truth, posterior, fit) -> dict[str, float]:
    case, last, normal, small = truth.case, truth.last, truth.generator.standard_normal, strut_gauges.SMALL_FORCE_KN
    stages, supports = range(last + 1), len(case.supports)
    parts = normal(), normal(supports), normal((len(stages), supports))
    factors = strut_gauges.FORCE_MODEL_ERROR * sum(
        np.sqrt(s) * p for s, p in zip(strut_gauges.SHARES, parts, strict=True)
    )
    logs = np.arcsinh(np.vstack([truth.wall.forces(stage) for stage in stages]) / small) + factors
    gauged = small * np.sinh(logs + strut_gauges.GAUGE_ERROR * normal(logs.shape))
    forces = [MeasuredForce(f"dig {j}", f"S{i + 1}", gauged[j, i]) for j in range(last) for i in range(j)]
    ground = np.exp(np.linalg.cholesky(settlement_points.factor_covariance(case, stages, stages)) @ normal(len(stages)))
    settled = ground * [settlement_points.by_method(truth.wall, stage)[0] for stage in stages]
    levelled = np.maximum(settled + settlement_points.LEVELLING_MM * normal(len(stages)), 0.1)
    trough = np.array([[1.0, 5.0, 20.0], [0.5, 1.0, 0.2]])
    lines = [MeasuredSettlement(f"dig {j}", trough[0], levelled[j] * trough[1]) for j in range(1, last)]
    posterior = fit(replace(truth.observations, forces=tuple(forces), settlements=tuple(lines)))
    predictive = Predictive(posterior, DRAWS)
    (draws,) = predictive.planned.observe(range(last, last + 1))
    carried = np.maximum(small * np.sinh(logs[last]), -np.inf if case.supports[0].tension else 0.0)
    moment = np.abs(truth.wall.bending(range(last, last + 1))[0]).max() * np.exp(
        strut_gauges.FORCE_MODEL_ERROR * parts[0]
    )
    return {
        "gauges: next peak": peak_rank(predictive, truth, truth.profiles[-1].deflection_mm),
        "gauges: force in the first strut": rank(draws.support_forces["S1"], carried[0]),
        "gauges: force in the new strut": rank(draws.support_forces[f"S{supports}"], carried[-1]),
        "gauges: largest moment": rank(np.abs(draws.moments).max(axis=1), moment),
        "gauges: settlement": rank(draws.settlement, settled[last]),
        "gauges: stiffness of the first strut": rank(posterior.draws["stiffness.S1"], truth.values["stiffness.S1"][0]),
    }


def with_dates(truth: Truth, posterior, fit) -> dict[str, float]:
    """The last stage takes up to three times the usual days, and has been surveyed daily for part of them."""
    case, last, generator, floors = truth.case, truth.last, truth.generator, truth.case.dig_depths
    planned = round(DAYS_PER_M * (floors[-1] - floors[-2]) * generator.uniform(1, 3))
    days = np.round(DAYS_PER_M * np.array(floors[:-1]))
    dates = [START + datetime.timedelta(day) for day in (*days, days[-1] + planned)]
    stages = tuple(stage.model_copy(update={"date": date}) for stage, date in zip(case.stages, dates, strict=True))
    case, gone = case.model_copy(update={"stages": stages}), round(planned * generator.uniform(0.2, 0.8))
    surveyed = tuple(dates[-2] + datetime.timedelta(day) for day in range(1, gone + 1))
    known = replace(truth.observations, ends=tuple(dates[:-1]), as_of=surveyed[-1], under_way=stages[-1].name)
    known = replace(known, zeroed=dates[0] if truth.tube.baseline else START)
    wall = Simulation(case, truth.unknowns, last, creep_times(case, schedule_of(case, known, last)))
    start, end = truth.read(wall, last - 1), truth.read(wall, last)

    timing = Timing.drawn(Work(planned, True, floors[-1] - floors[-2], False), gone, 1, generator)
    course = np.r_[1 : gone + 1, gone + DAYS_AHEAD].astype(float)
    moved, shares = timing.moved(course)[0], np.linspace(0, 1, 6)
    partly = [
        Simulation(dug_to(case, last, np.interp(share, [0, 1], floors[-2:])), truth.unknowns, last + 1)
        for share in shares[1:]
    ]
    springs = [
        wall.wall(last, truth.tube.depth_m, truth.tube, with_error=False)[0]
        - wall.wall(last - 1, truth.tube.depth_m, truth.tube, with_error=False)[0]
        for wall in partly
    ]
    off_line = np.vstack([0 * start, springs - np.outer(shares[1:], springs[-1])])
    walls = start + np.outer(moved + STRAYING * generator.standard_normal() * np.sin(np.pi * moved), end - start)
    walls += (1 - timing.slow) * np.array([np.interp(timing.dug(course)[0], shares, own) for own in off_line.T]).T
    *surveys, ahead = map(truth.surveyed, walls)

    known = replace(known, series=Series(truth.tube, surveyed, np.array(surveys)))
    predictive = Predictive(replace(posterior, case=case, observations=known), DRAWS)
    found = {"dates: the stage's peak": peak_rank(predictive, truth, truth.surveyed(end))}
    if predictive.tracker:
        day, plan = surveyed[-1].toordinal() + DAYS_AHEAD, Programme.of(predictive.planned)
        (read,) = path.readings(predictive.today, predictive.tracker.programme, plan, [day])
        found["dates: the peak in three days"] = rank(read.survey[~read.fallen].max(axis=1), ahead.max())
    return found


def with_neighbours(truth: Truth, posterior, fit) -> dict[str, float]:
    """The site is this wall less its departure, and each neighbour is the site plus one of its own."""
    case, generator, stages = truth.case, truth.generator, range(truth.last + 1)
    level, growth, own, odd = (
        generator.choice(list(prior), p=np.array(list(prior.values())) / sum(prior.values()))
        for prior in (hierarchy.LEVEL, hierarchy.GROWTH, hierarchy.OWN, hierarchy.ODD)
    )
    walls, first = np.array([truth.read(truth.wall, stage) for stage in stages]), int(bool(truth.tube.baseline))
    sizes = size(walls[first:])
    parts = hierarchy.departures(np.array(case.dig_depths[first:]), sizes)
    root = np.linalg.cholesky(level**2 * parts[0] + growth**2 * parts[1] + own**2 * parts[2])
    site, fits = sizes + odd * root @ generator.standard_normal(len(sizes)), []
    design = Simulation(case, Unknowns({}, [], np.zeros(1)), len(stages))
    springs = np.vstack([design.wall(stage, truth.tube.depth_m, with_error=False) for stage in stages])
    for name in "ABC":
        peaks = np.maximum(np.exp(site + root @ generator.standard_normal(len(sizes))) - OFFSET_MM, 0.01)
        theirs = walls * np.r_[[0.0] * first, peaks / np.abs(walls[first:]).max(axis=1)][:, None]
        layers, floors = tuple(layer.name for layer in case.layers), np.array(case.dig_depths)
        fits.append(
            NeighbourFit(
                name,
                case.stage_names[-1],
                (name,),
                layers,
                {},
                floors,
                truth.tube.depth_m,
                theirs - springs,
                np.abs(springs).max(axis=1),
                {},
            )
        )
    predictive = Predictive(replace(posterior, lessons=tuple(fits)), DRAWS)
    return {"neighbours: next peak": peak_rank(predictive, truth, truth.profiles[-1].deflection_mm)}


FORECASTS = (tube_alone, with_gauges, with_dates, with_neighbours)


def ranks(
    seed: int, rough: bool = False, likelihood: str = "model-error", forecasts=FORECASTS
) -> tuple[dict[str, float], bool]:
    """The share of draws below each true value, and whether the sampler converged."""
    generator = np.random.default_rng([7, seed])
    truth, posteriors = Truth(made_up_section(generator), generator), []
    case = truth.case.model_copy(update={"fit": truth.case.fit.model_copy(update={"likelihood": likelihood})})

    def fit(known: Observations):
        posteriors.append(rough_posterior(case, known, seed) if rough else calibrate(case, known, seed))
        return posteriors[-1]

    posterior = fit(truth.observations)
    found = {name: rank for forecast in forecasts for name, rank in forecast(truth, posterior, fit).items()}
    return found, all(own.converged for own in posteriors)


def grouped(name: str) -> str:
    """The row that a quantity goes in."""
    if " " in name and not name.startswith(SURPRISE):
        return name.capitalize()
    if name.startswith("m."):
        return "The layers' m"
    return "The sizes of the errors" if is_error_scale(name) else "The wall's other parameters"


def uniformity(ranks: list[list[float]]) -> list[str]:
    """Over several quantities: the range of the shares in the 50 and the 90 % band, and of the p of uniform ranks."""
    held = (span((np.mean(np.abs(np.array(own) - 0.5) <= half) for own in ranks), ".0%") for half in (0.25, 0.45))
    return [*held, span((stats.kstest(own, "uniform").pvalue for own in ranks), ".3f")]


def tables(data: Data) -> Iterator[Table]:
    results, groups = each(ranks, range(data.count(100))), defaultdict(lambda: defaultdict(list))
    for name, own in (pair for found, _ in results for pair in found.items()):
        groups[grouped(name)][name].append(own)
    rows = [[group, len(own), *uniformity(list(own.values()))] for group, own in groups.items()]
    rows.append([f"Converged: {sum(converged for _, converged in results)} of {len(results)} sections", *[""] * 4])
    yield Table("simulation-calibration", ["", "Quantities", *UNIFORMITY], rows)
