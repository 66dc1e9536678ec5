"""Each gauge's and point's readings: in kN or mm, with one sign, once each, and checked. Nothing is guessed."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.plain import NOT_IN_JSON
from calib.readings.files.cells import METRES, name_key
from calib.readings.files.entries import Entry, Gauge
from calib.readings.files.numbers import doubtful_number, listed
from calib.readings.labels.quantities import FORCE, SETTLEMENT
from calib.readings.surveys.copies import Correction, settle, without_copies
from calib.readings.surveys.drafts import Draft
from calib.readings.surveys.flags import DEAD, STOPPED, STUCK, flag_label

_ONE_SIGN = 0.85  # the share of the readings' size that must have one sign for that to be evident
_NOISE_MM, _NOISE_KN = 2.0, 10.0
_LARGEST_MOVEMENT_MM = 2000.0
_CHANCE = 0.01  # below which a value that repeats is no accident
_RECENT, _MISSED = 5, 3


class Reading(NamedTuple):
    """`entry` has it in kN or mm. One that is not `sound` is not fitted."""

    entry: Entry
    gauge: Gauge
    flags: tuple[str, ...]
    sound: bool

    @property
    def value(self) -> float:
        return float(self.entry.values[0])


@dataclass(frozen=True)
class SetAside:
    date: datetime.date | None
    stage: str | None
    value: float
    flags: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GaugeSeries:
    """One gauge or point. A force is positive when it holds the wall, and a settlement is positive down.

    `dates`, `stages` and `values` are of the readings that count. A horizontal movement has the sign of its file.
    """

    name: str
    kind: str
    unit: str
    horizontal: bool
    dates: tuple[datetime.date | None, ...]
    stages: tuple[str | None, ...]
    values: tuple[float, ...]
    flags: tuple[str, ...]
    set_aside: tuple[SetAside, ...]
    corrections: tuple[Correction, ...]
    readings: tuple[Reading, ...] = field(metadata=NOT_IN_JSON)


def gauge_of(entry: Entry) -> Gauge:
    assert entry.gauge is not None
    return entry.gauge


def build_series(
    entries: Sequence[Entry],
    settings: Readings,
    notes: list[str],
    is_anchor: Callable[[Gauge], bool] = lambda gauge: gauge.anchor,
) -> list[GaugeSeries]:
    """An anchor holds the wall in tension."""
    kinds: dict[object, list[Entry]] = defaultdict(list)
    for entry in entries:
        kinds[gauge_of(entry).kind, gauge_of(entry).sideways].append(entry)
    found = []
    for own in kinds.values():
        _require_plain_thousands(own, settings)
        by_name: dict[object, list[Entry]] = defaultdict(list)
        for entry in _signed([_scaled(entry, settings) for entry in own], settings, notes, is_anchor):
            by_name[name_key(entry.hole or ""), gauge_of(entry).support, gauge_of(entry).per_metre].append(entry)
        days = sorted({entry.date for entry in own if entry.date})
        found += [_series(readings, days, settings, notes) for readings in by_name.values()]
    return found


def _require_plain_thousands(entries: list[Entry], settings: Readings) -> None:
    """Whole forces, and a few such as 1.301."""
    broken = {entry: value for entry in entries if not (value := float(entry.values[0])).is_integer()}
    as_thousands = all(1 < abs(value) < 100 and round(value, 3) == value for value in broken.values())
    if gauge_of(entries[0]).kind == FORCE and as_thousands and len(broken) < len(entries):
        for entry, value in broken.items():
            if (
                round(value, 2) != value
                and gauge_of(entry).size in (None, 1.0)
                and not settings.for_file(entry.place.file).decimal
            ):
                raise entry.place.error(doubtful_number(f"{value:.3f}"), "decimal")


def _scaled(entry: Entry, settings: Readings) -> Entry:
    gauge = gauge_of(entry)
    if gauge.kind == FORCE:
        if not (gauge.size or settings.force_unit):
            raise entry.place.error(
                phrase(
                    'the forces have no unit. Set readings.force_unit (--force-unit) to "kN" if they are for one '
                    'strut, or to "kN/m" if for a metre of wall. If they are in another unit, put it in '
                    "their heading."
                )
            )
        per_metre = settings.force_unit == "kN/m" if settings.force_unit else gauge.per_metre
        gauge = gauge.but(size=gauge.size or 1.0, per_metre=per_metre)
    elif unit := settings.for_file(entry.place.file).unit or settings.settlement_unit:
        gauge = gauge.but(size=1000 * METRES[unit])
    if gauge.size is None:
        raise entry.place.error(
            phrase('the movements have no unit. Set readings.settlement_unit (--settlement-unit) to "mm", "cm" or "m".')
        )
    values = entry.values if gauge.size == 1 else (entry.values * gauge.size).round(9)
    if gauge.kind != FORCE and abs(values[0]) > _LARGEST_MOVEMENT_MM:
        raise entry.place.error(
            phrase(
                "{value:g} mm is too large for a settlement. Give movements since the first reading, not levels, and "
                "check readings.settlement_unit.",
                value=float(values[0]),
            )
        )
    return entry if values is entry.values and gauge == entry.gauge else replace(entry, values=values, gauge=gauge)


def _signed(
    entries: list[Entry], settings: Readings, notes: list[str], is_anchor: Callable[[Gauge], bool]
) -> Iterator[Entry]:
    """By the setting, else by a remark in its table or in the others, else by the readings themselves."""
    first = gauge_of(entries[0])
    word = settings.force_positive if first.kind == FORCE else settings.settlement_positive
    given = None if word is None else 1.0 if word in ("compression", "down") else -1.0
    remarks = {gauge_of(entry).sign for entry in entries} - {None}
    usual = remarks.pop() if len(remarks) == 1 else None
    unstated = [entry for entry in entries if not (given or gauge_of(entry).sign or usual)]
    evident = 1.0 if first.sideways or not unstated else _evident_sign(unstated, notes)
    for entry in entries:
        gauge = gauge_of(entry)
        stated = None if gauge.sideways else given or gauge.sign or usual
        sign = evident if stated is None else -stated if gauge.kind == FORCE and is_anchor(gauge) else stated
        yield entry if sign > 0 else replace(entry, values=0.0 - entry.values)


def _evident_sign(entries: list[Entry], notes: list[str]) -> float:
    """A support holds the wall and the ground behind a dig goes down, so readings that agree give their sign."""
    gauge = gauge_of(entries[0])
    clear = [entry for entry in entries if abs(entry.values[0]) > (_NOISE_KN if gauge.kind == FORCE else _NOISE_MM)]
    values = np.array([entry.values[0] for entry in clear or entries])
    positive = values.clip(0).sum() / np.abs(values).sum() if values.any() else 1.0
    heave = all(gauge_of(entry).heave for entry in entries)
    if heave and (positive < _ONE_SIGN or not clear):
        return -1.0
    if gauge.kind not in (FORCE, SETTLEMENT) and not heave and positive > 1 - _ONE_SIGN:
        return 1.0  # A wall or a column may go either way, and is not fitted.
    if clear and (heave or 1 - _ONE_SIGN < positive < _ONE_SIGN):
        setting, first, second = (
            ("force_positive", "compression", "tension")
            if gauge.kind == FORCE
            else ("settlement_positive", "down", "up")
        )
        raise clear[int(values.argmin())].place.error(
            phrase(
                "nothing says which sign is which, and the readings do not show it. Set readings.{setting} "
                '({option}) to "{first}" or "{second}".',
                setting=setting,
                option=f"--{setting.replace('_', '-')}",
                first=first,
                second=second,
            )
        )
    if positive > (0.5 if clear else 1 - _ONE_SIGN):
        return 1.0
    notes.append(
        phrase(
            "{file} is nearly all negative, so negative is taken for settlement, or for a loaded support. If "
            "not, set readings.{setting}.",
            file=entries[0].place.file,
            setting="force_positive" if gauge.kind == FORCE else "settlement_positive",
        )
    )
    return -1.0


def _series(entries: list[Entry], days: list[datetime.date], settings: Readings, notes: list[str]) -> GaugeSeries:
    """`days` are those on which any gauge of its kind was read."""
    name, gauge = entries[0].hole or "", gauge_of(entries[0])
    unit = "mm" if gauge.kind != FORCE else "kN/m" if gauge.per_metre else "kN"
    drafts = [Draft.of(entry, position, settings) for position, entry in enumerate(without_copies(entries))]
    drafts.sort(key=lambda draft: draft.entry.time or datetime.datetime.min)
    corrections = settle(name, drafts, settings, unit)
    _flag_repeats([draft for draft in drafts if draft.sound], gauge)
    flags = list(dict.fromkeys(flag for draft in drafts for flag in draft.flags))
    for flag in (flag for flag in flags if flag in (STUCK, DEAD, "rejected")):
        labels = list(dict.fromkeys(draft.entry.label for draft in drafts if flag in draft.flags and not draft.sound))
        text = phrase(
            "{name}: readings {fault} are not fitted: {dates}.",
            name=name,
            fault=flag_label(flag),
            dates=listed(labels, 4),
        )
        notes += [text] * bool(labels)
    if (
        (last := drafts[-1].entry.date)
        and len(days) >= _MISSED
        and last < days[-_MISSED]
        and _was_regular(drafts, days)
    ):
        flags.append(STOPPED)
        notes.append(phrase("{name} has not been read since {date}, though others have.", name=name, date=str(last)))
    notes += [correction.message for correction in corrections]
    readings = tuple(Reading(d.entry, gauge_of(d.entry), tuple(d.flags), d.sound) for d in drafts)
    sound = [reading for reading in readings if reading.sound]
    return GaugeSeries(
        name=name,
        kind=gauge.kind,
        unit=unit,
        horizontal=gauge.sideways,
        dates=tuple(reading.entry.date for reading in sound),
        stages=tuple(reading.entry.stage for reading in sound),
        values=tuple(reading.value for reading in sound),
        flags=tuple(flags),
        set_aside=tuple(SetAside(r.entry.date, r.entry.stage, r.value, r.flags) for r in readings if not r.sound),
        corrections=tuple(corrections),
        readings=readings,
    )


def _was_regular(drafts: list[Draft], days: list[datetime.date]) -> bool:
    """Whether it has been silent for longer than it ever was. A gauge may be read weekly beside a logger."""
    own = [draft.entry.date.toordinal() for draft in drafts if draft.entry.date]
    return len(own) > 1 and days[-1].toordinal() - own[-1] > 2 * np.diff(own).max()


def _flag_repeats(drafts: list[Draft], gauge: Gauge) -> None:
    """A value may repeat by chance only if the gauge's steps are little more than its last digit."""
    raw = np.array([draft.values[0] for draft in drafts]) / (gauge.size or 1.0)
    digit = next((10.0**-places for places in range(6) if np.allclose(raw.round(places), raw, rtol=0, atol=1e-7)), 1e-6)
    start, loaded = 0, False
    for value, group in groupby(raw.tolist()):
        run = drafts[start : start + len(list(group))]
        if value == 0:
            for draft in run if gauge.kind == FORCE and (loaded or len(run) == len(drafts) > 1) else ():
                draft.flag(DEAD)
        elif len(run) > 1:
            steps = np.abs(np.diff(raw[max(start - _RECENT, 0) : start + 1])).tolist() or [0.05 * abs(value)]
            chance = min(0.9, 1.5 * digit / max(median(steps), digit)) ** (len(run) - 1)
            # A run that has ended could have come anywhere in the series.
            chance *= 1 if run[-1] is drafts[-1] else len(drafts)
            through_a_stage = (
                len({draft.entry.stage for draft in run}) > 1 and run[0].peak > 1 and not run[0].entry.date
            )
            for draft in run[1:] if chance < _CHANCE or through_a_stage else ():
                draft.flag(STUCK)
        start, loaded = start + len(run), loaded or value != 0
