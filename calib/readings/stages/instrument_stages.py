"""Gauges' and points' readings, matched to the stages' ends."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from calib.case import Case
from calib.phrases import phrase
from calib.readings.observations import Gauged, MeasuredForce, MeasuredSettlement, Observations
from calib.readings.stages.completion import Cut
from calib.readings.stages.instruments import Instruments, PointReading
from calib.readings.surveys.history import SHORTEST_RATE_DAYS

_END_DAYS, _END_SHARE = 7, 1 / 3  # before a stage's end, in days and of its days, within which a reading stands for it
_AVERAGED = 3  # readings at most, over as many days, since a gauge swings with the temperature
_RATES_KEPT = 10
_STRAY, _STRAY_MM, _FEWEST_FOR_STRAY = 2.5, 5.0, 4

# By stage, then by point.
Grouped = dict[int, dict[str, list[PointReading]]]


def with_instruments(case: Case, found: Observations, instruments: Instruments, cut: Cut) -> Observations:
    """A force that the case gives itself overrules the file's."""
    names, notes = case.stage_names, list(instruments.notes)
    forces = [r._replace(point=f"{r.support}\n{r.point}") for r in instruments.forces]
    gauges, points = (_grouped(case, found, readings, cut) for readings in (forces, instruments.settlements))
    for stage, by_gauge in gauges.items():
        standing = {support.name for support in case.supports_in(stage)}
        gauges[stage] = {name: own for name, own in by_gauge.items() if own[0].support in standing}
    typed = {(force.stage, force.support) for force in found.forces}
    fitted = [
        MeasuredForce(names[stage], support, median(r.value for r in ends if r.support == support))
        for stage, ends in _at_ends(found, gauges)
        for support in dict.fromkeys(reading.support or "" for reading in ends)
        if (names[stage], support) not in typed
    ]
    lines = [_line(names[stage], _without_stray(ends, notes)) for stage, ends in _at_ends(found, points)]
    largest = [MeasuredForce(names[j], r.support or "", r.value) for j, own in gauges.items() for r in _largest(own)]
    return replace(
        found,
        forces=tuple(sorted([*found.forces, *fitted], key=lambda force: names.index(force.stage))),
        settlements=tuple(lines),
        interim_forces=(*found.interim_forces, *(force for force in largest if force not in fitted)),
        interim_settlements=tuple(_line(names[stage], _largest(own)) for stage, own in points.items()),
        notes=(*found.notes, *dict.fromkeys(notes)),
        latest_forces=tuple(_latest_forces(case, found, gauges)),
        settlement_rates=_settlement_rates(names, points),
        unsettled=(
            *found.unsettled,
            *(c.message for one in instruments.series for c in one.corrections if not c.settled),
        ),
    )


def _latest_forces(case: Case, found: Observations, gauges: Grouped) -> Iterator[Gauged]:
    """Of the supports that are in place. Several gauges on one support count by their median."""
    names, latest = case.stage_names, {}
    typed = {case.stage_index(force.stage) for force in (*found.forces, *found.interim_forces)}
    for stage in sorted({*gauges, *typed}):
        ends = [readings[-1] for readings in gauges.get(stage, {}).values() if not readings[-1].stuck]
        for support in {reading.support or "" for reading in ends}:
            own = [reading for reading in ends if reading.support == support]
            day = max((reading.time.date() for reading in own if reading.time), default=None)
            latest[support] = Gauged(support, names[stage], day, median(reading.value for reading in own))
        for force in (force for force in (*found.forces, *found.interim_forces) if force.stage == names[stage]):
            latest[force.support] = Gauged(force.support, force.stage, case.stages[stage].date, force.force_kN)
    now = min(len(found.ends) - (found.under_way is None), len(names) - 1)
    return (latest[support.name] for support in case.supports_in(max(now, 0)) if support.name in latest)


def _settlement_rates(names: Sequence[str], points: Grouped) -> tuple[Gauged, ...]:
    fastest: dict[datetime.date, Gauged] = {}
    before: dict[str, tuple[datetime.datetime, float]] = {}
    for stage, reading in ((j, r) for j, by_point in points.items() for own in by_point.values() for r in own):
        if reading.time is None or reading.stuck:
            continue
        since, was = before.setdefault(reading.point, (reading.time, reading.value))
        if (days := (reading.time - since) / datetime.timedelta(days=1)) >= SHORTEST_RATE_DAYS:
            rate = Gauged(reading.point, names[stage], day := reading.time.date(), (reading.value - was) / days)
            fastest[day] = max(fastest.get(day, rate), rate, key=lambda each: each.value)
            before[reading.point] = reading.time, reading.value
    return tuple(fastest[day] for day in sorted(fastest)[-_RATES_KEPT:])


def _grouped(case: Case, found: Observations, readings: Sequence[PointReading], cut: Cut) -> Grouped:
    groups: Grouped = defaultdict(lambda: defaultdict(list))
    for reading in sorted(readings, key=lambda reading: reading.time or datetime.datetime.min):
        if reading.stage is not None:
            stage = case.stage_index(reading.stage)
        elif found.ends and not any(found.ends):
            raise reading.place.error(
                phrase("the readings are dated, but no finished stage is. Give each its last day, as date.")
            )
        else:
            assert reading.time is not None
            ended = (index for index, end in enumerate(found.ends) if end and reading.time.date() <= end)
            stage = next(ended, len(found.ends))
            # Of stages that end on one day, the last.
            stage += found.ends[stage + 1 :].count(found.ends[stage]) if stage < len(found.ends) else 0
        # An undated reading of an unfinished stage may be from after the day.
        too_late = cut.as_of and reading.time is None and stage >= len(found.ends)
        if not too_late and (cut.last is None or stage <= cut.last):
            groups[min(stage, len(case.stages) - 1)][reading.point].append(reading)
    return dict(sorted(groups.items()))


def _at_ends(found: Observations, groups: Grouped) -> Iterator[tuple[int, list[PointReading]]]:
    """For each finished stage, one reading of each live point. A gauge that reads zero has not been loaded or read."""
    for stage, by_point in groups.items():
        live = []
        for readings in by_point.values() if stage < len(found.ends) else ():
            late = [r for r in readings if r.sound and (r.value or not r.support) and _is_at_end(found, stage, r)]
            if late := late[-_AVERAGED:]:
                late = [r for r in late if not (r.time and late[-1].time) or (late[-1].time - r.time).days <= _AVERAGED]
                live.append(late[-1]._replace(value=median(reading.value for reading in late)))
        if live:
            yield stage, live


def _is_at_end(found: Observations, stage: int, reading: PointReading) -> bool:
    end, start = found.ends[stage], max(filter(None, found.ends[:stage]), default=None)
    if not (reading.time and end):
        return True
    allowed = min(_END_DAYS, _END_SHARE * (end - start).days) if start else _END_DAYS
    return 0 <= (end - reading.time.date()).days <= allowed


def _without_stray(readings: list[PointReading], notes: list[str]) -> list[PointReading]:
    """A trough is smooth, so one point far below all the others has been knocked, or is drifting."""
    *others, largest = sorted(readings, key=lambda reading: reading.value)
    # Behind a cantilever, the trough may be so narrow that only the nearest point is in it.
    if len(readings) < _FEWEST_FOR_STRAY or largest is min(readings, key=lambda reading: reading.distance_m or 0.0):
        return readings
    if largest.value < max(_STRAY * others[-1].value, _STRAY_MM):
        return readings
    notes.append(
        phrase(
            "{point} has settled far more than the points beside it. It counts against the limit, and is not fitted. "
            "Look for a leak there.",
            point=largest.point,
        )
    )
    return others


def _largest(by_point: dict[str, list[PointReading]]) -> list[PointReading]:
    return [max(readings, key=lambda reading: reading.value) for readings in by_point.values()]


def _line(stage: str, readings: list[PointReading]) -> MeasuredSettlement:
    distances, values = np.array(sorted((reading.distance_m, reading.value) for reading in readings), dtype=float).T
    return MeasuredSettlement(stage, distances, values)
