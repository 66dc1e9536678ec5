"""Formats that are not read, each named for what it is, with the way to get at its readings."""

import io
import zipfile
from contextlib import suppress

from calib.phrases import phrase

_PDF = phrase(
    "it is a PDF, whose tables cannot be read with certainty. Ask its author for the workbook or the probe's files."
)
_WORD = phrase(
    "it is a Word document. Copy its table, with the lines that give the hole and the date, into a workbook, and save "
    "that as xlsx."
)
_SLIDES = phrase("it is a slide show. Ask its author for the workbook.")
_PACKED = phrase("it is a compressed folder. Unpack it, and name the files in it.")
_PICTURE = phrase("it is a picture or a drawing. Ask its author for the workbook.")
_DATABASE = phrase("it is a database. Export the surveys from its own program, as CSV or xlsx.")
_NUMBERS = phrase("it is from Apple's Numbers or Pages. Export it as xlsx.")

_STARTS = {
    b"%PDF-": _PDF,
    b"{\\rtf": _WORD,
    **dict.fromkeys((b"Rar!\x1a", b"7z\xbc\xaf", b"\x1f\x8b", b"\xfd7zXZ"), _PACKED),
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"), _PICTURE),
    **dict.fromkeys(
        (b"AC1014\0", b"AC1015\0", b"AC1018\0", b"AC1021\0", b"AC1024\0", b"AC1027\0", b"AC1032\0"), _PICTURE
    ),
    # Not a message: what these files start with.
    **dict.fromkeys((b"SQLite format 3", b"\0\1\0\0Standard Jet", b"\0\1\0\0Standard ACE"), _DATABASE),
}
_PARTS = {"xl/": None, "word/": _WORD, "ppt/": _SLIDES, "index/": _NUMBERS}
_OPEN_DOCUMENTS = {b"text": _WORD, b"presentation": _SLIDES, b"graphics": _PICTURE}
# Not a message: the names of streams in the older Office files.
_STREAMS = {"WordDocument": _WORD, "PowerPoint Document": _SLIDES}
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def foreign_format(content: bytes) -> str | None:
    """None for text, for a workbook, and for what is too damaged to tell."""
    with suppress(Exception):  # Whoever reads the file next reports the damage.
        if content.startswith(ZIP):
            return _zipped(zipfile.ZipFile(io.BytesIO(content)))
        if content.startswith(OLE):
            from olefile import OleFileIO

            container = OleFileIO(io.BytesIO(content))
            return next((what for stream, what in _STREAMS.items() if container.exists(stream)), None)
    return next((what for start, what in _STARTS.items() if content[:1024].lstrip().startswith(start)), None)


def _zipped(archive: zipfile.ZipFile) -> str | None:
    names = [name.lower() for name in archive.namelist()]
    if "content.xml" in names:
        kind = archive.open("mimetype").read(200).rpartition(b".")[2]
        return _OPEN_DOCUMENTS.get(kind)
    return next((what for part, what in _PARTS.items() if any(name.startswith(part) for name in names)), _PACKED)
