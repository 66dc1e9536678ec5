"""What follows the decision on the first screen: the wall's movement, the soil, and how far to trust the model."""

from dataclasses import astuple, replace
from itertools import islice

from calib.assessment.outlook.results import peak_places, to_come
from calib.assessment.ranking import Tone
from calib.phrases import phrase
from calib.readings.observations import FEW_MEASUREMENTS
from calib.report.content.blocks import Answer
from calib.report.text import daily, run_text, soil
from calib.report.text.neighbours import borrowed_lines
from calib.report.wording import interval
from calib.store.record import Record

_LAYERS = 2
_SOME_FALL = 0.005


def answers(record: Record) -> list[Answer]:
    figures = [_movement(record), _soil(record)]
    if record.decision.in_doubt:
        # Nobody should be able to read one answer alone and be reassured by it.
        warning = phrase("The model's figures cannot be relied on.")
        figures = [replace(a, lines=[warning, *a.lines], tone="bad" if a.tone == "bad" else "warn") for a in figures]
    return [*figures, _trust(record)]


def _movement(record: Record) -> Answer:
    question, stages = phrase("How far will the wall move?"), to_come(record.outlook)
    if not stages:
        last = record.outlook.stages[-1]
        lines = [last.summary, phrase("Every stage has been measured, so none is left to forecast."), *_days(record)]
        if last.measured_peak_mm is None:
            return Answer(question, phrase("No stage is left"), lines)
        # The wall may have gone on moving since the last stage ended.
        when, _, latest = run_text.latest_peak(record) or (last.name, "", last.measured_peak_mm)
        return Answer(question, phrase("{peak:.1f} mm, as last measured ({when})", peak=latest, when=when), lines)
    stage = stages[0]
    if stage.peak_mm is None:
        return Answer(question, phrase("No equilibrium"), [stage.summary], "bad")
    low, median, high = (f"{value:z.{peak_places(stage.peak_mm)}f}" for value in astuple(stage.peak_mm))
    meaning = phrase(
        "That is the peak deflection at the end of {stage}, with its 90 % band. It lies about {depth:.1f} m down.",
        stage=stage.name,
        depth=stage.peak_depth_m,
    )
    falls = stage.failure_probability >= _SOME_FALL
    summaries = [each.summary for each in [*stages[:falls], *stages[1:][-1:] * (not record.decision.in_doubt)]]
    return Answer(
        question,
        phrase("{median} mm ({low} to {high})", median=median, low=low, high=high),
        [meaning, *_days(record), *summaries, *islice(borrowed_lines(record), 1)],
        "warn" if falls else "plain",
    )


def _days(record: Record) -> list[str]:
    if not record.observations.series:
        return []
    return [
        phrase("By {date}: peak {peak} mm.", date=str(day.date), peak=interval(day.peak_mm, 1))
        for day in record.outlook.days_ahead
        if day.days == daily.WEEK
    ]


def _soil(record: Record) -> Answer:
    question, found = phrase("What are the soil's values?"), record.back_calculated
    if record.findings.from_priors:
        return Answer(question, phrase("Nothing is fitted yet"), [])
    lines = list(islice(soil.qualifications(found, record.findings.withheld), 1))
    if found is not None and found.usable and (values := soil.value_sentences(found, _LAYERS)):
        lines += [*values, soil.not_for_design()]
    tone: Tone = "plain" if found and found.usable else "warn"
    return Answer(question, soil.headline(found), lines, tone)


def _trust(record: Record) -> Answer:
    findings = record.findings
    tone, surprises = run_text.fit_tone(findings), list(run_text.surprises(record.earlier_forecasts))
    lines = [findings.verdict, *(check.message for check in run_text.doubts(findings)), *surprises]
    lines += [s.message for s in findings.latest_surveys[-1:] if not any(s.message in line for line in lines)]
    if 0 < record.observations.count < FEW_MEASUREMENTS:
        lines.append(phrase("There are so few measurements that a fit shows little."))
    if record.decision.in_doubt and tone != "bad":
        # A fit to surveys that are stale or blind, or a peak that is as expected, is no comfort.
        headline, lines, tone = phrase("Not until the doubt above is cleared"), [], "bad"
    elif findings.from_priors and findings.fits:
        headline = phrase("Nothing is fitted yet")
    elif tone == "good":
        headline = phrase("It fits the readings")
    else:
        headline = phrase("Do not rely on it") if tone == "bad" else phrase("It fits in part")
    question = phrase("How far can the model be trusted?")
    return Answer(question, headline, lines, "warn" if surprises and tone == "good" else tone)
