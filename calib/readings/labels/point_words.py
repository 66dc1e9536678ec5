"""The words of a table of strut gauges or settlement points."""

import re
from typing import NamedTuple

from calib.readings.files.cells import Cell, is_gap


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


CUMULATIVE = _words(r"累[计計积]|cumul|total")
# The first that matches a heading decides.
_ROLES = {
    "other": _words(
        r"上次|上期|前次|初[始值]|速率|温度|频率|模数|应[力变]|备注|报警|预警|控制值|设计值|高程|标高|序号|次数|天气|"
        r"previous|initial|\brate|temp|freq|stress|strain|remark|note|comment|limit|design|alarm|elevation|level|error|"
        r"^(no\.?|#|index)$"
    ),
    "distance": _words(r"距[离基坑墙围]|distance|offset|^x\b"),
    "spacing": _words(r"间距|間距|spacing"),
    "date": _words(r"日期|时间|時間|date|time"),
    "stage": _words(r"工[况況]|阶段|stage|step|phase"),
    "point": _words(r"[测測][点點]|[点點][号號]|[编編][号號]|传感器|gauge|point|sensor|marker|^(id|name)$"),
    "support": _words(r"^(?!.*(力|force|load))(.*(支[撑撐]|锚[杆索]|support|strut|anchor|\bprop))"),
}
_NOT_A_NAME = _words(r"[(\[].*?[)\]]|(^|[/_ ])(kn( ?/ ?m|_per_m)?|mm|cm)\b|本[次期]|累[计計积](变化)?[量值]?|测值")
_METRES = _words(r"(?<![\w.-])(\d+(?:\.\d+)?) ?[m米](?![a-z])|[距边墙](\d+(?:\.\d+)?) ?[m米](?![a-z])")
_GROUND = _words(r"地表|地面|道路|路面|ground|surface")
_NOT_GROUND = _words(r"建筑|房屋|立柱|管线|[墙桩坡]顶|冠梁|坑底|building|column|pipe|utilit|wall top|capping")


class Quantity(NamedTuple):
    """`names` are its own, `values` may head its readings too, and `changes` head what is no reading of it."""

    names: re.Pattern[str]
    values: re.Pattern[str]
    changes: re.Pattern[str]
    example: str

    def role(self, cell: Cell) -> str | None:
        """Of a heading. None may be a reading, or a point's name."""
        text = cell.replace("_", " ") if isinstance(cell, str) else ""
        role = next((role for role, words in _ROLES.items() if words.search(text)), None)
        return "other" if role != "date" and self.changes.search(text) else role

    def heads_values(self, cell: Cell) -> bool:
        return (
            isinstance(cell, str) and not self.role(cell) and bool(self.names.search(cell) or self.values.search(cell))
        )

    def point_name(self, heading: str) -> str:
        bare = self.names.sub(" ", _NOT_A_NAME.sub(" ", heading)).strip(" _,/")
        return "" if is_gap(bare) else bare


# A force's cumulative change leaves out its preload, while a settlement's is the settlement.
FORCE = Quantity(
    _words(r"force|load|[轴軸内拉]力|受力|kn"),
    _words(r"测值|本[次期]|累[计計积]"),
    _words(r"变化|增量|change|increment"),
    "stage,support,force_kN_per_m",
)
SETTLEMENT = Quantity(
    _words(r"settle\w*?(?=_|\b)|沉[降陷]量?|竖向位移|垂直位移"),
    CUMULATIVE,
    _words(r"^(?!.*(累[计計积]|cumul|total)).*(本[次期]|变化|增量|change|increment)"),
    "stage,distance_m,settlement_mm",
)


def metres_in(heading: str) -> float | None:
    """The distance in "DB1 (5 m)"."""
    found = _METRES.search(heading)
    return float(found[1] or found[2]) if found else None


def is_of_other_things(title: str) -> bool:
    """Whether a title speaks of the settlement of buildings, pipes or the works, and not of the ground's."""
    return bool(_NOT_GROUND.search(title)) and not _GROUND.search(title)
