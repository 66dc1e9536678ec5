"""What the rows around a table, and the names of its sheet and file, say about it."""

import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import PurePath

from calib.phrases import phrase
from calib.readings.files.cells import Cell, Row, hole_key, name_key, shown, tidy
from calib.readings.files.dates import Stamp, stamp_of, without_dates
from calib.readings.files.entries import Place
from calib.readings.files.numbers import listed
from calib.readings.labels.quantities import DEFLECTION, LENGTH, MOVEMENTS, subject_of, unit_in
from calib.readings.labels.survey_dates import date_in_name, labels_beside_values, only_report_dates, survey_dates
from calib.readings.labels.units import Statement, statements_in
from calib.readings.labels.vocabulary import SERIAL, Role, role_of

_MOST_WORDS_IN_A_NAME = 3
_NAME = r"[^\s:,;、|()\[\]]+"
_HOLE_LABEL = re.compile(
    r"(?:공번|계측기 ?번호|측점(?: ?번호)?|(?:测斜?[孔管]|监?测点|孔|管)编?[号號]|测斜孔|测孔|"
    r"\b(?:bore ?hole|hole|tube|inclinometer|casing|installation|point|gauge)"
    rf"(?: ?(?:id|no|number|name)\b\.?)?) ?(?P<mark>[:=|#] ?\|? ?)?(?P<name>{_NAME})",
    re.IGNORECASE,
)
_CODE = re.compile(r"(?<![a-z\d])([a-z]{1,4})[-_]?\d{1,3}(?:-\d{1,2})?[a-z]?(?![a-z\d])", re.IGNORECASE | re.ASCII)
_NOT_HOLES = re.compile(
    r"day|week|wk|part|page|file|data|book|copy|no|rev|v|q|utf|dig|step|test|log|"
    r"jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec",
    re.IGNORECASE,
)
_TUBE_PREFIXES = {"CX", "ZQT", "TST", "QCX", "TCX", "ZCX", "INC", "IN", "IPI"}
_SPACED_CODE = re.compile(rf"\b(?:{'|'.join(_TUBE_PREFIXES)}) \d{{1,3}}(?![\w.]|-\d\d\d)")
_SIDE = (
    r"(?:[东南西北左右]{1,2}|[A-Z\d一二三四五六七八九十]{1,2}[号#]?)(?:[区段侧坑线]|基坑)|(?i:north|south|east|west)"
)
_ZONE_BEFORE = re.compile(
    rf"(?<![A-Za-z\d])(?:(?:{_SIDE})[-_ ]?|"
    r"(?:\d{1,2}[A-Za-z#]{1,2}|[A-Z]{1,2}\d{0,2}|(?i:zone|pit) ?\w{1,2})[-_])+$"
)
_SIDE_AFTER = re.compile(rf"(?:[-_ ]?(?:{_SIDE})|[-_](?:\d{{1,2}}[A-Z]|[NSEW]{{1,2}}))(?![A-Za-z\d])")
_REST_OF_CELL = re.compile(r"[^:,;、|()\[\]]*")
_SERIAL = re.compile(rf"(?:{SERIAL}) ?[:=|] ?\|? ?([^\s|:]*\d[^\s|:]*)(?![^\s|])", re.IGNORECASE)
_PLAIN_SHEET = re.compile(
    r"(sheet|table|tabelle|feuil|hoja|page|工作表|表|data|readings?|surveys?|history|day|week|part|数据|汇总|日报表?|累计\w*"
    r"|jan\w*|feb\w*|mar(ch)?|apr\w*|may|june?|july?|aug\w*|sep\w*|oct\w*|nov\w*|dec\w*|[\W_\d第次期页年月日周一二三四五六七八九十])*",
    re.IGNORECASE,
)
_DATE_LABEL = re.compile(r"日期|时间|date|^(?:[上本]次|(?:previous|current)(?: reading| survey)?):?$", re.IGNORECASE)
_CONSTANT = re.compile(
    r"(?:\b(?:probe|instrument) constant|(?:探头|仪器)常数)(?: ?\(?k\)?)?[ :=|]*(\d{3,9})\b", re.IGNORECASE
)
_TOPIC = re.compile(
    r"(?:监测项目|监测内容|测项|계측항목|\b(?:measurement|quantity|test type)) ?[:|] ?\|? ?([^|]+)", re.IGNORECASE
)
_LABEL_AND_VALUE = re.compile(r"[^|]* \| -?\d[\d.]*( m)?( \||$)")
_MEASUREMENT = re.compile(r"\d ?(?:°|%|[米度]|(?:m|mm|kn|kpa)\b)", re.IGNORECASE)
_NAMES_A_TUBE = re.compile(r"测斜|深层|inclinom")
_CHANGES = re.compile(r"本次变[化形]|单次|日变[化量]|增量|速率|\b(increment\w*|daily change|rates?)\b|mm ?/ ?d")


def code_in(text: str) -> str | None:
    """A name such as CX1 or P-21, if the text holds exactly one."""
    text = without_dates(tidy(text))
    codes = {m[0] for m in _CODE.finditer(text) if not _NOT_HOLES.fullmatch(m[1])} or set(_SPACED_CODE.findall(text))
    return codes.pop() if len(codes) == 1 else None


def last_code(name: str) -> str:
    return [name, *(match[0] for match in _CODE.finditer(name))][-1]


def whole_code(name: str) -> str | None:
    """The code in the name of a file or a sheet, with the pit, the zone or the side that is joined to it."""
    name = without_dates(tidy(name))
    tubes = [match[0] for match in _CODE.finditer(name) if match[1].upper() in _TUBE_PREFIXES]
    if (code := code_in(name) or (tubes[0] if len(tubes) == 1 else None)) is None:
        return None
    before, _, after = name.partition(code)
    zone, side = _ZONE_BEFORE.search(before[-60:]), _SIDE_AFTER.match(after)
    return f"{zone[0] if zone else ''}{code}{side[0] if side else ''}"


def hole_in(cell: Cell) -> str | None:
    """The hole that a heading names, by a label or by a bare code."""
    if not isinstance(cell, str):
        return None
    labelled = _labelled_holes(cell)
    return labelled[0] if labelled else code_in(cell)


def _labelled_holes(line: str) -> list[str]:
    names = (
        _whole_name(line, match)
        for match in _HOLE_LABEL.finditer(line)
        if (match["mark"] or _CODE.fullmatch(match["name"]) or _SPACED_CODE.match(line, match.start("name")))
        and line[match.end() : match.end() + 1] != ":"
    )
    # A label left empty is followed by the next. A name may hold a heading's word, as INC-WEST-41 does.
    return [name for name in names if role_of(name) is Role.NONE or re.search(r"\d|[A-Za-z][-_][A-Za-z]", name)]


def _whole_name(line: str, match: re.Match[str]) -> str:
    """A name runs on over spaces to the end of its cell. If more is said in the cell, it ends with its number."""
    rest = _REST_OF_CELL.match(line, match.end())
    assert rest is not None
    labelled, undated = line[rest.end() : rest.end() + 1] == ":", re.split("  ", without_dates(rest[0]))[0]
    words = undated.split()[: -1 if labelled and undated == rest[0] else None]
    alone = match["mark"] and not labelled and undated == rest[0] and len(words) <= _MOST_WORDS_IN_A_NAME
    if not (alone and role_of(rest[0].strip()) is Role.NONE and subject_of(rest[0]) != DEFLECTION):
        numbered = [re.search(r"\d", word) is not None for word in (match["name"], *words[:_MOST_WORDS_IN_A_NAME])]
        words = words[: numbered.index(True)] if any(numbered) else []
    return " ".join([match["name"], *words])


def _titles_other_table(line: str) -> bool:
    title = line.partition(" | ")[0]
    return bool(subject_of(title)) and subject_of(line) != DEFLECTION and not re.search(r"[:\d]", title)


def _line(row: Row) -> str:
    parts: list[str] = []
    for cell in row:
        after_label = bool(parts) and isinstance(cell, float) and re.search(_DATE_LABEL, parts[-1])
        if after_label and (stamp := stamp_of(cell)):
            cell = stamp.meanings[0] or cell
        if cell != "":
            parts.append(shown(cell)[:300])
    return re.sub(
        r"(?<=\d) \| (?=[年月日]|\d\d?:)|(?<=[年月]) \| |(?<=[孔测]) (?=[号孔])", " ", " | ".join(parts)
    ).replace("孔 号", "孔号")


def no_date() -> str:
    return phrase(
        "the survey has no date. Add a date or stage column, or a row such as Date: 2026-03-14 above the table, or put "
        "the date in the name of the sheet or file."
    )


def several_dates(dates: list[Stamp]) -> str:
    return phrase(
        "the titles give the dates {dates}, and nothing says which is this table's. Label this survey's as Survey "
        "date (本次监测日期), and no other, or add a column.",
        dates=listed([date.text for date in dates]),
    )


@dataclass(frozen=True)
class Titles:
    place: Place
    lines: tuple[str, ...]

    @classmethod
    def of(cls, place: Place, rows: list[Row]) -> "Titles":
        return cls(place, tuple(line for line in map(_line, labels_beside_values(rows)) if line))

    def holes(self) -> list[str]:
        """The holes that labels name, in reading order."""
        return list({hole_key(name): name for line in self.lines for name in _labelled_holes(line)}.values())

    def implied_hole(self, history: bool) -> str | None:
        """The hole when no label names it. Any name will do for a sheet that holds a whole history."""
        sheet = tidy(self.place.sheet or "")
        if code := whole_code(sheet):
            return sheet if history and code_in(sheet) else code
        codes = {m[0] for line in self.lines for m in _CODE.finditer(line) if m[1] in _TUBE_PREFIXES}
        codes = codes or {code for line in self.lines for code in _SPACED_CODE.findall(without_dates(line))}
        if len(codes) == 1:
            return codes.pop()
        plain = _PLAIN_SHEET.fullmatch(without_dates(sheet)) and not re.fullmatch(r"\d{1,3}[#号]|#\d{1,3}", sheet)
        return sheet if history and not plain else whole_code(PurePath(self.place.file).stem)

    def dates(self) -> list[Stamp]:
        named = date_in_name(tidy(self.place.sheet or ""))
        dates = survey_dates(self.lines)
        return [named] if dates and named and only_report_dates(self.lines) else dates

    def implied_date(self) -> Stamp | None:
        return date_in_name(tidy(self.place.sheet or "")) or date_in_name(tidy(PurePath(self.place.file).stem))

    def only_date(self, place: Place) -> Stamp:
        """Of a table that has no date of its own."""
        dates = self.dates() or list(filter(None, [self.implied_date()]))
        if len(dates) != 1:
            raise place.stray(several_dates(dates) if dates else no_date())
        return dates[0]

    def units(self) -> list[Statement]:
        """The units stated, up to the title of a table of something else."""
        return statements_in(takewhile(lambda line: not _titles_other_table(line), self.lines))

    def constant(self) -> float | None:
        return next((float(match[1]) for line in self.lines if (match := _CONSTANT.search(line))), None)

    def serial(self) -> str | None:
        """The probe's serial number."""
        return next((match[1] for line in self.lines if (match := _SERIAL.search(line))), None)

    def value(self, label: str) -> str | None:
        """The cell after the one that is `label`."""
        rows = (line.split(" | ") for line in self.lines)
        return next((row[1] for row in rows if len(row) > 1 and name_key(row[0].rstrip(":")) == name_key(label)), None)

    @property
    def captions(self) -> list[str]:
        """What may say what the table is of: the sheet's name, and the cells that are no label and no label's value."""
        cells = (cell for line in self.lines if not _LABEL_AND_VALUE.match(line) for cell in line.split(" | ")[:1])
        topics = [match[1] for line in self.lines if (match := _TOPIC.search(line))]
        return [tidy(self.place.sheet or ""), *topics, *(re.split(r"\S*:", cell)[0] for cell in cells)]

    def _other_subject(self, history: bool, headings: str) -> str | None:
        # A caption with a measurement in it is a remark on the day, such as the water's level.
        captions = [caption for caption in self.captions if not _MEASUREMENT.search(caption)]
        if DEFLECTION in map(subject_of, [*captions, headings]):
            return None
        if not history:
            # Over a column that says "displacement", only another kind of movement can be meant.
            moves = re.search("(?i)位移|变形|변위|displ|movement", headings)
            return next(
                (c for c in captions if (subject := subject_of(c)) and (subject in MOVEMENTS or not moves)), None
            )
        # A workbook's name may speak of some of its sheets only.
        is_tube = re.search("(?i)深|depth", headings) or _SPACED_CODE.match(
            re.sub(r"[-_]?(?=\d)", " ", self.captions[0], count=1)
        )
        captions += [headings] if is_tube else [headings, tidy(PurePath(self.place.file).stem)]
        return next(
            (
                c
                for c in captions
                if subject_of(c) not in (None, DEFLECTION) or ((unit := unit_in(c)) and unit.dimension != LENGTH)
            ),
            None,
        )

    def require_deflections(self, history: bool, headings: str) -> None:
        """Refuse a table that is titled as something else. A history has no heading to say that it is cumulative."""
        text = " ".join([self.place.sheet or "", *self.lines]).lower()
        other = self._other_subject(history, headings) if not _NAMES_A_TUBE.search(text) else None
        if history and not other and not re.search(r"累[计积]|누적|cumul|[报预]警|limit|alarm", text):
            words = " ".join(
                part for part in [self.place.sheet or "", *" | ".join(self.lines).split(" | ")] if ":" not in part
            )
            other = (changes := _CHANGES.search(words.lower())) and changes[0]
        if other:
            raise self.place.stray(
                phrase(
                    'its name or title says "{words}". If it does hold cumulative deflections, say so in the title, '
                    "or select it with readings.sheet (--sheet).",
                    words=other[:40],
                )
            )
