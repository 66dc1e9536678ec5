"""A section's results: the four answers first, then the curves and tables behind them, and the downloads."""

import datetime
from functools import partial
from typing import Any

from calib.app.folder.overview import Row
from calib.app.widgets import saved_run
from calib.app.widgets.charts import (
    Chart,
    Options,
    backdrop,
    band,
    depth_band,
    dots,
    limit_line,
    line,
    marks,
    points,
    rule,
)
from calib.app.widgets.page import Latest, Page
from calib.assessment.outlook.alarms import deflection_limit
from calib.jobs.report import write_record_report
from calib.jobs.run import Run
from calib.phrases import phrase
from calib.report.content.answers import answers
from calib.report.content.blocks import Answer, Block, Table, Text
from calib.report.content.calibration import soil_blocks
from calib.report.content.decision import Advice
from calib.report.content.forecast import limit_blocks, stage_facts
from calib.report.figures.style import FORECAST, LIMIT, MEASURED, MODEL
from calib.report.text.daily import days_listing
from calib.report.text.run_text import basis, earlier_listing


async def show(page: Page) -> None:
    content, shown = page.tag("div"), list[Any]()

    async def read() -> None:
        row, holes, run = await page.meanwhile(saved_run.load, page)
        issued = (run.issue.issued, run.input_hashes) if run else None
        if shown == (state := [row.state, row.section.error, issued, page.drafts.of_section(page.file).unsaved]):
            return
        words = await page.meanwhile(_words, row.stamped(run)) if run else None
        shown[:] = state
        content.clear()
        with content:
            _bar(page, row, holes, run)
            saved_run.standing_notices(page, row, run)
            if run is not None and words is not None:
                _results(page, run, *words, row.state == "current")
            elif row.state != "failed":
                page.label(
                    phrase("There are no results yet. They appear here when a run has ended."), "message", "plain"
                )

    update = Latest(read)
    page.on_change(update)
    await update()


def _bar(page: Page, row: Row, holes: list[str], run: Run | None) -> None:
    name = row.section.name

    with page.tag("div", "bar"):
        page.button(phrase("Run"), partial(page.run, name), "main")
        saved_run.hole_choice(page, row, holes)
        page.label(basis(run) if run else "", "state")
        if run is None:
            return
        found, download = run.back_calculated, partial(saved_run.download_button, page, record=lambda: run)
        download(phrase("Report (Word)"), f"{name}.docx", write=write_record_report)
        download(phrase("Report (HTML)"), f"{name}.html", write=write_record_report)
        download(phrase("Workbook"), f"{name}.xlsx", write=saved_run.write_workbook)
        if found:
            download(phrase("Calibrated case"), f"{name}-calibrated.zip", write=partial(saved_run.write_case, False))
        if found and found.plain:
            text = phrase("The same for the plain m-method")
            download(text, f"{name}-calibrated-plain.zip", write=partial(saved_run.write_case, True))


def _words(run: Run) -> tuple[list[Answer], list[Block], list[Block]]:
    """The four answers, what to check before using them, and the tables."""
    advice = Advice(run, datetime.date.today())
    warnings = [*advice.doubts, *run.observations.cautions]
    tables = [
        *limit_blocks(advice),
        Table(days_listing(run.outlook)),
        Table(earlier_listing(run.earlier_forecasts)),
        *soil_blocks(run.findings),
    ]
    four = [advice.answer(), *answers(run)]
    return four, [Text(text, "warn") for text in warnings], tables


def _results(
    page: Page, run: Run, four: list[Answer], warnings: list[Block], tables: list[Block], current: bool
) -> None:
    page.parts([four[0], *warnings], "decision")
    with page.tag("div", "outdated" * (not current)):
        page.parts(four[1:], "answers")
        _curves(page, run)
        _peaks_by_date(page, run)
        page.parts(tables)


def _curves(page: Page, run: Run) -> None:
    def show_stage(name: str) -> None:
        case, stage = run.case, run.stage(name)
        index, colour = case.stage_index(name), MODEL if stage.fitted else FORECAST
        kind = phrase("fitted") if stage.fitted else phrase("forecast")
        series = [
            backdrop(case, index),
            *depth_band(kind, stage.depth_m, (stage.q05_mm, stage.q50_mm, stage.q95_mm), colour),
            *[dots(phrase("measured"), points(stage.measured_mm, stage.measured_depth_m))]
            * bool(len(stage.measured_mm)),
            *_latest_survey(run, name),
            *limit_line(deflection_limit(case, index), case),
        ]
        deflection.against_depth(series, phrase("Deflection (mm)"), case.wall.toe)
        moments = stage.moment_q05_kNm, stage.moment_q50_kNm, stage.moment_q95_kNm
        series = [backdrop(case, index), *depth_band(kind, stage.moment_depth_m, moments, colour)]
        moment.against_depth(series, phrase("Moment (kN·m/m)"), case.wall.toe)
        facts.clear()
        with facts:
            page.parts([Text(stage.summary), stage_facts(case, stage)])

    with page.tag("div", "bar"):
        page.choice(phrase("Stage"), {name: name for name in run.case.stage_names}, run.stage().name, show_stage)
        page.label(phrase("Medians with their 90 % bands. Point at a curve to read its values."), "hint")
    with page.tag("div", "triple"):
        deflection, moment = Chart(page, phrase("Deflection (mm)")), Chart(page, phrase("Moment (kN·m/m)"))
        facts = page.tag("div")
    show_stage(run.stage().name)


def _latest_survey(run: Run, stage: str) -> list[Options]:
    """Of the stage under way, which has no measured end yet."""
    series = run.observations.series
    if series is None or stage != run.under_way:
        return []
    return [dots(str(series.dates[-1]), points(series.deflection_mm[-1], series.tube.depth_m))]


def _peaks_by_date(page: Page, run: Run) -> None:
    surveys = [s for s in run.observations.surveys if s.date and s.peak_mm is not None and s.sound]
    if not surveys:
        return
    series = [dots(phrase("survey"), points((str(s.date) for s in surveys), (s.peak_mm for s in surveys)), MEASURED, 4)]
    if fan := run.outlook.fan:
        days = [str(day.date) for day in fan]
        low, median, high = (points(days, (getattr(day.peak_mm, q) for day in fan)) for q in ("q05", "q50", "q95"))
        series += band(phrase("forecast"), low, median, high, FORECAST)
    case, steps = run.case, list[list[Any]]()
    start, last = str(surveys[0].date), str(fan[-1].date if fan else surveys[-1].date)
    for index, stage in enumerate(case.stages):
        # The last stage, and the one under way if it has no date, go on to the chart's end.
        is_open = stage is case.stages[-1] or (stage.name == run.under_way and not stage.date)
        end = max(str(stage.date or ""), last * is_open)
        if end > start and (limit := deflection_limit(case, index)) is not None:
            steps, start = [*steps, *points([start, end], [limit] * 2)], end
    series += [line(phrase("alarm value"), steps, LIMIT, 1.2, tooltip={"show": False})] * bool(steps)
    series.append(marks([rule("xAxis", str(stage.date), stage.name) for stage in case.stages if stage.date]))
    Chart(page, phrase("Peak deflection (mm)"), "wide").against_time(series, dated=True)
