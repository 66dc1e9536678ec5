"""Sentences that any layer can write in English and the report can show in another language."""

import os
import tomllib
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

LANGUAGES = ("en", "zh")
LANGUAGE_VARIABLE = "CALIB_LANG"
DEFAULT = "default"  # As a language: whichever `default_language` gives.
SPOKEN = ContextVar("language", default="")  # that of the command being run

_FORMATTER = Formatter()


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


def listed(items: Iterable[str]) -> str:
    """Such as "a, b, c". Unlike `str.join`, this and the next two leave each phrase able to be translated."""
    return _by_halves(list(items), lambda first, second: phrase("{first}, {second}", first=first, second=second))


def joined(items: Iterable[str]) -> str:
    """Such as "a; b; c", for items that may hold commas."""
    return _by_halves(list(items), lambda first, second: phrase("{first}; {second}", first=first, second=second))


def sentences(*parts: str) -> str:
    """One after another, less those that are empty."""
    said = [part for part in parts if part]
    return _by_halves(said, lambda first, second: phrase("{first} {second}", first=first, second=second))


def _by_halves(items: Sequence[str], pair: Callable[[str, str], str]) -> str:
    """So that a long list nests little."""
    if len(items) < 2:
        return items[0] if items else ""
    half = len(items) // 2
    return pair(_by_halves(items[:half], pair), _by_halves(items[half:], pair))


def quoted(name: str) -> str:
    return phrase('"{name}"', name=name)


def at(*parts: str) -> str:
    """A message, the last part, after its places: 'case.toml, stage "dig 3": …'. Empty places are left out."""
    places = [place for place in parts[:-1] if place]
    place = _by_halves(places, lambda outer, inner: phrase("{outer}, {inner}", outer=outer, inner=inner))
    return phrase("{place}: {message}", place=place, message=parts[-1]) if place else parts[-1]


def hinted(text: str, hint: str) -> str:
    """With a remedy that names keys, flags or files. That is for whoever runs the program, and not for a report."""
    return phrase("{text} {hint}", text=text, hint=hint)


def hint_of(text: str) -> str:
    """The outermost, of a text that `hinted` made."""
    return text.values.get("hint", "") if isinstance(text, Phrase) else ""


def without_hints(text: str) -> str:
    if not isinstance(text, Phrase):
        return text
    values = {name: without_hints(value) for name, value in text.values.items()}
    return values["text"] if values.keys() == {"text", "hint"} else phrase_from(text.template, values)


def default_language() -> str:
    """The command's, or else that of CALIB_LANG, which may be a locale such as zh_CN. English if that is not known."""
    named = SPOKEN.get() or os.environ.get(LANGUAGE_VARIABLE, "").strip().strip("\"'").lower()[:2]
    return named if named in LANGUAGES else "en"


def resolved(language: str) -> str:
    return default_language() if language == DEFAULT else language


def translate(text: str, language: str, values: dict[str, Any] | None = None) -> str:
    """A phrase in `language`, with these `values` in place of its own.

    Any other text, such as a user's name for a layer, comes back as it is.
    """
    if not isinstance(text, Phrase):
        return str(text)
    if (language := resolved(language)) == "en":
        return str(text) if values is None else text.template.format(**values)
    values = values or {name: translate(v, language) if isinstance(v, Phrase) else v for name, v in text.values.items()}
    template = catalogue(language).get(text.template) or _retired(language).get(text.template, text.template)
    return filled(template, values)


def filled(template: str, values: dict[str, Any]) -> str:
    """A Chinese template has spaces round a field, for a number or a Latin name. A Chinese name needs none."""
    text = ""
    for literal, name, form, conversion in _FORMATTER.parse(template):
        if literal[:1] == " " and _is_chinese(text[-1:]) and _is_chinese(literal[1:2]):
            literal = literal[1:]
        field = "" if name is None else format(_FORMATTER.convert_field(values[name], conversion), form or "")
        if literal[-1:] == " " and _is_chinese(literal[-2:-1]) and _is_chinese(field[:1]):
            literal = literal[:-1]
        text += literal + field
    return text


def _is_chinese(character: str) -> bool:
    return "\u4e00" <= character <= "\u9fff"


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
