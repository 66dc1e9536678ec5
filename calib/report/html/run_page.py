"""report.html."""

from calib.phrases import phrase
from calib.report.content.blocks import Report, Stages
from calib.report.html.page import render
from calib.report.html.stage_panels import Stepper, stepper


def run_page(report: Report, language: str) -> str:
    def stepper_of(block: Stages) -> Stepper:
        return stepper(block, language)

    words = {
        "figure": phrase("Figure"),
        "table": phrase("Table"),
        "check": phrase("Check before use"),
        "previous": phrase("Previous stage"),
        "next": phrase("Next stage"),
        "hint": phrase("Point at a curve, touch it or use the arrow keys to read its values."),
    }
    return render(
        "run.html",
        language,
        title=report.title,
        subtitle=report.subtitle,
        report=report,
        stepper=stepper_of,
        words=words,
    )
