"""The case as the report states it."""

from collections.abc import Iterator

from calib.calibration.calibrate import fitted_case
from calib.case import Case
from calib.phrases import joined, phrase
from calib.report.html.page import Block, Bullets, Table
from calib.report.listing import Listing
from calib.report.wording import NOTHING, figures
from calib.store.record import Record


def section_tables(case: Case) -> Iterator[Table]:
    header = phrase("Layer"), phrase("From (m)"), phrase("To (m)"), "γ (kN/m³)", "c (kPa)", "φ (°)", "m (kN/m⁴)"
    layers = [
        (
            layer.name,
            *(f"{value:g}" for value in (top, top + layer.thickness, layer.gamma, layer.c, layer.phi)),
            figures(layer.m) if layer.m else phrase("code formula"),
            phrase("separate") if layer.water == "separate" else phrase("combined"),
        )
        for layer, top in zip(case.layers, case.layer_tops, strict=True)
    ]
    yield Table(Listing(phrase("Layers, as given"), (*header, phrase("Soil and water")), layers, (0, 7)))
    supports = [
        (s.name, f"{s.depth:g}", figures(s.spring), f"{s.preload:g}", phrase("yes") if s.tension else phrase("no"))
        for s in case.supports
    ]
    columns = phrase("Depth (m)"), phrase("Stiffness (kN/m/m)"), phrase("Preload (kN/m)"), phrase("Takes tension")
    yield Table(Listing(phrase("Supports, as given"), (phrase("Support"), *columns), supports, (0, 4)))
    stages = [
        (s.name, ", ".join(s.install) or NOTHING, ", ".join(s.remove) or NOTHING, f"{dig:g}", str(s.date or NOTHING))
        for s, dig in zip(case.stages, case.dig_depths, strict=True)
    ]
    works = phrase("Stage"), phrase("Supports installed"), phrase("Supports removed"), phrase("Dig (m)")
    yield Table(Listing(phrase("Stages"), (*works, phrase("Last day")), stages, (0, 1, 2)))


def assumptions(record: Record) -> Iterator[Block]:
    yield Bullets(phrase("Notes in the case"), [text for text in record.case.notes.split("\n\n") if text.strip()])
    yield Bullets(phrase("The model"), list(_model(fitted_case(record.posterior))))
    yield Bullets(phrase("What the bands include"), record.outlook.includes)


def datum(record: Record) -> Iterator[str]:
    tube = record.posterior.observations.tube
    if tube.baseline is None:
        yield phrase("The zero survey is taken to be from before any digging.")
    else:
        yield phrase("The zero survey was taken at the end of {stage}.", stage=tube.baseline)
    if tube.reference_depth_m is None:
        yield phrase("The readings are taken as absolute.")
    else:
        yield phrase("The readings are relative to the tube at {depth:g} m.", depth=tube.reference_depth_m)


def _model(case: Case) -> Iterator[str]:
    wall, model = case.wall, case.model
    yield phrase(
        "The wall is a beam on springs (the m method), from {top:g} to {toe:g} m, with EI = {stiffness} kN·m²/m.",
        top=wall.top,
        toe=wall.toe,
        stiffness=figures(wall.bending_stiffness),
    )
    if model.at_rest:
        yield phrase(
            "Springs act on both faces of the wall and start from the pressure at rest, with a surcharge of "
            "{surcharge:g} kPa.",
            surcharge=case.ground.surcharge,
        )
    else:
        yield phrase(
            'Earth pressure follows the rule "{rule}", with a surcharge of {surcharge:g} kPa.',
            rule=model.earth_pressure,
            surcharge=case.ground.surcharge,
        )
    for stage in case.stages:
        if stage.surcharge is not None:
            yield phrase(
                "From {stage}, the surcharge is {surcharge:g} kPa.", stage=stage.name, surcharge=stage.surcharge
            )
    if case.ground.water_table is None:
        yield phrase("No water table is given at the start.")
    else:
        yield phrase("The water table starts at {depth:g} m.", depth=case.ground.water_table)
    for strip in case.ground.strips:
        yield phrase(
            "A strip load of {pressure:g} kPa, {width:g} m wide, stands {distance:g} m behind the wall.",
            **strip.model_dump(include={"pressure", "width", "distance"}),
        )
    for zone in case.improvements:
        yield phrase(
            "Improved ground in the pit, {name}, lies from {top:g} to {bottom:g} m and is given m = {m:g} kN/m⁴.",
            **zone.model_dump(include={"name", "top", "bottom", "m"}),
        )
        if zone.first_stage is not None:
            yield phrase(
                "{name} is treated at the start of {stage}, and resists only later movement.",
                name=zone.name,
                stage=zone.first_stage,
            )
    from_floor = model.spring_origin == "dig"
    yield phrase("The springs grow from the floor.") if from_floor else phrase("The springs grow from the surface.")
    if model.corrections:
        yield phrase("Corrections of m for unloading: {names}.", names=joined(model.corrections))
    else:
        yield phrase("m is not corrected for unloading.")
    if model.passive_limit:
        yield phrase("The soil's reaction is limited to the passive pressure.")
    else:
        yield phrase("The springs are linear: their reaction is not limited to the passive pressure.")
    if case.fit.fix:
        yield phrase("Held at the values given: {names}.", names=joined(case.fit.fix))
    if case.fit.vary is not None:
        yield phrase("Only these were varied: {names}.", names=joined(case.fit.vary))
    if case.fit.priors:
        yield phrase("The case sets its own priors for: {names}.", names=joined(list(case.fit.priors)))
