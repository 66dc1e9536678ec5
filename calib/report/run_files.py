"""Everything that a run writes."""

from pathlib import Path

from calib.phrases import phrase, translate
from calib.report.content.report import run_report
from calib.report.figures.run import other_figures, report_figures
from calib.report.figures.style import save_png
from calib.report.html.run_page import run_page
from calib.report.tables.run import run_tables
from calib.report.tables.spreadsheets import write_tables
from calib.report.text import soil
from calib.store.calibrated_case import CALIBRATED, CALIBRATED_PLAIN, calibrated_case
from calib.store.files import write_text
from calib.store.inputs import CASE_FILE
from calib.store.record import REPORT, WORKBOOK, Record, write_record


def write_run(record: Record, folder: Path, language: str) -> None:
    """Into an empty scratch folder: see `folder.publishing`."""
    write_tables(run_tables(record, language), folder, WORKBOOK)
    write_pictures(record, folder, language)
    _write_calibrated_cases(record, folder, language)
    write_record(record, folder)


def write_pictures(record: Record, folder: Path, language: str) -> None:
    figures = report_figures(record, language)
    for name, figure in (figures | other_figures(record, language)).items():
        save_png(figure, folder / f"{name}.png", record.name)
    write_text(folder / REPORT, run_page(run_report(record, figures, language), language))


def write_report(record: Record, file: Path, language: str) -> None:
    """As Word if the file's name says so, and else as HTML."""
    report = run_report(record, report_figures(record, language), language)
    if file.suffix.lower() == ".docx":
        from calib.report.word.document import write_document

        write_document(report, file, language)
    else:
        write_text(file, run_page(report, language))


def _write_calibrated_cases(record: Record, folder: Path, language: str) -> None:
    found = record.back_calculated
    for file, springs in ((CALIBRATED, found), (CALIBRATED_PLAIN, found and found.plain)):
        if springs is None or CASE_FILE not in record.input_files:
            continue
        plain = file == CALIBRATED_PLAIN
        heading = [
            phrase("Back-calculated from the readings up to {stage}.", stage=record.issue.through),
            *([] if record.issue.trusted else [record.findings.verdict]),
            *soil.uses(springs, plain),
            phrase("Beside each value is its 90 % interval. They are no forecast, and run low for deeper stages."),
            phrase("A new run into this folder replaces this file, so copy it before you edit it."),
        ]
        remarks = {name: translate(remark, language) for name, remark in soil.remarks(springs).items()}
        text = calibrated_case(record.input_files, springs, plain, [translate(x, language) for x in heading], remarks)
        write_text(folder / file, text)
