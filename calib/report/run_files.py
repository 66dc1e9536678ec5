"""Everything that a run writes."""

from pathlib import Path

from calib.assessment.decision.results import OUT_OF_DATE
from calib.phrases import phrase, translate
from calib.report.painter import Painter
from calib.report.text import soil
from calib.store.calibrated_case import CALIBRATED, CALIBRATED_PLAIN, calibrated_case
from calib.store.files import write_contents, write_text
from calib.store.inputs import CASE_FILE
from calib.store.record import READABLE, WORKBOOK, Record, write_record


def write_run(record: Record, folder: Path, language: str, painter: Painter | None = None) -> None:
    """Into an empty scratch folder: see `folder.publishing`."""
    painted = painter.files(record) if painter else lambda: None
    _write_tables(record, folder, language)
    write_undrawn(record, folder, language)
    if (files := painted()) is None:
        from calib.report.drawn import pictures

        files = pictures(record, language)
    write_contents(files, folder)


def write_undrawn(record: Record, folder: Path, language: str, draws_file: bytes | None = None) -> None:
    """The saved run and its calibrated cases. Tables, figures and the report can be made from them later."""
    for file, plain in ((CALIBRATED, False), (CALIBRATED_PLAIN, True)):
        if text := calibrated_text(record, plain, language):
            write_text(folder / file, text)
    write_record(record, folder, draws_file)


def _write_tables(record: Record, folder: Path, language: str) -> None:
    from calib.report.tables.readable import write_readable
    from calib.report.tables.run_tables import run_tables
    from calib.report.tables.spreadsheets import write_tables

    write_tables(tables := run_tables(record, language), folder, WORKBOOK)
    write_readable(record, tables, folder / READABLE, language)


def calibrated_text(record: Record, plain: bool, language: str) -> str | None:
    """The case with the back-calculated values, or the plain m-method's. Its readings are in the folder `inputs`."""
    found = record.back_calculated
    if (springs := found.plain if found and plain else found) is None or CASE_FILE not in record.input_files:
        return None
    heading = [
        *(reason.message for reason in record.decision.reasons if reason.code == OUT_OF_DATE),
        phrase("Back-calculated from the readings up to {stage}.", stage=record.issue.through),
        *([] if record.issue.trusted else [record.findings.verdict]),
        *soil.uses(springs, plain),
        phrase("Beside each value is its 90 % interval. They are no forecast, and run low for deeper stages."),
        phrase("A new run into this folder replaces this file, so copy it before you edit it."),
    ]
    remarks = {name: translate(remark, language) for name, remark in soil.remarks(springs).items()}
    return calibrated_case(record.input_files, springs, plain, [translate(x, language) for x in heading], remarks)
