"""Conclusions and recommendations. Each sentence follows from a number in the run, and names it."""

from collections.abc import Iterator

from calib.forecasting.alarms import chance_in_words, deflection_limit, likeliest, risk
from calib.phrases import joined, listed, phrase, sentences
from calib.report.content.blocks import Block, Bullets, Signatures
from calib.report.content.decision import Decision
from calib.report.text import soil
from calib.report.text.revised_plan import change_sentences, effect
from calib.report.text.run import latest_peak, not_forecast, to_come
from calib.report.wording import depth_and_level, figures, interval
from calib.store.record import Record
from calib.store.revision import Revision


def closing_blocks(decision: Decision) -> Iterator[Block]:
    yield Bullets(phrase("Conclusions"), list(conclusions(decision)), numbered=True)
    yield Bullets(phrase("Recommendations"), list(recommendations(decision)), numbered=True)
    statement = phrase(
        "This report supports an engineer's judgement and does not replace it. It rests on the section and the "
        "readings as given, and is no check of the design, of seepage or of overall stability. The monitoring plan's "
        "alarms hold whatever it forecasts."
    )
    yield Signatures(statement, [phrase("Prepared by"), phrase("Checked by"), phrase("Approved by")], phrase("Date"))


def _sentence(text: str) -> str:
    return phrase("{text}.", text=text)


def conclusions(decision: Decision) -> Iterator[str]:
    record = decision.record
    if measured := sentences(*_measured(record), *(exceedance.message for exceedance in record.outlook.exceedances)):
        yield measured
    if isinstance(record, Revision):
        yield sentences(*change_sentences(record.changes), *(effect(record) if decision.reliable else ()))
    yield sentences(_sentence(decision.headline), *_grounds(decision))
    if decision.reliable and (peaks := _peaks(decision)):
        yield phrase("The peak deflection is forecast at {peaks}, each with its 90 % band.", peaks=listed(peaks))
    if warnings := sentences(*decision.passive, *decision.heave):
        yield warnings
    if decision.reliable and not record.findings.from_priors:
        found = record.back_calculated
        yield sentences(_sentence(soil.headline(found)), *soil.qualifications(found, record.findings.withheld))
    if decision.reliable:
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


def _grounds(decision: Decision) -> Iterator[str]:
    safe_dig = decision.record.outlook.safe_dig
    if decision.why_unreliable:
        yield decision.why_unreliable
    elif safe_dig is not None:
        yield safe_dig.message
    if decision.reliable and decision.later_at_risk:
        chances = [
            phrase(
                "{stage} ({label}, {chance})",
                stage=stage.name,
                label=likeliest(stage.alarms).label if stage.alarms else phrase("the wall's equilibrium"),
                chance=chance_in_words(risk(stage)),
            )
            for stage in decision.later_at_risk
        ]
        yield phrase("Later stages that may pass a limit: {stages}.", stages=listed(chances))


def _peaks(decision: Decision) -> list[str]:
    stages = dict.fromkeys([*decision.steps[-1:], *to_come(decision.record.outlook)[-1:]])
    return [phrase("{peak} mm in {stage}", peak=interval(s.peak_mm, 1), stage=s.name) for s in stages if s.peak_mm]


def recommendations(decision: Decision) -> Iterator[str]:
    record = decision.record
    if decision.doubts or record.observations.cautions:
        yield phrase("Before acting on this report, check the inputs that its first page queries against the drawings.")
    yield from _on_digging(decision)
    if decision.heave:
        yield phrase("Have the designer check basal heave before the pit goes any deeper.")
    elif decision.steps and not decision.heave_is_shown_safe:
        yield phrase("This report does not show the floor safe against heave. Make sure that the design's check does.")
    if decision.passive:
        yield phrase("Have the designer check the embedment and the strength of the soil below the floor.")
    if decision.reliable:
        yield from _on_capacity(decision)
        yield from _on_watching(decision)
    if record.case.limits is None:
        yield phrase("Obtain the limits from the designer, and judge the works against them.")
    elif not_forecast(record.outlook):
        yield phrase("Judge the daily rate from the surveys themselves, since it is not forecast.")
    plain = record.back_calculated and record.back_calculated.plain
    if decision.reliable and plain and plain.usable and decision.steps:
        yield phrase(
            "To check the design again, take the plain m-method's values as a set. They reproduce the stages so far, "
            "and tend to understate deeper ones. Check supports that are not yet built at their design stiffness too."
        )


def _on_digging(decision: Decision) -> Iterator[str]:
    case, deepest = decision.record.case, decision.deepest_m
    if decision.outcome == "passed":
        yield phrase(
            "Tell the designer, the supervisor and the owner at once, and follow the emergency plan. Dig no further "
            "until the designer agrees. Confirm the reading with a new survey, and survey more often."
        )
    if not decision.reliable:
        yield phrase(
            "Do not use the forecast or the soil values. Go by the measurements, remove the cause that is given "
            "above, and repeat the analysis."
        )
    if not decision.steps:
        yield phrase("Go on surveying as the monitoring plan requires, until the wall has stopped moving.")
        return
    stage = decision.steps[-1]
    if decision.outcome == "within" and decision.record.findings.from_priors:
        yield phrase(
            "This forecast is not yet fitted to the wall. Go by the design, and repeat it once a stage is measured."
        )
    elif decision.outcome == "within" and not decision.heave:
        yield phrase(
            "As far as these limits go, {stage} may proceed as planned, with the floor at {depth}. Keep to the "
            "planned order of supports and digging, and do not overdig.",
            stage=stage.name,
            depth=depth_and_level(case, stage.dig_m),
        )
    elif decision.outcome in ("at_risk", "at_risk_on_the_way"):
        if deepest is not None and deepest < stage.dig_m:
            depth = depth_and_level(case, round(deepest, 2))
            hold = phrase(
                "Do not dig below {depth} until the designer has reviewed {stage}.", depth=depth, stage=stage.name
            )
        else:
            hold = phrase("Have the designer review {stage} before the work goes on.", stage=stage.name)
        yield sentences(hold, _measures(decision))


def _measures(decision: Decision) -> str:
    stage = decision.riskiest
    if stage is not None and stage.failure_probability > decision.allowed:
        return phrase("The embedment, the supports and treatment of the soil below the floor all need a look.")
    return phrase(
        "Measures to weigh are a shallower or shorter cut, an earlier or stiffer support, and less load beside the pit."
    )


def _on_capacity(decision: Decision) -> Iterator[str]:
    """Every member that may be overloaded, in its worst stage."""
    alarms = [
        (alarm, stage.name)
        for stage in to_come(decision.record.outlook)
        for alarm in stage.alarms
        if alarm.quantity in ("support_force", "moment") and alarm.probability > decision.allowed
    ]
    worst = {alarm.label: (alarm, name) for alarm, name in sorted(alarms, key=lambda pair: pair[0].forecast.q95)}
    loads = [
        phrase(
            "{label}, {high} {unit} in {stage}", label=a.label, high=figures(a.forecast.q95), unit=a.unit, stage=name
        )
        for a, name in reversed(worst.values())
    ]
    if loads:
        ungauged = any(a.support for a, _ in alarms) and not decision.record.observations.forces
        yield sentences(
            phrase("Check capacity against the upper end of each band: {loads}.", loads=joined(loads)),
            phrase("No support force has been measured; readings of gauges would narrow that band.")
            if ungauged
            else "",
        )


def _on_watching(decision: Decision) -> Iterator[str]:
    for stage in decision.steps[-1:]:
        if stage.peak_mm is not None:
            yield phrase(
                "Repeat this analysis with each new survey. A peak above {high:.1f} mm before {stage} ends is more "
                "than is forecast: stop and find the cause.",
                high=stage.peak_mm.q95,
                stage=stage.name,
            )
    for stage in decision.later_at_risk[:1]:
        yield phrase("Agree measures for {stage} with the designer before it starts.", stage=stage.name)
