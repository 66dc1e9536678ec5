"""The layouts that are read, and what is said of a sheet that is in none."""

from calib.case.measurements import Readings
from calib.errors import ReadingsError
from calib.phrases import at, phrase
from calib.readings.files.entries import Entry, Note, NotReadingsError
from calib.readings.files.sheets import Sheet
from calib.readings.labels.quantities import SETTLEMENT
from calib.readings.labels.titles import Titles
from calib.readings.labels.vocabulary import Role, role_of
from calib.readings.layouts.ags import read_ags
from calib.readings.layouts.columns import read_columns, skipped
from calib.readings.layouts.digitilt import read_digitilt
from calib.readings.layouts.geokon import read_geokon
from calib.readings.layouts.matrix import read_matrix
from calib.readings.layouts.points import read_points
from calib.readings.layouts.rpp import read_rpp
from calib.readings.layouts.sisgeo import read_sisgeo, read_sisgeo_text
from calib.readings.layouts.toa5 import read_toa5

# Each returns no entries for a sheet that is not of its layout.
LAYOUTS = (
    read_sisgeo, read_sisgeo_text, read_rpp, read_digitilt, read_geokon, read_toa5, read_ags, read_columns, read_matrix,
)  # fmt: skip
_TOP_ROWS = 30


class NoTableError(NotReadingsError):
    """No layout recognised the sheet. Any other refusal tells the user more."""

    brief = Note("")

    def note(self) -> Note:
        return self.brief


def _no_table(sheet: Sheet, message: str, brief: Note) -> NoTableError:
    error = NoTableError(at(sheet.place.text, message))
    error.brief = brief
    return error


def read_tube_sheet(sheet: Sheet, settings: Readings, notes: list[Note]) -> list[Entry]:
    refusals = []
    for layout in LAYOUTS:
        try:
            if entries := layout(sheet, settings, notes):
                return entries
        except NotReadingsError as refusal:
            refusals.append(refusal)
        except ReadingsError:
            # A fault in a table of something else must stop no tube.
            if settings.sheet is None:
                Titles.of(sheet.place, sheet.rows[:_TOP_ROWS]).require_deflections(False, "")
            raise
    if refusals:
        raise refusals[0]
    sheet.require_rows()
    roles = {role_of(cell) for row in sheet.rows[:_TOP_ROWS] for cell in row[:_TOP_ROWS]}
    if Role.LEVEL in roles and Role.DEPTH not in roles and roles & {Role.CUMULATIVE, Role.MOVEMENT}:
        raise sheet.place.stray(
            phrase("it gives levels, not depths. Add a column Depth (m), measured from the tube's top.")
        )
    message = phrase(
        "no table of readings was found. It needs a Depth (深度) column with a deflection (累计位移) or A0 "
        "and A180 column and rows of numbers, or dates along one edge and depths along the other."
    )
    raise _no_table(sheet, message, skipped(sheet.place.text))


def read_gauge_sheet(
    sheet: Sheet, settings: Readings, notes: list[Note], stages: tuple[str, ...], assumed: str | None
) -> list[Entry]:
    if entries := read_points(sheet, settings, notes, stages, assumed):
        return entries
    brief = Note(phrase("Skipped {place}: no forces or settlements were found in it.", place=sheet.place.text))
    raise _no_table(sheet, no_table_of(assumed), brief)


def no_table_of(kind: str | None) -> str:
    return phrase(
        "no table of readings was found. Head its columns {headings}, or put dates (with their year) or stages "
        "against the points. In a workbook, name the quantity in the sheet's name or title.",
        headings="stage,distance_m,settlement_mm" if kind == SETTLEMENT else "stage,support,force_kN_per_m",
    )
