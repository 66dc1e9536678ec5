"""What Windows' consoles and shells need: output in GBK or cp1252, and arguments that they leave unexpanded."""

import codecs
import glob
import io
import os
import sys
import unicodedata

from calib.phrases import LANGUAGES

_SPELLINGS = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "λ": "lambda", "φ": "phi", "ξ": "xi",
    "′": "'", "·": "*", "×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "±": "+/-", "°": " deg", "…": "...",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_SPELLINGS.get(character, character) for character in error.object[error.start : error.end])
    return unicodedata.normalize("NFKC", text).encode("ascii", "replace").decode(), error.end


def tolerate_narrow_encodings() -> None:
    """Spell out, or show as "?", what the console's code page lacks."""
    codecs.register_error("calib-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="calib-spell-out")


def as_a_shell_would(arguments: list[str]) -> list[str]:
    """With "~" and variables filled in, and patterns of cases expanded. The reader expands those of readings."""
    expanded = []
    command = next((word for word in arguments if not word.startswith("-") and word not in LANGUAGES), None)
    for argument in (os.path.expandvars(os.path.expanduser(each)) for each in arguments):  # noqa: PTH111
        of_cases = command in ("site", "backtest") or argument.lower().endswith(".toml")
        is_pattern = of_cases and ("*" in argument or "?" in argument)
        found = glob.glob(argument.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        expanded += sorted(found) or [argument]
    return expanded
