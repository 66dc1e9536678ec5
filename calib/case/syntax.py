"""A case file's text to its tables, and what to retype if it is not TOML."""

import re
import tomllib
import unicodedata
from typing import Any

from calib.errors import CaseError
from calib.phrases import at, listed, phrase, sentences

# What a Chinese input method or a word processor gives for a key, besides the full-width forms that Unicode knows.
_MEANT = {
    **dict.fromkeys("“”„″「」『』", '"'),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("【〔〖《〈", "["),
    **dict.fromkeys("】〕〗》〉", "]"),
    **dict.fromkeys("。·｡", "."),
    **dict.fromkeys("、､", ","),
    **dict.fromkeys("±\u200b\u200e\u200f\ufeff", ""),
}
_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""

# The parser's memory grows with the square of a key's parts. No key of a case has more than five.
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_QUOTED})[ \t]*+){{200}}")


def parse(text: str, label: str) -> dict[str, Any]:
    if deep := _DEEP_KEY.search(text):
        place = phrase("line {number}", number=text.count("\n", 0, deep.end()) + 1)
        raise CaseError(at(label, place, phrase("a key has far too many dots. Check that this is a case file.")))
    try:
        return tomllib.loads(text)
    except RecursionError:
        message = phrase("brackets are nested too deeply. Check that this is a case file.")
        raise CaseError(at(label, message)) from None
    except ValueError as error:
        reason, lines = str(error), text.split("\n")
    if position := re.search(r"\(at line (\d+), column (\d+)\)", reason):
        number, column = int(position[1]), int(position[2]) - 1
    elif "=" in lines[-1] or lines[-1].lstrip().startswith("["):
        # Notepad adds no line end after the last line, and a mistake there is then given no line.
        number, column = len(lines), len(lines[-1])
    else:
        raise CaseError(at(label, phrase("not valid TOML: it ends too soon. Look for a quote or bracket left open.")))
    line = lines[number - 1]
    unread = phrase("cannot read `{line}`.", line=line.strip()[:80])
    remedy = _remedy(line, column, reason)
    raise CaseError(at(label, phrase("line {number}", number=number), sentences(unread, remedy)))


def _remedy(line: str, column: int, reason: str) -> str:
    if line.lstrip().startswith("```"):
        return phrase("It is a code fence, copied with the text. Delete the line.")
    if "\\" in line.split("#")[0]:
        return phrase("Write a Windows path with forward slashes, or between single quotes.")
    if re.search("overwrite|twice|Duplicate", reason):
        return phrase("It is given twice. Keep one, or add the missing [[heading]] above it.")
    # Within quotes and in a comment, any character is allowed.
    code = re.sub(_QUOTED, lambda text: "\0" * len(text[0]), line).split("#")[0]
    stop = line[column : column + 1]
    if not (stop.isalpha() and _meant(stop) is None) and (odd := _odd_characters(line, code)):
        return odd
    code = code.replace("\0", '"').strip()
    if bare := re.search(r"(?:^|[{,\[.])\s*([^\s\"'{,\[.=]*[^\x00-\x7f][^\"'=\]]*?)\s*[=\]]", code):
        return phrase('Put the name in double quotes: "{name}".', name=bare[1])
    if re.search(r"=\s*-?\d+,\d", code):
        return phrase("Write numbers with a decimal point and no thousands separator.")
    if re.match(r"date\s*=", code):
        return phrase("Write the date as year, month and day: 2026-03-14.")
    return sentences(_cause(reason), _general_form())


def _general_form() -> str:
    return phrase("Write key = value, with text in double quotes and numbers without units, as 0.5.")


def _cause(reason: str) -> str:
    if re.search("Illegal|Unterminated", reason):
        return phrase("A quote is left open.")
    if re.search(r"Unclosed|Expected '\]", reason):
        return phrase("A bracket is left open, or a comma is missing, here or on the line before.")
    if "'='" in reason:
        return phrase("The key is not followed by =.")
    if re.search(r"Expected\snewline", reason):
        return phrase("Something follows the value; a comment starts with #.")
    return phrase("The value cannot be read.") if "value" in reason else ""


def _meant(character: str) -> str | None:
    """The plain characters that a typographic one stands for."""
    if character in _MEANT or character.isascii():
        return _MEANT.get(character)
    full_width = unicodedata.decomposition(character).startswith(("<wide>", "<small>")) or character.isspace()
    plain = unicodedata.normalize("NFKC", character)
    return plain if full_width and plain.isascii() else None


def _odd_characters(line: str, code: str) -> str | None:
    meant, retyped, inside = {}, "", False
    for index, character in enumerate(line[: len(code)]):
        plain = _meant(code[index])
        if inside and plain not in ('"', "'"):
            plain = None
        inside ^= (plain or code[index]) in ('"', "'")
        if plain is not None:
            plain = _in_toml(plain, retyped, code[index + 1 :])
            meant[character] = plain
        retyped += character if plain is None else plain
        if plain == "#":
            retyped += line[index + 1 :]
            break
    if not meant:
        return None
    found = phrase(
        "It holds typographic or full-width characters: {characters}.",
        characters=listed(_character(character, plain) for character, plain in list(meant.items())[:6]),
    )
    try:
        tomllib.loads(retyped)
    except (ValueError, RecursionError):
        return sentences(found, phrase("Retype it with an English keyboard."), _general_form())
    return sentences(found, phrase("Retype it with an English keyboard: `{line}`", line=retyped.strip()[:80]))


def _in_toml(plain: str, before: str, after: str) -> str:
    """TOML has no colons, semicolons or round brackets, no full stop at a line's end, and no sign for per cent."""
    if plain == ":" and "=" not in before:
        return "="
    if plain == "%" or (
        plain in (".", ";", ",") and not after.strip() and "=" in before and before.count("[") == before.count("]")
    ):
        return ""
    if plain in ("(", ")") and not re.search(r"=\s*[-+]?\d", before):
        return "[" if plain == "(" else "]"
    return "," if plain == ";" else plain


def _character(character: str, plain: str) -> str:
    name = f"U+{ord(character):04X}"
    if plain == " ":
        return phrase("{code} (a wide space) in place of a plain space", code=name)
    if not plain:
        return phrase("{code} ({character}) to be deleted", code=name, character=character)
    return phrase("{code} ({character}) in place of `{plain}`", code=name, character=character, plain=plain)
