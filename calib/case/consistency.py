"""Checks that span several tables of a case."""

from collections import Counter
from itertools import pairwise

from calib.case.section import LEVEL_TOLERANCE_M, Case
from calib.case.suggestions import unknown_name


def check(case: Case) -> None:
    """Raise `CaseError` at the first inconsistency."""
    _check_names(case)
    _check_soil(case)
    _check_levels(case)
    _check_supports(case)
    _check_dates(case)
    _check_progress(case)
    _check_references(case)


def _check_names(case: Case) -> None:
    groups = {
        "layers": [layer.name for layer in case.layers] + [zone.name for zone in case.improvements],
        "supports": [support.name for support in case.supports],
        "stages": case.stage_names,
        "structures": [structure.name for structure in case.structures],
    }
    for key, names in groups.items():
        for name, count in Counter(names).items():
            if count > 1:
                raise case.error(f"[[{key}]]", f'the name "{name}" is used {count} times. Give each its own.')


def _check_soil(case: Case) -> None:
    bottom = case.layer_tops[-1] + case.layers[-1].thickness
    if bottom < case.wall.toe - 1e-6:
        raise case.error(
            f'layer "{case.layers[-1].name}"',
            f"the layers stop at {bottom:g} m, above the toe at {case.wall.toe:g} m. "
            f"Add a layer, or {case.wall.toe - bottom:.4g} m to this one's thickness.",
        )
    for upper, lower in pairwise(sorted(case.improvements, key=lambda zone: zone.top)):
        if lower.top < upper.bottom:
            raise case.error(
                f'improvement "{lower.name}"',
                f'its top at {lower.top:g} m is within "{upper.name}", which reaches {upper.bottom:g} m. '
                "Give zones that do not overlap.",
            )


def _check_levels(case: Case) -> None:
    floor = 0.0
    for stage, dig in zip(case.stages, case.dig_depths, strict=True):
        place = f'stage "{stage.name}"'
        if dig < floor:
            raise case.error(
                place,
                f"dig = {dig:g} m is above the floor before it, at {floor:g} m. "
                "Give the total depth from the ground, not the depth of this lift.",
            )
        if dig > case.wall.toe - 0.1:
            raise case.error(
                place,
                f"dig = {dig:g} m leaves no soil above the toe at {case.wall.toe:g} m. Dig less, or lengthen the wall.",
            )
        if stage.water_inside is not None and stage.water_inside < dig:
            raise case.error(
                place,
                f"water_inside = {stage.water_inside:g} m is above the floor at {dig:g} m, and a flooded pit is "
                "not modelled. Give the level's depth from the ground.",
            )
        floor = dig
    if floor == 0:
        raise case.error("[[stages]]", "no stage digs. Give at least one a dig, in m below the ground.")


def _check_supports(case: Case) -> None:
    supports = {support.name: support for support in case.supports}
    for support in case.supports:
        if support.depth < case.wall.top:
            raise case.error(
                f'support "{support.name}"',
                f"depth = {support.depth:g} m is above the wall's top at {case.wall.top:g} m. "
                "Depths are from the ground.",
            )
        if support.depth >= case.wall.toe:
            raise case.error(
                f'support "{support.name}"',
                f"depth = {support.depth:g} m is not above the toe at {case.wall.toe:g} m. Give it in m.",
            )
    installed: set[str] = set()
    standing: set[str] = set()
    for stage, floor in zip(case.stages, [0.0, *case.dig_depths], strict=False):
        place = f'stage "{stage.name}"'
        for name in stage.install + stage.remove:
            if name not in supports:
                raise case.error(place, unknown_name("support", name, supports))
        for name in stage.install:
            if name in installed:
                raise case.error(place, f"support {name} is installed a second time. Give the new one its own name.")
            # The wall's head can be reached before any digging.
            if supports[name].depth > max(floor, case.wall.top) + 1e-9:
                raise case.error(
                    place,
                    f"support {name} is at {supports[name].depth} m, but the pit is only {floor} m deep when it is "
                    "installed. A stage installs before it digs: install it in a later stage, or raise it.",
                )
            installed.add(name)
            standing.add(name)
        for name in stage.remove:
            if name in stage.install:
                raise case.error(place, f"support {name} is both installed and removed. Remove it in a later stage.")
            if name not in standing:
                raise case.error(place, f"support {name} is removed but is not in place. Install it earlier.")
            standing.remove(name)


def _check_dates(case: Case) -> None:
    dated = [(stage.name, stage.date) for stage in case.stages if stage.date is not None]
    for (earlier_name, earlier), (name, date) in pairwise(dated):
        if date < earlier:
            raise case.error(
                f'stage "{name}"',
                f'its date {date} is before that of "{earlier_name}", {earlier}. Give each stage\'s last day.',
            )


def _check_progress(case: Case) -> None:
    log = sorted(case.progress, key=lambda entry: entry.date)
    for earlier, entry in pairwise(log):
        place = f"[[progress]] of {entry.date}"
        if entry.date == earlier.date:
            raise case.error(place, "the date is given twice. Keep the floor at the end of that day.")
        if entry.dig < earlier.dig - LEVEL_TOLERANCE_M:
            raise case.error(
                place,
                f"dig = {entry.dig:g} m is above the floor of {earlier.date}, at {earlier.dig:g} m. "
                "Give the total depth from the ground, not the day's lift.",
            )
    if log and (deepest := max(log, key=lambda entry: entry.dig)).dig > case.dig_depths[-1] + LEVEL_TOLERANCE_M:
        raise case.error(
            f"[[progress]] of {deepest.date}",
            f"dig = {deepest.dig:g} m is below the last stage's floor, at {case.dig_depths[-1]:g} m. Give it in m "
            "below the ground; if the pit was dug deeper, change that stage too.",
        )


def _check_references(case: Case) -> None:
    for number, strip in enumerate(case.ground.strips, 1):
        place = f"[[ground.strips]] number {number}"
        first = case.stage_index(strip.first_stage or case.stages[0].name, place)
        if case.stage_index(strip.last_stage or case.stages[-1].name, place) < first:
            raise case.error(place, f'last_stage "{strip.last_stage}" comes before first_stage. Swap them.')
    for zone in case.improvements:
        case.stage_index(zone.first_stage or case.stages[0].name, f'improvement "{zone.name}", first_stage')
    support_names = [support.name for support in case.supports]
    for name in case.limits.support_force if case.limits else ():
        if name != "*" and name not in support_names:
            raise case.error("[limits] support_force", unknown_name("support", name, support_names))
    if case.readings is None:
        return
    for key, name in case.readings.stage_references():
        case.stage_index(name, f"[readings] {key}")
    for gauge, name in case.readings.gauges.items():
        if name not in support_names:
            raise case.error(f'[readings.gauges] "{gauge}"', unknown_name("support", name, support_names))
    for force in case.readings.forces:
        standing = [support.name for support in case.supports_in(case.stage_index(force.stage))]
        if force.support not in standing:
            place = f'[[readings.forces]] of stage "{force.stage}"'
            raise case.error(place, unknown_name("support in place named", force.support, standing))
