"""What a column's heading means, in Chinese, English or Korean."""

import re
from enum import Enum, auto
from functools import lru_cache

from calib.readings.files.cells import METRES, UNIT, Cell
from calib.readings.labels.quantities import DEFLECTION, LENGTH, subject_of, unit_in


class Role(Enum):
    NONE = auto()
    OTHER = auto()  # understood, and not wanted
    DEPTH = auto()
    LEVEL = auto()
    DATE = auto()
    STAGE = auto()
    HOLE = auto()  # or a gauge's or a point's name
    SUPPORT = auto()
    DISTANCE = auto()
    SPACING = auto()
    FACE_0 = auto()
    FACE_180 = auto()
    CUMULATIVE = auto()
    CHANGE = auto()
    MOVEMENT = auto()  # says neither cumulative nor change
    THIS = auto()  # "this survey", which a second row of headings completes


_MOVEMENT = "位移|变形|變形|偏移|挠度|변위|deflect|displace|movement|deform|\\bdispl?\\b|\\bdefl?\\b"
_CARRIED = r"[旧舊原老]累[计积計積]|历史累计|[补復复]孔前|\b(carr(y|ied)|brought)[ -]?(over|forward)|\bold cumul"
_INITIAL = r"初始?[测測读讀]?[值数數]|初始(位移|变形)|초기|\b(initial|baseline|zero)\b"
_READING = r"[测測读讀][值数數]|측정값|측정치|\b(reading|value)s?\b"
SERIAL = (
    r"(?:探[头頭]|传感器|测斜仪|仪器)(?:编号|編號|序列号|号)|"
    r"\b(?:probe|sensor|instrument) ?(?:serial ?(?:no|number)?|s/?n|no|number|id|(?=#))\b\.? ?#?"
)
# Some firms name the four grooves A to D, and each axis after its pair.
_AXES = {
    axis: re.compile(rf"(?<![a-z\d])(?<!hole )(?<!tube )(?:{names})(?![a-z\d孔]|-\d)")
    for axis, names in (("a", "a-?b|a"), ("b", "c-?d|(?<!a-)b"))
}
_TOTAL = r"累[计积計積]|누적|누계|总位移|总变[形化]|总沉降|\b(cum|cumul\w*|accum\w*)\b"
CHANGE = r"변화|증분|구간|变化|變化|增量|[变變]量|单次|日变|\b(increment\w*|incr?|change|delta|daily)\b|δ"
# What an instrument has, and is not called by.
_PROPERTY = (
    r"常数|系数|灵敏度|[管孔直]径|方位|类型|型号|状态|位置|"
    r"\b(constant|factor|coeff\w*|diameter|azimuth|orientation|bearing|type|status|height|size|stick ?up|bias)\b"
)
# These are no tube's cumulative deflection, though one may be a gauge's reading.
_NO_DEFLECTION = re.compile(
    r"最大|最小|计算|沉降|竖向|水位|\b(max\w*|min|peak|calc\w*|settlement|vertical|deviation)\b"
)
_FILLERS = re.compile(
    rf"{_TOTAL}|{CHANGE}|{_READING}|本[次期日]|当[前日]|方?向|[量值轴]|방향|금회|[\W\d_年月日]|"
    r"\b(a?b?|cd|x|y|axis|dir\w*|this|current|total|sum|to|date|of|from|since|bottom|top|resultant|[a-z]{1,4}[-_]?\d+)\b"
)
# The first that matches decides.
_WORDS = [
    (role, re.compile(pattern))
    for role, pattern in (
        (Role.OTHER, r"上次|前次|上期|上一|昨|初始|初值|初测|\b(prev\w*|last|prior|initial|baseline)\b"),
        (Role.OTHER, r"전회|초기|속도|관리|후시|전시|비고|速率|速度|[报预]警|控制值|限值|允许|对应|[前后]视|天气"),
        (Role.OTHER, r"\b(rate|velocity|limit|alarm|alert|trigger|[bf]\.s|(back|fore) ?sight)\b|mm ?/ ?d"),
        (Role.OTHER, r"预测|设计|预加|模量|[管孔]口(水平)?(位移|标高|高程)"),
        (Role.OTHER, r"\b(predict\w*|design|model\w*|modulus|pre-?load)\b"),
        (Role.OTHER, r"备注|说明|开挖深|挖深|基坑深|\b(remarks?|notes?|comments?|flags?|units?|checksum|error)\b"),
        (Role.OTHER, r"\b(dig|excavation|pit|water) depth|天数|^(位移|变形|深度)?单位$|\bdays\b"),
        (Role.OTHER, f"{_CARRIED}|{SERIAL}"),
        (Role.FACE_180, r"^(face |reading )?a ?(180°?|-|minus)( reading|读数)?$"),
        (Role.FACE_180, r"^(a向?)?(反[测向]|负向|180°)(读数|测?值)?$"),
        (Role.FACE_0, r"^(face |reading )?a ?(0°?|\+|plus)( reading|读数)?$"),
        (Role.FACE_0, r"^(a向?)?(正[测向]|0°)(读数|测?值)?$"),
        (Role.CUMULATIVE, rf"{_TOTAL}|\btotal (defl|disp|move|change|settle)"),
        (Role.CHANGE, rf"{CHANGE}|금회|(本次|本期|当日|本日).*(位移|变形)"),
        (Role.MOVEMENT, _MOVEMENT),
        (Role.DEPTH, r"심도|깊이|深度|孔深|埋深|测深|\bdepths?\b|^z$"),
        (Role.LEVEL, r"标高|高程|\b(elevation|elev|level|rl)\b"),
        (Role.DATE, r"계측일|측정일|일자|날짜|일시|日期|时间|時間|\b(dates?|time|datetime|timestamp)\b"),
        (Role.STAGE, r"工况|工況|阶段|施工步|\b(stage|phase)\b"),
        (Role.SPACING, r"[间間]距|간격|\bspacing\b"),
        (Role.DISTANCE, r"距[离離基坑墙围]|거리|\b(distance|offset)\b|^x$"),
        (Role.OTHER, _PROPERTY),
        (Role.HOLE, r"공번|계측기|측점|孔[号號名]|孔编号|[测測]斜?[孔管]|管号|[测測][点點]|[点點][号號名]"),
        (Role.HOLE, r"\b(\w*hole|tube|inclinometer|casing|instrument|loca id|points?|gauges?|marker|cell)\b"),
        (Role.SUPPORT, r"^(?!.*(力|force|load)).*(支[撑撐]|锚[杆索]|버팀보|\b(support|strut|anchor|prop)s?\b)"),
        (Role.OTHER, r"次数|序号|[测期]次|期数|^(no|number|count|index|survey)\b|^#$"),
        (Role.THIS, r"^(本次|本期|当前|this|current)( survey|值)?$"),
    )
]  # fmt: skip
_UNIT = re.compile(
    rf"(?:[(\[/_,:]|\bin |单位|단위|(?<=[^\x00-\x7f])| |^) ?"
    rf"(?:[x×] ?)?(?P<factor>0\.0*1|1/10+|10\^?-\d)? ?(?P<unit>{UNIT}) ?(?:[)\]]|$)"
)
_SUMMARY = re.compile(
    r"最[大小]|[合总小]计|平均|[报预]警|控制值|工况描述|开挖深度|^(totals?|sum|max(imum|ima)?|min(imum|ima)?|mean|average|peak|limit|alarm)\b",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    text = _UNIT.sub(" ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[AB]\b)", " ", text).lower())
    return re.sub(r"(?<=[^\x00-\x7f]) (?=[^\x00-\x7f])", "", " ".join(text.replace("_", " ").split()))


@lru_cache(maxsize=1 << 14)
def part_of(cell: Cell) -> Role:
    """The part that a heading plays in its table, whatever that table measures."""
    if not isinstance(cell, str) or not 0 < len(cell) <= 80:
        return Role.NONE
    words = words_of(cell)
    return next((role for role, pattern in _WORDS if pattern.search(words)), Role.NONE)


@lru_cache(maxsize=1 << 14)
def role_of(cell: Cell) -> Role:
    """The same for a tube. A column of something else is `OTHER`, though it too may be cumulative."""
    if not isinstance(cell, str) or not 0 < len(cell) <= 80:
        return Role.NONE
    role, unit = part_of(cell), unit_in(cell)
    if _NO_DEFLECTION.search(words_of(cell)):
        return Role.OTHER
    if role in (Role.CUMULATIVE, Role.CHANGE, Role.MOVEMENT, Role.THIS, Role.NONE) and (
        (unit and unit.dimension != LENGTH) or subject_of(cell) not in (None, DEFLECTION)
    ):
        return Role.OTHER
    return Role.NONE if role in (Role.SUPPORT, Role.SPACING, Role.DISTANCE) else role


def is_total_of_unknown(heading: str) -> bool:
    """Whether it is cumulative in something that has a name of its own and no unit of length, as "Cum Torsion"."""
    words = words_of(heading)
    return not (re.search(_MOVEMENT, words) or unit_of(heading)) and bool(_FILLERS.sub("", words))


def role_of_stack(parts: list[Cell]) -> Role:
    """The role of a heading of several rows, given from the top down."""
    roles = [role_of(part) for part in parts]
    decisive = [role for role in roles if role not in (Role.NONE, Role.MOVEMENT, Role.THIS)]
    if Role.OTHER in decisive and Role.DEPTH not in decisive:
        return Role.OTHER
    if decisive:
        return decisive[-1]
    if Role.THIS in roles:
        return Role.CHANGE
    return Role.MOVEMENT if Role.MOVEMENT in roles else Role.NONE


def heads_carried(heading: str) -> bool:
    """The movement from before the tube was zeroed again."""
    return re.search(_CARRIED, words_of(heading)) is not None


def heads_initial(heading: str) -> bool:
    """The zero survey's own values."""
    return re.search(_INITIAL, words_of(heading)) is not None and not re.search("日期|时间|date", words_of(heading))


def heads_reading(heading: str) -> bool:
    """This survey's values as read, from which an initial value has yet to be taken."""
    return re.search(_READING, words_of(heading)) is not None


def heads_length(cell: Cell) -> bool:
    """What some makers call the depth along the tube."""
    return isinstance(cell, str) and re.fullmatch("(cable |measured )?length|[长長]度", words_of(cell)) is not None


def axis_of(heading: str) -> str | None:
    """The probe's axis, "a" or "b", if the heading names one."""
    found = [axis for axis, pattern in _AXES.items() if pattern.search(words_of(heading))]
    return found[0] if len(found) == 1 else None


def unit_of(cell: Cell) -> float | None:
    """Metres in the unit of length that a heading names."""
    matches = list(_UNIT.finditer(cell.lower())) if isinstance(cell, str) else []
    if len({match["unit"] for match in matches}) != 1:
        return None
    match = matches[0]
    factor = match["factor"] or "1"
    if factor.startswith("10"):
        return 10.0 ** -int(factor[-1]) * METRES[match["unit"]]
    return (1 / float(factor[2:]) if "/" in factor else float(factor)) * METRES[match["unit"]]


def without_unit(heading: str) -> str:
    match = _UNIT.search(heading.lower())
    return heading[: match.start()].strip() if match and match.start() else heading


def corner_parts(cell: Cell) -> list[str]:
    """The headings in a corner cell such as "Date/Depth (m)"."""
    return re.split(rf"\\|/(?! ?(?:{UNIT})\b)", cell) if isinstance(cell, str) and cell else []


def same_heading(heading: str, wanted: str) -> bool:
    """Whether a user's name for a column is this heading, with or without its unit."""
    given = words_of(wanted).replace(" ", "")
    return given != "" and given in (words_of(text).replace(" ", "") for text in (heading, heading.partition("(")[0]))


@lru_cache(maxsize=1 << 14)
def is_summary(cell: Cell, whole: bool = False) -> bool:
    """Whether the cell heads a row of totals or limits. Among names, only the `whole` cell counts."""
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(cell.rstrip(":值")) if whole else _SUMMARY.search(cell))


def naming_rank(heading: str) -> int:
    """Of several columns of names, the lowest names the hole or the point, and not what it was read with."""
    ranks = "孔|hole|공번", "[测測][点點]|[点點][号號]|측점|point|tube|casing|inclinometer", "gauge|marker|계측기"
    return next((rank for rank, words in enumerate(ranks) if re.search(words, heading.lower())), len(ranks))
