"""The `[readings]` table: where the measurements are and how to take them."""

from typing import Literal

from calib.case.table import NonNegative, Number, Positive, Table


class Peak(Table):
    stage: str
    deflection: Number
    depth: NonNegative | None = None


class Force(Table):
    """A measured support force, kN per metre run. `error` is the gauge's standard deviation."""

    stage: str
    support: str
    force: Number
    error: Positive | None = None


class Readings(Table):
    file: str | None = None
    sheet: str | None = None
    baseline: str | None = None
    reference: Literal["absolute", "bottom", "top"] = "absolute"
    positive: Literal["into-pit", "away-from-pit"] = "into-pit"
    tube_length: Positive | None = None
    peaks: tuple[Peak, ...] = ()
    forces: tuple[Force, ...] = ()

    def stage_references(self) -> list[tuple[str, str]]:
        """Each stage name that the table uses, after the key that holds it."""
        references = [("peaks", peak.stage) for peak in self.peaks] + [("forces", f.stage) for f in self.forces]
        return references + ([] if self.baseline is None else [("baseline", self.baseline)])
