"""What a report is made of, whatever it is set in. Texts are phrases, or users' own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from calib.assessment.outlook.results import StageForecast
from calib.assessment.ranking import Tone
from calib.case import Case
from calib.report.listing import Listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets:
    kind: ClassVar[str] = "bullets"
    title: str
    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Table:
    """For each row, `tones` gives its colour, and `links` a column and where its cell leads."""

    kind: ClassVar[str] = "table"
    listing: Listing
    tones: Sequence[Tone] = ()
    links: Sequence[tuple[int, str]] = ()


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    figure: "Figure"
    caption: str


@dataclass(frozen=True)
class Stages:
    """Each stage's deflection and moment, with a table of its numbers."""

    kind: ClassVar[str] = "stages"
    case: Case
    stages: Sequence[StageForecast]
    tables: Sequence[Table]


@dataclass(frozen=True)
class Signatures:
    """A blank line for each role, to be signed and dated under the `statement`."""

    kind: ClassVar[str] = "signatures"
    statement: str
    roles: Sequence[str]
    date: str


Block = Text | Bullets | Table | Picture | Stages | Signatures


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Answer:
    """`facts` are labels with their values."""

    question: str
    headline: str
    lines: Sequence[str]
    tone: Tone = "plain"
    facts: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Report:
    """From `facts` to `overview` it is the first page. `running_head` goes on every page."""

    title: str
    subtitle: str
    running_head: str
    facts: Sequence[tuple[str, str]]
    decision: Answer
    warnings: Sequence[str]
    answers: Sequence[Answer]
    overview: Picture
    sections: Sequence[Section]
    appendix: Sequence[Section]
