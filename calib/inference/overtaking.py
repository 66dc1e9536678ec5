"""Surveys taken since the last fitted stage, set against the forecast of the stage that they fall in."""

from typing import NamedTuple

from calib.case import Case
from calib.inference.prediction import Predictor, Scenario
from calib.inference.results import Band
from calib.phrases import phrase


class Lead(NamedTuple):
    """How far a survey is ahead of the forecast median, in half-widths of the band: above 1, it has left the band."""

    distance: float
    message: str


def lead(predictor: Predictor, revised: Case | None = None) -> Lead | None:
    """Of the latest sound survey in a stage that is not yet fitted. None if there is no such survey."""
    case = revised or predictor.posterior.case
    later, surveys = case.stage_names[predictor.fitted :], predictor.posterior.observations.surveys
    survey = next((s for s in reversed(surveys) if s.sound and s.peak_mm is not None and s.stage in later), None)
    if survey is None:
        return None
    assert survey.stage is not None and survey.peak_mm is not None
    scenario, stage = Scenario(predictor, revised), case.stage_index(survey.stage)
    peaks = scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1)
    if not len(peaks):
        return None
    band = Band.of(peaks)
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
