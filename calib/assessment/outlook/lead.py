"""Whether the wall has overtaken the forecast that was made before the stage under way began."""

from typing import NamedTuple

from calib.assumptions import assumed
from calib.case import Case
from calib.phrases import phrase
from calib.prediction.predictive import Predictive
from calib.prediction.scenario import Scenario
from calib.quantiles import Band

TAKEN_IN = assumed((1.0, 2.0), "half-widths", "Lead of a survey over that forecast which warns, and which fails")
LEFT_OUT = assumed((0.5, 1.0), "half-widths", "The same for a reading that today's forecast could not take in")


class Lead(NamedTuple):
    """How far a survey is ahead of the forecast median, in half-widths of the band: above 1, it has left the band."""

    distance: float
    levels: tuple[float, float]
    message: str

    @property
    def overtaken(self) -> bool:
        return self.distance > self.levels[1]


def lead(predictive: Predictive, revised: Case | None = None) -> Lead | None:
    """Of the latest sound survey or reported peak in a stage not yet fitted, whichever leads more. None without one."""
    scenario, observations = predictive.beforehand, predictive.posterior.observations
    later = scenario.case.stage_names[scenario.fitted :]
    surveyed = [
        (s.stage, str(s.date or s.stage), s.peak_mm, LEFT_OUT if predictive.planned is scenario else TAKEN_IN)
        for s in observations.surveys
        if s.sound and s.peak_mm and s.stage is not None and s.stage in later
    ]
    reported = [(peak.stage, peak.stage, peak.deflection_mm, LEFT_OUT) for peak in observations.interim_peaks]
    leads = (_lead(scenario, revised, *latest) for latest in (*surveyed[-1:], *reported[-1:]))
    return max((found for found in leads if found), key=lambda found: found.distance / found.levels[1], default=None)


def _lead(
    scenario: Scenario, revised: Case | None, name: str, when: str, measured: float, levels: tuple[float, float]
) -> Lead | None:
    # A revision that renames the stage does not escape what was measured in it.
    if revised and name in revised.stage_names:
        scenario = Scenario(scenario.draws, revised, revised.stage_index(name) + 1)
    stage = scenario.case.stage_index(name)
    peaks = scenario.survey(stage, scenario.tube).max(axis=1)
    if not len(peaks):
        return None
    band = Band.of(peaks)
    message = phrase(
        "The survey of {when} already reads {measured:.1f} mm, against a forecast of {median:.1f} mm ({low:.1f} to "
        "{high:.1f}) for the end of {stage}, made before that stage began. Find out why; if it is finished, set its "
        "date to its last day.",
        when=when,
        measured=measured,
        median=band.q50,
        low=band.q05,
        high=band.q95,
        stage=name,
    )
    return Lead((measured - band.q50) / max(band.q95 - band.q50, 1e-6), levels, message)
