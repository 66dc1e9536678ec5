"""report.html."""

from calib.phrases import phrase
from calib.report.content.blocks import Report, Stages
from calib.report.html.page import render
from calib.report.html.stage_panels import StageCharts, Stepper, stage_charts, stepper


def run_page(report: Report, language: str, charts: list[StageCharts] | None = None) -> str:
    """`charts` are those of its stages, if they are drawn already."""

    def stepper_of(block: Stages) -> Stepper:
        return stepper(block, charts or stage_charts(block.case, block.stages, language))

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
