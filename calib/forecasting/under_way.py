"""Surveys taken since the last fitted stage, set against the forecast of the stage that they fall in."""

from typing import NamedTuple

from calib.case import Case
from calib.forecasting.draws import Predictor, Scenario
from calib.phrases import phrase
from calib.quantiles import Band


class Lead(NamedTuple):
    """How far a survey is ahead of the forecast median, in half-widths of the band: above 1, it has left the band."""

    distance: float
    message: str


def lead(predictor: Predictor, revised: Case | None = None) -> Lead | None:
    """Of the latest sound survey or reported peak in a stage not yet fitted, whichever leads more. None without one."""
    observations = predictor.posterior.observations
    later = predictor.posterior.case.stage_names[predictor.fitted :]
    surveyed = [
        (s.stage, str(s.date or s.stage), s.peak_mm)
        for s in observations.surveys
        if s.sound and s.peak_mm is not None and s.stage is not None and s.stage in later
    ]
    reported = [(peak.stage, peak.stage, peak.deflection_mm) for peak in observations.interim_peaks]
    leads = (_lead(predictor, revised, *latest) for latest in (*surveyed[-1:], *reported[-1:]))
    return max((found for found in leads if found), default=None)


def _lead(predictor: Predictor, revised: Case | None, name: str, when: str, measured: float) -> Lead | None:
    # A revision that renames the stage does not escape what was measured in it.
    scenario = Scenario(predictor, revised if revised and name in revised.stage_names else None)
    stage = scenario.case.stage_index(name)
    peaks = scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1)
    if not len(peaks):
        return None
    band = Band.of(peaks)
    message = phrase(
        "The survey of {when} already reads {measured:.1f} mm, against a forecast of {median:.1f} mm ({low:.1f} to "
        "{high:.1f}) for the end of {stage}. Find out why; if that stage is finished, set its date to its last day.",
        when=when,
        measured=measured,
        median=band.q50,
        low=band.q05,
        high=band.q95,
        stage=name,
    )
    return Lead((measured - band.q50) / max(band.q95 - band.q50, 1e-6), message)
