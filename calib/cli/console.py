"""Output that survives a Windows console in GBK or cp1252."""

import codecs
import io
import sys
import unicodedata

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
