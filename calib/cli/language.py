"""The language of a command: that of --lang, wherever it stands, or else that of CALIB_LANG."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise, takewhile

from calib.cli.common import print_warnings
from calib.phrases import LANGUAGE_VARIABLE, LANGUAGES, SPOKEN, default_language, phrase


@contextmanager
def speaking(arguments: Sequence[str]) -> Iterator[str]:
    """Meanwhile it is the default language: of help, of errors and of worker processes."""
    language = _asked_for(arguments) or default_language()
    if (named := os.environ.get(LANGUAGE_VARIABLE, "").strip().strip("\"'")) and not named.lower().startswith(
        LANGUAGES
    ):
        unknown = phrase("CALIB_LANG={value} is not known. Set it to en (English) or zh (中文).", value=named)
        print_warnings([unknown], language)
    before = SPOKEN.set(language)
    try:
        yield language
    finally:
        SPOKEN.reset(before)


def _asked_for(arguments: Sequence[str]) -> str | None:
    """Read before the parser runs, since help and the parser's own errors need it. The last one counts."""
    words = [*takewhile(lambda word: word != "--", arguments), ""]
    given = [after if word == "--lang" else word.partition("=")[2] for word, after in pairwise(words) if _is_lang(word)]
    return next((language for language in reversed(given) if language in LANGUAGES), None)


def _is_lang(word: str) -> bool:
    return word.partition("=")[0] == "--lang"
