"""What the probe makers' formats share: one survey of two faces, each in K·sin(tilt)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calib.case.measurements import Readings
from calib.phrases import listed, phrase
from calib.readings.files.cells import METRES, Cell, quoted, shown
from calib.readings.files.dates import Stamp
from calib.readings.files.entries import CUT_SHORT, Entry, Note, Place, Probe
from calib.readings.files.numbers import Omissions, depths_of, readings_of

# A row's number in the file, its depth, and its readings at 0° and 180°.
Step = tuple[int, float, Cell, Cell]


@dataclass(frozen=True)
class ProbeSurvey:
    """What a file says of one survey. `constant` and `interval` count only if they are numbers."""

    place: Place
    hole: Cell
    stamp: Stamp | None
    serial: Cell
    constant: Cell
    depth_unit: Cell
    interval: Cell = ""

    def entry(self, steps: Sequence[Step], whole: bool, settings: Readings, notes: list[Note]) -> Entry:
        """It is not `whole` if it has fewer rows than it declares."""
        place, hole = self.place, shown(self.hole) or None
        if self.stamp is None:
            raise place.error(phrase("the survey has no date that can be read. Export the file again."))
        if not steps:
            raise place.stray(phrase("the survey has no readings. Export the file again."))
        unit = METRES.get(settings.depth_unit or shown(self.depth_unit).lower())
        if unit is None:
            raise place.error(
                phrase(
                    "the depths' unit {unit} is not known. Set readings.depth_unit (--depth-unit).",
                    unit=quoted(self.depth_unit),
                ),
                "depth_unit",
            )
        depths = depths_of([step[1] for step in steps], settings, unit, place)
        if len(set(depths.tolist())) < len(depths):
            raise place.error(phrase("the survey has two readings at one depth. Export the file again."))
        omissions, rows, order = Omissions(place._replace(row=None)), [step[0] for step in steps], np.argsort(depths)
        faces = [step[2] for step in steps], [step[3] for step in steps]
        first, second = (readings_of(cells, rows, None, omissions)[order] for cells in faces)
        notes += omissions.notes(hole)
        constant = self.constant if isinstance(self.constant, float) and self.constant >= 1 else None
        probe = Probe(
            first + second, constant, None, self.interval * unit if isinstance(self.interval, float) else None
        )
        return Entry(
            place,
            hole,
            self.stamp,
            None,
            depths[order],
            (first - second) / 2,
            probe=probe,
            serial=shown(self.serial) or None,
            faults=() if whole else (CUT_SHORT,),
        )


def steps_in(rows: Sequence[Sequence[Cell]], span: range) -> list[Step]:
    """Rows of depth, A0, A180, B0 and B180. A last row that is shorter than the others may end within a number."""
    found = [(i, depth, rows[i]) for i in span if rows[i] and isinstance(depth := rows[i][0], float)]
    if len(found) > 1 and len(found[-1][2]) < min(len(found[-2][2]), 4):
        found.pop()
    return [(index, depth, *[*row, "", ""][1:3]) for index, depth, row in found]  # type: ignore[misc]


def unapplied(place: Place, stated: dict[str, tuple[Cell, int]]) -> Iterator[str]:
    """Each correction has its value, and the value that would change nothing."""
    if changed := [f"{name} = {shown(cell)}" for name, (cell, usual) in stated.items() if cell not in (usual, "")]:
        yield phrase(
            "{place} states corrections that were not applied: {what}.", place=place.text, what=listed(changed)
        )
