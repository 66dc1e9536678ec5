"""The most that is read. Each is far above real use, and is checked before the work that it guards."""

from calib.errors import ReadingsError
from calib.phrases import at, phrase, sentences

MAX_FILES = 10_000
MAX_FILE_MB = 100
MAX_UNPACKED_MB = 1_000
MAX_XML_MB = 10
MAX_ROWS = 2_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_SURVEYS = 50_000
MAX_DEPTHS = 5_000
MAX_DEPTH_M = 500.0
MAX_DEFLECTION_MM = 5_000.0


def refuse_above(limit: int, count: float, what: str, place: str, remedy: str) -> None:
    """`what` is the unit of `count`, so its Chinese has the measure word."""
    if count > limit:
        excess = phrase("{count:,.0f} {what} is more than the limit of {limit:,}.", count=count, what=what, limit=limit)
        raise ReadingsError(at(place, sentences(excess, remedy)))
