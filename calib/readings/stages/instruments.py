"""A case's strut gauges and settlement points: whose each is, and its force for a metre of wall."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from calib.case import Case
from calib.case.measurements import Readings
from calib.phrases import hinted, phrase
from calib.readings.files.cells import name_key, quoted
from calib.readings.files.entries import Entry, Place
from calib.readings.files.numbers import listed
from calib.readings.labels.quantities import FORCE, MOVEMENTS, SETTLEMENT
from calib.readings.stages.holes import instrument_sources
from calib.readings.surveys.archive import read_gauge_entries
from calib.readings.surveys.flags import DEAD, STUCK
from calib.readings.surveys.gauges import GaugeSeries, Reading, build_series, gauge_of


class PointReading(NamedTuple):
    """One that is not `sound` is stuck or dead. It counts against the limits, and is not fitted."""

    place: Place
    point: str
    value: float
    time: datetime.datetime | None
    stage: str | None
    support: str | None
    distance_m: float | None
    sound: bool
    stuck: bool


class Instruments:
    """`forces` are in kN/m, positive when they hold the wall, and `settlements` in mm, positive down.

    A reading after `until` is not seen. `entries` are all that the files hold, for this section or not.
    """

    def __init__(self, case: Case, settings: Readings, until: datetime.date | None) -> None:
        self._case, self._settings, self._until = case, settings, until
        self._supports = {support.name: support for support in case.supports}
        self.notes: list[str] = []
        self.series: list[GaugeSeries] = []
        self.entries: list[Entry] = []
        self.forces = self._built(list(self._supported(self._read("forces_file", FORCE))))
        self.settlements = self._built(list(self._placed(self._read("settlements_file", SETTLEMENT))))

    def read(self, key: str, kind: str) -> list[PointReading]:
        """Every point in the files under a key, for an instrument that needs neither a support nor a distance."""
        return self._built(self._read(key, kind))

    def _read(self, key: str, kind: str) -> list[Entry]:
        if (sources := instrument_sources(self._case).get(key)) is None:
            return []
        # Points that the case lists may be on a pipe or a footing.
        kinds = (kind, *MOVEMENTS) if kind == SETTLEMENT and self._settings.points else (kind,)
        entries, notes = read_gauge_entries(sources, self._settings, kinds, tuple(self._case.stage_names))
        self.notes += notes
        self.entries += entries
        stages = {name_key(stage): stage for stage in self._case.stage_names}
        found = []
        for entry in entries:
            stage = stages.get(name_key(entry.stage)) if entry.stage else None
            if not (stage or entry.date):
                raise entry.place.error(
                    phrase(
                        "{value} is neither a date nor one of the case's stages: {stages}.",
                        value=quoted(entry.stage or ""),
                        stages=listed(self._case.stage_names, 20),
                    )
                )
            if not (entry.date and self._until and entry.date > self._until):
                found.append(entry if stage == entry.stage else replace(entry, stage=stage))
        return sorted(found, key=lambda entry: self._case.stage_index(entry.stage) if entry.stage else 0)

    def _supported(self, entries: list[Entry]) -> Iterator[Entry]:
        names = {name_key(name): name for name in self._supports}
        given = {name_key(gauge): support for gauge, support in self._settings.gauges.items()}
        for entry in entries:
            point, gauge = entry.hole or "", gauge_of(entry)
            # "S1-2" is the second gauge of S1.
            keys = map(name_key, (gauge.support or point, re.split("[-_ ][^-_ ]*$", point)[0]))
            if support := given.get(name_key(point)) or next((names[key] for key in keys if key in names), None):
                yield replace(entry, gauge=gauge.but(support=support))
            elif not given:
                raise entry.place.error(
                    phrase(
                        "the gauge {gauge} is not named after a support ({supports}). Under [readings.gauges], list "
                        'those of this section, as "{name}" = "SUPPORT".',
                        gauge=quoted(point),
                        supports=listed(list(names.values())),
                        name=point,
                    )
                )
        self._require_listed("gauges", list(self._settings.gauges), entries)

    def _placed(self, entries: list[Entry]) -> Iterator[Entry]:
        """A point of the ground and one of the wall's top may have one name."""
        given = {name_key(point): distance for point, distance in self._settings.points.items()}
        kinds: dict[str, str] = {}
        for entry in sorted(entries, key=lambda entry: gauge_of(entry).kind != SETTLEMENT):
            kinds.setdefault(name_key(entry.hole or ""), gauge_of(entry).kind)
        for entry in entries:
            point, gauge = entry.hole or "", gauge_of(entry)
            distance = given.get(name_key(point)) if given else gauge.distance_m
            if distance is not None and gauge.kind == kinds[name_key(point)] and not gauge.sideways:
                yield replace(entry, gauge=gauge.but(distance_m=distance, kind=SETTLEMENT))
            elif not given:
                raise entry.place.error(
                    phrase(
                        "the point {point} has no distance from the wall. Give the table a row or column of distances "
                        'in m, or list the points under [readings.points], as "{name}" = 5.0.',
                        point=quoted(point),
                        name=point,
                    )
                )
        if others := [name for name in self._settings.points if kinds.get(name_key(name), SETTLEMENT) != SETTLEMENT]:
            text = phrase(
                "{names} are not on the ground's surface, but are listed, and so are fitted.", names=listed(others)
            )
            self.notes.append(text)
        self._require_listed("points", list(self._settings.points), entries)

    def _require_listed(self, key: str, names: list[str], entries: list[Entry]) -> None:
        read = {name_key(entry.hole or ""): entry.hole for entry in entries}
        if entries and (missing := [name for name in names if name_key(name) not in read]):
            if len(missing) == len(names):
                raise self._case.error(
                    f"[readings.{key}]",
                    phrase(
                        "the file has none of these, but {points}. Use its names.", points=listed(list(read.values()))
                    ),
                )
            text = phrase(
                "The case names {names}, which the file of gauges or points does not have.", names=listed(missing)
            )
            self.notes.append(hinted(text, phrase("See [readings.{key}].", key=key)))

    def _built(self, entries: list[Entry]) -> list[PointReading]:
        found = []
        for series in build_series(
            entries,
            self._settings,
            self.notes,
            lambda gauge: self._supports[gauge.support or ""].is_anchor,
        ):
            self.series.append(series)
            found += [
                PointReading(
                    r.entry.place,
                    series.name,
                    r.value * self._per_metre(r),
                    r.entry.time,
                    r.entry.stage,
                    r.gauge.support,
                    r.gauge.distance_m,
                    r.sound,
                    STUCK in r.flags,
                )
                for r in series.readings
                if r.sound or (r.flags and set(r.flags) <= {STUCK, DEAD} - set(self._settings.reject))
            ]
        return found

    def _per_metre(self, reading: Reading) -> float:
        """What turns a force in one strut into a horizontal one for each metre of wall."""
        if reading.gauge.kind != FORCE or reading.gauge.per_metre:
            return 1.0
        support = self._supports[reading.gauge.support or ""]
        spaced = support.model_copy(update={"spacing": reading.gauge.spacing_m}) if reading.gauge.spacing_m else support
        if (axial := spaced.axial_force(1.0)) is None:
            raise reading.entry.place.error(
                phrase(
                    "the force in {support} is for one strut, and its spacing is not known. Give the support its "
                    'spacing, in m; or, if the forces are for a metre of wall, set readings.force_unit = "kN/m".',
                    support=support.name,
                )
            )
        return 1 / axial
