"""The day's three lines: the latest survey, the week ahead, and the stage under way."""

from calib.assessment.outlook.alarms import allowed_chance, chance_in_words, daily_risk, risk
from calib.assessment.outlook.results import DayAhead, Outlook, to_come
from calib.assessment.ranking import Tone
from calib.phrases import joined, phrase, sentences
from calib.report.listing import Listing
from calib.report.wording import NOTHING, interval, tenths
from calib.store.record import Record

WEEK = 7


def daily_lines(record: Record, with_stage: bool = True) -> list[tuple[str, Tone]]:
    """Those of the three that there are dates and surveys for."""
    outlook, allowed = record.outlook, allowed_chance(record.case)
    lines: list[tuple[str, Tone]] = [
        (survey.message, "plain" if survey.side == "within" and not survey.flagged else "warn")
        for survey in record.findings.latest_surveys[-1:]
        if survey.side != "within" or not record.decision.in_doubt
    ]
    if record.decision.in_doubt:
        return [*lines, (phrase("The model's figures cannot be relied on."), "warn")] if outlook.days_ahead else lines
    for day in (day for day in outlook.days_ahead if day.days == WEEK):
        line: str = phrase("By {date}: peak {peak} mm.", date=str(day.date), peak=interval(day.peak_mm, 1))
        if outlook.first_alarm:
            line = sentences(line, outlook.first_alarm.message)
        lines.append((line, "bad" if daily_risk(day) > allowed else "plain"))
    for stage in (stage for stage in to_come(outlook) if with_stage and stage.name == record.observations.under_way):
        line = phrase("Under way, at its end: {summary}", summary=stage.summary)
        lines.append((line, "bad" if risk(stage) > allowed else "plain"))
    return lines


def today(record: Record) -> str:
    return phrase("As of {date}", date=str(record.observations.as_of))


def _chance(probability: float | None) -> str:
    return NOTHING if probability is None else chance_in_words(probability)


def _day_row(day: DayAhead) -> tuple[str, ...]:
    return interval(day.peak_mm, 1), _chance(day.deflection_probability), _chance(day.rate_probability)


def days_listing(outlook: Outlook) -> Listing:
    header = (
        phrase("Days"), phrase("Date"), phrase("Stage"), phrase("Peak (mm)"), phrase("Deflection alarm by then"),
        phrase("Rate alarm by then"),
    )  # fmt: skip
    rows = [(str(day.days), str(day.date), day.stage or NOTHING, *_day_row(day)) for day in outlook.days_ahead]
    return Listing(phrase("The days ahead: median (90 % band)"), header, rows, (1, 2))


def surveys_listing(record: Record) -> Listing:
    sides = {"above": phrase("above the band"), "within": phrase("within the band"), "below": phrase("below the band")}
    header = phrase("Date"), phrase("Peak (mm)"), phrase("Expected (mm)"), phrase("Outcome")
    rows = [
        (
            str(s.date),
            tenths(s.peak_mm),
            interval(s.expected_mm, 1),
            joined([sides[s.side], *[phrase("flagged")] * s.flagged]),
        )
        for s in record.findings.latest_surveys
    ]
    return Listing(phrase("The latest surveys, against what was expected for their days"), header, rows, (0, 3))
