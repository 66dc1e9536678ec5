"""Dates however they were typed. Day and month are never guessed."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

from calib.phrases import phrase
from calib.readings.files.cells import Cell, Since1904, quoted, shown

ORDERS = ("day-first", "month-first", "year-first")

_FIRST_YEAR, _LAST_YEAR = 1970, 2099
_SERIAL_ORIGIN, _ORIGIN_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
FIRST_SERIAL, LAST_SERIAL = 30_000, 73_000
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
# Taiwan counts its years from 1912.
_ROC_YEAR, _ROC_ERA = r"1[0-4]\d", 1911
_NTH = "(?:st|nd|rd|th)?"
_CLOCK = r"(?P<H>\d{1,2}) ?[:时] ?(?P<M>\d{2})(?::(?P<S>\d{2}))?(?:\.\d+)? ?(?P<half>[ap]m)?"
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)(?:[ t,_]*{_CLOCK})?", re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<era>民[國国] ?)(?P<y>\d{2,3}) ?[-/.年] ?(?P<m>\d{1,2}) ?[-/.月] ?(?P<d>\d{1,2})(?: ?日(?!\d))?",
        rf"(?P<y>\d{{4}}|{_ROC_YEAR}|\d{{2}}) ?[年년] ?(?P<m>\d{{1,2}}) ?[月월] ?(?P<d>\d{{1,2}})(?: ?[日号일](?!\d))?",
        rf"(?<![\w.])(?P<y>{_ROC_YEAR})(?P<mark>[-/.])(?P<m>\d{{1,2}})(?P=mark)(?P<d>\d{{1,2}})(?![-/.]\d)",
        r"(?P<y>\d{4}) ?(?P<mark>[-/._,]) ?(?P<m>\d{1,2}) ?(?P=mark) ?(?P<d>\d{1,2})",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)(?:\d{4}|\d{6})?",
        r"(?P<a>\d{1,2})(?P<mark>[-/.]) ?(?P<b>\d{1,2})(?P=mark) ?(?P<c>\d{4}|\d{2})",
        rf"(?P<y>\d{{4}})[- /](?P<m>{_MONTH})[- /](?P<d>\d{{1,2}})",
        rf"(?P<d>\d{{1,2}}){_NTH}[- ./]*(?P<m>{_MONTH})[- .,/]*(?P<y>\d{{4}}|\d{{2}})",
        rf"(?P<m>{_MONTH})[- .]+(?P<d>\d{{1,2}}){_NTH}[- ,]+(?P<y>\d{{4}})",
    )
]
_HINTS = {
    "day-first": re.compile(r"\bd+[-/.]m+[-/.]y+\b|日/月/年", re.IGNORECASE),
    "month-first": re.compile(r"\bm+[-/.]d+[-/.]y+\b|月/日/年", re.IGNORECASE),
    "year-first": re.compile(r"\by+[-/.]m+[-/.]d+\b|年/月/日", re.IGNORECASE),
}


@dataclass(frozen=True)
class Stamp:
    """A date as written, with its meaning in each of `ORDERS`: None where that order makes no date of it."""

    text: str
    meanings: tuple[datetime.datetime | None, ...]
    from_cell: bool = False

    @classmethod
    def certain(cls, text: str, time: datetime.datetime, from_cell: bool = False) -> "Stamp":
        return cls(text, (time,) * len(ORDERS), from_cell)

    @property
    def orders(self) -> set[str]:
        return {order for order, time in zip(ORDERS, self.meanings, strict=True) if time}

    @property
    def day(self) -> tuple[datetime.date | None, ...]:
        """Equal for the stamps of one day."""
        return tuple(time.date() if time else None for time in self.meanings)

    def times(self, orders: Iterable[str]) -> set[datetime.datetime]:
        return {time for order in orders if (time := self.meanings[ORDERS.index(order)])}

    def hinted(self, label: str) -> "Stamp":
        """Settled by a label such as "Date (m/d/y)"."""
        times = self.times(order for order, hint in _HINTS.items() if hint.search(label))
        return Stamp.certain(self.text, times.pop(), self.from_cell) if len(times) == 1 else self

    def at_clock(self, cell: Cell) -> "Stamp":
        """With the time of day from a cell of its own."""
        match = re.fullmatch(_CLOCK, cell, re.IGNORECASE) if isinstance(cell, str) else None
        if match is None:
            return self
        days = (time and time.replace(hour=0, minute=0, second=0) + _time_of_day(match) for time in self.meanings)
        return replace(self, meanings=tuple(days))


def not_a_date(cell: Cell) -> str:
    return phrase("{value} is not a date. Write it with its year, as 2026-03-14.", value=quoted(cell))


def date_complaint(stamp: Stamp, orders: set[str], given_order: str | None) -> str:
    """Why a date cannot be read in any one of `orders`."""
    date = quoted(stamp.text)
    if given_order:
        return phrase(
            "{date} is not a date when read {order}. Mend it, or readings.date_order (--date-order).",
            date=date,
            order=given_order,
        )
    if not orders:
        return phrase(
            "some dates have the day first and some the month, so {date} is in doubt. Write all as 2026-03-14.",
            date=date,
        )
    choices = [
        phrase('"{order}" for {day}', order=order, day=str(time.date()))
        for order in ORDERS
        if order in orders
        for time in stamp.times([order])
    ]
    either = reduce(lambda first, second: phrase("{first} or {second}", first=first, second=second), choices)
    return phrase(
        "day and month cannot be told apart in the date {date}. Set readings.date_order (--date-order): {choices}.",
        date=date,
        choices=either,
    )


def stamp_of(cell: Cell) -> Stamp | None:
    """The date in a cell: a date cell, a spreadsheet's serial number, 20260302, or text that holds one date."""
    if isinstance(cell, float):
        if FIRST_SERIAL <= cell < LAST_SERIAL:
            origin = _ORIGIN_1904 if isinstance(cell, Since1904) else _SERIAL_ORIGIN
            return Stamp.certain(shown(cell), origin + datetime.timedelta(seconds=round(cell * 86400)))
        return _stamp_in(f"{cell:.0f}") if 1.9e7 < cell < 2.1e7 and cell.is_integer() else None
    if isinstance(cell, datetime.datetime):
        return Stamp.certain(shown(cell), cell, True) if _FIRST_YEAR <= cell.year <= _LAST_YEAR else None
    return _stamp_in(cell)


@lru_cache(maxsize=1 << 14)
def _stamp_in(text: str) -> Stamp | None:
    found = list(dates_in(text)) if len(text) >= 6 else []
    return found[0][1] if len(found) == 1 else None


def dates_in(text: str) -> Iterator[tuple[str, Stamp]]:
    """Each date in a line, after the words that lead up to it."""
    matches = sorted((match for pattern in _PATTERNS for match in pattern.finditer(text)), key=re.Match.start)
    end = 0
    for match in matches:
        if match.start() >= end and (stamp := _stamp(match)):
            label = text[end : match.start()]
            yield label, stamp.hinted(label)
            end = match.end()


def without_dates(text: str) -> str:
    for _, stamp in list(dates_in(text)):
        text = text.replace(stamp.text, " ")
    return text


def _stamp(match: re.Match[str]) -> Stamp | None:
    parts = match.groupdict()
    if "y" in parts:
        year = str(int(parts["y"]) + _ROC_ERA) if "era" in parts or len(parts["y"]) == 3 else parts["y"]
        triples = [(year, parts["m"], parts["d"])] * len(ORDERS)
    else:
        a, b, c = parts["a"], parts["b"], parts["c"]
        triples = [(c, b, a), (c, a, b), (a, b, c)]
    meanings = tuple(day and day + _time_of_day(match) for day in (_day(*triple) for triple in triples))
    return Stamp(match[0], meanings) if any(meanings) else None


def _day(year: str, month: str, day: str) -> datetime.datetime | None:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= _FIRST_YEAR % 100 else 2000
    if not _FIRST_YEAR <= number <= _LAST_YEAR:
        return None
    try:
        return datetime.datetime(
            number, int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1, int(day)
        )
    except ValueError:
        return None


def _time_of_day(match: re.Match[str]) -> datetime.timedelta:
    hour, minute, second = (int(match[part] or 0) for part in "HMS")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    return datetime.timedelta(seconds=min(3600 * hour + 60 * minute + second, 86399))
