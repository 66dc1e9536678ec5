"""What was borrowed from other sections, and the site's m."""

from collections.abc import Iterator, Mapping, Sequence

from calib.back_calculation.site_m import SiteLayer, determined_m, site_layers
from calib.phrases import joined, phrase
from calib.quantiles import Band
from calib.readings.files.cells import name_key
from calib.report.listing import Listing
from calib.report.wording import figures, interval, percent, tenths
from calib.store.record import Record


def borrowed_lines(record: Record) -> Iterator[str]:
    if (borrowed := record.outlook.borrowed) is None:
        return
    used = [f"{neighbour.name} ({neighbour.through})" for neighbour in borrowed.neighbours if neighbour.used]
    peaks = {stage.name: stage for stage in record.outlook.stages}
    if ahead := [stage for stage in borrowed.stages if not peaks[stage.name].fitted]:
        yield phrase(
            "The forecast up to {stage} borrows how the peak grows from: {sections}. Sections of this site differ by "
            "about {spread}.",
            stage=ahead[-1].name,
            sections=joined(used),
            spread=percent(borrowed.spread),
        )
    elif used:
        yield phrase("No neighbour has gone further than this section, so the forecast is from its own readings.")
    for stage in [stage for stage in borrowed.stages if peaks[stage.name].measured_peak_mm][-1:]:
        yield phrase(
            "In {stage} this wall read {measured:.1f} mm, where the neighbours would suggest {theirs:.1f} mm.",
            stage=stage.name,
            measured=peaks[stage.name].measured_peak_mm,
            theirs=stage.neighbours_mm,
        )
    if borrowed.unlike:
        yield phrase("This section behaves unlike its neighbours, so they count for little. Find out why it differs.")
    for neighbour in (neighbour for neighbour in borrowed.neighbours if not neighbour.used):
        yield phrase("The neighbour {name} was not used: {why}.", name=neighbour.name, why=neighbour.remark)


def borrowed_listing(record: Record) -> Listing:
    stages, borrowed = {stage.name: stage for stage in record.outlook.stages}, record.outlook.borrowed
    header = (
        phrase("Stage"), phrase("As the neighbours"), phrase("From its own readings"), phrase("With both"),
        phrase("Measured peak (mm)"),
    )  # fmt: skip
    rows = [
        (
            s.name,
            tenths(s.neighbours_mm),
            interval(s.alone_mm, 1),
            interval(own.peak_mm, 1),
            tenths(own.measured_peak_mm),
        )
        for s in (borrowed.stages if borrowed else ())
        for own in [stages[s.name]]
    ]
    return Listing(phrase("This wall's peak in mm, with and without the neighbours"), header, rows)


def neighbours_layers(record: Record) -> tuple[SiteLayer, ...]:
    """Of the neighbours that were used, and the layers that this section has."""
    borrowed, layers = record.outlook.borrowed, {name_key(layer.name) for layer in record.case.layers}
    used = (
        {(neighbour.name, neighbour.through) for neighbour in borrowed.neighbours if neighbour.used} if borrowed else ()
    )
    found = site_layers(fit.m for fit in record.forecast_posterior.lessons if (fit.name, fit.through) in used)
    return tuple(layer for layer in found if name_key(layer.name) in layers)


def neighbours_m_listing(record: Record) -> Listing:
    return m_listing(
        phrase("The neighbours' back-calculated m, kN/m⁴"),
        neighbours_layers(record),
        determined_m(record.back_calculated),
    )


def m_listing(title: str, layers: Sequence[SiteLayer], own: Mapping[str, Band] | None = None) -> Listing:
    """With `own`, a column for this section."""
    header = phrase("Layer"), phrase("Sections"), phrase("Median (90 % band)"), phrase("Spread between sections")
    rows = [
        (layer.name, str(layer.sections), interval(layer.m), percent(layer.spread if layer.sections > 1 else None))
        for layer in layers
    ]
    if not own:
        return Listing(title, header, rows)
    keyed = {name_key(name): band for name, band in own.items()}
    with_own = [(*row, interval(keyed.get(name_key(row[0])))) for row in rows]
    return Listing(title, (*header, phrase("This section")), with_own)


def unlike_sentence(name: str, ratio: float) -> str:
    return phrase(
        "{name} behaves unlike the rest: against design, its ground acts {ratio} times as stiff as theirs.",
        name=name,
        ratio=figures(ratio, 2),
    )
