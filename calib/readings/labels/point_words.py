"""What the words over a gauge's or a point's numbers say of them: name, meaning, unit and sign."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from calib.phrases import phrase
from calib.readings.files.cells import Cell, quoted, tidy
from calib.readings.labels import quantities
from calib.readings.labels.quantities import DEFLECTION, FORCE, LENGTH, SETTLEMENT, UNREAD, Unit, subject_of, unit_in
from calib.readings.labels.titles import Titles
from calib.readings.labels.vocabulary import CHANGE, Role, heads_reading, is_summary, part_of, words_of

LENGTHS = (Role.DISTANCE, Role.SPACING)
# A number with its unit, or with the mark that a report puts on an alarm.
TYPED = re.compile(r"([+-]?\d+(?:(?: \d{3})+(?:[.,]\d+)?|\.\d+)?) ?(kn(?:/m)?|) ?[*★☆!▲△#]*", re.IGNORECASE)
_KEYS = (Role.DATE, Role.STAGE, Role.HOLE, Role.SUPPORT, *LENGTHS)
_NAMES = re.compile(r"^(?!.*(工程|项目|仪器|报[告表])).*([编編][号號]|名称|传感器|sensor)|^(id|name)$")
_THIS = re.compile(r"本[次期日]|当[日前]|금회|\b(this|current|today)\b")
_METRES = re.compile(r"(?:(?<![\w.-])|(?<=[距边墙]))(\d+(?:\.\d+)?) ?[m米](?![a-z])", re.IGNORECASE)
_NOT_A_NAME = re.compile(
    rf"[(\[].*?[)\]]|(^|[/_ ])(kn( ?/ ?m|_per_m)?|mm|cm)\b|(?<=\S) \d+(\.\d+)? ?m$|{quantities.MEASURE_WORDS.pattern}|"
    r"(本[次期日]|当[前日]|累[计計积]|平均|变[化量]|位移|变形)[量值]?|[测读]值|누적|금회|변위[차량]?|측정[치값]|"
    r"\b(cum(ulative)?|total|this|current|change|reading|value|displacement|movement|axial|measured|average|mean|max\w*)\b",
    re.IGNORECASE,
)
_GENERIC = re.compile(
    r"([\W_]|[钢砼]?支[撑撐]|锚[杆索]|地[表面]|墙顶|实测|计算|最大|总|[量值]|strut|support|anchor|prop|ground|surface|in)*",
    re.IGNORECASE,
)
_MINUS, _PLUS = r"(?:负|negative|minus|(?<![\w)])[\"'“”]?-(?!\d))", r"(?:正|positive|plus|\+)"
_GAP = r"[^,;。、+正负-]{0,8}?"
_DOWN, _UP = r"(?:下沉|下降|沉降|向下|침하|down|settlement)", r"(?:隆起|上升|上抬|向上|융기|\bup|heave)"
_COMPRESSION, _TENSION = r"(?:受?压|압축|compression)", r"(?:受?拉|인장|tension)"


class Meaning(NamedTuple):
    """`kind` is "" if nothing says. Of a gauge's meanings the highest `rank` is read, and 0 is no reading.

    `fault` says why what looks like the reading is none.
    """

    text: str
    kind: str = ""
    is_force: bool = False
    sideways: bool = False
    heave: bool = False
    cumulative: bool = False
    unit: Unit | None = None
    rank: int = 0
    fault: str = ""


@dataclass(frozen=True)
class Captions:
    """What is written around a table. `subject` is the caption that says what it measures."""

    subject: str
    lines: tuple[str, ...]
    file: str
    assumed: str | None
    shared: Unit | None = None  # by the columns

    @classmethod
    def of(cls, titles: Titles, remarks: list[str], before: "Captions | None", assumed: str | None) -> "Captions":
        """`remarks` are the table's corner and then its footer. After a page break it has no captions of its own."""
        sheet, *captions = titles.captions
        named = [text for text in (*captions, remarks[0]) if subject_of(text)]
        lines = (sheet, *titles.lines, *remarks)
        if before and not named:
            return replace(before, lines=(*lines, *before.lines)[:100])
        # Those above the last are in the footer of the table before.
        caption = "".join(named[-1:] if before else named[:1])
        complete = subject_of(sheet) and (subject_of(caption) != SETTLEMENT or quantities.thing_in(caption))
        subject = caption if caption and complete else f"{sheet} {caption}"
        return cls(subject, lines, tidy(PurePath(titles.place.file).stem), assumed)

    @property
    def anchor(self) -> bool:
        return re.search("锚|anchor|앵커", self.subject, re.IGNORECASE) is not None

    def meaning(self, words: tuple[str, ...]) -> Meaning:
        return _meaning(self, words)

    def unit(self, dimension: str, anywhere: bool = True) -> Unit | None:
        """Outside the caption, "m" is a unit of the readings only where it is called one."""
        called = [match[0] for line in self.lines if (match := re.search("(?i)(单位|단위|units?).*", line))]
        units = [quantities.unit_of_dimension(text, dimension) for text in (self.subject, *called)]
        others = (quantities.unit_of_dimension(line, dimension) for line in self.lines if anywhere)
        unit = next(
            filter(
                None,
                [
                    *units,
                    self.shared if self.shared and self.shared.dimension == dimension else None,
                    *(each for each in others if each and each.size == 1.0),
                ],
            ),
            None,
        )
        per_metre = unit and dimension == FORCE and re.search("(?i)每延?米|per met", " ".join(self.lines))
        return unit._replace(per_metre=True) if unit and per_metre else unit

    def sign(self, meaning: Meaning) -> float | None:
        """From a remark such as "negative is down" or "下沉为负"."""
        text = "; ".join((*self.lines, meaning.text)).lower()
        usual, opposite = (_COMPRESSION, _TENSION) if meaning.is_force else (_DOWN, _UP)
        signs = {
            sign * way
            for sign, word in ((1.0, _PLUS), (-1.0, _MINUS))
            for way, said in ((1.0, usual), (-1.0, opposite))
            if re.search(f"{word}{_GAP}{said}|{said} ?(?:为|取|is|=|:|\\() ?{word}", text)
        }
        return signs.pop() if len(signs) == 1 else None


@lru_cache(maxsize=4096)
def _meaning(captions: Captions, words: tuple[str, ...]) -> Meaning:
    text, roles = " ".join(words), set(map(part_of, words))
    plain, own_unit = words_of(text), next(filter(None, map(unit_in, reversed(words))), None)
    kind = _kind(captions, text, own_unit)
    if roles & {Role.OTHER, Role.LEVEL, Role.DEPTH, *LENGTHS} or kind in (UNREAD, DEFLECTION):
        return Meaning(text)
    is_force = (kind or captions.assumed) == FORCE
    unit = own_unit or captions.unit(FORCE if is_force else LENGTH)
    if is_force and (length := unit or captions.unit(LENGTH, anywhere=False)) and length.dimension == LENGTH:
        fault = phrase(
            "{column} is in {unit}, so it is no force, whatever the title or force_unit says. Ask for the forces in "
            "kN.",
            column=quoted(text),
            unit=length.text,
        )
        return Meaning(text, fault=fault)
    measure = quantities.measure_in(text)
    cumulative = Role.CUMULATIVE in roles or re.search(r"\btotal\b", plain) is not None
    # A column that does not say what it holds has what its caption says.
    is_plain = cumulative or _THIS.search(plain) or re.search(CHANGE, plain) or (measure and is_force)
    said = plain if is_plain else words_of(captions.subject)
    cumulative = cumulative or part_of(said) is Role.CUMULATIVE
    # A force's cumulative change leaves out its preload, while a settlement's is the settlement.
    if re.search(CHANGE, said) if is_force else (re.search(CHANGE, said) or _THIS.search(said)) and not cumulative:
        fault = phrase(
            "it holds changes, not totals. Ask for the forces themselves, or for the movement since the first reading."
        )
        return Meaning(text, fault=fault)
    if is_summary(text) and "平均" not in text and not cumulative:
        rank = 1
    elif is_force:
        rank = 3 if measure else 2 if is_plain or own_unit else 1
    else:
        # A reading in m is a level.
        is_level = heads_reading(text) and not (unit and unit.size == 1.0)
        rank = 3 if cumulative and is_plain else 2 if measure or Role.MOVEMENT in roles else 0 if is_level else 1
    sideways = quantities.is_sideways(text if measure else f"{text} {captions.subject}")
    heave = re.search("隆沉|沉隆", f"{text} {captions.subject} {captions.lines[0]}") is not None
    return Meaning(text, kind, is_force, sideways, heave, cumulative, unit, rank)


def _kind(captions: Captions, text: str, unit: Unit | None) -> str:
    """A column's unit says more than its words, and they say more than the table's caption or the file's name."""
    own, titled = subject_of(text), subject_of(captions.subject)
    if unit and unit.dimension != LENGTH:
        return unit.dimension
    if titled in quantities.MOVEMENTS and (own is None or (own == SETTLEMENT and not quantities.thing_in(text))):
        return titled
    if own == DEFLECTION and titled == quantities.WALL_TOP:
        return titled
    if titled in (None, UNREAD) and not (own or unit) and captions.unit(FORCE):
        return FORCE
    filed = subject_of(captions.file)
    return own or titled or (filed if filed and not (filed == FORCE and unit) and not captions.assumed else "")


def key_role(cell: Cell) -> Role | None:
    """Of a heading such as "Point". "Point 1" and "Point: A" are names, and "Strut (kN)" heads readings."""
    if not isinstance(cell, str) or re.search(r"\d|:.", words_of(cell)):
        return None
    role = Role.STAGE if cell.lower() == "step" else part_of(cell)
    if role in (Role.HOLE, Role.SUPPORT) and unit_in(cell):
        return None
    return role if role in _KEYS else Role.HOLE if _NAMES.search(cell.lower()) else None


def says_what(cell: Cell) -> bool:
    """Whether it says what numbers are, as "cumulative", "settlement" and "kN" do."""
    roles = (Role.CUMULATIVE, Role.CHANGE, Role.THIS, Role.MOVEMENT)
    return isinstance(cell, str) and bool(part_of(cell) in roles or quantities.measure_in(cell) or unit_in(cell))


def point_name(heading: str) -> str:
    """What is left of a heading without its unit and the words for what it measures."""
    bare = " ".join(_NOT_A_NAME.sub(" ", heading).split()).strip(" _,/")
    return "" if _GENERIC.fullmatch(bare) else bare


def metres_in(heading: str) -> float | None:
    """The distance in "DB1 (5 m)"."""
    return float(found[1]) if (found := _METRES.search(heading)) else None
