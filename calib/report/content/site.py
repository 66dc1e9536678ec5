"""A site's report of the day, after GB 50497: the decisions, the readings, the works and the plan."""

from calib.assessment.ranking import SiteDay, Tone
from calib.phrases import joined, listed, phrase, sentences
from calib.report.content.blocks import Answer, Block, Bullets, Picture, Report, Section, Signatures, Table, Text
from calib.report.figures.site import is_placed, plan_figure, wall_figures
from calib.report.tables import daily
from calib.report.text import site_index
from calib.report.text.decision import conditions
from calib.report.wording import roles
from calib.version import __version__

# The forecast and the decision are in the table before.
_TUBE_COLUMNS = 10


def plan(day: SiteDay, language: str) -> Picture:
    caption = (
        phrase("The pit in plan, with each tube's decision.")
        if is_placed(day)
        else phrase(
            "The tubes of each wall in their order, with their decisions. This is no plan: not all have x and y."
        )
    )
    return Picture(plan_figure(day, language), caption)


def site_report(day: SiteDay, language: str) -> Report:
    title, facts, sections = day.name or phrase("The site"), daily.heading(day), day.sections
    what_is_read = phrase(
        "Before and Latest are the peaks of the last two sound surveys. The rate is the fastest at any depth, and "
        "is negative away from the pit. The total is counted from the tube's first zero, and the limit is set on it."
    )
    late: list[Block] = [Text(text, "warn") for text in daily.overdue(day)] or [Text(phrase("No reading is overdue."))]
    walls = phrase("The peak along each wall. The alarm value is less any movement before the baseline.")
    m = site_index.site_m_listing(sections)
    statement = phrase(
        "This report supports an engineer's judgement. It replaces neither the design checks nor the inspection of "
        "the site."
    )
    main: list[tuple[str, str, list[Block]]] = [
        ("decisions", phrase("Decisions"), [_table(daily.decisions(day))]),
        (
            "readings",
            phrase("The day's readings"),
            [
                _table(daily.tubes(day), _TUBE_COLUMNS),
                Text(what_is_read),
                _table(daily.gauges(day)),
                _table(daily.points(day)),
            ],
        ),
        ("works", phrase("State of the works"), [_table(daily.works(day)), *late]),
        ("walls", phrase("Along the walls"), [Picture(figure, walls) for figure in wall_figures(day, language)]),
        (
            "soil",
            phrase("Soil values"),
            [
                Table(m),
                Text(site_index.m_caveat() if m.rows else phrase("The readings do not yet determine any layer's m.")),
                *(Text(text, "warn") for text in site_index.unlike_sentences(sections)),
                Signatures(statement, roles(), phrase("Date")),
            ],
        ),
    ]
    details: list[Block] = [
        Bullets(s.name, list(dict.fromkeys([*site_index.remarks(s), *conditions(s.decision)])))
        for s in sections
        if s.decision
    ]
    details.append(Text(sentences(site_index.ranking_rule(), phrase("Made by calib {version}.", version=__version__))))
    return Report(
        title=title,
        subtitle=phrase("Daily monitoring report"),
        running_head=joined(filter(None, [title, day.report_number, str(day.today or "")])),
        facts=facts,
        decision=_answer(day),
        warnings=[*site_index.unfollowed(day), *daily.overdue(day)],
        answers=[],
        overview=plan(day, language),
        sections=[
            Section(anchor, phrase("{number}  {title}", number=number, title=name), blocks)
            for number, (anchor, name, blocks) in enumerate(main, 1)
        ],
        appendix=[
            Section(
                "sections",
                phrase("Appendix {letter}  {title}", letter="A", title=phrase("Section by section")),
                details,
            )
        ],
    )


def _table(table: daily.DailyTable, columns: int | None = None) -> Table:
    return Table(table.listing(columns), table.tones)


def _answer(day: SiteDay) -> Answer:
    """Sections of one verdict share a line, the gravest first."""
    groups: dict[str, list[str]] = {}
    for section in site_index.failed_first(day):
        groups.setdefault(site_index.verdict(section)[0], []).append(section.name)
    going = [section for section in day.sections if not (section.decision and section.decision.outcome == "finished")]
    allowed = sum(bool(section.decision and section.decision.proceed) for section in going)
    if not going:
        headline = phrase("No stage is left in any section")
    elif allowed == len(going):
        headline = phrase("The next dig may proceed in every section that has one")
    else:
        headline = phrase("Not in {held} of {count} sections", held=len(going) - allowed, count=len(day.sections))
    lines = [phrase("{label}: {value}", label=words, value=listed(names)) for words, names in groups.items()]
    clear = not day.unfollowed and all(site_index.verdict(section)[1] == "plain" for section in day.sections)
    tone: Tone = "bad" if allowed < len(going) else "good" if clear else "warn"
    return Answer(phrase("May the next dig go ahead?"), headline, lines, tone)
