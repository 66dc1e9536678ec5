"""Conclusions and recommendations. Each sentence follows from a number in the run, and names it."""

from collections.abc import Iterator

from calib.assessment.decision.limits import for_review
from calib.assessment.decision.results import Decision
from calib.assessment.outlook.alarms import chance_in_words, deflection_limit, likeliest, risk
from calib.assessment.outlook.results import to_come
from calib.phrases import joined, listed, phrase, sentences
from calib.report.content.blocks import Block, Bullets, Signatures
from calib.report.content.decision import Advice
from calib.report.text import soil
from calib.report.text.decision import conditions, grounds, leave
from calib.report.text.revised_plan import change_sentences, effect
from calib.report.text.run_text import latest_peak, not_forecast
from calib.report.text.surroundings.heave import is_shown_safe
from calib.report.wording import figures, interval, roles
from calib.store.record import Record
from calib.store.revision import Revision


def closing_blocks(advice: Advice) -> Iterator[Block]:
    yield Bullets(phrase("Conclusions"), list(conclusions(advice)), numbered=True)
    yield Bullets(phrase("Recommendations"), list(recommendations(advice)), numbered=True)
    statement = phrase(
        "This report supports an engineer's judgement and does not replace it. It rests on the section and the "
        "readings as given, and is no check of the design, of seepage or of overall stability. The monitoring plan's "
        "alarms hold whatever it forecasts."
    )
    yield Signatures(statement, roles(), phrase("Date"))


def _sentence(text: str) -> str:
    return phrase("{text}.", text=text)


def conclusions(advice: Advice) -> Iterator[str]:
    record = advice.record
    if measured := sentences(*_measured(record), *(exceedance.message for exceedance in record.outlook.exceedances)):
        yield measured
    if isinstance(record, Revision):
        yield sentences(*change_sentences(record.changes), *(effect(record) if advice.reliable else ()))
    yield sentences(_sentence(advice.decision.headline), *_grounds(advice))
    yield from conditions(advice.decision)
    if advice.reliable and (peaks := _peaks(advice)):
        yield phrase("The peak deflection is forecast at {peaks}, each with its 90 % band.", peaks=listed(peaks))
    if warnings := sentences(*advice.passive, *advice.heave):
        yield warnings
    if advice.reliable and not record.findings.from_priors:
        found = record.back_calculated
        yield sentences(_sentence(soil.headline(found)), *soil.qualifications(found, record.findings.withheld))
    if advice.reliable:
        yield record.findings.verdict


def _measured(record: Record) -> Iterator[str]:
    surveys = [s for s in record.observations.surveys if s.sound and s.peak_mm is not None]
    if latest := latest_peak(record):
        (when, stage, peak), names = latest, record.case.stage_names
        if limit := deflection_limit(record.case, names.index(stage) if stage in names else len(names) - 1):
            yield phrase(
                "The latest peak deflection is {peak:.1f} mm ({when}), which is {share:.0f} % of the limit of "
                "{limit:g} mm.",
                peak=peak,
                when=when,
                share=100 * abs(peak) / limit,
                limit=limit,
            )
        else:
            yield phrase("The latest peak deflection is {peak:.1f} mm ({when}).", peak=peak, when=when)
    for rate in [survey.rate_mm_per_day for survey in surveys[-1:] if survey.rate_mm_per_day is not None]:
        yield phrase("The latest daily rate is {rate:.1f} mm/d.", rate=abs(rate))


def _grounds(advice: Advice) -> Iterator[str]:
    measured = {exceedance.message for exceedance in advice.record.outlook.exceedances}
    yield from (text for text in grounds(advice.decision, remedies=False) if text not in measured)
    if advice.reliable and advice.later_at_risk:
        chances = [
            phrase(
                "{stage} ({label}, {chance})",
                stage=stage.name,
                label=likeliest(stage.alarms).label if stage.alarms else phrase("the wall's equilibrium"),
                chance=chance_in_words(risk(stage)),
            )
            for stage in advice.later_at_risk
        ]
        yield phrase("Later stages that may pass a limit: {stages}.", stages=listed(chances))


def _peaks(advice: Advice) -> list[str]:
    stages = dict.fromkeys([*advice.steps[-1:], *to_come(advice.record.outlook)[-1:]])
    return [phrase("{peak} mm in {stage}", peak=interval(s.peak_mm, 1), stage=s.name) for s in stages if s.peak_mm]


def recommendations(advice: Advice) -> Iterator[str]:
    record = advice.record
    if advice.doubts or record.observations.cautions:
        yield phrase("Before acting on this report, check the inputs that its first page queries against the drawings.")
    yield from _on_digging(advice)
    if (heave := record.outlook.stability.heave) and heave.lifted:
        yield phrase(
            "Have the aquifer pumped down, and its level confirmed, before {stage}.", stage=heave.lifted[0].name
        )
    if record.outlook.stability.heave_short_in:
        yield phrase("Have the designer check basal heave before the pit goes any deeper.")
    elif advice.steps and not (heave and is_shown_safe(heave)):
        yield phrase("This report does not show the floor safe against heave. Make sure that the design's check does.")
    if advice.passive:
        yield phrase("Have the designer check the embedment and the strength of the soil below the floor.")
    if advice.reliable:
        yield from _on_capacity(advice)
        yield from _on_watching(advice)
    if not_forecast(record.outlook):
        yield phrase("Judge the daily rate from the surveys themselves, since it is not forecast.")
    plain = record.back_calculated and record.back_calculated.plain
    if advice.reliable and plain and plain.usable and advice.steps:
        yield phrase(
            "To check the design again, take the plain m-method's values as a set. They reproduce the stages so far, "
            "and tend to understate deeper ones. Check supports that are not yet built at their design stiffness too."
        )


def _on_digging(advice: Advice) -> Iterator[str]:
    decision = advice.decision
    if decision.outcome == "limit_passed":
        yield phrase(
            "Tell the designer, the supervisor and the owner at once, and follow the emergency plan. Dig no further "
            "until the designer agrees. Confirm the reading with a new survey, and survey more often."
        )
    elif decision.outcome == "cannot_tell" and advice.steps:
        yield phrase("Dig no further on the strength of this report.")
    told = ("limit_passed", "at_risk")
    yield from dict.fromkeys(reason.remedy for reason in decision.reasons if reason.outcome not in told)
    hold = sentences(*leave(decision, advice.record.case))
    if decision.has("at_risk") and decision.stage:
        hold = hold or phrase("Have the designer review {stage} before the work goes on.", stage=decision.stage)
        yield sentences(hold, _measures(decision))
    elif decision.has("at_risk"):
        yield for_review()
    elif hold:
        yield hold


def _measures(decision: Decision) -> str:
    if any(reason.code in ("no_equilibrium", "heave", "uplift") for reason in decision.reasons):
        return phrase("The embedment, the supports and treatment of the soil below the floor all need a look.")
    return phrase(
        "Measures to weigh are a shallower or shorter cut, an earlier or stiffer support, and less load beside the pit."
    )


def _on_capacity(advice: Advice) -> Iterator[str]:
    """Every member that may be overloaded, in its worst stage."""
    alarms = [
        (alarm, stage.name)
        for stage in to_come(advice.record.outlook)
        for alarm in stage.alarms
        if alarm.quantity in ("support_force", "moment") and alarm.probability > advice.allowed
    ]
    worst = {alarm.label: (alarm, name) for alarm, name in sorted(alarms, key=lambda pair: pair[0].forecast.q95)}
    loads = [
        phrase(
            "{label}, {high} {unit} in {stage}", label=a.label, high=figures(a.forecast.q95), unit=a.unit, stage=name
        )
        for a, name in reversed(worst.values())
    ]
    if loads:
        ungauged = any(a.support for a, _ in alarms) and not advice.record.observations.forces
        yield sentences(
            phrase("Check capacity against the upper end of each band: {loads}.", loads=joined(loads)),
            phrase("No support force has been measured; readings of gauges would narrow that band.")
            if ungauged
            else "",
        )


def _on_watching(advice: Advice) -> Iterator[str]:
    for stage in advice.steps[-1:]:
        # Beside an order to hold, a higher peak to watch for would read as leave to dig on until then.
        if stage.peak_mm is not None and (advice.decision.proceed or advice.decision.outcome == "no_limits"):
            yield phrase(
                "Repeat this analysis with each new survey. A peak above {high:.1f} mm before {stage} ends is more "
                "than is forecast: stop and find the cause.",
                high=stage.peak_mm.q95,
                stage=stage.name,
            )
    for stage in advice.later_at_risk[:1]:
        yield phrase("Agree measures for {stage} with the designer before it starts.", stage=stage.name)
