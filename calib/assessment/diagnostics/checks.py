"""Whether the sampler converged and the model explains the readings: statistic, threshold and verdict."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from calib.arrays import Array
from calib.assessment.diagnostics.results import Check, JudgedSurvey
from calib.assessment.outlook.lead import lead
from calib.assumptions import assumed
from calib.back_calculation.results import Springs, Withheld
from calib.back_calculation.walls import quoted_wall
from calib.inference.names import FORECAST, parameter_name
from calib.inference.priors import is_error_scale
from calib.inference.samples import Sample
from calib.inference.sampling import convergence
from calib.inference.summaries import ParameterFinding
from calib.model.instruments.inclinometer.deflections import Deflections
from calib.model.instruments.inclinometer.reading_error import READING_ERROR
from calib.model.instruments.strut_gauges import StrutGauges
from calib.phrases import hinted, phrase
from calib.prediction.draws import Draws
from calib.prediction.held_out import HeldOut, share_within
from calib.prediction.predictive import Predictive
from calib.quantiles import Band
from calib.readings.observations import deflection_stages, profile_of
from calib.readings.stages.timeline import GRACE_DAYS

MISFIT = assumed((0.15, 0.30), "of the peak", "Least misfit of the springs that warns, and that fails")
LEFT_TO_MODEL_ERROR = assumed((0.2, np.inf), "of the peak", "Movement left to model error that warns")
PRIOR_SHIFT = assumed(
    (3.0, 5.0), "standard deviations", "Move of a parameter from its prior that warns, and that fails"
)
READING_NOISE_MM = assumed((1.0, 3.0), "mm", "Reading error that warns, and that fails")
LARGEST_AUTOCORRELATION = assumed(0.5, "", "Correlation of neighbouring residuals that fails an independent likelihood")
FORCE_MISFIT = assumed((2.0, 4.0), "standard deviations", "Misfit of a gauge that warns, and that fails")
NEWEST_PEAK = assumed((1.0, 3.0), "half-widths", "Distance of the newest peak from its forecast that warns, and fails")
NEWEST_SURVEY = assumed(
    (0.4, 1.0), "of its readings", "Share of the newest survey outside its forecast band that warns"
)
SURPRISE = assumed((2.0, np.inf), "half-widths", "Distance of a day's peak from what was expected that warns")
CONVERGENCE = ("rhat", "ess", "tail_ess", "search")
NEWEST_STAGE = ("latest_peak", "latest_survey")
OVERTAKEN = "overtaken"


def run_checks(
    predictive: Predictive,
    parameters: Mapping[str, ParameterFinding],
    found: Springs | Withheld | None,
    surveys: Sequence[JudgedSurvey],
    newest: Sequence[Check] | None = None,
) -> tuple[Check, ...]:
    """`parameters` are the quoted ones and the forecast's own. `newest` are the `NEWEST_STAGE` checks, if known."""
    draws, springs = predictive.alone.draws, found if isinstance(found, Springs) else None
    samples = [draws.posterior, *([springs.sample] if springs and springs.sample else [])]
    always = (*_search(found), *_convergence(samples), *_overtaken(predictive), *_expected(surveys))
    if not draws.fitted:
        return always
    return (
        *always,
        *_stage_finished(draws),
        *_spring_model(draws, parameters, springs),
        *_residuals(draws, parameters),
        *_forces(draws),
        *(_latest_survey(predictive) if newest is None or draws.posterior.lessons else newest),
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


def _spring_model(draws: Draws, parameters: Mapping[str, ParameterFinding], springs: Springs | None) -> Iterator[Check]:
    """Model error can follow almost any shape, so the posterior alone would hide a wrong section."""
    deflections = draws.problem.deflections
    moved = [(found.shift, name, found.q50) for name, found in parameters.items() if name.startswith(FORECAST)]
    if len(deflections.measured):
        moved += [(found.shift, name, found.value) for name, found in (springs.parameters if springs else {}).items()]
        yield _misfit(deflections, _least_residuals(draws, springs))
        if draws.problem.has_model_error:
            yield _left_to_model_error(deflections, np.median(draws.residuals, axis=0))
    if moved := [(abs(shift), name, value) for shift, name, value in moved if not is_error_scale(name)]:
        shift, name, value = max(moved)
        yield _prior_conflict(shift, name, value, parameters[name].prior)


def _least_residuals(draws: Draws, springs: Springs | None) -> Array:
    if springs is None:
        return np.median(draws.residuals, axis=0)
    problem = draws.problem
    solver, solution = quoted_wall(problem.case, springs, draws.fitted)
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


def _residuals(draws: Draws, parameters: Mapping[str, ParameterFinding]) -> Iterator[Check]:
    problem = draws.problem
    if problem.has_model_error:
        noise = parameters[READING_ERROR].q50
        message: str = phrase(
            "The readings scatter by {noise:.1f} mm from one depth to the next, far more than a sound probe.",
            noise=noise,
        )
        message = hinted(message, phrase("Check them with `calib readings`."))
        yield _graded("reading_error", phrase("Reading error, mm"), noise, READING_NOISE_MM, message)
        return
    residuals = np.median(draws.residuals, axis=0)
    neighbours = np.flatnonzero(np.diff(problem.deflections.row_stage) == 0)
    if len(neighbours) >= 10:
        correlation = float(residuals[neighbours] @ residuals[neighbours + 1] / (residuals @ residuals))
        message = hinted(
            phrase("Neighbouring residuals are alike, so they are not independent and the bands are too narrow."),
            phrase("Remove `likelihood` from [fit]."),
        )
        label = phrase("Correlation of neighbouring residuals")
        yield _graded("autocorrelation", label, correlation, (LARGEST_AUTOCORRELATION,) * 2, message)


def _forces(draws: Draws) -> Iterator[Check]:
    forces = draws.posterior.observations.forces
    if not forces:
        return
    wall = draws.problem.shown(draws.values, draws.solution)
    misfit = np.median(draws.problem.instrument(StrutGauges).misfits(wall), axis=0)
    row = int(np.abs(misfit).argmax())
    values = {"force": forces[row].force_kN, "support": forces[row].support, "stage": forces[row].stage}
    if misfit[row] > 0:
        message = hinted(
            phrase(
                "The {force:z.0f} kN/m measured in {support} at {stage} is more than the model can explain. Check that "
                "it is per metre of wall, and the preload.",
                **values,
            ),
            phrase("If it is one member's force, head its column kN and give the spacing."),
        )
    else:
        message = hinted(
            phrase(
                "The {force:z.0f} kN/m measured in {support} at {stage} is less than the model can explain. Inspect "
                "it: the support may have lost its load, or the gauge may be dead.",
                **values,
            ),
            phrase("To leave a dead gauge out, add its name to reject in [readings]."),
        )
    label = phrase("Largest misfit of a support force, in standard deviations")
    yield _graded("support_forces", label, float(abs(misfit[row])), FORCE_MISFIT, message)


def _latest_survey(predictive: Predictive) -> Iterator[Check]:
    """The newest measurement against a forecast made without it."""
    if predictive.without_newest is None:
        return
    case, observations = predictive.posterior.case, predictive.posterior.observations
    earlier = HeldOut.of(predictive.without_newest.beforehand, observations, deflection_stages(case, observations)[-1])
    if not len(earlier.surveys):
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
    yield _graded("latest_peak", label, band.distance(measured), NEWEST_PEAK, message)
    if (within := share_within(earlier.ranks)) is not None:
        message = phrase(
            "{percent:.0f} % of the readings of {stage} lie outside the 90 % band forecast from the earlier stages.",
            percent=100 * (1 - within),
            stage=earlier.stage,
        )
        label = phrase("Share of the newest survey outside its forecast band")
        yield _graded("latest_survey", label, 1 - within, NEWEST_SURVEY, message)


def _overtaken(predictive: Predictive) -> Iterator[Check]:
    if ahead := lead(predictive):
        label = phrase("Survey since the last fitted stage against the forecast, in half-widths of the band")
        yield _graded(OVERTAKEN, label, ahead.distance, ahead.levels, ahead.message)


def _expected(surveys: Sequence[JudgedSurvey]) -> Iterator[Check]:
    for survey in (survey for survey in surveys[-1:] if not survey.flagged):
        label = phrase("Latest survey against what was expected for its day, in half-widths of the band")
        message = phrase("{judged} Check the survey, and what changed on site.", judged=survey.message)
        yield _graded("expected_peak", label, survey.expected_mm.distance(survey.peak_mm), SURPRISE, message)


def _stage_finished(draws: Draws) -> Iterator[Check]:
    """The newest fitted stage is over, but a gap in its surveys may hide the last of its movement."""
    case, last = draws.posterior.case, draws.fitted - 1
    stage, profile = case.stages[last], profile_of(draws.posterior.observations, case.stage_names[last])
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
        yield _graded("stage_finished", label, float(days), (float(GRACE_DAYS), np.inf), hinted(message, remedy))
