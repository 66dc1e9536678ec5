"""Sentences that any layer can write in English and the report can show in another language."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

LANGUAGES = ("en", "zh")


class Phrase(str):
    """English text that remembers its template and values. Make one with `phrase`."""

    template: str
    values: dict[str, Any]


def phrase(template: str, /, **values: Any) -> Phrase:
    """Fill a `str.format` template. Pass a literal: a test looks each one up in `locale/zh`."""
    return phrase_from(template, values)


def phrase_from(template: str, values: dict[str, Any]) -> Phrase:
    """A phrase whose template was saved earlier."""
    text = Phrase(template.format(**values))
    text.template, text.values = template, values
    return text


def translate(text: str, language: str) -> str:
    """A phrase in `language`. Any other text, such as a user's name for a layer, comes back as it is."""
    if language == "en" or not isinstance(text, Phrase):
        return str(text)
    values = {name: translate(v, language) if isinstance(v, Phrase) else v for name, v in text.values.items()}
    template = catalogue(language).get(text.template) or _retired(language).get(text.template, text.template)
    return template.format(**values)


@cache
def catalogue(language: str) -> dict[str, str]:
    """English template to translated template, from every file under `locale/<language>`."""
    entries: dict[str, str] = {}
    for file in sorted((files("calib") / "locale" / language).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            entries |= tomllib.loads(file.read_text(encoding="utf-8"))
    return entries


@cache
def _retired(language: str) -> dict[str, str]:
    """Templates that are no longer written, but that saved runs may hold."""
    return tomllib.loads((files("calib") / "locale" / "retired" / f"{language}.toml").read_text(encoding="utf-8"))
