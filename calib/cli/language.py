"""The language of a command: that of --lang, wherever it stands, or else that of CALIB_LANG."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise, takewhile

from calib.cli.common import print_warnings
from calib.phrases import LANGUAGE_VARIABLE, LANGUAGES, default_language, phrase


@contextmanager
def speaking(arguments: Sequence[str]) -> Iterator[str]:
    """Puts the language into CALIB_LANG meanwhile, where help, the layers below and worker processes find it."""
    before, language = os.environ.get(LANGUAGE_VARIABLE), _asked_for(arguments) or default_language()
    if (named := (before or "").strip().strip("\"'")) and not named.lower().startswith(LANGUAGES):
        unknown = phrase("CALIB_LANG={value} is not known. Set it to en (English) or zh (中文).", value=named)
        print_warnings([unknown], language)
    os.environ[LANGUAGE_VARIABLE] = language
    try:
        yield language
    finally:
        if before is None:
            os.environ.pop(LANGUAGE_VARIABLE, None)
        else:
            os.environ[LANGUAGE_VARIABLE] = before


def _asked_for(arguments: Sequence[str]) -> str | None:
    """Read before the parser runs, since help and the parser's own errors need it. The last one counts."""
    words = [*takewhile(lambda word: word != "--", arguments), ""]
    given = [after if word == "--lang" else word.partition("=")[2] for word, after in pairwise(words) if _is_lang(word)]
    return next((language for language in reversed(given) if language in LANGUAGES), None)


def _is_lang(word: str) -> bool:
    return word.partition("=")[0] == "--lang"
