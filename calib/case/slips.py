"""What is allowed in a case but is more often a slip."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

from calib.case.messages import named
from calib.case.section import Case
from calib.errors import CalibWarning
from calib.phrases import at, phrase, sentences

_STIFFEST_WALL = 2e8  # kN·m²/m: solid concrete over 4 m thick
_AT_REST_GRADIENT = 12.0  # kPa/m, in wet soil


class _Doubt(NamedTuple):
    """`place` and `text` go into reports, so only `typing`, what to type in the file, may name a key."""

    place: str
    text: str
    typing: str = ""


def doubts(case: Case) -> list[str]:
    """The warnings about a valid case, each with its place, in an engineer's words."""
    return [at(doubt.place, doubt.text) for doubt in _doubts(case)]


def warn_of_doubts(case: Case) -> None:
    for place, text, typing in _doubts(case):
        warnings.warn(CalibWarning(at(case.label, place, sentences(text, typing))), stacklevel=3)


def _doubts(case: Case) -> Iterator[_Doubt]:
    for find in (_wall, _supports, _soil, _improvements, _idle_water):
        yield from find(case)


def _thrust(case: Case) -> float:
    return _AT_REST_GRADIENT * case.dig_depths[-1] ** 2 / 2


def _wall(case: Case) -> Iterator[_Doubt]:
    if (stiffness := case.wall.bending_stiffness) > _STIFFEST_WALL:
        yield _Doubt(
            phrase("the wall"),
            phrase("EI = {value:g} is more than any real wall's. The unit is kN·m²/m, not N.", value=stiffness),
        )


def _supports(case: Case) -> Iterator[_Doubt]:
    installed = {name for stage in case.stages for name in stage.install}
    for support in case.supports:
        place = named("supports", support.name)
        if support.name not in installed:
            text = phrase("no stage installs it, so it holds nothing.")
            yield _Doubt(place, text, phrase("Name it in a stage's install."))
        elif support.spring < 1000:
            text = phrase(
                "a stiffness of {value:g} holds next to nothing. The unit is kN/m per m, not MN.", value=support.spring
            )
            yield _Doubt(place, text)
        elif support.preload > _thrust(case):
            text = phrase(
                "a preload of {value:g} is more than the whole thrust of the soil that is dug, about {thrust:.0f} "
                "kN/m. The unit is kN per metre run: divide one member's force by the spacing.",
                value=support.preload,
                thrust=_thrust(case),
            )
            yield _Doubt(place, text)


def _soil(case: Case) -> Iterator[_Doubt]:
    water = min((d for d in case.carried("water_table", case.ground.water_table) if d is not None), default=None)
    for layer, top in zip(case.layers, case.layer_tops, strict=True):
        place = named("layers", layer.name)
        wet = water is not None and water < top + layer.thickness and top < case.wall.toe
        if wet and layer.looks_granular and "water" not in layer.model_fields_set:
            yield _Doubt(
                place,
                phrase(
                    "it looks like sand below the water table, but by default soil and water act as one, which "
                    "understates the load."
                ),
                phrase('Give water = "separate" (水土分算), or "combined" if that is meant.'),
            )
        if 0 < layer.phi < 0.8:
            text = phrase("a friction angle of {value:g} looks like radians. The unit is degrees.", value=layer.phi)
            yield _Doubt(place, text)
        if 0 < layer.c < 0.1:
            yield _Doubt(place, phrase("a cohesion of {value:g} looks like MPa. The unit is kPa.", value=layer.c))


def _improvements(case: Case) -> Iterator[_Doubt]:
    for zone in case.improvements:
        floors = case.dig_depths[case.stage_index(zone.first_stage or case.stages[0].name) :]
        if zone.top >= case.wall.toe or zone.bottom <= min(dig for dig in floors if dig > 0):
            text = phrase(
                "from {top:g} to {bottom:g} m it is never between the floor and the toe, so it holds nothing. "
                "Give depths from the ground, not from the floor.",
                top=zone.top,
                bottom=zone.bottom,
            )
            yield _Doubt(named("improvements", zone.name), text)


def _idle_water(case: Case) -> Iterator[_Doubt]:
    changing = [stage for stage in case.stages if {stage.water_table, stage.water_inside} != {None}]
    if changing and all(layer.water == "combined" for layer in case.layers):
        yield _Doubt(
            named("stages", changing[0].name),
            phrase("its water level does not act on the wall, as soil and water act as one in every layer."),
            phrase('No layer has water = "separate": set that in sands.'),
        )
