"""The failures that no alarm value covers: basal heave, and the soil in front of the wall giving way."""

from collections.abc import Iterator
from dataclasses import replace

from calib.assessment.outlook.results import Outlook, Stability, StageForecast, to_come
from calib.assumptions import assumed
from calib.case import Case
from calib.errors import CalibError, message_of
from calib.ground.heave.stability import assess_heave
from calib.phrases import hinted, phrase
from calib.wall.response import LARGE_DEFLECTION, NEARLY_EXHAUSTED

OVERLOADED = assumed(
    1.005, "of the passive resistance", "Share above which the springs take more than the soil can give"
)


def with_stability(outlook: Outlook, case: Case, seed: int) -> Outlook:
    passive = tuple(_passive_warnings(outlook))
    try:
        return replace(outlook, stability=Stability(passive, assess_heave(case, seed)))
    except CalibError as error:
        return replace(outlook, stability=Stability(passive, None, message_of(error)))


def _passive_warnings(outlook: Outlook) -> list[str]:
    """Of the first stage to come that strains the soil or the model; failing that, of the last fitted one."""
    for stage in to_come(outlook):
        if found := list(_strained(stage)):
            return found
    last = next((stage for stage in reversed(outlook.stages) if stage.fitted), None)
    if last is None or last.passive_utilisation is None or last.passive_utilisation.q50 <= OVERLOADED:
        return []
    return [
        phrase(
            "{stage}: the fitted springs take {share:.0%} of the passive resistance. Either the soil is stronger than "
            "the case says, or it has yielded and m is only an equivalent value.",
            stage=last.name,
            share=last.passive_utilisation.q50,
        )
    ]


def _strained(stage: StageForecast) -> Iterator[str]:
    if stage.passive_utilisation is None or stage.peak_mm is None:
        return
    if (share := stage.passive_utilisation.q50) > OVERLOADED:
        overloaded = phrase(
            "{stage}: the springs take {share:.0%} of the passive resistance, more than the soil can give. The wall "
            "would move more than forecast, or fail.",
            stage=stage.name,
            share=share,
        )
        yield hinted(overloaded, phrase("Set passive_limit = true and check the embedment."))
    elif share > NEARLY_EXHAUSTED:
        yield phrase(
            'In stage "{stage}" {share:.0%} of the passive resistance is used. Check the embedment.',
            stage=stage.name,
            share=share,
        )
    if stage.peak_mm.q50 / 1000 > LARGE_DEFLECTION * stage.dig_m > 0:
        yield phrase(
            "{stage}: a movement of {share:.1%} of the depth is beyond what a spring model describes. Take it as a "
            "failure, and not as a forecast.",
            stage=stage.name,
            share=stage.peak_mm.q50 / 1000 / stage.dig_m,
        )
