"""What a title or a heading says is measured, and in which unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from calib.readings.files.cells import METRES

# Not a message: the kinds, as JSON names them.
DEFLECTION, FORCE, SETTLEMENT, WALL_TOP, FLOOR = "deflection", "force", "settlement", "wall top", "pit floor"
LENGTH, UNREAD = "length", "unread"

_VERTICAL = (
    r"(?:沉[降陷]|隆沉|沉隆|下沉|隆起|[竖豎]向(?:位移|变形)|垂直(?:位移|变形))量?|침하량?|"
    r"settle[a-z]*|subsidence|\bheave\b|vertical (?:displace|move)ments?"
)
_FORCE = r"[轴軸内內拉锚]力|受力|荷载|축력|하중|(?<![a-z])(?:force|load)s?(?![a-z])"
_INCLINOMETER = r"测斜|測斜|深层|傾度|倾斜管|경사계|inclinom"
_SIDEWAYS = r"水平位移|수평변위|deflect|lateral|horizontal"
_UNREAD = (
    r"水位|水压|[应應][力变變]|压力|温度|频率|模数|扭[转角曲]|倾角|角度|裂缝|雨量|触探|锥尖|侧壁|摩阻|贯入|击数|"
    r"수위|수압|응력|변형률|온도|균열|"
    r"(?<![a-z])(?:water ?(?:level|table)|groundwater|piezo[a-z]*|pressures?|stress(?:es)?|strains?|temp(?:erature)?s?|"
    r"freq[a-z]*|spiral|twist|angles?|"
    r"crack[a-z]*|rain(?:fall)?|cone|cptu?|spt|sleeve|blows?)(?![a-z])|\b(?:q[ct]|fs)(?= ?(?:[(/]|$))"
)
_MEASURES = {FORCE: _FORCE, SETTLEMENT: _VERTICAL, UNREAD: _UNREAD}
# What has moved, if it is not the ground behind the wall.
_THINGS = {
    WALL_TOP: r"(?:[墙牆桩樁坡]|围护(?:结构)?|结构)[顶頂]|[冠圈]梁|压顶|벽체 ?상단|"
    r"(?:wall|pile)[ _-]?(?:top|head|crest)|top of (?:the )?(?:wall|pile)|capping",
    SETTLEMENT: r"地表|地面|道路|路面|지표|ground|surface",
    "building": r"建筑|构筑|房屋|건물|building",
    "column": r"立柱|column|king ?post",
    "pipe": r"管线|管道|pipe|utilit",
    FLOOR: r"坑底|基底|basal|pit (?:floor|bottom)",
}
MOVEMENTS = tuple(_THINGS)
MEASURE_WORDS = re.compile(f"{_FORCE}|{_VERTICAL}", re.IGNORECASE)

_KN = {
    "kn": 1.0, "千牛": 1.0, "mn": 1000.0, "n": 0.001, "kip": 4.448, "kips": 4.448, "kgf": 0.00981,
    **dict.fromkeys(("t", "tf", "ton", "tons", "tonf", "tonne", "tonnes", "吨", "噸", "톤"), 9.81),
}  # fmt: skip
_PER_METRE = r"(?P<run> ?/ ?(?:m|延?米)(?![a-z\d^])|[_ ]per[_ ]m(?:et(?:re|er))?\b|_m\b)?"
# A short word is a unit only in a bracket, or after a stroke or the word "unit".
FORCE_UNIT = re.compile(
    r"(?:(?<![a-z])(?P<plain>kn|mn(?![-_ ]?\d)|tf(?![-_ ]?\d)|tonf|tonnes?|kgf|kips?|吨|噸|千牛)|"
    rf"(?:[(\[/]|(?:单位|단위|units?) ?:?|^) ?(?P<short>tons?|t|n|톤)(?= ?(?:[)\]/]|$)))(?![a-z]){_PER_METRE}",
    re.IGNORECASE,
)
LENGTH_UNIT = re.compile(
    r"(?<![a-z\d])(?<!\d )(?P<plain>mm|cm|毫米|厘米)(?![a-z])|"
    r"(?:[(\[/_]|(?:单位|단위|units?) ?:?|^) ?(?P<short>m|米|in|inch(?:es)?|ft)(?= ?(?:[)\],;]|$))",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"(?<![a-z])(?:[kmg]pa|psi|hz|[μu][εe]|kgf?/cm\^?2|[km]?n/mm?\^?2|kn ?[·.*-] ?m|"
    r"(?:mm|kn) ?/ ?(?:d|day|天|日))(?![a-z])|"
    r"[(\[/] ?(?:°c?|deg[a-z]*|度|rad|%|m?v|bar) ?(?:[)\]]|$)",
    re.IGNORECASE,
)


class Unit(NamedTuple):
    """`size` is in kN or in mm."""

    dimension: str
    size: float
    per_metre: bool
    text: str


@lru_cache(maxsize=4096)
def unit_in(text: str) -> Unit | None:
    """The unit of a heading, of whatever dimension."""
    if other := _OTHER_UNIT.search(text):
        return Unit(UNREAD, 1.0, False, other[0].strip("([/ )]"))
    return unit_of_dimension(text, FORCE) or unit_of_dimension(text, LENGTH)


def unit_of_dimension(text: str, dimension: str) -> Unit | None:
    """In a title, which may give several."""
    match = (FORCE_UNIT if dimension == FORCE else LENGTH_UNIT).search(_OTHER_UNIT.sub(" ", text))
    if match is None:
        return None
    name = match["plain"] or match["short"]
    if dimension == FORCE:
        return Unit(FORCE, _KN[name.lower()], bool(match["run"]), name)
    return Unit(LENGTH, 1000 * METRES[name.lower()], False, name)


@lru_cache(maxsize=4096)
def measure_in(text: str) -> str | None:
    """`FORCE`, `SETTLEMENT` or `UNREAD`, if a heading or a title names one."""
    return next((kind for kind, words in _MEASURES.items() if re.search(words, text, re.IGNORECASE)), None)


@lru_cache(maxsize=4096)
def subject_of(text: str) -> str | None:
    """What a table or a column is of: a tube's deflection, a kind of gauge or point, or something `UNREAD`."""
    text, measure = text.lower(), measure_in(text)
    moves = measure == SETTLEMENT or (not measure and re.search(f"位移|变形|변위|displace|movement|{_SIDEWAYS}", text))
    thing = thing_in(text) if moves else None
    if re.search(_INCLINOMETER, text) or (is_sideways(text) and thing != WALL_TOP):
        return DEFLECTION
    return thing if thing and (measure or thing == WALL_TOP) else measure


def thing_in(text: str) -> str | None:
    """Of several, the last before the word for the movement: a project's name may hold a road or a building."""
    end = match.start() if (match := re.search(f"{_VERTICAL}|位移", text, re.IGNORECASE)) else len(text)
    found = [(m.start(), kind) for kind, words in _THINGS.items() for m in re.finditer(words, text, re.IGNORECASE)]
    return max(found, key=lambda each: (each[0] < end, -abs(each[0] - end)))[1] if found else None


def is_sideways(text: str) -> bool:
    return re.search(_SIDEWAYS, text, re.IGNORECASE) is not None
