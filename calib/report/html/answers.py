"""The report's first screen: four questions and the day's, each with its answer."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import islice

from calib.forecasting.alarms import allowed_chance, chance_in_words, daily_risk, risk
from calib.phrases import phrase
from calib.readings.observations import FEW_MEASUREMENTS
from calib.report.text import daily, soil
from calib.report.text import run as run_text
from calib.report.text.neighbours import borrowed_lines
from calib.report.text.run import Tone, to_come
from calib.report.wording import interval
from calib.store.record import Record

_LINES = 3


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    lines: Sequence[str]
    tone: Tone = "plain"


def answers(record: Record) -> list[Answer]:
    alarm = _alarm(record)
    if heave := run_text.heave_warnings(record):
        alarm = replace(alarm, lines=[*alarm.lines, *heave], tone="bad")
    rest = [_next_stage(record), alarm, _soil(record), *_week(record)]
    if not record.issue.trusted:
        # Nobody should be able to read one answer alone and be reassured by it.
        warning = phrase("The model's figures cannot be relied on: see the first answer.")
        rest = [Answer(a.question, a.headline, [warning, *a.lines], "bad" if a.tone == "bad" else "warn") for a in rest]
    return [_fit(record), *rest]


def _fit(record: Record) -> Answer:
    findings = record.findings
    tone, surprises = run_text.fit_tone(findings), list(run_text.surprises(record.earlier_forecasts))
    lines = [findings.verdict, *(check.message for check in run_text.doubts(findings)), *surprises]
    if 0 < record.posterior.observations.count < FEW_MEASUREMENTS:
        lines.append(phrase("There are so few measurements that a fit shows little."))
    headline = run_text.fit_in_a_word(findings.fits, findings.converged, tone, findings.from_priors)
    return Answer(phrase("Does the model fit?"), headline, lines, "warn" if surprises and tone == "good" else tone)


def _next_stage(record: Record) -> Answer:
    question, stages = phrase("What will the next stage do?"), to_come(record.outlook)
    if record.posterior.observations.under_way:
        question = phrase("Where will the stage under way end?")
    cautions = record.posterior.observations.cautions
    if not stages:
        lines = [
            phrase("Every stage has been measured, so none is left to forecast."),
            record.outlook.stages[-1].summary,
            *cautions,
        ]
        return Answer(question, phrase("No stage is left"), lines)
    stage, later = stages[0], [stage.summary for stage in stages[1:_LINES]]
    if stage.peak_mm is None:
        return Answer(question, phrase("No equilibrium"), [stage.summary, *cautions], "bad")
    if stage.failure_probability >= 0.005:
        later.insert(0, stage.summary)
    first = phrase(
        "That is the peak deflection in {stage}, dug to {dig:g} m, with its 90 % band. It lies at about {depth:.1f} m.",
        stage=stage.name,
        dig=stage.dig_m,
        depth=stage.peak_depth_m,
    )
    low, median, high = (f"{value:z.{int(stage.peak_mm.q50 < 20)}f}" for value in astuple(stage.peak_mm))
    headline = phrase("{median} mm ({low} to {high})", median=median, low=low, high=high)
    later += islice(borrowed_lines(record), 1)
    caveat = run_text.passive_warnings(record.outlook)
    caveat += record.outlook.includes[:1] if record.case.fit.likelihood == "independent" else ()
    return Answer(
        question,
        headline,
        [first, *cautions, *caveat, *later],
        "warn" if caveat or stage.failure_probability >= 0.005 else "plain",
    )


def _alarm(record: Record) -> Answer:
    question, outlook, stages = phrase("How likely is an alarm?"), record.outlook, to_come(record.outlook)
    watched = [stage for stage in stages if stage.alarms or stage.failure_probability]
    lines = [exceedance.message for exceedance in outlook.exceedances[:_LINES]]
    if watched:
        worst = max(watched, key=risk)
        lines += [run_text.likeliest_alarm(stage) for stage in dict.fromkeys([watched[0], worst])]
    if outlook.safe_dig is not None:
        lines.append(outlook.safe_dig.message)
    lines += run_text.not_forecast(outlook)
    if any(exceedance.level == "alarm" for exceedance in outlook.exceedances):
        return Answer(question, phrase("A limit has been passed"), lines, "bad")
    allowed, soon = allowed_chance(record.case), max(outlook.days_ahead, key=daily_risk, default=None)
    if soon and daily_risk(soon) > allowed >= max(map(risk, watched[:1]), default=0.0):
        headline = phrase("{chance} by {date}", chance=chance_in_words(daily_risk(soon)), date=str(soon.date))
        lines += [outlook.first_alarm.message] if outlook.first_alarm else []
        return Answer(question, headline, lines, "bad")
    if watched:
        chance = risk(watched[0])
        headline = phrase("{chance} in {stage}", chance=chance_in_words(chance), stage=watched[0].name)
        doubtful = outlook.alarm or outlook.exceedances or outlook.not_forecast
        return Answer(question, headline, lines, "bad" if chance > allowed else "warn" if doubtful else "good")
    if record.case.limits is None:
        return Answer(question, phrase("No limits are set"), [phrase("Give the alarm values in [limits] in the case.")])
    lines.append(phrase("No stage to come has a limit that can be forecast."))
    return Answer(question, phrase("No limit has been passed"), lines, "warn" if outlook.exceedances else "plain")


def _week(record: Record) -> list[Answer]:
    week = [day for day in record.outlook.days_ahead if day.days == daily.WEEK]
    if not (week and record.posterior.observations.series):
        return []
    lines, tones = zip(*daily.daily_lines(record)[:2], strict=True)
    headline = phrase("{peak} mm by {date}", peak=interval(week[0].peak_mm, 1), date=str(week[0].date))
    tone: Tone = "bad" if "bad" in tones else "warn" if "warn" in tones else "plain"
    return [Answer(phrase("What will the tube read next week?"), headline, lines, tone)]


def _soil(record: Record) -> Answer:
    found = record.back_calculated
    if record.findings.from_priors:
        return Answer(phrase("What did we learn about the soil?"), phrase("Nothing is fitted yet"), [])
    lines = list(soil.qualifications(found))
    if found is not None:
        lines += [*soil.value_sentences(found, _LINES), soil.not_for_design()] if found.usable else []
    tone: Tone = "plain" if found and found.usable else "warn"
    return Answer(phrase("What did we learn about the soil?"), soil.headline(found), lines, tone)
