"""The report's account of the calibration: the soil values, and the checks behind them."""

from collections.abc import Iterator, Mapping

from matplotlib.figure import Figure

from calib.assessment.diagnostics.results import Findings
from calib.assessment.ranking import Tone
from calib.inference.names import parameter_name
from calib.phrases import phrase, sentences
from calib.report.content.blocks import Block, Bullets, Picture, Table, Text
from calib.report.listing import Listing
from calib.report.text import run_text, soil
from calib.report.wording import figures as rounded
from calib.store.record import Record

_CHECK_TONES: dict[str, Tone] = {"pass": "plain", "warn": "warn", "fail": "bad"}
_DRIVERS = 5


def soil_blocks(findings: Findings) -> Iterator[Block]:
    if findings.from_priors:
        return
    found = findings.back_calculated
    yield Text(sentences(phrase("{text}.", text=soil.headline(found)), *soil.qualifications(found, findings.withheld)))
    if found is not None:
        yield Table(soil.value_listing(phrase("Back-calculated parameters"), found.parameters, found.plain))
        yield Bullets("", [sentences(*soil.uses(found, plain=False)), sentences(*soil.plain_uses(found))])
        yield Table(soil.layer_listing(findings.layers))


def diagnostic_blocks(record: Record, figures: Mapping[str, Figure]) -> Iterator[Block]:
    yield from _checks(record)
    yield from _intervals(record.findings, figures)
    yield from _sampled(record)


def _checks(record: Record) -> Iterator[Block]:
    checks = record.findings.checks
    verdicts = {"pass": phrase("pass"), "warn": phrase("warning"), "fail": phrase("fail")}
    rows = [(c.label, rounded(c.statistic, 4), rounded(c.threshold), verdicts[c.verdict]) for c in checks]
    header = phrase("Check"), phrase("Statistic"), phrase("Threshold"), phrase("Verdict")
    yield Table(Listing(phrase("Checks"), header, rows, (0, 3)), [_CHECK_TONES[check.verdict] for check in checks])
    yield Bullets("", [*dict.fromkeys(check.message for check in checks if check.message), *record.findings.notes])


def _intervals(findings: Findings, figures: Mapping[str, Figure]) -> Iterator[Block]:
    if (plain := findings.back_calculated and findings.back_calculated.plain) and plain.usable:
        yield Table(soil.value_listing(phrase("Plain m-method"), plain.parameters))
    drivers = [
        (parameter_name(d.parameter), f"{d.effect_mm:+z.1f}") for d in findings.drivers[:_DRIVERS] if d.effect_mm
    ]
    header = phrase("Parameter"), phrase("Effect of one standard deviation (mm)")
    yield Table(Listing(phrase("What drives the next peak"), header, drivers))
    captions = {
        "m_against_dig": phrase("m against the depth dug."),
        "prior_posterior": phrase(
            "Prior against posterior. Ticks are the prior's 5, 50 and 95 % points; the bar is the 90 % band."
        ),
        "corner": phrase("Trade-offs between the main parameters: 50 and 90 % regions, and correlations."),
    }
    yield from (Picture(figures[name], caption) for name, caption in captions.items() if name in figures)


def _sampled(record: Record) -> Iterator[Block]:
    posterior, parameters = record.forecast_posterior, record.findings.forecast_parameters or record.findings.parameters
    sampling = phrase(
        "Sampled by {chains} independent ensembles of {walkers} walkers, in {steps} steps.",
        chains=len(posterior.log_probability),
        walkers=posterior.walkers,
        steps=posterior.steps,
    )
    meaning = phrase(
        "The forecast is these parameters plus model error. Alone they need not reproduce the wall, so they are "
        "not soil values."
    )
    odd = run_text.doubtful(parameters)
    listing = run_text.parameter_listing(phrase("The forecast's own parameters"), parameters)
    yield Table(listing, ["warn" if name in odd else "plain" for name in parameters])
    yield Text(sentences(meaning, sampling))
    if record.back_calculated is None and not record.findings.from_priors:
        yield Bullets(phrase("Each parameter in words"), [found.finding for found in parameters.values()])
