"""What a page is made of, and how it becomes HTML. Every text is translated and escaped on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from calib.phrases import Phrase, translate
from calib.report.listing import Listing
from calib.report.text.run import Tone


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets:
    """`folded` hides them on screen until the title is clicked. They are always printed."""

    kind: ClassVar[str] = "bullets"
    title: str
    items: Sequence[str]
    folded: bool = False


@dataclass(frozen=True)
class Table:
    """For each row, `tones` gives its colour, and `links` a column and where its cell leads."""

    kind: ClassVar[str] = "table"
    listing: Listing
    tones: Sequence[Tone] = ()
    links: Sequence[tuple[int, str]] = ()


@dataclass(frozen=True)
class Picture:
    """`width_pt` is the size that it was drawn for."""

    kind: ClassVar[str] = "picture"
    svg: Markup
    width_pt: float
    caption: str


Block = Text | Bullets | Table | Picture


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


def render(template: str, language: str, **parts: Any) -> str:
    return _environment(language).get_template(template).render(language=language, **parts)


@cache
def _environment(language: str) -> Environment:
    return Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: translate(value, language) if isinstance(value, Phrase) else value,
    )
