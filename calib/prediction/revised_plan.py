"""What a revised plan may change: only what has not yet happened."""

from collections.abc import Iterator, Sequence
from typing import Any

from calib.case import Case
from calib.case.section import LEVEL_TOLERANCE_M
from calib.case.table import Table, key_named
from calib.model.springs import forecast_wall
from calib.phrases import Phrase, hinted, phrase
from calib.readings.observations import Observations, stages_measured
from calib.readings.stages.progress import log_until
from calib.readings.stages.timeline import GRACE_DAYS


def revised_plan(original: Case, revised: Case, observations: Observations) -> tuple[Case, list[str]]:
    """The revision, checked, and notes on how it was read.

    A new surcharge or water table in [ground], or improved ground with no first stage, cannot reach into the past.
    Each is taken to begin with the first stage that has not yet started.
    """
    fitted = stages_measured(original, observations)
    start, notes = max(fitted, len(observations.ends)) + (observations.under_way is not None), []
    if start < len(revised.stages):
        stage, ground, known = revised.stages[start], revised.ground, {zone.name for zone in original.improvements}
        for key in ("surcharge", "water_table"):
            was, now = getattr(original.ground, key), getattr(ground, key)
            if now not in (was, None) and revised.carried(key, None)[start] is None:
                stage, ground = stage.model_copy(update={key: now}), ground.model_copy(update={key: was})
                what = phrase("the surcharge") if key == "surcharge" else phrase("the water table")
                notes.append(_from_stage(what, stage.name, f"[[stages]] {key} = {now:g}"))
        zones = list(revised.improvements)
        for index, zone in enumerate(zones):
            if zone.name not in known and zone.first_stage is None:
                zones[index] = zone.model_copy(update={"first_stage": stage.name})
                what = phrase('{kind} "{name}"', kind=phrase("improved ground"), name=zone.name)
                notes.append(_from_stage(what, stage.name, f'first_stage = "{stage.name}"'))
        stages = (*revised.stages[:start], stage, *revised.stages[start + 1 :])
        if notes:
            revised = revised.model_copy(update={"stages": stages, "ground": ground, "improvements": tuple(zones)})
    check_revision(original, revised, fitted)
    _refuse_what_is_done(original, revised, observations)
    return revised, [*notes, *_cautions(original, revised, observations.under_way)]


def _cautions(original: Case, revised: Case, current: str | None) -> Iterator[str]:
    if current and current in revised.stage_names:
        if revised.stage_index(current) > original.stage_index(current):
            yield phrase(
                '"{stage}" is under way, so what is put before it is taken to be past. To pause now, give it a '
                "later date",
                stage=current,
            )
        if _undoes(original, revised, current):
            yield phrase(
                '"{stage}" is under way, so make sure that its change can still be made on site', stage=current
            )
    if revised.progress != original.progress:
        yield phrase("the log of the floor differs, and is not used here. To use it, run the case again")


def dug_to(case: Case, stage: int, floor: float) -> Case:
    """The plan with that stage dug only down to `floor`, and no digging after it. A berm is dug from its top."""
    dig, berm = max(floor, [0.0, *case.dig_depths][stage]), case.stages[stage].berm
    if (before := case.stages[stage - 1].berm if stage else None) and floor < case.exposed_depths[stage]:
        top = max(floor, before.top)
        berm = before.model_copy(update={"top": top, "width": before.width + before.slope * (top - before.top)})
    berm = berm if berm and berm.top < dig else None
    stages = (*case.stages[:stage], case.stages[stage].model_copy(update={"dig": dig, "berm": berm}))
    stages += tuple(later.model_copy(update={"dig": None, "berm": berm}) for later in case.stages[stage + 1 :])
    return case.model_copy(update={"stages": stages, "backfills": ()})


def _refuse_what_is_done(original: Case, revised: Case, observations: Observations) -> None:
    """Stages that are over, fitted or not; and of the stage under way, its supports and its floor so far."""
    done, current = len(observations.ends), observations.under_way
    parts = list(_stage_parts(original, revised, done))
    log = log_until(original, observations.logged_until or observations.as_of)
    floor = max((entry.dig for entry in log), default=0.0)
    if current:
        index, begun = original.stage_index(current), max(filter(None, observations.ends), default=None)
        digging = floor > [0.0, *original.dig_depths][index] + LEVEL_TOLERANCE_M
        # In a stage's first days, its supports may still be going in.
        if digging or (begun and observations.as_of and (observations.as_of - begun).days > GRACE_DAYS):
            parts += _support_parts(original, revised, original.stages[index].install)
        own = revised.stage_index(current) if current in revised.stage_names else min(index, len(revised.stages) - 1)
        if revised.exposed_depths[own] < min(floor, original.exposed_depths[index]):
            message = phrase(
                "its floor is at {dig:g} m here, but the log already has {floor:g} m. A revision cannot undo what has "
                "been dug.",
                dig=revised.exposed_depths[own],
                floor=floor,
            )
            raise revised.error(phrase('stage "{name}"', name=revised.stages[own].name), message)
    for place, before, after in parts:
        if before != after:
            message = phrase(
                "{difference}, and that is already built. Change only what is still to come; or, if the case was "
                "wrong, mend it and start again with `calib run`.",
                difference=_difference(before, after),
            )
            raise revised.error(place, message)


def _undoes(original: Case, revised: Case, name: str) -> bool:
    """Whether a stage is dug less deep, or no longer has its supports as they were."""
    old, new = original.stage_index(name), revised.stage_index(name)
    kept = all(support in revised.supports_in(new) for support in original.supports_in(old))
    shallower = (getattr(revised, key)[new] < getattr(original, key)[old] for key in ("dig_depths", "exposed_depths"))
    return any(shallower) or not kept


def _from_stage(place: str, stage: str, key: str) -> str:
    return hinted(
        phrase('{place} is taken to change at the start of "{stage}"', place=place, stage=stage),
        phrase("(before a new run, say so in the case, with {key})", key=key),
    )


def check_revision(original: Case, revised: Case, fitted: int) -> None:
    """Refuse a change to anything that the first `fitted` stages depend on."""
    basis = phrase("made for that")
    if fitted:
        basis = phrase('fitted to that, through stage "{stage}"', stage=original.stages[fitted - 1].name)
    for place, before, after in _fitted_parts(original, revised, fitted):
        if before != after:
            message = phrase(
                "{difference}, and the saved run was {basis}. Change only what the later stages do, or start again "
                "with `calib run`.",
                difference=_difference(before, after),
                basis=basis,
            )
            raise revised.error(place, message)


def _fitted_parts(original: Case, revised: Case, fitted: int) -> Iterator[tuple[str, Any, Any]]:
    yield "[wall]", original.wall, revised.wall
    yield "[model]", forecast_wall(original).model.model_dump(), forecast_wall(revised).model.model_dump()
    for key, free in (("fit", {"max_steps"}), ("ground", {"strips", "level"})):
        before, after = (getattr(case, key).model_dump(exclude=free) for case in (original, revised))
        yield f"[{key}]", before, after
    zones: dict[str, tuple[Sequence[Any], Sequence[Any]]] = {
        "layers": (original.layers, revised.layers),
        "improvements": (original.improvements_in(fitted - 1), revised.improvements_in(fitted - 1)),
        "backfills": (original.backfills_in(fitted - 1), revised.backfills_in(fitted - 1)),
    }
    for key, (earlier, later) in zones.items():
        yield f"[[{key}]]", {phrase("count"): len(earlier)}, {phrase("count"): len(later)}
        for old, new in zip(earlier, later, strict=False):
            yield f'[[{key}]] "{old.name}"', old, new
    yield from _stage_parts(original, revised, fitted)
    yield "[[ground.strips]]", _strips(original, fitted), _strips(revised, fitted)
    if original.readings and revised.readings:
        datum = {"baseline", "reference", "positive", "tube_behind"}
        yield "[readings]", original.readings.model_dump(include=datum), revised.readings.model_dump(include=datum)


def _stage_parts(original: Case, revised: Case, count: int) -> Iterator[tuple[str, Any, Any]]:
    """The first stages, and the supports that they install."""
    for index, stage in enumerate(original.stages[:count]):
        yield phrase('stage "{name}"', name=stage.name), _stage(original, index), _stage(revised, index)
    yield from _support_parts(original, revised, [name for stage in original.stages[:count] for name in stage.install])


def _support_parts(original: Case, revised: Case, names: Sequence[str]) -> list[tuple[str, Any, Any]]:
    installed = {name for stage in revised.stages for name in stage.install}
    theirs = {support.name: support for support in revised.supports if support.name in installed}
    return [
        (phrase('support "{name}"', name=s.name), s, theirs.get(s.name)) for s in original.supports if s.name in names
    ]


def _stage(case: Case, index: int) -> dict[str, Any] | None:
    if index >= len(case.stages):
        return None
    stage = case.stages[index]
    levels = {key: case.carried(key, None)[index] for key in ("water_table", "water_inside", "surcharge")}
    works = {"install": sorted(stage.install), "remove": sorted(stage.remove)}
    works |= stage.model_dump(include={"berm", "jack", "far_end"})
    return {"name": stage.name, "dig": case.dig_depths[index], **works, **levels, "heads": case.heads_in(index)}


def _strips(case: Case, fitted: int) -> dict[str, Any]:
    """The strips that act in each fitted stage."""
    acting: dict[str, Any] = {}
    for index, name in enumerate(case.stage_names[:fitted]):
        acting[phrase('the load in "{stage}"', stage=name)] = sorted(
            (strip.pressure, strip.distance, strip.width, strip.depth)
            for strip in case.ground.strips
            if (strip.first_stage is None or case.stage_index(strip.first_stage) <= index)
            and (strip.last_stage is None or index <= case.stage_index(strip.last_stage))
        )
    return acting


def _difference(before: Any, after: Any) -> str:
    if after is None:
        return phrase("it is missing here but was in the original")
    old, new = (part.model_dump() if isinstance(part, Table) else part for part in (before, after))
    key = next(key for key in old if old[key] != new.get(key))
    was, now = (phrase("not given") if value is None else repr(value) for value in (old[key], new.get(key)))
    key = key if isinstance(key, Phrase) else key_named(key)
    return phrase("{key} is {now} here but was {was}", key=key, now=now, was=was)
