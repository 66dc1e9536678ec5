"""Whether the sampler converged and the model explains the readings: statistic, threshold and verdict."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from calib.arrays import Array
from calib.assessment.diagnostics.results import Check, JudgedSurvey
from calib.back_calculation.results import Springs, Withheld
from calib.back_calculation.walls import wall_of
from calib.inference.names import FORECAST, parameter_name
from calib.inference.priors import is_error_scale
from calib.inference.problem import COARSENING
from calib.inference.samples import Sample
from calib.inference.sampling import convergence
from calib.inference.summaries import ParameterFinding
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.instruments.inclinometer.reading_error import READING_ERROR
from calib.phrases import hinted, phrase
from calib.prediction.draws import Draws, as_planned
from calib.prediction.neighbours.pooling import forecaster_of
from calib.prediction.under_way import lead
from calib.quantiles import Band
from calib.readings.observations import profile_of
from calib.readings.stages.timeline import GRACE_DAYS
from calib.scoring.replay import newest_held_out, share_within
from calib.wall.model import Solver

MISFIT = (0.15, 0.30)  # of the peak: warn, fail
LEFT_TO_MODEL_ERROR = (0.2, np.inf)
PRIOR_SHIFT = (3.0, 5.0)
READING_NOISE_MM = (1.0, 3.0)
LARGEST_AUTOCORRELATION = 0.5
FORCE_MISFIT = (2.0, 4.0)
EARLY_SURVEY_DAYS = (float(GRACE_DAYS), np.inf)
SURPRISE = (2.0, np.inf)  # One survey in ten should leave its band, so that alone is no warning.
CONVERGENCE = ("rhat", "ess", "tail_ess", "search")
OVERTAKEN = "overtaken"


def run_checks(
    predictor: Draws,
    parameters: Mapping[str, ParameterFinding],
    found: Springs | Withheld | None,
    surveys: Sequence[JudgedSurvey],
) -> tuple[Check, ...]:
    """`parameters` are the quoted ones and the forecast's own."""
    springs = found if isinstance(found, Springs) else None
    samples = [predictor.posterior, *([springs.sample] if springs and springs.sample else [])]
    always = (*_search(found), *_convergence(samples), *_overtaken(predictor), *_expected(surveys))
    if not predictor.fitted:
        return always
    return (
        *always,
        *_stage_finished(predictor),
        *_spring_model(predictor, parameters, springs),
        *_residuals(predictor, parameters),
        *_forces(predictor),
        *_latest_survey(predictor),
    )


def _graded(name: str, label: str, statistic: float, levels: tuple[float, float], problem: str) -> Check:
    """Larger is worse. The threshold shown is the one that decides the verdict."""
    warn, fail = levels
    verdict: Literal["pass", "warn", "fail"] = "fail" if statistic > fail else "warn" if statistic > warn else "pass"
    return Check(
        name, label, statistic, fail if verdict == "fail" else warn, verdict, "" if verdict == "pass" else problem
    )


def _convergence(samples: Sequence[Sample]) -> Iterator[Check]:
    """Of the forecast's draws and of the soil values', whichever are worse."""
    advice = hinted(
        phrase(
            "The sampler did not converge in {steps} steps, so these numbers may be wrong.",
            steps=max(sample.steps for sample in samples),
        ),
        phrase("Raise max_steps in [fit], or fix some parameters."),
    )

    def enough(name: str, label: str, sizes: list[tuple[float, float]]) -> Check:
        size, needed = min(sizes, key=lambda pair: pair[0] / pair[1])
        return Check(name, label, size, needed, "pass" if size >= needed else "fail", "" if size >= needed else advice)

    limit, rhat = convergence.LARGEST_RHAT, max(max(sample.rhat.values()) for sample in samples)
    yield _graded("rhat", phrase("Largest R-hat"), rhat, (limit, limit), advice)
    bulk = [(min(s.ess.values()), convergence.needed_ess(len(s.log_probability) * s.walkers)) for s in samples]
    yield enough("ess", phrase("Smallest effective sample size"), bulk)
    if tails := [(min(s.tail_ess.values()), float(convergence.SMALLEST_ESS)) for s in samples if s.tail_ess]:
        yield enough("tail_ess", phrase("Smallest effective sample size in the tails"), tails)


def _search(found: Springs | Withheld | None) -> Iterator[Check]:
    if isinstance(found, Withheld) and found.search_failed:
        message = hinted(
            phrase("The search for the soil values failed, so none are given. {why}", why=found.why),
            phrase("Check the section and the readings, or fix some parameters in [fit]."),
        )
        yield Check("search", phrase("Failed searches for the soil values"), 1.0, 0.0, "fail", message)


def _spring_model(
    predictor: Draws, parameters: Mapping[str, ParameterFinding], springs: Springs | None
) -> Iterator[Check]:
    """Model error can follow almost any shape, so the posterior alone would hide a wrong section."""
    deflections = predictor.problem.deflections
    moved = [(found.shift, name, found.q50) for name, found in parameters.items() if name.startswith(FORECAST)]
    if len(deflections.measured):
        moved += [(found.shift, name, found.value) for name, found in (springs.parameters if springs else {}).items()]
        yield _misfit(deflections, _least_residuals(predictor, springs))
        if predictor.problem.has_model_error:
            yield _left_to_model_error(deflections, np.median(predictor.residuals, axis=0))
    if moved := [(abs(shift), name, value) for shift, name, value in moved if not is_error_scale(name)]:
        shift, name, value = max(moved)
        yield _prior_conflict(shift, name, value, parameters[name].prior)


def _least_residuals(predictor: Draws, springs: Springs | None) -> Array:
    if springs is None:
        return np.median(predictor.residuals, axis=0)
    problem = predictor.problem
    solver = Solver(wall_of(problem.case, springs), predictor.fitted, COARSENING)
    solution = solver.solve(solver.table({name: found.value for name, found in springs.parameters.items()}))
    return Deflections(solver, problem.observations, screened=problem.has_model_error).residuals(solution)[0][0]


def _misfit(deflections: Deflections, residuals: Array) -> Check:
    rms, peak, share = deflections.missed(residuals)
    if (
        deflections.measured @ (deflections.measured - residuals) < 0
        or -deflections.measured.min() > deflections.measured.max()
    ):
        advice = hinted(
            phrase("The readings run opposite to the model: check their sign and their datum."),
            phrase("Those are `positive` and `reference` in [readings]."),
        )
    else:
        advice = phrase(
            "Check the dig depths, the supports, the stage of each survey, and the readings' units and datum."
        )
    problem = phrase(
        "At its best, the spring model misses the readings by {rms:.1f} mm (root mean square), against a peak of "
        "{peak:.0f} mm. {advice}",
        rms=rms,
        peak=peak,
        advice=advice,
    )
    return _graded("misfit", phrase("Least misfit of the spring model, as a share of the peak"), share, MISFIT, problem)


def _left_to_model_error(deflections: Deflections, residuals: Array) -> Check:
    rms, peak, share = deflections.missed(residuals)
    problem = phrase(
        "Model error carries {rms:.1f} mm (root mean square) of a peak of {peak:.0f} mm. The forecast includes "
        "it, but rests that much less on the soil and the supports.",
        rms=rms,
        peak=peak,
    )
    label = phrase("Movement left to model error, as a share of the peak")
    return _graded("model_error", label, share, LEFT_TO_MODEL_ERROR, problem)


def _prior_conflict(shift: float, name: str, value: float, prior: Band) -> Check:
    value, low, high = (float(f"{number:.3g}") for number in (value, prior.q05, prior.q95))
    problem = phrase(
        "To follow the readings, {name} must go to {value:g}, far from its prior ({low:g} to {high:g}). "
        "Check its design value, the readings' units, and what the section may lack.",
        name=parameter_name(name),
        value=value,
        low=low,
        high=high,
    )
    label = phrase("Largest move from the prior, in standard deviations")
    return _graded("prior_conflict", label, shift, PRIOR_SHIFT, problem)


def _residuals(predictor: Draws, parameters: Mapping[str, ParameterFinding]) -> Iterator[Check]:
    problem = predictor.problem
    if problem.has_model_error:
        noise = parameters[READING_ERROR].q50
        message: str = phrase(
            "The readings scatter by {noise:.1f} mm from one depth to the next, far more than a sound probe.",
            noise=noise,
        )
        message = hinted(message, phrase("Check them with `calib readings`."))
        yield _graded("reading_error", phrase("Reading error, mm"), noise, READING_NOISE_MM, message)
        return
    residuals = np.median(predictor.residuals, axis=0)
    neighbours = np.flatnonzero(np.diff(problem.deflections.row_stage) == 0)
    if len(neighbours) >= 10:
        correlation = float(residuals[neighbours] @ residuals[neighbours + 1] / (residuals @ residuals))
        message = hinted(
            phrase("Neighbouring residuals are alike, so they are not independent and the bands are too narrow."),
            phrase("Remove `likelihood` from [fit]."),
        )
        label = phrase("Correlation of neighbouring residuals")
        yield _graded("autocorrelation", label, correlation, (LARGEST_AUTOCORRELATION,) * 2, message)


def _forces(predictor: Draws) -> Iterator[Check]:
    forces = predictor.posterior.observations.forces
    if not forces:
        return
    misfit = np.abs(np.median(predictor.problem.force_residuals(predictor.solution), axis=0))
    worst = forces[int(misfit.argmax())]
    message = phrase(
        "The model misses the {force:g} kN/m measured in {support} at {stage}. Check that it is per metre of wall, "
        "and the preload.",
        force=worst.force_kN,
        support=worst.support,
        stage=worst.stage,
    )
    label = phrase("Largest misfit of a support force, in standard deviations")
    yield _graded("support_forces", label, float(misfit.max()), FORCE_MISFIT, message)


def _latest_survey(predictor: Draws) -> Iterator[Check]:
    """The newest measurement against a forecast made without it."""
    earlier = newest_held_out(predictor.posterior)
    if earlier is None:
        return
    measured, band = earlier.measured_peak, Band.of(earlier.peaks)
    message = phrase(
        "The survey of {stage} lies outside the forecast from the earlier stages, {side} its band: the peak is "
        "{measured:.1f} mm, against {median:.1f} mm ({low:.1f} to {high:.1f}). Check the survey, and what changed "
        "on site.",
        stage=earlier.stage,
        side=phrase("above") if measured > band.q50 else phrase("below"),
        measured=measured,
        median=band.q50,
        low=band.q05,
        high=band.q95,
    )
    label = phrase("Newest peak against its forecast, in half-widths of the band")
    yield _graded("latest_peak", label, band.distance(measured), (1.0, 3.0), message)
    if (within := share_within(earlier.ranks)) is not None:
        message = phrase(
            "{percent:.0f} % of the readings of {stage} lie outside the 90 % band forecast from the earlier stages.",
            percent=100 * (1 - within),
            stage=earlier.stage,
        )
        label = phrase("Share of the newest survey outside its forecast band")
        yield _graded("latest_survey", label, 1 - within, (0.4, 1.0), message)


def _overtaken(predictor: Draws) -> Iterator[Check]:
    if ahead := lead(as_planned(forecaster_of(predictor.posterior).predictor)):
        label = phrase("Survey since the last fitted stage against the forecast, in half-widths of the band")
        yield _graded(OVERTAKEN, label, ahead.distance, ahead.levels, ahead.message)


def _expected(surveys: Sequence[JudgedSurvey]) -> Iterator[Check]:
    for survey in (survey for survey in surveys[-1:] if not survey.flagged):
        label = phrase("Latest survey against what was expected for its day, in half-widths of the band")
        message = phrase("{judged} Check the survey, and what changed on site.", judged=survey.message)
        yield _graded("expected_peak", label, survey.expected_mm.distance(survey.peak_mm), SURPRISE, message)


def _stage_finished(predictor: Draws) -> Iterator[Check]:
    """The newest fitted stage is over, but a gap in its surveys may hide the last of its movement."""
    case, last = predictor.posterior.case, predictor.fitted - 1
    stage, profile = case.stages[last], profile_of(predictor.posterior.observations, case.stage_names[last])
    if stage.date and profile and profile.date:
        days = (stage.date - profile.date).days
        message = phrase(
            "The survey fitted for {stage} is from {days} days before its date. If digging went on after it, this "
            "forecast is too low.",
            stage=stage.name,
            days=days,
        )
        remedy = phrase(
            "If so, use --through with the stage before. If not, set its date to {date}.", date=str(profile.date)
        )
        label = phrase("Days from the newest survey to the end of its stage")
        yield _graded("stage_finished", label, float(days), EARLY_SURVEY_DAYS, hinted(message, remedy))
