"""report.html."""

from collections.abc import Iterator, Mapping

from matplotlib.figure import Figure

from calib.diagnostics.results import Findings
from calib.forecasting.alarms import allowed_chance, chance_or_passed, daily_risk
from calib.phrases import phrase
from calib.report.figures.section import plot_section
from calib.report.figures.style import new_figure, style
from calib.report.html.answers import answers
from calib.report.html.assumptions import assumptions, section_tables
from calib.report.html.page import Block, Bullets, Picture, Section, Table, Text, render
from calib.report.html.pictures import picture
from calib.report.html.stage_panels import stage_panels
from calib.report.html.surroundings import ground_blocks, heave_blocks
from calib.report.html.surveys import survey_blocks
from calib.report.listing import Listing
from calib.report.text import daily, neighbours, soil
from calib.report.text import run as run_text
from calib.report.text.run import Tone
from calib.report.wording import figures as rounded
from calib.report.wording import interval, parameter_name, tenths
from calib.store.record import Record

_CHECK_TONES: dict[str, Tone] = {"pass": "plain", "warn": "warn", "fail": "bad"}


@style()
def run_page(record: Record, figures: Mapping[str, Figure], language: str) -> str:
    """`figures` are those of `run_figures`."""
    sections = [
        Section("days", phrase("The days ahead"), list(_days(record))),
        Section("section", phrase("The section"), list(_section(record, language))),
        Section("stages", phrase("Predicted and measured"), list(_stages(record, figures))),
        Section("alarms", phrase("Alarms"), list(_alarms(record))),
        Section("neighbours", phrase("Neighbours"), list(_neighbours(record))),
        Section("parameters", phrase("Soil values"), list(_parameters(record.findings, figures))),
        Section("ground", phrase("Ground movement"), ground_blocks(record, language)),
        Section("heave", phrase("Basal heave"), heave_blocks(record, language)),
        Section("surveys", phrase("Surveys"), list(survey_blocks(record))),
        Section("assumptions", phrase("Assumptions"), list(assumptions(record))),
        Section("diagnostics", phrase("Diagnostics"), list(_diagnostics(record, figures))),
        Section("provenance", phrase("Version and inputs"), list(_provenance(record))),
    ]
    panels = stage_panels(record, language)
    return render(
        "run.html",
        language,
        title=record.name,
        subtitle=phrase(
            "Back-analysis and forecast, from the readings up to {stage}. Issued on {day}.",
            stage=run_text.readings_up_to(record.issue.through, record.issue.as_of),
            day=record.issue.issued[:10],
        )
        if record.issue.through or record.issue.as_of
        else phrase("Forecast before any reading. Issued on {day}.", day=record.issue.issued[:10]),
        answers=answers(record),
        peaks=_peaks(figures, "peak_by_date" if "peak_by_date" in figures else "peaks"),
        sections=[section for section in sections if section.blocks],
        panels=panels,
        first_panel=next((number for number, panel in enumerate(panels) if not panel.fitted), len(panels) - 1),
        words={
            "previous": phrase("Previous stage"),
            "next": phrase("Next stage"),
            "hint": phrase("Point at a curve, touch it or use the arrow keys to read its values."),
            "fitted": phrase("{kind}: median, 90 % band", kind=phrase("fitted")),
            "forecast": phrase("{kind}: median, 90 % band", kind=phrase("forecast")),
            "measured": phrase("measured"),
            "peak": phrase("measured peak") if record.posterior.observations.peaks else "",
            "model": phrase("spring model alone"),
            "limit": phrase("alarm value") if record.case.limits else "",
        },
    )


def _peaks(figures: Mapping[str, Figure], name: str) -> Picture:
    captions = {
        "peaks": phrase("The peak deflection of each stage. Bars are 90 % bands."),
        "peak_by_date": phrase("The peak deflection by date. The fan and the bars are 90 % bands."),
    }
    return picture(figures[name], captions[name])


def _days(record: Record) -> Iterator[Block]:
    if record.outlook.days_ahead:
        allowed = allowed_chance(record.case)
        tones: list[Tone] = ["bad" if daily_risk(day) > allowed else "plain" for day in record.outlook.days_ahead]
        yield Table(daily.days_listing(record.outlook), tones)
    if record.outlook.first_alarm:
        yield Text(record.outlook.first_alarm.message)
    if surveys := record.findings.latest_surveys:
        yield Table(daily.surveys_listing(record), ["plain" if s.side == "within" else "warn" for s in surveys])


def _section(record: Record, language: str) -> Iterator[Block]:
    figure, through = new_figure(7.0, 4.8), record.issue.through or record.case.stage_names[-1]
    plot_section(record.case, record.case.stage_index(through), figure.add_subplot(), language)
    yield picture(figure, phrase("At the end of {stage}. Depths are to scale, and widths are not.", stage=through))
    yield from section_tables(record.case)


def _stages(record: Record, figures: Mapping[str, Figure]) -> Iterator[Block]:
    header = (
        phrase("Stage"), "", phrase("Dig (m)"), phrase("Peak (mm)"), phrase("Measured peak (mm)"),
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
        for stage in run_text.shown_stages(record.outlook)
    ]
    yield Table(Listing(phrase("Every stage: median (90 % band)"), header, rows, (0, 1)))
    if "peak_by_date" in figures:
        yield _peaks(figures, "peaks")
    earlier = record.earlier_forecasts
    yield Table(run_text.earlier_listing(earlier), ["warn" if e.held is False else "plain" for e in earlier])
    if "support_forces" in figures:
        yield picture(figures["support_forces"], "")
    if "settlements" in figures:
        yield picture(
            figures["settlements"], phrase("Settlement: the points, and each stage's largest with its 90 % band.")
        )


def _alarms(record: Record) -> Iterator[Block]:
    outlook, limits = record.outlook, record.case.limits
    if limits is None:
        return
    passed = [exceedance.message for exceedance in outlook.exceedances]
    yield Bullets(phrase("Measured so far"), passed or [phrase("No measurement has reached a warning value.")])
    alarms = [(stage.name, alarm) for stage in outlook.stages for alarm in stage.alarms]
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
    yield Table(Listing(phrase("The stages to come"), header, rows, (0, 1, 4)), tones)
    if rows:
        yield Text(
            phrase(
                "A warning is {share:g} % of the limit. Rows are marked where the chance of an alarm is over "
                "{allowed:g} %. Each chance is for that limit alone.",
                share=100 * limits.warning_share,
                allowed=100 * limits.probability,
            )
        )
    if outlook.safe_dig is not None:
        yield Text(outlook.safe_dig.message)
    yield from map(Text, run_text.not_forecast(outlook))


def _neighbours(record: Record) -> Iterator[Block]:
    if record.outlook.borrowed:
        yield Bullets("", list(neighbours.borrowed_lines(record)))
        yield Table(neighbours.borrowed_listing(record))
        yield Table(neighbours.neighbours_m_listing(record))


def _parameters(findings: Findings, figures: Mapping[str, Figure]) -> Iterator[Block]:
    found = findings.back_calculated
    yield Bullets(
        "", [findings.verdict] if findings.from_priors else [soil.headline(found), *soil.qualifications(found)]
    )
    if found is not None:
        yield Table(soil.value_listing(phrase("Back-calculated parameters"), found.parameters))
        yield Bullets("", list(soil.uses(found, plain=False)))
        yield Table(soil.layer_listing(findings))
    if found is not None and found.plain is not None:
        if found.plain.usable:
            yield Table(soil.value_listing(phrase("Plain m-method"), found.plain.parameters))
        yield Bullets("", list(soil.uses(found.plain, plain=True)))
    captions = {
        "m_against_dig": "",
        "prior_posterior": phrase(
            "Prior against posterior. Ticks are the prior's 5, 50 and 95 % points; the bar is the 90 % band."
        ),
        "corner": phrase("Trade-offs between the main parameters: 50 and 90 % regions, and correlations."),
    }
    yield from (picture(figures[name], caption) for name, caption in captions.items() if name in figures)
    yield Bullets("", findings.notes)
    drivers = [(parameter_name(d.parameter), f"{d.effect_mm:+z.1f}") for d in findings.drivers[:5] if d.effect_mm]
    header = phrase("Parameter"), phrase("Effect of one standard deviation (mm)")
    yield Table(Listing(phrase("What drives the next peak"), header, drivers))


def _diagnostics(record: Record, figures: Mapping[str, Figure]) -> Iterator[Block]:
    checks, posterior = record.findings.checks, record.posterior
    verdicts = {"pass": phrase("pass"), "warn": phrase("warning"), "fail": phrase("fail")}
    rows = [(c.label, rounded(c.statistic, 4), rounded(c.threshold), verdicts[c.verdict]) for c in checks]
    header = phrase("Check"), phrase("Statistic"), phrase("Threshold"), phrase("Verdict")
    yield Table(Listing(phrase("Checks"), header, rows, (0, 3)), [_CHECK_TONES[check.verdict] for check in checks])
    yield Bullets("", list(dict.fromkeys(check.message for check in checks if check.message)))
    yield Text(
        phrase(
            "Sampled by {chains} independent ensembles of {walkers} walkers, in {steps} steps. "
            "Their traces are in traces.png.",
            chains=len(posterior.log_probability),
            walkers=posterior.walkers,
            steps=posterior.steps,
        )
    )
    yield Text(
        phrase(
            "The forecast is these parameters plus model error. Alone they need not reproduce the wall, so they are "
            "not soil values."
        )
    )
    parameters = record.findings.parameters
    odd = run_text.doubtful(parameters)
    yield Table(run_text.parameter_listing(parameters), ["warn" if name in odd else "plain" for name in parameters])
    if record.back_calculated is None:
        yield Bullets(phrase("Each parameter in words"), [found.finding for found in parameters.values()], folded=True)


def _provenance(record: Record) -> Iterator[Block]:
    issue = record.issue
    yield Text(
        phrase(
            "Made by calib {version} with seed {seed}, at {time}. The folder inputs holds a copy of each file.",
            version=issue.version,
            seed=record.posterior.seed,
            time=issue.issued.replace("T", " "),
        )
    )
    yield Table(Listing("", (phrase("File"), "SHA-256"), list(record.input_hashes.items()), (0, 1)))
