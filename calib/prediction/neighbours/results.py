"""What was taken from the neighbours. Field names are the JSON's."""

from dataclasses import dataclass

from calib.quantiles import Band


@dataclass(frozen=True)
class Neighbour:
    """`layers` are those that it shares with this section. If it was not `used`, `remark` says why."""

    name: str
    through: str
    used: bool
    layers: tuple[str, ...]
    remark: str


@dataclass(frozen=True)
class BorrowedStage:
    """This wall's peak if it behaved as the neighbours did, and from its own readings alone."""

    name: str
    neighbours_mm: float
    alone_mm: Band


@dataclass(frozen=True)
class Borrowed:
    """`spread` is between sections, in ln of the peak. If this one is `unlike` them, they count less."""

    neighbours: tuple[Neighbour, ...]
    stages: tuple[BorrowedStage, ...]
    spread: float | None
    unlike: bool
