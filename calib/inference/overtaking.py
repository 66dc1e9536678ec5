"""Surveys taken since the last fitted stage, set against the forecast of the stage that they fall in."""

from collections.abc import Sequence
from typing import NamedTuple

from calib.inference.prediction import Scenario
from calib.inference.results import Band
from calib.phrases import phrase
from calib.readings.observations import SurveyRecord


class Lead(NamedTuple):
    """How far a survey is ahead of the forecast median, in half-widths of the band: above 1, it has left the band."""

    distance: float
    message: str


def latest_unfitted(surveys: Sequence[SurveyRecord], later_stages: Sequence[str]) -> SurveyRecord | None:
    return next((s for s in reversed(surveys) if s.sound and s.peak_mm is not None and s.stage in later_stages), None)


def lead_of(survey: SurveyRecord, band: Band) -> Lead:
    assert survey.peak_mm is not None
    message = phrase(
        "The survey of {when} already reads {measured:.1f} mm, against a forecast of {median:.1f} mm ({low:.1f} to "
        "{high:.1f}) for the end of {stage}. Find out why; if that stage is finished, give it its date and fit it.",
        when=str(survey.date or survey.stage),
        measured=survey.peak_mm,
        median=band.q50,
        low=band.q05,
        high=band.q95,
        stage=survey.stage,
    )
    return Lead((survey.peak_mm - band.q50) / max(band.q95 - band.q50, 1e-6), message)


def lead(scenario: Scenario) -> Lead | None:
    """None if there is no such survey."""
    case, predictor = scenario.case, scenario.predictor
    survey = latest_unfitted(predictor.posterior.observations.surveys, case.stage_names[predictor.fitted :])
    if survey is None or survey.stage is None:
        return None
    stage = case.stage_index(survey.stage)
    peaks = scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1)
    return lead_of(survey, Band.of(peaks)) if len(peaks) else None
