"""What a site's index says of its sections."""

from collections.abc import Sequence

from calib.assessment.outlook.alarms import allowed_chance, chance_or_passed, daily_risk, has_passed, risk
from calib.assessment.outlook.results import to_come
from calib.assessment.ranking import Concern, SiteDay, SiteSection, Standing, Tone, concern_of
from calib.back_calculation.site_m import SiteLayer, determined_m, site_layers, unlike_the_rest
from calib.phrases import listed, phrase
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.text import run_text
from calib.report.text.decision import grounds
from calib.report.text.neighbours import borrowed_lines, m_listing, unlike_sentence
from calib.report.text.run_text import STYLES
from calib.report.wording import NOTHING, interval, tenths
from calib.store.record import Record


def remarks(section: SiteSection) -> list[str]:
    decided = (
        [phrase("{text}.", text=section.decision.headline), *grounds(section.decision, False)]
        if section.decision
        else []
    )
    return list(dict.fromkeys([*decided, *(section.standing.remarks if section.standing else ())]))


def standing_of(record: Record) -> Standing:
    findings, outlook, stages = record.findings, record.outlook, to_come(record.outlook)
    chances = [risk(s) if s.alarms or s.failure_probability else None for s in stages]
    measured = [(s.measured_peak_mm, s.dig_m) for s in outlook.stages if s.measured_peak_mm is not None][-1:]
    peaks = [*measured, *((s.peak_mm.q50, s.dig_m) for s in stages if s.peak_mm is not None)]
    levels = sorted(exceedance.level for exceedance in outlook.exceedances)
    fit_tone, allowed = run_text.fit_tone(findings), allowed_chance(record.case)
    observations, heave = record.observations, run_text.heave_warnings(record)
    springs, latest = record.back_calculated, run_text.latest_peak(record)
    days = [daily_risk(d) for d in outlook.days_ahead if (d.deflection_probability, d.rate_probability) != (None, None)]
    return Standing(
        title=record.name,
        issued=record.issue.issued,
        through=record.issue.through,
        converged=findings.converged,
        fits=findings.fits,
        fit_tone=fit_tone,
        measured_peak_mm=latest[2] if latest else None,
        limit_reached=levels[0] if levels else None,
        next_stage=stages[0].name if stages else None,
        next_peak_mm=stages[0].peak_mm if stages else None,
        next_probability=chances[0] if chances else None,
        largest_probability=max((chance for chance in chances if chance is not None), default=None),
        peak_percent=max((abs(peak) / (10 * dig) for peak, dig in peaks if dig), default=0.0),
        alarm=outlook.alarm,
        remarks=(
            *([] if fit_tone == "good" else [findings.verdict]),
            *observations.cautions,
            *(
                s.message
                for s in findings.latest_surveys[-1:]
                if s.side != "within" and s.message not in findings.verdict
            ),
            *run_text.surprises(record.earlier_forecasts),
            *record.outlook.stability.passive,
            *(exceedance.message for exceedance in outlook.exceedances),
            *(run_text.likeliest_alarm(s) for s in stages if risk(s) > allowed),
            *([outlook.first_alarm.message] if outlook.first_alarm and outlook.first_alarm.earliest else []),
            *heave,
            *run_text.not_forecast(outlook),
            *borrowed_lines(record),
        ),
        next_passed=any(map(has_passed, stages[:1])),
        any_passed=any(map(has_passed, stages)),
        as_of=observations.as_of,
        under_way=observations.under_way,
        days_probability=max(days, default=None),
        heave_short=bool(heave),
        m=determined_m(springs),
        m_factor=springs.m_factor.band if springs and springs.usable and springs.m_factor else None,
        decision=record.decision,
    )


def ranking_rule() -> str:
    return phrase(
        "First come sections that have passed a limit, then those whose evidence is in doubt, those whose next dig is "
        "at risk, those where a later stage is, and those past a warning value. Within each group they go by the "
        "chance of an alarm in the next stage or the days ahead, that in any stage, and the peak as a share of the dig "
        "depth. Unless a day is named, the newest survey of any tube is today for all."
    )


def concern(section: SiteSection) -> tuple[int, str, Tone]:
    """How urgent a section is, as a level, in words and as a colour."""
    level, decision, standing = concern_of(section), section.decision, section.standing
    heave = decision and any(reason.code in ("heave", "uplift") for reason in decision.reasons[:1])
    closed = standing and standing.limit_reached == "alarm"
    words: dict[Concern, tuple[str, Tone]] = {
        Concern.LIMIT_PASSED: (phrase("limit passed"), "bad"),
        Concern.CANNOT_TELL: (phrase("cannot tell"), "bad"),
        Concern.AT_RISK: (phrase("heave short") if heave else phrase("alarm possible"), "bad"),
        Concern.AT_RISK_LATER: (phrase("alarm possible later"), "warn"),
        Concern.WARNING: (phrase("alarm closed") if closed else phrase("warning value passed"), "warn"),
        Concern.NONE: (phrase("may proceed") if decision and decision.proceed else NOTHING, "plain"),
    }
    return int(level), *words[level]


def failed_first(day: SiteDay) -> list[SiteSection]:
    return sorted(day.sections, key=lambda section: section.standing is not None)


def along_the_pit(day: SiteDay) -> list[SiteSection]:
    """In the site file's order, so that a tube has the same row every day."""
    return sorted(day.sections, key=lambda s: (s.position is None, s.position.number if s.position else 0, s.name))


def verdict(section: SiteSection) -> tuple[str, Tone]:
    if section.standing is None:
        return phrase("not known"), "bad"
    _, words, tone = concern(section)
    if words == NOTHING and section.decision:
        return (phrase("no limits"), "warn") if section.decision.outcome == "no_limits" else (phrase("finished"), tone)
    return words, tone


def ranking(sections: Sequence[SiteSection]) -> Listing:
    header = (
        "#", phrase("Section"), phrase("Concern"), phrase("Model fits"), phrase("Measured peak (mm)"),
        phrase("Next stage"), phrase("Its peak (mm)"), phrase("Its chance of alarm"), phrase("Highest chance to come"),
        phrase("Peak / dig"), phrase("Chance in 14 days"), phrase("Last survey"),
    )  # fmt: skip
    rows = [
        (
            str(rank),
            section.name,
            concern(section)[1],
            run_text.fit_in_a_word(s.fits, s.converged, s.fit_tone, s.through is None),
            tenths(s.measured_peak_mm),
            s.next_stage or NOTHING,
            interval(s.next_peak_mm, 1),
            _chance(s.next_probability, s.next_passed),
            _chance(s.largest_probability, s.any_passed),
            f"{s.peak_percent:.2f} %",
            _chance(s.days_probability, passed=False),
            str((section.readings and section.readings.tube and section.readings.tube.date) or NOTHING),
        )
        for rank, section in enumerate(sections, 1)
        if (s := section.standing)
    ]
    return Listing(phrase("Sections by risk"), header, rows, (1, 2, 3, 5))


def _chance(probability: float | None, passed: bool) -> str:
    return NOTHING if probability is None else chance_or_passed(probability, passed)


def layers_of(sections: Sequence[SiteSection]) -> tuple[SiteLayer, ...]:
    by_name = sorted(sections, key=lambda section: section.name)
    return site_layers(section.standing.m for section in by_name if section.standing)


def unlike_sections(sections: Sequence[SiteSection]) -> dict[str, float]:
    return unlike_the_rest({s.name: s.standing.m_factor for s in sections if s.standing and s.standing.m_factor})


def site_m_listing(sections: Sequence[SiteSection]) -> Listing:
    return m_listing(phrase("The site's back-calculated m, kN/m⁴"), layers_of(sections))


def m_caveat() -> str:
    return phrase(
        "Layers match by name. These m are for springs on both faces and the depths dug so far, and not for a "
        "design program."
    )


def unlike_sentences(sections: Sequence[SiteSection]) -> list[str]:
    return [unlike_sentence(name, ratio) for name, ratio in unlike_sections(sections).items()]


def tally(sections: Sequence[SiteSection]) -> str:
    failed, reused = sum(s.status == "failed" for s in sections), sum(s.reused for s in sections)
    return phrase(
        "Sections: {count}. Run now: {run}. Unchanged: {reused}. Failed: {failed}.",
        count=len(sections),
        run=len(sections) - failed - reused,
        reused=reused,
        failed=failed,
    )


def failure(section: SiteSection) -> str:
    return phrase("{name} failed, so its risk is not known. {why}", name=section.name, why=section.error)


def unfollowed(day: SiteDay) -> list[str]:
    text = phrase(
        "These tubes have readings and no section, so nothing watches them: {names}.", names=listed(day.unfollowed)
    )
    return [text] if day.unfollowed else []


def print_site(sections: Sequence[SiteSection], terminal: Terminal) -> None:
    """The narrow form of the index."""
    terminal.say(tally(sections))
    full, columns = ranking(sections), (1, 2, 3, 5, 6, 7, 10)
    header, *rows = ([row[column] for column in columns] for row in (full.header, *full.rows))
    terminal.listing(Listing(full.title, header, rows, (0, 1, 2, 3)))
    for sentence in unlike_sentences(sections):
        terminal.say(sentence, STYLES["warn"])
    terminal.say()
