"""A message as a screen says it: with the cells' labels, and with no key, option or path of the machine.

A phrase is its template and its values until it is shown. `locale/screen.toml` has the screen's own wording of each
template that speaks of the case file or the command line.
"""

import os
import re
import tomllib
from dataclasses import fields, is_dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from calib.app.entry import columns
from calib.case.table import GIVEN, KEY
from calib.phrases import LANGUAGES, Phrase, filled, phrase, quoted, translate, without_hints
from calib.report.text.keys import key_name

# A place in the case file, such as [[stages]] or [limits] rate.
_PLACE = re.compile(r'\[\[?(?P<table>[a-z_.]+)\]\]?(?: (?P<key>\w+)| (?P<name>".*"))?')
_PLACES = ("place", "outer", "inner")


@cache
def screen_catalogue() -> dict[str, list[str]]:
    """By template, its wording in each of `LANGUAGES`."""
    return tomllib.loads((files("calib") / "locale" / "screen.toml").read_text(encoding="utf-8"))


def label_of(key: str) -> str:
    every = (column for sheet in (*columns.SECTION[::-1], columns.READINGS) for column in sheet.columns)
    return next((column.label for column in every if column.key == key), key_name(key))


def title_of(table: str) -> str:
    titles = {sheet.key: sheet.title for sheet in (*columns.SECTION, columns.READINGS)}
    return titles.get(table.partition(".")[0], phrase("the case's text"))


class Voice:
    def __init__(self, language: str, root: Path) -> None:
        self._language, self._root = language, root

    def say(self, text: str) -> str:
        return self._worded(without_hints(text)).strip() if isinstance(text, Phrase) else text

    def all_of(self, part: Any) -> Any:
        """Blocks of a report, with each phrase in them said."""
        if isinstance(part, list | tuple):
            return [self.all_of(item) for item in part]
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{field.name: self.all_of(getattr(part, field.name)) for field in fields(part)})
        return self.say(part) if isinstance(part, Phrase) else part

    def _worded(self, text: Phrase | str) -> str:
        if not isinstance(text, Phrase):
            return text
        if text.template == KEY:
            return self._worded(quoted(label_of(text.values["key"])))
        if text.template == GIVEN:
            return f"{self._worded(quoted(label_of(text.values['key'])))} = {text.values['value']}"
        values = {name: self._value(name, value) for name, value in text.values.items()}
        if own := screen_catalogue().get(text.template):
            return filled(own[LANGUAGES.index(self._language)], values)
        return translate(text, self._language, values)

    def _value(self, name: str, value: Any) -> Any:
        if not isinstance(value, str) or isinstance(value, Phrase):
            return self._worded(value) if isinstance(value, Phrase) else value
        if name == "table":
            return self._worded(title_of(value))
        if name in _PLACES and (place := _PLACE.fullmatch(value)):
            own = label_of(place["key"]) if place["key"] else place["name"]
            title = title_of(place["table"])
            return self._worded(phrase("{outer}, {inner}", outer=title, inner=own) if own else title)
        inside = value.replace(f"{self._root}{os.sep}", "").replace(str(self._root), self._root.name)
        # A section is known by its name, and its file is no concern of the screen's.
        return re.sub(r"([/\\]case)?\.toml$", "", inside) if name in (*_PLACES, "case") else inside
