"""The stage under way: forecasts that take in its surveys, and whether those have overtaken the forecast without."""

from collections.abc import Collection
from typing import NamedTuple

from calib.assessment.outlook.days_ahead import Ahead, ahead
from calib.case import Case
from calib.phrases import phrase
from calib.prediction.days.programme import Programme
from calib.prediction.days.tracking import Today, Tracker
from calib.prediction.draws import Draws, Scenario, as_planned
from calib.quantiles import Band
from calib.recent import recent

# Leads that warn and that fail. A forecast that has taken the survey in can bear more than one that has not.
TAKEN_IN, LEFT_OUT = (1.0, 2.0), (0.5, 1.0)


class Followed(NamedTuple):
    tracker: Tracker
    today: Today


@recent(2)  # as dated, and with the works late
def followed(predictor: Draws) -> Followed | None:
    """Always under the plan that the surveys were taken under."""
    tracker = Tracker.of(predictor)
    return None if tracker is None else Followed(tracker, tracker.on(tracker.legs.as_of.toordinal()))


def informed(scenario: Scenario) -> Scenario:
    """Given all that is known on `as_of`."""
    known = followed(scenario.predictor)
    return scenario.shifted(known.today.shift if known else None)


def days_ahead(predictor: Draws, revised: Case | None, passed: Collection[str] = ()) -> Ahead:
    known = followed(predictor)
    plan = known and (known.tracker.legs if revised is None else Programme.of(predictor, revised))
    return ahead(known.today, known.tracker.legs, plan, passed) if known and plan else Ahead()


class Lead(NamedTuple):
    """How far a survey is ahead of the forecast median, in half-widths of the band: above 1, it has left the band."""

    distance: float
    levels: tuple[float, float]
    message: str

    @property
    def overtaken(self) -> bool:
        return self.distance > self.levels[1]


def lead(scenario: Scenario) -> Lead | None:
    """Of the latest sound survey or reported peak in a stage not yet fitted, whichever leads more. None without one.

    `scenario` has not taken the surveys in.
    """
    predictor = scenario.predictor
    observations, known = predictor.posterior.observations, followed(predictor)
    later = predictor.posterior.case.stage_names[predictor.fitted :]
    surveyed = [
        (s.stage, str(s.date or s.stage), s.peak_mm, TAKEN_IN if known and known.today.shift else LEFT_OUT)
        for s in observations.surveys
        if s.sound and s.peak_mm and s.stage is not None and s.stage in later
    ]
    reported = [(peak.stage, peak.stage, peak.deflection_mm, LEFT_OUT) for peak in observations.interim_peaks]
    leads = (_lead(scenario, *latest) for latest in (*surveyed[-1:], *reported[-1:]))
    return max((found for found in leads if found), key=lambda found: found.distance / found.levels[1], default=None)


def _lead(scenario: Scenario, name: str, when: str, measured: float, levels: tuple[float, float]) -> Lead | None:
    # A revision that renames the stage does not escape what was measured in it.
    scenario = scenario if name in scenario.case.stage_names else as_planned(scenario.predictor)
    stage = scenario.case.stage_index(name)
    peaks = scenario.survey(stage, scenario.tube)[scenario.stands(stage)].max(axis=1)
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
