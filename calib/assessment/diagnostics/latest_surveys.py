"""The latest surveys, each against what was expected for its day from the surveys before it."""

import datetime

from calib.assessment.diagnostics.results import JudgedSurvey, Side
from calib.phrases import phrase
from calib.prediction.days.path import readings
from calib.prediction.days.tracking import Tracker
from calib.prediction.predictive import Predictive
from calib.quantiles import Band
from calib.readings.observations import Observations

_MOST_JUDGED = 5
_NOT_READ = {"blank", "copied", "rejected"}


def latest_surveys(predictive: Predictive) -> tuple[JudgedSurvey, ...]:
    """Those of the stage under way. Before it has any, the last of the stage before, by a fit that has not seen it."""
    tracker, observations = predictive.tracker, predictive.posterior.observations
    if tracker is None or observations.series is None:
        return ()
    peaks = _peaks(observations)
    dates = [date for date in sorted(peaks) if date.toordinal() > tracker.programme.start][-_MOST_JUDGED:]
    if not dates and predictive.without_newest:
        tracker, dates = predictive.without_newest.tracker, [max(peaks)]
    if tracker is None:
        return ()
    judged = (_judged(tracker, date, *peaks[date]) for date in dates if date.toordinal() > tracker.programme.start)
    return tuple(survey for survey in judged if survey)


def _peaks(observations: Observations) -> dict[datetime.date, tuple[float, bool]]:
    """Each day's peak, and whether its survey was set aside. Those are judged too: they may be the first sign."""
    assert observations.series is not None
    flagged = {
        survey.date: (survey.peak_mm, True)
        for survey in observations.surveys
        if survey.date and survey.peak_mm is not None and not survey.sound and _NOT_READ.isdisjoint(survey.flags)
    }
    sound = observations.series.deflection_mm.max(axis=1).tolist()
    return flagged | {date: (peak, False) for date, peak in zip(observations.series.dates, sound, strict=True)}


def _judged(tracker: Tracker, date: datetime.date, peak: float, flagged: bool) -> JudgedSurvey | None:
    (read,) = readings(tracker.on(date.toordinal() - 1), tracker.programme, tracker.programme, [date.toordinal()])
    if read.fallen.all():
        return None
    band = Band.of(read.survey[~read.fallen].max(axis=1))
    side: Side = "above" if peak > band.q95 else "below" if peak < band.q05 else "within"
    values = {"date": str(date), "peak": peak, "low": band.q05, "high": band.q95}
    message = {
        "within": phrase("The survey of {date} reads {peak:.1f} mm, as expected ({low:.1f} to {high:.1f}).", **values),
        "above": phrase(
            "The survey of {date} reads {peak:.1f} mm, above the {low:.1f} to {high:.1f} mm expected for that day.",
            **values,
        ),
        "below": phrase(
            "The survey of {date} reads {peak:.1f} mm, below the {low:.1f} to {high:.1f} mm expected for that day.",
            **values,
        ),
    }[side]
    if flagged:
        message = phrase("{judged} It is flagged, and not in the forecast: survey again.", judged=message)
    return JudgedSurvey(date, peak, band, side, flagged, message)
