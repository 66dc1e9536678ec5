"""Blocks as HTML. Every text is translated and escaped on the way."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from calib.phrases import Phrase, resolved, translate, without_hints
from calib.report.html.pictures import svg
from calib.report.wording import INTERVAL


def render(template: str, language: str, **parts: Any) -> str:
    language = resolved(language)
    return _environment(language).get_template(template).render(language=language, **parts)


def load_templates(language: str) -> None:
    for name in _environment(language).list_templates():
        _environment(language).get_template(name)


@cache
def _environment(language: str) -> Environment:
    def said(value: Any) -> Any:
        return translate(without_hints(value), language) if isinstance(value, Phrase) else value

    def prose(text: str) -> Markup:
        return Markup(INTERVAL.sub(r'<span class="whole">\g<0></span>', str(escape(said(text)))))

    def css_string(text: str) -> Markup:
        return Markup('"' + "".join(f"\\{ord(character):06x}" for character in said(text)) + '"')

    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=said,
    )
    environment.filters.update(prose=prose, css_string=css_string, svg=svg)
    return environment
