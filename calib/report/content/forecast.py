"""The report's account of the forecast: deflection, the limits, each stage, and the neighbours."""

from collections.abc import Iterator, Mapping

from matplotlib.figure import Figure

from calib.assessment.outlook.alarms import chance_or_passed, daily_risk
from calib.assessment.outlook.results import Alarm, StageForecast, to_come
from calib.assessment.ranking import Tone
from calib.case import Case
from calib.case.options import Limits
from calib.phrases import phrase
from calib.quantiles import Band
from calib.report.content.blocks import Block, Bullets, Picture, Stages, Table, Text
from calib.report.content.decision import Advice
from calib.report.figures.sheets import deflection_row
from calib.report.listing import Listing
from calib.report.text import daily, neighbours, run_text
from calib.report.text.run_text import shown_stages
from calib.report.wording import interval, percent, tenths
from calib.store.record import Record
from calib.store.revision import Revision


def overview(figures: Mapping[str, Figure]) -> Picture:
    if "peak_by_date" not in figures:
        return _peaks(figures)
    caption = phrase("The peak deflection by date. The fan and the bars are 90 % bands.")
    return Picture(figures["peak_by_date"], caption)


def _peaks(figures: Mapping[str, Figure]) -> Picture:
    return Picture(figures["peaks"], phrase("The peak deflection of each stage. Bars are 90 % bands."))


def deflection_blocks(advice: Advice, language: str) -> Iterator[Block]:
    record, stages = advice.record, shown_stages(advice.record.outlook)
    measured = [stage for stage in stages if stage.fitted][-1:]
    telling = list(dict.fromkeys([*measured, *advice.steps[-1:], *to_come(record.outlook)[-1:]])) or stages[-1:]
    planned = to_come(record.plan) if isinstance(record, Revision) else []
    yield Picture(
        deflection_row(record.case, telling or record.outlook.stages[-1:], planned, language),
        phrase("Deflection along the wall, with its 90 % band. The appendix has every stage."),
    )
    header = (
        phrase("Stage"), phrase("Kind"), phrase("Dig (m)"), phrase("Peak (mm)"), phrase("Measured peak (mm)"),
        phrase("Largest moment (kN·m/m)"),
    )  # fmt: skip
    rows = [
        (
            stage.name,
            phrase("fitted") if stage.fitted else phrase("forecast"),
            f"{stage.dig_m:g}",
            interval(stage.peak_mm, 1),
            tenths(stage.measured_peak_mm),
            interval(stage.largest_moment_kNm),
        )
        for stage in stages
    ]
    yield Table(Listing(phrase("Every stage: median (90 % band)"), header, rows, (0, 1)))
    tones: list[Tone] = ["bad" if daily_risk(day) > advice.allowed else "plain" for day in record.outlook.days_ahead]
    yield Table(daily.days_listing(record.outlook), tones)
    if (late := record.outlook.late_works) and late.probability:
        yield Text(run_text.late_sentence(late))
    if record.outlook.first_alarm and advice.reliable:
        yield Text(record.outlook.first_alarm.message)


def limit_blocks(advice: Advice) -> Iterator[Block]:
    """Each limit in the next dig, and in the later stage where it is likeliest to be passed."""
    outlook, limits = advice.record.outlook, advice.record.case.limits
    if limits is None:
        return
    passed = [exceedance.message for exceedance in outlook.exceedances]
    yield Bullets(
        "", [*_limit_in_per_cent(limits), *(passed or [phrase("No measurement has reached a warning value.")])]
    )
    next_dig = _likeliest_of_each(advice.steps)
    later = _likeliest_of_each(to_come(outlook)[len(advice.steps) :])
    if next_dig or later:
        title = phrase("The next step, then the later stage that comes nearest to each limit")
        yield _alarm_table(title if later else phrase("The stages to come"), [*next_dig, *later], limits)
        yield Text(
            phrase(
                "A warning is {share:g} % of the limit. Rows are marked where the chance of an alarm is over "
                "{allowed:g} %. Each chance is for that limit alone. Values are sizes, whichever way they act, and "
                "forces and moments are per metre of wall.",
                share=100 * limits.warning_share,
                allowed=100 * limits.probability,
            )
        )
    yield from map(Text, run_text.not_forecast(outlook))


def _limit_in_per_cent(limits: Limits) -> Iterator[str]:
    if share := limits.deflection_percent:
        dig = phrase("the final dig") if limits.percent_of == "final" else phrase("each stage's dig")
        rule = phrase("{share:g} % of {dig}", share=share, dig=dig)
        if limits.deflection:
            rule = phrase("the smaller of {rule} and {most:g} mm", rule=rule, most=limits.deflection)
        yield phrase("The limit on deflection is {rule}.", rule=rule)


def _likeliest_of_each(stages: list[StageForecast]) -> list[tuple[str, Alarm]]:
    """For each limit, the stage that comes nearest to it; in the stages' order."""
    alarms = [(stage.name, alarm) for stage in stages for alarm in stage.alarms]
    by_nearness = sorted(alarms, key=lambda pair: (pair[1].probability, pair[1].forecast.q95 / pair[1].limit))
    nearest = {(alarm.quantity, alarm.support): alarm for _, alarm in by_nearness}
    return [(name, alarm) for name, alarm in alarms if nearest[alarm.quantity, alarm.support] is alarm]


def _alarm_table(title: str, alarms: list[tuple[str, Alarm]], limits: Limits) -> Table:
    header = (
        phrase("Stage"), phrase("Quantity"), phrase("Median (90 % band)"), phrase("Limit"), phrase("Unit"),
        phrase("Chance of warning"), phrase("Chance of alarm"),
    )  # fmt: skip
    rows = [
        (
            stage,
            a.label,
            interval(a.forecast),
            f"{a.limit:g}",
            a.unit,
            chance_or_passed(a.warning_probability, (a.measured or 0.0) > limits.warning_share * a.limit),
            chance_or_passed(a.probability, a.passed),
        )
        for stage, a in alarms
    ]
    tones: list[Tone] = ["bad" if alarm.probability > limits.probability else "plain" for _, alarm in alarms]
    return Table(Listing(title, header, rows, (0, 1, 4)), tones)


def stage_blocks(record: Record, figures: Mapping[str, Figure]) -> Iterator[Block]:
    if stages := shown_stages(record.outlook):
        yield Stages(record.case, stages, [stage_facts(record.case, stage) for stage in stages])
    if "peak_by_date" in figures:
        yield _peaks(figures)
    if "support_forces" in figures:
        yield Picture(figures["support_forces"], phrase("Support forces, per metre of wall."))
    earlier = record.earlier_forecasts
    yield Table(run_text.earlier_listing(earlier), ["warn" if e.held is False else "plain" for e in earlier])


def stage_facts(case: Case, stage: StageForecast) -> Table:
    passive = stage.passive_utilisation
    rows = [
        (phrase("dig (m)"), f"{stage.dig_m:g}"),
        (phrase("peak deflection (mm)"), interval(stage.peak_mm, 1)),
        (phrase("at depth (m)"), tenths(stage.peak_depth_m)),
        (phrase("largest moment (kN·m/m)"), interval(stage.largest_moment_kNm)),
        (phrase("passive resistance used"), percent(passive.q50 if passive else None)),
    ]
    for support in case.supports:
        if (force := stage.support_forces_kN.get(support.name)) is not None:
            rows.append((phrase("force in {support} (kN/m)", support=support.name), interval(force, 0)))
            if factor := support.axial_force(1.0):
                each = Band(factor * force.q05, factor * force.q50, factor * force.q95)
                rows.append((phrase("in each member of {support} (kN)", support=support.name), interval(each, 0)))
    return Table(Listing("", (stage.name, phrase("Median (90 % band)")), rows))


def neighbour_blocks(record: Record) -> Iterator[Block]:
    if record.outlook.borrowed:
        yield Bullets("", list(neighbours.borrowed_lines(record)))
        yield Table(neighbours.borrowed_listing(record))
        yield Table(neighbours.neighbours_m_listing(record))
