"""The report's sections on ground movement and basal heave."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from matplotlib.figure import Figure

from calib.errors import CalibError
from calib.forecasting.wall_draws import wall_draws
from calib.ground.heave.stability import assess_heave
from calib.ground.movement import assess_movement
from calib.ground.remarks import Remarks
from calib.phrases import phrase
from calib.report.figures import ground as ground_figures
from calib.report.figures import heave as heave_figures
from calib.report.html.page import Block, Bullets, Table, Text
from calib.report.html.pictures import picture
from calib.report.listing import Listing
from calib.report.text import ground as ground_text
from calib.report.text import heave as heave_text
from calib.report.text import remarks as remarks_text
from calib.store.record import Record


def ground_blocks(record: Record, language: str) -> list[Block]:
    try:
        depths, draws, factors = wall_draws(record.posterior)
        found = assess_movement(record.case, depths, draws, draws.shape[1], factors=factors)
    except CalibError as error:
        return [_not_assessed(error)]
    figures = ground_figures.figures(record.case, found, language)
    more = Text(phrase("The command calib ground, on this run's folder, gives all the tables and figures."))
    lines = [*ground_text.cut_short(record.case, draws.shape[1]), *ground_text.lines(found)]
    return [*_blocks(lines, figures, ground_text.listings(found), found.remarks), more]


def heave_blocks(record: Record, language: str) -> list[Block]:
    try:
        found = assess_heave(record.case, record.posterior.seed)
    except CalibError as error:
        return [_not_assessed(error)]
    figures = heave_figures.figures(record.case, found, language)
    basis = Text(phrase("Heave depends on the strengths given in the case. The readings do not update them."))
    return [basis, *_blocks(heave_text.lines(found), figures, heave_text.listings(found), found.remarks)]


def _not_assessed(error: CalibError) -> Text:
    return Text(phrase("This could not be assessed: {why}", why=str(error)), "warn")


def _blocks(
    lines: Sequence[str], figures: Iterable[tuple[str, str, Figure]], listings: Sequence[Listing], remarks: Remarks
) -> Iterator[Block]:
    yield Bullets("", lines)
    for _, caption, figure in islice(figures, 1):
        yield picture(figure, caption)
    yield from map(Table, listings)
    notes = remarks_text.notes(remarks)
    for number, (heading, sentences) in enumerate(notes, 1):
        yield Bullets(heading, sentences, folded=number == len(notes) > 1)
