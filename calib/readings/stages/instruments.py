"""Strut gauges and settlement points: whose they are, and their units and signs. Neither is ever guessed."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from calib.case import Case
from calib.case.measurements import Readings
from calib.case.structure import Support
from calib.phrases import hinted, phrase
from calib.readings.files.cells import METRES, name_key, quoted
from calib.readings.files.entries import Note
from calib.readings.files.numbers import listed
from calib.readings.files.sources import read_bytes
from calib.readings.labels.point_words import FORCE, SETTLEMENT, Quantity
from calib.readings.layouts.points import PointReading, read_points
from calib.readings.stages.holes import instrument_files

_ONE_SIGN = 0.85  # the share of the readings' size that must have one sign for that to be evident
_NOISE_MM, _NOISE_KN = 2.0, 10.0
_LARGEST_SETTLEMENT_MM = 2000.0
_KN = {"kn": 1.0, "mn": 1000.0, "tf": 9.81, "t": 9.81, "吨": 9.81, "千牛": 1.0}
_FORCE_UNIT = re.compile(
    r"(?:(?<![a-z])(kn|mn|tf)(?![a-z])|[(/] ?(t)(?![a-z])|(吨|千牛))( ?/ ?[m米]|[_ ]per[_ ]m|_m\b)?"
)
_LENGTH_UNIT = re.compile(
    r"(?<![a-z\d])(?<!\d )(mm|cm|毫米|厘米)(?![a-z])|settlement[_ (\[]+(m)\b|[降移]量? ?[(/] ?(m|米)\b"
)
_MINUS, _PLUS = r"(?:负|negative|minus|(?<![\w)])[\"'“”]?-(?!\d))", r"(?:正|positive|plus|\+)"
_GAP = r"[^,;。、+正负-]{0,8}?"
_DOWN, _COMPRESSION = r"(?:下沉|下降|沉降|向下|down|settlement)", r"(?:[受]?压|compression)"


class Instruments:
    """`forces` are in kN/m, positive when they hold the wall, and `settlements` in mm, positive down.

    A reading after `until` is not seen.
    """

    def __init__(self, case: Case, settings: Readings, until: datetime.date | None) -> None:
        self._case, self._settings, self._until = case, settings, until
        self.notes: list[str] = []
        self.forces = self._forces(list(self._supported(self._read("forces_file", FORCE))))
        self.settlements = self._settlements(list(self._placed(self._read("settlements_file", SETTLEMENT))))

    def _read(self, key: str, quantity: Quantity) -> list[PointReading]:
        if (file := instrument_files(self._case).get(key)) is None:
            return []
        notes: list[Note] = []
        found = read_points(file.name, read_bytes(file), quantity, self._case.stage_names, self._settings, notes)
        self.notes += [note.text for note in notes]
        return [r for r in found if not (r.time and self._until and r.time.date() > self._until)]

    def _supported(self, readings: list[PointReading]) -> Iterator[PointReading]:
        names = {name_key(support.name): support.name for support in self._case.supports}
        given = {name_key(gauge): support for gauge, support in self._settings.gauges.items()}
        for reading in readings:
            # "S1-2" is the second gauge of S1.
            keys = [
                name_key(name)
                for name in (reading.support or reading.point, re.split("[-_ ][^-_ ]*$", reading.point)[0])
            ]
            support = given.get(name_key(reading.point)) or next((names[key] for key in keys if key in names), None)
            if support:
                yield replace(reading, support=support)
            elif not given:
                raise reading.place.error(
                    phrase(
                        "the gauge {gauge} is not named after a support ({supports}). Under [readings.gauges], list "
                        'those of this section, as "{name}" = "SUPPORT".',
                        gauge=quoted(reading.point),
                        supports=listed(list(names.values())),
                        name=reading.point,
                    )
                )
        self._require_listed("gauges", list(self._settings.gauges), readings)

    def _placed(self, readings: list[PointReading]) -> Iterator[PointReading]:
        given = {name_key(point): distance for point, distance in self._settings.points.items()}
        for reading in readings:
            distance = given.get(name_key(reading.point)) if given else reading.distance_m
            if distance is not None:
                yield replace(reading, distance_m=distance)
            elif not given:
                raise reading.place.error(
                    phrase(
                        "the point {point} has no distance from the wall. Give the table a row or column of distances "
                        'in m, or list the points under [readings.points], as "{name}" = 5.0.',
                        point=quoted(reading.point),
                        name=reading.point,
                    )
                )
        self._require_listed("points", list(self._settings.points), readings)

    def _require_listed(self, key: str, names: list[str], readings: list[PointReading]) -> None:
        read = {name_key(reading.point) for reading in readings}
        if readings and (missing := [name for name in names if name_key(name) not in read]):
            if len(missing) == len(names):
                points = listed(list(dict.fromkeys(reading.point for reading in readings)))
                raise self._case.error(
                    f"[readings.{key}]",
                    phrase("the file has none of these, but {points}. Use its names.", points=points),
                )
            self.notes.append(
                hinted(
                    phrase(
                        "The case names {names}, which the file of gauges or points does not have.",
                        names=listed(missing),
                    ),
                    phrase("See [readings.{key}].", key=key),
                )
            )

    def _forces(self, readings: list[PointReading]) -> list[PointReading]:
        supports = {support.name: support for support in self._case.supports}
        broken = [reading for reading in readings if not reading.value.is_integer()]
        as_thousands = broken and all(1 < abs(r.value) < 100 and round(r.value, 3) == r.value for r in broken)
        in_thousandths = any(round(reading.value, 2) != reading.value for reading in broken)
        if as_thousands and in_thousandths and len(broken) < len(readings) and not self._settings.decimal:
            raise broken[0].place.error(
                phrase(
                    '{number:.3f} may have a decimal mark or a thousands separator. Set readings.decimal to "comma" '
                    'or "point", whichever is the decimal mark.',
                    number=broken[0].value,
                )
            )
        scaled = [replace(r, value=r.value * self._per_metre(r, supports[r.support or ""])) for r in readings]
        stated = self._settings.force_positive
        sign = {"compression": 1.0, "tension": -1.0}[stated] if stated else _stated_sign(scaled, _COMPRESSION)
        # An anchor holds the wall in tension.
        signs = {name: -1.0 if sign and support.inclination is not None else 1.0 for name, support in supports.items()}
        sign = sign or self._evident_sign(scaled, _NOISE_KN, "force_positive", ("compression", "tension"))
        return [replace(r, value=sign * signs[r.support or ""] * r.value) for r in scaled]

    def _per_metre(self, reading: PointReading, support: Support) -> float:
        """What turns the reading into a horizontal force in kN for each metre of wall."""
        text = f"{self._settings.force_unit or ''} {reading.heading} {reading.title}".lower()
        if not (unit := _FORCE_UNIT.search(text)):
            raise reading.place.error(
                phrase(
                    'the forces have no unit. Set readings.force_unit to "kN" if they are for one strut, or to "kN/m" '
                    "if for a metre of wall."
                )
            )
        size = _KN[unit[1] or unit[2] or unit[3]]
        if unit[4] or (not self._settings.force_unit and re.search("每延?米|per met", text)):
            return size
        spaced = support.model_copy(update={"spacing": reading.spacing_m or support.spacing})
        if (axial := spaced.axial_force(1.0)) is None:
            raise reading.place.error(
                phrase(
                    "the force in {support} is for one strut, and its spacing is not known. Give the support its "
                    'spacing, in m; or, if the forces are for a metre of wall, set readings.force_unit = "kN/m".',
                    support=support.name,
                )
            )
        return size / axial

    def _settlements(self, readings: list[PointReading]) -> list[PointReading]:
        scaled = [replace(reading, value=reading.value * self._millimetres(reading)) for reading in readings]
        for reading in scaled:
            if abs(reading.value) > _LARGEST_SETTLEMENT_MM:
                raise reading.place.error(
                    phrase(
                        "{value:g} mm is too large for a settlement. Give movements since the first reading, not "
                        "levels, and check readings.settlement_unit.",
                        value=reading.value,
                    )
                )
        stated = self._settings.settlement_positive
        sign = {"down": 1.0, "up": -1.0}[stated] if stated else _stated_sign(scaled, _DOWN)
        sign = sign or self._evident_sign(scaled, _NOISE_MM, "settlement_positive", ("down", "up"))
        return [replace(reading, value=sign * reading.value) for reading in scaled]

    def _millimetres(self, reading: PointReading) -> float:
        found = _LENGTH_UNIT.search(f"{reading.heading} {reading.title}".lower())
        unit = self._settings.settlement_unit or (found and (found[1] or found[2] or found[3]))
        if not unit:
            raise reading.place.error(phrase('the settlements have no unit. Set readings.settlement_unit, as "mm".'))
        return 1000 * METRES[unit]

    def _evident_sign(
        self, readings: Sequence[PointReading], noise: float, setting: str, choices: tuple[str, str]
    ) -> float:
        """A support holds the wall and the ground behind a dig goes down, so readings that agree give their sign."""
        clear = [reading for reading in readings if abs(reading.value) > noise]
        positive = sum(max(r.value, 0.0) for r in clear) / sum(abs(r.value) for r in clear) if clear else 1.0
        if 1 - _ONE_SIGN < positive < _ONE_SIGN:
            first = next(reading for reading in clear if reading.value < 0)
            raise first.place.error(
                phrase(
                    "the readings have both signs, and nothing says which is which. Set readings.{setting} = "
                    '"{first}" or "{second}".',
                    setting=setting,
                    first=choices[0],
                    second=choices[1],
                )
            )
        if positive < 0.5:
            self.notes.append(
                phrase(
                    "{file} is nearly all negative, so negative is taken for settlement, or for a loaded support. If "
                    "not, set readings.{setting}.",
                    file=clear[0].place.file,
                    setting=setting,
                )
            )
        return 1.0 if positive > 0.5 else -1.0


def _stated_sign(readings: Sequence[PointReading], meaning: str) -> float | None:
    """From a remark such as "negative is down" or "下沉为负"."""
    text = " ".join({f"{reading.heading}; {reading.title}".lower() for reading in readings})
    signs = {
        sign
        for sign, word in ((1.0, _PLUS), (-1.0, _MINUS))
        if re.search(f"{word}{_GAP}{meaning}|{meaning} ?(?:为|取|is|=|:) ?{word}", text)
    }
    return signs.pop() if len(signs) == 1 else None
