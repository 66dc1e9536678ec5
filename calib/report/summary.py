"""A run's summary in the terminal."""

from calib.assessment.decision.results import Decision
from calib.assessment.diagnostics.results import Findings
from calib.assessment.outlook.alarms import allowed_chance, risk
from calib.assessment.outlook.results import Outlook, to_come
from calib.case import Case
from calib.phrases import phrase, sentences
from calib.report.terminal import Terminal
from calib.report.text.daily import daily_lines, days_listing, today
from calib.report.text.decision import print_decision
from calib.report.text.neighbours import borrowed_lines
from calib.report.text.run_text import (
    STYLES,
    alarm_sentence,
    basis,
    doubts,
    earlier_listing,
    fit_tone,
    heave_warnings,
    late_sentence,
    not_forecast,
    surprises,
)
from calib.report.text.soil import driver_sentence, print_soil
from calib.store.record import Record

_STAGES_IN_BRIEF, _STAGES_SHOWN = 3, 6


def print_verdict(findings: Findings, terminal: Terminal) -> None:
    terminal.say(findings.verdict, STYLES[fit_tone(findings)])
    for check in doubts(findings):
        terminal.say(check.message, STYLES["bad" if check.verdict == "fail" else "warn"])


def print_cautions(record: Record, terminal: Terminal) -> None:
    for caution in record.observations.cautions:
        terminal.say(caution, STYLES["warn"])


def print_measured_alarms(outlook: Outlook, decision: Decision, terminal: Terminal) -> None:
    """Those that the decision has not told: warnings, and alarms that are over."""
    told = {reason.message for reason in (*decision.reasons, *decision.closed)}
    for exceedance in (found for found in outlook.exceedances if found.message not in told):
        over = exceedance.level == "alarm" and not decision.has("limit_passed")
        terminal.say(phrase("Earlier: {text}", text=exceedance.message) if over else exceedance.message, STYLES["warn"])


def print_forecast(outlook: Outlook, case: Case, terminal: Terminal, most: int | None = None) -> None:
    """A line for each stage to come, and one for each other alarm that is likelier than the case allows.

    Of more than `most` stages, the first ones are shown and the riskiest of the rest.
    """
    allowed, stages = allowed_chance(case), to_come(outlook)
    shown = stages
    if most is not None and len(stages) > most:
        shown = [*stages[: most - 1], max(reversed(stages[most - 1 :]), key=risk)]
    for stage in shown:
        terminal.say(stage.summary, STYLES["bad" if risk(stage) > allowed else "plain"])
        for alarm in stage.alarms:
            if alarm.quantity != "deflection" and alarm.probability > allowed:
                terminal.say(alarm_sentence(stage, alarm), STYLES["bad"])
    if len(shown) < len(stages):
        terminal.say(phrase("The report has all {count} stages to come.", count=len(stages)))
    for sentence in outlook.stability.passive:
        terminal.say(sentence, STYLES["bad"])
    if not stages:
        terminal.say(phrase("Every stage has been measured, so none is left to forecast."))
    if (late := outlook.late_works) and late.probability >= 0.05:
        terminal.say(late_sentence(late))
    for sentence in not_forecast(outlook):
        terminal.say(sentence, STYLES["warn"])


def print_decided(record: Record, terminal: Terminal) -> None:
    """The decision comes first, unless the model that it rests on is unchecked or has failed a check."""
    findings = record.findings
    sound = findings.converged and findings.fits and not findings.from_priors
    if not sound:
        print_verdict(findings, terminal)
    print_decision(record.decision, record.case, terminal, "" if sound else findings.verdict)
    if sound:
        print_verdict(findings, terminal)
    print_cautions(record, terminal)


def print_summary(record: Record, terminal: Terminal, verbose: bool) -> None:
    """The decision, the next peaks and m. Only `verbose` has the fitted stages and the tables."""
    findings, outlook, observations = record.findings, record.outlook, record.observations
    print_decided(record, terminal)
    for sentence in surprises(record.earlier_forecasts):
        terminal.say(sentence, STYLES["warn"])
    print_measured_alarms(outlook, record.decision, terminal)
    terminal.heading(
        sentences(phrase("{text}.", text=basis(record)), today(record)) if observations.as_of else basis(record)
    )
    for stage in outlook.stages if verbose else ():
        if stage.measured_peak_mm is not None:
            terminal.say(stage.summary)
    for line, tone in daily_lines(record, with_stage=verbose):
        terminal.say(line, STYLES[tone])
    terminal.say(phrase("Forecast: median (90 % band)"), "bold")
    print_forecast(outlook, record.case, terminal, _STAGES_SHOWN if verbose else _STAGES_IN_BRIEF)
    for sentence in borrowed_lines(record):
        terminal.say(sentence)
    for sentence in heave_warnings(record):
        terminal.say(sentence, STYLES["bad"])
    if record.case.fit.likelihood == "independent":
        terminal.say(outlook.includes[0], STYLES["warn"])
    if verbose:
        terminal.listing(days_listing(outlook))
        terminal.listing(earlier_listing(list({e.stage: e for e in record.earlier_forecasts}.values())))
    if not findings.from_priors:
        print_soil(findings, terminal, verbose)
    notes = [note for note in observations.notes if note not in observations.cautions]
    for note in filter(None, [driver_sentence(findings), *findings.notes, *notes] if verbose else findings.notes):
        terminal.say(note)
    if notes and not verbose:
        terminal.say(phrase("--verbose gives every value, and the notes on the readings ({count}).", count=len(notes)))
