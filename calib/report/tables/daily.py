"""The tables of a site's day, for its workbook and its report alike."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calib.assessment.daily_readings import Latest
from calib.assessment.ranking import SiteDay, Tone
from calib.phrases import joined, listed, phrase, sentences, translate, without_hints
from calib.report.listing import Listing
from calib.report.tables.spreadsheets import file_names, write_workbook
from calib.report.text import site_index
from calib.report.text.decision import grounds, is_held
from calib.report.text.site_index import along_the_pit, failed_first, verdict
from calib.report.wording import NOTHING, interval, roles

Cell = str | float | datetime.date | None


@dataclass(frozen=True)
class DailyTable:
    """Numbers stay numbers for the workbook. `places` are each column's decimals, and None for text."""

    title: str
    header: Sequence[str]
    places: Sequence[int | None]
    rows: Sequence[Sequence[Cell]]
    tones: Sequence[Tone] = ()

    def listing(self, columns: int | None = None) -> Listing:
        """A page has room for only so many `columns`."""
        places = self.places[:columns]
        rows = [[_shown(*pair) for pair in zip(row, places, strict=False)] for row in self.rows]
        return Listing(self.title, self.header[:columns], rows, [n for n, each in enumerate(places) if each is None])

    def frame(self, language: str) -> pd.DataFrame:
        def cell(value: Cell) -> Cell:
            if isinstance(value, str):
                return translate(without_hints(value), language)
            return round(value, 2) if isinstance(value, float) else value

        return pd.DataFrame(
            [list(map(cell, row)) for row in self.rows], columns=list(map(cell, self.header)), dtype=object
        )


def _shown(cell: Cell, places: int | None) -> str:
    if cell is None or isinstance(cell, str):
        return cell or NOTHING
    return f"{cell:z.{places}f}" if isinstance(cell, float) else str(cell)


def decisions(day: SiteDay) -> DailyTable:
    header = (
        phrase("Section"), phrase("Concern"), phrase("Next stage"), phrase("Its peak (mm)"),
        phrase("May dig to (m)"), phrase("Valid until"),
        phrase("Why"),
    )  # fmt: skip
    rows: list[list[Cell]] = []
    for section in (sections := failed_first(day)):
        if (decision := section.decision) is None:
            why = site_index.failure(section) if section.error else phrase("It has not been run.")
            rows.append([section.name, verdict(section)[0], None, None, None, None, why])
            continue
        why = sentences(
            phrase("{text}.", text=decision.headline), *list(grounds(decision, decision.outcome != "at_risk"))[:2]
        )
        until = decision.valid_until if decision.deepest_m is not None else None
        standing = section.standing
        ahead = interval(standing.next_peak_mm, 0) if standing and standing.next_stage == decision.stage else None
        depth = phrase("stop") if is_held(decision) else decision.deepest_m
        rows.append([section.name, verdict(section)[0], decision.stage, ahead, depth, until, why])
    return DailyTable(
        phrase("Decisions"), header, (None, None, None, 0, 1, None, None), rows, [verdict(s)[1] for s in sections]
    )


def _remark(one: Latest, today: datetime.date | None) -> tuple[str, Tone]:
    """Of this reading alone. The decision also knows the earlier ones, and the reviews."""
    marks = [
        (one.limit is not None and abs(one.total) >= one.limit, phrase("over its limit")),
        (one.least is not None and one.total <= one.least, phrase("under its least")),
        (one.rate_limit is not None and abs(one.rate or 0.0) >= one.rate_limit, phrase("too fast")),
        (one.set_aside, phrase("latest reading in doubt")),
        (one.is_overdue(today), phrase("overdue")),
    ]
    words = listed(text for holds, text in marks if holds)
    if not words:
        return phrase("no limits") if one.limit is None else phrase("normal"), "plain"
    return words, "bad" if any(holds for holds, _ in marks[:3]) else "warn"


def tubes(day: SiteDay) -> DailyTable:
    header = (
        phrase("Tube"), phrase("Last survey"), phrase("Before (mm)"), phrase("Latest (mm)"), phrase("Change (mm)"),
        phrase("Rate (mm/d)"), phrase("Rate at depth (m)"), phrase("Total (mm)"), phrase("Limit (mm)"),
        phrase("Reading"), phrase("Next stage (mm)"), phrase("Concern"),
    )  # fmt: skip
    rows: list[list[Cell]] = []
    tones: list[Tone] = []
    for section in along_the_pit(day):
        (words, tone), readings = verdict(section), section.readings
        ahead = interval(section.standing.next_peak_mm, 0) if section.standing else None
        if readings is None or (one := readings.tube) is None:
            rows.append([section.name, *[None] * 9, ahead, words])
        else:
            remark, own = _remark(one, day.today)
            values = one.before, one.value, one.change, one.rate, readings.fastest_at_m, one.total, one.limit
            rows.append([section.name, one.date or one.stage, *values, remark, ahead, words])
            tone = own if tone == "plain" else tone
        tones.append(tone)
    return DailyTable(phrase("Inclinometers"), header, (None, None, 1, 1, 1, 2, 1, 1, 1, None, 0, None), rows, tones)


def _points(day: SiteDay, key: str, title: str, units: Sequence[str], places: int) -> DailyTable:
    rows: list[list[Cell]] = []
    tones: list[Tone] = []
    for section in along_the_pit(day):
        for one in getattr(section.readings, key, ()):
            (remark, tone), name = (
                _remark(one, day.today),
                f"{one.name} ({one.of})" if one.of not in (None, one.name) else one.name,
            )
            values = one.before, one.value, one.change, one.rate, one.limit
            rows.append([section.name, name, one.date or one.stage, *values, remark])
            tones.append(tone)
    header = (phrase("Section"), phrase("Point"), phrase("Date"), *units, phrase("Reading"))
    return DailyTable(title, header, (None, None, None, *[places] * 3, places + 1, places, None), rows, tones)


def gauges(day: SiteDay) -> DailyTable:
    units = (
        phrase("Before (kN/m)"), phrase("Latest (kN/m)"), phrase("Change (kN/m)"), phrase("Rate (kN/m a day)"),
        phrase("Limit (kN/m)"),
    )  # fmt: skip
    return _points(day, "gauges", phrase("Support forces"), units, 0)


def points(day: SiteDay) -> DailyTable:
    units = (
        phrase("Before (mm)"),
        phrase("Latest (mm)"),
        phrase("Change (mm)"),
        phrase("Rate (mm/d)"),
        phrase("Limit (mm)"),
    )
    return _points(day, "points", phrase("Settlement"), units, 1)


def works(day: SiteDay) -> DailyTable:
    """Sections that stand alike share a row."""
    alike: dict[tuple[Cell, ...], list[str]] = {}
    for section in (section for section in along_the_pit(day) if section.decision):
        stages = section.decision.stages if section.decision else ()
        last = next((stage for stage in reversed(stages) if stage.status == "finished"), None)
        ended = last.name if last else None
        if last and last.evidence == "date":
            ended = phrase("{stage} (by its date only)", stage=last.name)
        under_way = next((stage.name for stage in stages if stage.status == "under_way"), None)
        zone = section.position.zone if section.position else None
        floor = section.readings.floor_m if section.readings else None
        alike.setdefault((zone, ended, under_way, floor), []).append(section.name)
    header = (
        phrase("Section"),
        phrase("Zone"),
        phrase("Last finished"),
        phrase("Under way"),
        phrase("Logged floor (m)"),
    )
    rows = [[listed(names), *state] for state, names in alike.items()]
    return DailyTable(phrase("State of the works"), header, (None, None, None, None, 1), rows)


def overdue(day: SiteDay) -> list[str]:
    late = []
    for section in (section for section in along_the_pit(day) if section.readings):
        readings, reasons = section.readings, section.decision.reasons if section.decision else ()
        assert readings is not None
        stale = any(reason.code == "stale" for reason in reasons)
        if (tube := readings.tube) and tube.date and (stale or tube.is_overdue(day.today)):
            late.append(phrase("{name}, last read on {date}", name=section.name, date=str(tube.date)))
        for one in (one for one in (*readings.gauges, *readings.points) if one.is_overdue(day.today)):
            late.append(phrase("{name}, last read on {date}", name=f"{section.name} {one.name}", date=str(one.date)))
    return [phrase("Overdue: {what}.", what=joined(late))] if late else []


def heading(day: SiteDay) -> list[tuple[str, str]]:
    facts = [
        (phrase("Project"), day.project),
        (phrase("Client"), day.client),
        (phrase("Monitored by"), day.firm),
        (phrase("Report number"), day.report_number),
        (phrase("As of"), str(day.today or "")),
        (phrase("Sections"), str(len(day.sections))),
    ]
    return [(label, value) for label, value in facts if value]


def _by_depth(day: SiteDay) -> Iterator[DailyTable]:
    header = (
        phrase("Depth (m)"),
        phrase("Before (mm)"),
        phrase("Latest (mm)"),
        phrase("Change (mm)"),
        phrase("Rate (mm/d)"),
    )
    for section in along_the_pit(day):
        if (readings := section.readings) is None or (tube := readings.tube) is None or not readings.depth_m:
            continue
        days = (tube.date - tube.before_date).days if tube.date and tube.before_date else 0
        before: Sequence[float | None] = readings.before_mm or [None] * len(readings.depth_m)
        rows: list[list[Cell]] = [[phrase("Date"), tube.before_date, tube.date or tube.stage, None, None]]
        for depth, was, now in zip(readings.depth_m, before, readings.latest_mm, strict=True):
            change = None if was is None else now - was
            rows.append([depth, was, now, change, change / days if change is not None and days else None])
        yield DailyTable(section.name, header, (1, 1, 1, 1, 2), rows)


def write_daily(day: SiteDay, file: Path, language: str) -> None:
    checks = [(phrase("Check before use"), text) for text in (*site_index.unfollowed(day), *overdue(day))]
    cover = [*heading(day), *checks, *((role, None) for role in roles())]
    signed = DailyTable(phrase("Project and signatures"), (phrase("Site"), day.name or NOTHING), (None, None), cover)
    tables = [decisions(day), tubes(day), gauges(day), points(day), works(day), signed, *_by_depth(day)]
    shown = [table for table in tables if table.rows]
    titles = file_names([translate(table.title, language) for table in shown], 31)
    write_workbook({title: table.frame(language) for title, table in zip(titles, shown, strict=True)}, file, True)
