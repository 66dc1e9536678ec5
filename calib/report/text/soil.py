"""The back-calculated soil values, in sentences and small tables."""

from collections.abc import Callable, Iterator, Mapping

from calib.back_calculation.results import BackCalculation, Springs, Value
from calib.calibration.priors import Determined, family
from calib.diagnostics.results import Findings
from calib.phrases import phrase
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.wording import NOTHING, figures, interval, joined, parameter_name
from calib.store.calibrated_case import CALIBRATED, CALIBRATED_PLAIN

_SOIL = ("m", "alpha", "beta", "h_prime")
_LEAST_DRIVER = 0.1


def of_the_soil(parameters: Mapping[str, Value]) -> dict[str, Value]:
    return {name: found for name, found in parameters.items() if family(name) in _SOIL}


def grade_in_words(grade: Determined) -> str:
    return {"well": phrase("well"), "partly": phrase("partly"), "no": phrase("not determined")}[grade]


def headline(springs: Springs | None) -> str:
    """It states the number itself, so it cannot disagree with it."""
    if springs is None:
        return phrase("No soil values were back-calculated")
    if not springs.usable:
        return phrase("No set of springs reproduces this wall")
    if springs.m_factor is None:
        return phrase("m was held as designed")
    if springs.m_factor.determined == "no":
        return phrase("The readings do not yet tell how stiff the ground is")
    return phrase("The ground is about {factor} times as stiff as designed", factor=figures(springs.m_factor.value, 2))


def qualifications(springs: Springs | None) -> Iterator[str]:
    """What must be read with the headline."""
    if springs is None:
        yield phrase(
            "The run is from an earlier release, or no springs let the wall stand. Check the case, and run it again."
        )
        return
    layers = {name: found for name, found in springs.parameters.items() if family(name) == "m"}
    if springs.usable and (factor := springs.m_factor) and factor.determined != "no":
        yield phrase(
            "That is one factor on every layer's m, with a 90 % interval of {low} to {high}.",
            low=figures(factor.q05, 2),
            high=figures(factor.q95, 2),
        )
        known = {name: found for name, found in layers.items() if found.determined != "no"}
        if not known:
            yield phrase("The readings determine this factor, but no layer's m on its own.")
        for name, found in known.items():
            if found.q95 / found.design < factor.q05 or found.q05 / found.design > factor.q95:
                ratio = figures(found.value / found.design, 2)
                yield phrase("{name} departs from it, at {ratio} times design.", name=parameter_name(name), ratio=ratio)


def misfit_sentence(springs: Springs) -> str:
    if springs.misfit is None or springs.peak_error is None:
        return phrase("Only forces were measured, so these values are not checked against deflections.")
    return phrase(
        "They miss the readings by {misfit:.1f} % of the peak (root mean square), and the last peak by {peak:+z.0f} %.",
        misfit=100 * springs.misfit,
        peak=100 * springs.peak_error,
    )


def uses(found: BackCalculation) -> Iterator[str]:
    """For each set of values: its wall model and file, its misfit, and whether it may be used."""
    yield use_of(found, plain=False)
    yield use_of(found.plain, plain=True) if found.plain else phrase("With the plain m-method the wall does not stand.")


def use_of(springs: Springs, plain: bool) -> str:
    if plain:
        what = phrase("For a design program, {file} has the values of the plain m-method.", file=CALIBRATED_PLAIN)
    elif springs.earth_pressure == "at-rest":
        what = phrase(
            "The back-calculated values are for springs on both faces, and hold only as one set: {file} has them all.",
            file=CALIBRATED,
        )
    else:
        what = phrase(
            "The back-calculated values are for the code's springs, and hold only as one set: {file} has them all.",
            file=CALIBRATED,
        )
    text = phrase("{first} {second}", first=what, second=misfit_sentence(springs))
    return text if springs.usable else phrase("{text} That is too poor: do not use them.", text=text)


def value_listing(
    title: str, parameters: Mapping[str, Value], label: Callable[[str], str] = str, plain: Springs | None = None
) -> Listing:
    """`plain` adds a last column, unless its values are too poor to use."""
    header = [
        phrase("Parameter"), phrase("Design"), phrase("Back-calculated (90 % interval)"), phrase("Unit"),
        phrase("Ratio"), phrase("Determined?"),
    ]  # fmt: skip
    rows = {
        name: [
            label(name),
            figures(found.design),
            interval(found),
            found.unit,
            figures(found.value / found.design, 2) if family(name) in ("m", "stiffness") else "",
            grade_in_words(found.determined),
        ]
        for name, found in parameters.items()
    }
    if plain and plain.usable:
        header.append(phrase("Plain m-method"))
        for name, row in rows.items():
            row.append(figures(plain.parameters[name].value) if name in plain.parameters else NOTHING)
    return Listing(title, header, list(rows.values()), (0, 3, 5))


def value_sentences(springs: Springs, most: int) -> list[str]:
    """Of the best-determined soil values."""
    known = {name: found for name, found in of_the_soil(springs.parameters).items() if found.determined != "no"}
    tightest = sorted(known, key=lambda name: (family(name) != "m", known[name].q95 / max(known[name].q05, 1e-9)))
    return [
        phrase(
            "{name}: {value}{unit}, against {design} as designed",
            name=parameter_name(name),
            value=interval(found),
            unit=f" {found.unit}".rstrip(),
            design=figures(found.design),
        )
        for name, found in known.items()
        if name in tightest[:most]
    ]


def remarks(springs: Springs) -> dict[str, str]:
    """For beside each value in a case file."""
    return {
        name: phrase(
            "back-calculated: {low} to {high}, {grade}; designed {design}",
            low=figures(found.q05),
            high=figures(found.q95),
            grade=phrase("determined: {grade}", grade=grade_in_words(found.determined))
            if found.determined != "no"
            else grade_in_words("no"),
            design=figures(found.design),
        )
        for name, found in springs.parameters.items()
    }


def layer_listing(findings: Findings) -> Listing:
    header = phrase("Layer"), phrase("Corrected m (kN/m⁴)"), "OCR", "c_oc (kPa)"
    rows = [
        (layer.name, *map(interval, (layer.m_corrected, layer.ocr, layer.c_oc)))
        for layer in findings.layers
        if layer.m_corrected is not None
    ]
    return Listing(phrase("The layers after unloading"), header, rows)


def driver_sentence(findings: Findings) -> str | None:
    names = [parameter_name(d.parameter) for d in findings.drivers[:3] if abs(d.correlation) >= _LEAST_DRIVER]
    return phrase("The next peak depends most on: {names}.", names=joined(names)) if names else None


def print_soil(findings: Findings, terminal: Terminal) -> None:
    found = findings.back_calculated
    terminal.heading(headline(found))
    for sentence in qualifications(found):
        terminal.say(sentence)
    if found is not None:
        listing = value_listing("", of_the_soil(found.parameters), plain=found.plain)
        if listing.rows:
            terminal.table(listing.header, listing.rows, listing.text_columns)
        terminal.listing(layer_listing(findings))
        terminal.say()
        for sentence in uses(found):
            terminal.say(sentence)
