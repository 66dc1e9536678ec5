"""How deep the next dig may go before an alarm becomes likely."""

import math
from functools import cache

import numpy as np

from calib.case import Case
from calib.inference.alarms import stage_alarms
from calib.inference.prediction import Predictor, Scenario
from calib.inference.results import SafeDig
from calib.phrases import phrase

SCAN_POINTS = 6
RESOLUTION = 0.1  # m


def safe_dig(predictor: Predictor, case: Case) -> SafeDig | None:
    """Scans from the present floor to half a lift beyond the plan, with the stage's supports as planned."""
    floors = [0.0, *case.dig_depths]
    stage = next((j for j in range(predictor.fitted, len(case.stages)) if floors[j + 1] > floors[j]), None)
    if case.limits is None or stage is None:
        return None
    name, present, planned, allowed = case.stages[stage].name, floors[stage], floors[stage + 1], case.limits.probability

    @cache
    def likeliest(floor: float) -> tuple[float, str] | None:
        """The greatest chance of an alarm with the floor there, and what it is of."""
        stages = (*case.stages[:stage], case.stages[stage].model_copy(update={"dig": floor}))
        stages += tuple(later.model_copy(update={"dig": None}) for later in case.stages[stage + 1 :])
        scenario = Scenario(predictor, case.model_copy(update={"stages": stages}), stage + 1)
        if np.mean(~scenario.stands(stage)) > allowed:
            return 1.0, phrase("the wall's equilibrium")
        return max(((alarm.probability, alarm.label) for alarm in stage_alarms(scenario, stage)), default=None)

    def governing(floor: float) -> str | None:
        chance, label = likeliest(floor) or (0.0, "")
        return label if chance > allowed else None

    if likeliest(planned) is None:
        return None
    furthest = max(min(planned + max((planned - present) / 2, 1.0), case.wall.toe - 1.0), planned)
    floors = np.unique([*np.linspace(present, planned, SCAN_POINTS), furthest]).tolist()
    # A limit in per cent of the depth grows with the dig, so the chance need not rise steadily: stop at the first.
    first = next((index for index, floor in enumerate(floors) if governing(floor)), None)
    values = {"stage": name, "percent": 100 * allowed, "planned": planned}
    if first == 0:
        message = phrase(
            "{stage}: even with no further digging, the chance of an alarm is over {percent:g} % (the plan is "
            "{planned:g} m). Governed by: {label}.",
            label=governing(present),
            **values,
        )
        return SafeDig(name, planned, None, allowed, message)
    if first is None:
        message = phrase(
            "{stage}: the chance of each alarm stays under {percent:g} % down to {deepest:.1f} m, the deepest floor "
            "tried (the plan is {planned:g} m).",
            deepest=furthest,
            **values,
        )
        return SafeDig(name, planned, furthest, allowed, message)
    safe, unsafe = floors[first - 1], floors[first]
    while unsafe - safe > RESOLUTION / 2:
        middle = (safe + unsafe) / 2
        safe, unsafe = (safe, middle) if governing(middle) else (middle, unsafe)
    deepest = max(round(math.floor(safe / RESOLUTION + 1e-9) * RESOLUTION, 6), present, planned * (safe >= planned))
    message = phrase(
        "{stage}: the chance of each alarm stays under {percent:g} % down to {deepest:.1f} m (the plan is "
        "{planned:g} m). Governed by: {label}.",
        deepest=deepest,
        label=governing(unsafe),
        **values,
    )
    return SafeDig(name, planned, deepest, allowed, message)
