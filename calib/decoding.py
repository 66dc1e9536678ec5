"""Bytes of a user's text file to text."""

import codecs
import re
from typing import NamedTuple

from calib.phrases import phrase

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A wrong code page all but never spells a word of the trade, whereas statistics fail on a few characters.
_TRADE_WORDS = re.compile(
    "深度|位移|日期|时间|時間|基坑|开挖|開挖|支撑|支撐|测斜|測斜|监测|監測|孔号|工况|断面|车站|连续墙|土层|淤泥|[黏粘填粉砂]土|变形"
    "|심도|변위|계측"
)
_SAMPLE_BYTES = 200_000


class Decoded(NamedTuple):
    """`guess` names the code page when nothing in the file proves it. Digits are the same in all of them."""

    text: str
    guess: str | None = None


def decode(content: bytes) -> Decoded:
    """The text, with "\\n" for every kind of line end. A `ValueError` says why there is none."""
    text, guess = _decode(content)
    if "\0" in text:
        raise ValueError(phrase("it is not a text file"))
    return Decoded(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guess)


def _decode(content: bytes) -> Decoded:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    try:
        return Decoded(content.decode(marked or "utf-8"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    sample = content[:_SAMPLE_BYTES]
    if b"\0" in sample and not marked:
        raise ValueError(phrase("it is not a text file"))
    as_utf8 = sample.decode("utf-8", "replace")
    wrong = as_utf8.count("\ufffd")
    if marked or len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 2 * wrong:
        raise ValueError(phrase("line {line} is damaged, or in another encoding than the rest", line=line))
    for name in ("gb18030", "cp950", "cp932", "cp949"):
        if (text := _attempt(content, name)) and _TRADE_WORDS.search(text):
            return Decoded(text)
    return _guess(content, sample)


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _guess(content: bytes, sample: bytes) -> Decoded:
    high = len(re.findall(rb"[\x80-\xff]", sample))
    # Everyday Chinese is pairs of bytes from the first level of GB 2312; Western accents stand alone.
    everyday = sum(pair[0] <= 0xD7 for pair in re.findall(rb"[\xa1-\xfe]{2}", sample))
    accents = sum(map(len, re.findall(rb"(?<![\x80-\xff])[\xa0-\xff]{1,2}(?![\x80-\xff])", sample)))
    for name, label, likely in (("gb18030", "GBK", 2 * everyday), ("cp1252", "cp1252", accents)):
        if likely > 0.7 * high and (text := _attempt(content, name)):
            return Decoded(text, label)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["gb18030", "cp950", "cp932", "cp949", "cp1250", "cp1251", "cp1252"]).best()
    if best is None or not (text := _attempt(content, best.encoding)):
        raise ValueError(phrase("its encoding cannot be told"))
    return Decoded(text, best.encoding)
