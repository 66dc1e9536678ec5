"""Which of the dates around a table is its survey's."""

import datetime
import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from calib.readings.files.cells import Cell, Row
from calib.readings.files.dates import ORDERS, Stamp, dates_in, stamp_of, without_dates

_OTHER_DATE = re.compile(
    r"전회|초기|[上前下]一?[次期回]|初始|初测|初值|首次|基准|原始|埋设|安装|开工|竣工|工期|打印|导出|检定|标定|校准|有效|(?:报[告表]|合同)编号|"
    r"prev|\blast|prior|next|initial|\bfirst|since|\bbase(?:line)?\b|"
    r"\bref(?:erence)?\b|zero|datum reading|install|print|export|creat|generat|calibrat|saved",
    re.IGNORECASE,
)
_SURVEY_DATE = re.compile(
    r"금회|측정일|계측일|本[次期]|[监观检]测[日时]|测[量试][日时]|结束|截止|reading|survey|measur|current|\bend\b|finish",
    re.IGNORECASE,
)
_REPORT_DATE = re.compile(
    r"(?:报告|[填制]表|填报|审核|校核|签发|提交)日期|issued|checked|(?:report|issue) date", re.IGNORECASE
)
_START = re.compile(r"开始|起始|\bstart|\bfrom\W*$", re.IGNORECASE)
_SUFFIX = re.compile(r"日? ?\((?:[上前本]次|previous|last|current|this)\)", re.IGNORECASE)
_BOTH_DATES = re.compile(r"本次 ?[/、] ?上次|(?:current|this) ?/ ?(?:prev|last)", re.IGNORECASE)
_ANY_DATE = re.compile("日期|时间|date", re.IGNORECASE)
_UNTIL = r"[ |日]*(?:[上下]午)?(?:\d\d?[时点])? ?(?:[~〜-]+|起?[至到]|to|until|till|through)[ |:]*"
_SHORT_END = re.compile(
    rf"{_UNTIL}(?:(?P<month>\d\d?) ?[-/.月] ?(?=\d)|(?=\d\d? ?日))(?P<day>\d\d?)(?![\d:时]|[-/.]\d)", re.IGNORECASE
)


def names_other_date(cell: Cell) -> bool:
    """Whether a label is that of some date other than the survey's."""
    return isinstance(cell, str) and bool(_OTHER_DATE.search(cell[-30:])) and not _BOTH_DATES.search(cell)


def label_of(cell: Cell) -> str:
    """The words that share a cell with its date."""
    return re.sub(r"[\W\d_日]+", "", without_dates(cell)) if isinstance(cell, str) else ""


def heads_dates(upper: Row, lower: Row) -> bool:
    """Whether one row holds labels, and the next their values, with a date among them."""
    if not all(isinstance(cell, str) and not any(dates_in(cell)) for cell in upper):
        return False
    if any(isinstance(cell, str) and (_ANY_DATE.search(cell) or _SURVEY_DATE.search(cell)) for cell in lower):
        return False
    labels = [str(a) for a, b in zip(upper, lower, strict=False) if a != "" and stamp_of(b) and not label_of(b)]
    return len(labels) > 1 or any(map(_ANY_DATE.search, labels))


def labels_beside_values(rows: list[Row]) -> Iterator[Row]:
    """The rows, with each row of labels folded into the row of values under it."""
    index = 0
    while index < len(rows):
        pair = rows[index : index + 2]
        if len(pair) == 2 and heads_dates(*pair):
            yield from ([label, value] for label, value in zip_longest(*pair, fillvalue=""))
            index += 1
        else:
            yield rows[index]
        index += 1


def survey_dates(lines: Iterable[str]) -> list[Stamp]:
    """The dates labelled as the survey's, in reading order; without such a label, all that could be."""
    found = [(label, stamp) for line in lines for label, stamp in _labelled_dates(line) if not names_other_date(label)]
    for second_best in (_REPORT_DATE, _START):
        found = [pair for pair in found if not second_best.search(pair[0])] or found
    days: dict[object, Stamp] = {}
    for _, stamp in [pair for pair in found if _SURVEY_DATE.search(pair[0])] or found:
        days.setdefault(stamp.day, stamp)
    return list(days.values())


def only_report_dates(lines: Iterable[str]) -> bool:
    """Whether the lines date the paperwork and not the survey."""
    labels = (label for line in lines for label, _ in _labelled_dates(line))
    return all(_REPORT_DATE.search(label) or names_other_date(label) for label in labels)


def date_in_name(name: str) -> Stamp | None:
    """The one date, or the end of the one period, in the name of a sheet or file."""
    found = _labelled_dates(name)
    return found[0][1] if len(found) == 1 else None


def _labelled_dates(line: str) -> list[tuple[str, Stamp]]:
    """A period stands for its end. A date with no words of its own shares the label of the one before."""
    found: list[tuple[str, Stamp]] = []
    end = 0
    for words, stamp in dates_in(line):
        end += len(words) + len(stamp.text)
        words = re.sub(r"([上前本]次|\b(?:previous|last|current|this)) \| (?=\w)", r"\1 ", words, flags=re.IGNORECASE)
        if found and (suffix := _SUFFIX.match(words)):
            words = words[suffix.end() :]
        label = words.rstrip(" |:").rpartition("|")[2]
        if suffix := _SUFFIX.match(line, end):
            label += suffix[0]
        elif found and re.fullmatch(_UNTIL, words, re.IGNORECASE):
            label = found.pop()[0]
            stamp = stamp.hinted(label)
        elif found and not label_of(label) and not names_other_date(found[-1][0]):
            label = found[-1][0]
        found.append((label, _short_end(stamp, line[end:]) or stamp))
    return found


def _short_end(start: Stamp, rest: str) -> Stamp | None:
    """The end of a period such as 2026.3.2~3.9, which leaves out what it shares with the start."""
    match, first = _SHORT_END.match(rest), start.meanings[ORDERS.index("year-first")]
    if not (match and first):
        return None
    month, day = int(match["month"] or first.month), int(match["day"])
    try:
        last = datetime.datetime(first.year + (month < first.month), month, day)
    except ValueError:
        return None
    return Stamp.certain(start.text + match[0], last) if last.date() > first.date() else None
