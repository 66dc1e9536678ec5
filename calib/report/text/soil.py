"""The back-calculated soil values, in sentences and small tables."""

from collections.abc import Iterator, Mapping, Sequence

from calib.assessment.diagnostics.results import Findings
from calib.back_calculation.results import BackCalculation, Springs, Value
from calib.inference.names import parameter_name
from calib.inference.priors import Determined, family, is_modulus
from calib.inference.summaries import LayerFinding
from calib.phrases import hinted, listed, phrase
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.wording import NOTHING, figures, interval, pressure_rule
from calib.store.calibrated_case import CALIBRATED, CALIBRATED_PLAIN

_IN_SUMMARY = ("m", "k", "stiffness", "alpha", "beta", "h_prime")
_LAYERS_IN_BRIEF = 3
_LEAST_DRIVER = 0.1
_STIFFER_SUPPORTS = 1.25


def grade_in_words(grade: Determined) -> str:
    return {"well": phrase("well"), "partly": phrase("partly"), "no": phrase("not determined")}[grade]


def headline(springs: Springs | None) -> str:
    """It states the number itself, so it cannot disagree with it."""
    if springs is None:
        return phrase("No soil values were back-calculated")
    if not springs.usable:
        return phrase("These readings give no soil values that can be used")
    if springs.m_factor is None:
        return phrase("m was held as designed")
    if springs.m_factor.determined == "no":
        return phrase("The readings do not yet tell how stiff the ground is")
    return phrase("The ground is about {factor} times as stiff as designed", factor=figures(springs.m_factor.value, 2))


def qualifications(springs: Springs | None, withheld: str | None) -> Iterator[str]:
    """What must be read with the headline."""
    if springs is None:
        yield withheld or phrase(
            "The run is from an earlier release, or no springs let the wall stand. Check the case, and run it again."
        )
        return
    if springs.objection:
        yield springs.objection
    elif (factor := springs.m_factor) and factor.determined != "no":
        yield phrase(
            "That is the one factor on every design m that would move the wall as much. Its 90 % interval is {low} to "
            "{high}.",
            low=figures(factor.q05, 2),
            high=figures(factor.q95, 2),
        )
        ratios = [found.value / found.design for found in _determined_layers(springs).values()]
        if not ratios:
            yield phrase("The readings determine this factor, but no layer's m on its own.")
        elif min(ratios) < factor.q05 or max(ratios) > factor.q95:
            low, high = figures(min(ratios), 2), figures(max(ratios), 2)
            yield phrase(
                "The layers that are determined lie between {low} and {high} times design.", low=low, high=high
            )


def _determined_layers(springs: Springs) -> dict[str, Value]:
    return {n: found for n, found in springs.parameters.items() if is_modulus(n) and found.determined != "no"}


def not_for_design() -> str:
    return phrase("These m are not for a design program: the plain m-method's are.")


def uses(springs: Springs, plain: bool) -> Iterator[str]:
    """A set's wall model and file, its misfit, and whether it may be used."""
    rule = pressure_rule(springs.earth_pressure)
    if springs.earth_pressure == "elasto-plastic":
        model = phrase("The springs are elasto-plastic, so each m here is a layer's k.")
    elif plain:
        model = phrase("In the plain m-method, earth pressure is {rule}.", rule=rule)
    elif springs.earth_pressure == "at-rest":
        model = phrase("The back-calculated set has springs on both faces.")
    else:
        model = phrase("In the back-calculated set, earth pressure is {rule}.", rule=rule)
    yield hinted(model, phrase("Its case is {file}.", file=CALIBRATED_PLAIN if plain else CALIBRATED))
    if springs.misfit is not None and springs.peak_error is not None:
        yield phrase(
            "It misses the readings by {misfit:.1f} % of the peak (root mean square), and the last peak by "
            "{peak:.0f} %.",
            misfit=100 * springs.misfit,
            peak=100 * abs(springs.peak_error),
        )
    if springs.objection:
        yield phrase("Do not use these values. {why}", why=springs.objection)
        return
    if plain:
        yield phrase("These are the values for a design program. Take m and the supports' stiffness together.")
    elif springs.earth_pressure == "elasto-plastic":
        yield phrase("Take the set whole. For a design program, take the plain values, which need no factors.")
    else:
        yield phrase("Take the set whole. {other}", other=not_for_design())
    ratios = [found.value / found.design for name, found in springs.parameters.items() if family(name) == "stiffness"]
    if max(ratios, default=0.0) > _STIFFER_SUPPORTS:
        yield phrase(
            "Supports come out up to {ratio} times as stiff as designed. That may stand in for something that the "
            "model lacks, so do not count on it for other supports.",
            ratio=figures(max(ratios), 2),
        )


def plain_uses(found: BackCalculation) -> list[str]:
    if found.plain:
        return list(uses(found.plain, True))
    why = found.plain_withheld or phrase("No springs within the priors let the wall stand.")
    return [phrase("The plain m-method gives no values. {why}", why=why)]


def value_listing(title: str, parameters: Mapping[str, Value], plain: Springs | None = None) -> Listing:
    """`plain` adds a last column, unless its values are too poor to use."""
    header = [
        phrase("Parameter"), phrase("Design"), phrase("Back-calculated (90 % interval)"), phrase("Unit"),
        phrase("Ratio"), phrase("Determined?"),
    ]  # fmt: skip
    rows = {
        name: [
            parameter_name(name),
            figures(found.design or None),
            interval(found),
            found.unit,
            figures(found.value / found.design, 2) if family(name) in ("m", "k", "stiffness") else "",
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
    """Of the best-determined layers."""
    known = _determined_layers(springs)
    tightest = sorted(known, key=lambda name: known[name].q95 / known[name].q05)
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
    grades = {"well": phrase("well determined"), "partly": phrase("partly determined"), "no": grade_in_words("no")}
    return {
        name: phrase(
            "{low} to {high}; {grade}; it was {design}",
            low=figures(found.q05),
            high=figures(found.q95),
            grade=grades[found.determined],
            design=figures(found.design),
        )
        for name, found in springs.parameters.items()
    }


def layer_listing(layers: Sequence[LayerFinding]) -> Listing:
    header = phrase("Layer"), phrase("Corrected m (kN/m⁴)"), "OCR", "c_oc (kPa)"
    rows = [
        (layer.name, *map(interval, (layer.m_corrected, layer.ocr, layer.c_oc)))
        for layer in layers
        if layer.m_corrected is not None
    ]
    return Listing(phrase("The layers after unloading"), header, rows)


def driver_sentence(findings: Findings) -> str | None:
    names = [parameter_name(d.parameter) for d in findings.drivers[:3] if abs(d.correlation) >= _LEAST_DRIVER]
    return phrase("The next peak depends most on: {names}.", names=listed(names)) if names else None


def _in_brief(found: BackCalculation) -> Iterator[str]:
    yield from value_sentences(found, _LAYERS_IN_BRIEF)
    if found.plain and found.plain.usable:
        yield phrase(
            "Take the set whole, from {file}. A design program needs other values: those of {plain}.",
            file=CALIBRATED,
            plain=CALIBRATED_PLAIN,
        )
    else:
        yield phrase(
            "Take the set whole, from {file}. It is not for a design program, and the plain m-method gives no values "
            "that can be used.",
            file=CALIBRATED,
        )


def print_soil(findings: Findings, terminal: Terminal, verbose: bool) -> None:
    found = findings.back_calculated
    terminal.heading(headline(found))
    for sentence in qualifications(found, findings.withheld):
        terminal.say(sentence)
    if found is None or not verbose:
        for sentence in _in_brief(found) if found and found.usable else ():
            terminal.say(sentence)
        return
    if shown := {name: value for name, value in found.parameters.items() if family(name) in _IN_SUMMARY}:
        listing = value_listing("", shown, found.plain)
        terminal.table(listing.header, listing.rows, listing.text_columns)
    terminal.listing(layer_listing(findings.layers))
    for paragraph in (uses(found, False), plain_uses(found)):
        terminal.say()
        for sentence in paragraph:
            terminal.say(sentence)
    terminal.say()
