"""Units that a sheet states outside its headings: in titles, footers and a column of their own."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.cells import METRES, UNIT, Cell, Row, quoted, shown, tidy
from calib.readings.files.dates import without_dates
from calib.readings.files.entries import Place
from calib.readings.files.numbers import listed
from calib.readings.labels.vocabulary import Role, role_of, unit_of

_USUAL = (METRES["m"], METRES["mm"])
_IMPERIAL = (METRES["ft"], METRES["in"])
# A unit after a number belongs to that number. "in" is a unit only where nothing follows it.
_MENTION = re.compile(
    rf"(?<![a-z\d])(?<!\d )(?:(?<![\d.])0\.0*1 ?)?(?:{UNIT})(?![a-z\d]|/ ?(?:d\b|day|天))"
    r"(?:(?<!in)|(?= ?(?:[,;.。、|)\]/]|and\b|for\b|$)))(?:(?<!米)|(?![\u4e00-\u9fff])|(?=[计为]))"
)
_CUE = re.compile(
    r"(?:(?P<named>单位|단위|\bunits?\b)(?:[ :=|(\[均为是]|采用|\b(?:of measure\w*|are|is|in)\b)*|"
    r"\bin |[以为] ?|[(\[:] ?)$"
)
_JOINT = re.compile(r"[ ,;、/|()和及]+|,? and ")
_FILLER = re.compile(r"(?:[ :(均的值量]|\b(?:are|is|all|given|shown|measured|expressed|reported|recorded|values?)\b)+$")
_ORIGIN = re.compile(r" (?:below|from|along|since|relative to|towards?|into) .*")
_DEPTH = re.compile(r"深度|孔深|\bdepths?\b")
_DEFLECTION = re.compile(r"位移|变形|挠度|累[计积]|变化|(?:displacement|deflection|movement|deformation)s?")
_GENERAL = re.compile(r"(?:^|注|表中|数据|数值|\breadings?|\bdata|\bnotes?|\bresults?)$")
_UNRELATED = re.compile(
    r"间[距隔]|步长|[管直孔内外]径|精度|分辨|速率|沉降|竖向|水位|标高|高程|坐标|尺寸|挖深|开挖深|基坑深|[报预]警|控制值|最大|"
    r"interval|spacing|casing|diameter|size|accura|resol|precis|\brates?\b|settle|vertical|water|level|elevation|"
    r"coordinate|(?:excavation|dig|pit) depth|alarm|limit|\bmax"
)
_UNIT_HEADING = re.compile(
    r"(?:位移|变形|深度|(?:displacement|deflection|depth)[ _])?(?:单位|units?|uom)", re.IGNORECASE
)


_GIVE_UNIT = phrase("Give theirs in readings.unit (--unit).")
_GIVE_DEPTH_UNIT = phrase("Give theirs in readings.depth_unit (--depth-unit).")


class Statement(NamedTuple):
    of_depth: bool
    metres: float
    text: str


def statements_in(lines: Iterable[str]) -> list[Statement]:
    return [statement for line in lines for statement in _statements(line)]


def _statements(line: str) -> Iterator[Statement]:
    text = line.lower()
    general: list[float] = []
    end, listing = 0, not _MENTION.sub("", text).strip(" |()[],")
    for match in _MENTION.finditer(text):
        lead, rest, metres = text[end : match.start()], text[match.end() :], unit_of(match[0]) or 0.0
        end = match.end()
        subjects = [None] if listing and (not lead or _JOINT.fullmatch(lead)) else _subjects(lead, rest)
        listing = subjects == [None]
        for of_depth in subjects:
            if of_depth is None:
                general.append(metres)
            else:
                yield Statement(of_depth, metres, line)
    yield from _shared_out(general, line)
    for part in line.split(" | "):
        words = re.sub(r"[a-z]{1,4}[-_]?\d+", "", without_dates(part).lower())
        plain = not (re.search(r"\d| in$", words) or _DEPTH.search(words) or _UNRELATED.search(words))
        if plain and role_of(part) in (Role.MOVEMENT, Role.CUMULATIVE) and (titled := unit_of(part)):
            yield Statement(False, titled, line)


def _subjects(lead: str, rest: str) -> list[bool | None]:
    """What the words before a unit give it to: the depths (True), the deflections (False) or no column by name."""
    if (purpose := re.match(r" ?(?:for |\()(\w+)", rest)) and not _UNRELATED.search(lead):
        return [True] if _DEPTH.match(purpose[1]) else [False] if _DEFLECTION.match(purpose[1]) else []
    cue = _CUE.search(lead)
    clause = re.split(r"[,;.。|]", lead[: cue.start()] if cue else lead.rstrip(" |"))[-1]
    words = _FILLER.sub("", _ORIGIN.sub("", clause)).strip()
    labels_a_value = re.match(r"[)\]][ :|=]*-?\d", rest)
    if _UNRELATED.search(words) or labels_a_value:
        return []
    last = [pattern is _DEPTH for pattern in (_DEPTH, _DEFLECTION) if re.search(f"(?:{pattern.pattern})$", words)]
    if last:
        both = _DEPTH.search(words) and _DEFLECTION.search(words) and re.search("[和及与、]| and ", words)
        return [True, False] if both else [last[0]]
    if cue and cue["named"]:
        return [False] if words.endswith("reading") else [None]
    return [None] if cue and cue[0][0] in "i以" and _GENERAL.search(words) else []


def _shared_out(units: list[float], text: str) -> list[Statement]:
    """Units given to no column by name. Of two, the larger is the depths'; "Unit: m" alone says nothing new."""
    if len(set(units)) > 1:
        return [Statement(metres == max(units), metres, text) for metres in units]
    return [Statement(metres == METRES["ft"], metres, text) for metres in units if metres != METRES["m"]]


def name_statements(place: Place) -> list[Statement]:
    """A unit in brackets in the name of the sheet or file."""
    names = (tidy(name) for name in (place.sheet or "", place.file))
    found = ((unit_of(match[0]), name) for name in names if (match := re.search(rf"\((?:{UNIT})\)", name)))
    return [statement for metres, name in found if metres for statement in _shared_out([metres], name)]


def unit_in_heading(cell: Cell) -> float | None:
    """The heading's unit, even if words follow it."""
    text = cell.lower() if isinstance(cell, str) else ""
    units = {unit_of(match[0]) for match in _MENTION.finditer(text)}
    return unit_of(cell) or (units.pop() if len(units) == 1 and not _UNRELATED.search(text) else None)


def column_statements(columns: Iterable[tuple[Cell, Row]], place: Place) -> list[Statement]:
    """What columns of units say, given each one's heading and cells."""
    statements: list[Statement] = []
    general: dict[float, str] = {}
    for heading, cells in columns:
        units = {metres: shown(cell) for cell in dict.fromkeys(cells) if (metres := unit_of(cell))}
        if len(units) > 1:
            raise place.error(
                phrase(
                    "the column {column} mixes {units}. Convert the rows to one unit.",
                    column=quoted(heading),
                    units=listed(list(units.values())),
                )
            )
        for metres, name in units.items():
            label, text = shown(heading).lower().replace("_", " "), f"{shown(heading)}: {name}"
            if _DEPTH.search(label) or _DEFLECTION.search(label):
                statements.append(Statement(bool(_DEPTH.search(label)), metres, text))
            else:
                general[metres] = text
    return statements + _shared_out(list(general), ", ".join(general.values()))


def heads_units(cell: Cell) -> bool:
    return isinstance(cell, str) and _UNIT_HEADING.fullmatch(cell) is not None


@dataclass(frozen=True)
class Units:
    """The statements that are a table's `own`, and those `elsewhere` in its sheet, which count if it has none."""

    place: Place
    settings: Readings
    own: list[Statement]
    elsewhere: list[Statement]

    def of_depth(self, headed: float | None) -> float | None:
        return None if self.settings.depth_unit else self._settle(True, headed)

    def of_deflection(self, headed: float | None, depth_headed: float | None) -> float | None:
        """None if the setting decides, or nothing is stated."""
        if self.settings.unit:
            return None
        unit, depth = self._settle(False, headed), self.of_depth(depth_headed)
        if unit is None and depth in _IMPERIAL:
            raise self.place.error(
                sentences(phrase("the depths are not metric, and the deflections have no unit."), _GIVE_UNIT), "unit"
            )
        if unit in _IMPERIAL and depth is None and not self.settings.depth_unit:
            raise self.place.error(
                sentences(phrase("the deflections are not metric, and the depths have no unit."), _GIVE_DEPTH_UNIT),
                "depth_unit",
            )
        return unit

    def require_usual(self, unit: float | None, heading: str) -> None:
        """Deflections without a unit cannot be taken as mm beside a column of changes that is not."""
        if unit and unit != METRES["mm"] and not self.settings.unit:
            raise self.place.error(
                sentences(
                    phrase("the deflections have no unit, and {column} is not in mm.", column=quoted(heading)),
                    _GIVE_UNIT,
                ),
                "unit",
            )

    def _settle(self, of_depth: bool, headed: float | None) -> float | None:
        said = {s.metres: s.text for s in self.own if s.of_depth is of_depth}
        if not (said or headed):
            said = {s.metres: s.text for s in self.elsewhere if s.of_depth is of_depth}
        unit = headed or next(iter(said), None)
        if any(metres != unit and not (headed and metres in _USUAL) for metres in said):
            texts = [quoted(text) for text in dict.fromkeys(said.values())]
            sources = listed([phrase("the heading"), *texts] if headed else texts)
            raise self.place.error(
                sentences(phrase("the depths have two units, in {sources}.", sources=sources), _GIVE_DEPTH_UNIT)
                if of_depth
                else sentences(phrase("the deflections have two units, in {sources}.", sources=sources), _GIVE_UNIT),
                "depth_unit" if of_depth else "unit",
            )
        return unit
