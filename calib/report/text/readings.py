"""What `calib readings` prints."""

from collections.abc import Sequence

from calib.phrases import phrase
from calib.readings.surveys.history import Hole
from calib.report.terminal import Terminal


def show(terminal: Terminal, holes: Sequence[Hole]) -> None:
    header = [
        phrase("Hole"),
        phrase("First survey"),
        phrase("Last survey"),
        phrase("All surveys"),
        phrase("Set aside"),
        phrase("Tube depths (m)"),
        phrase("Latest peak (mm)"),
        phrase("Depth of peak (m)"),
        phrase("Peak read on"),
    ]
    terminal.table(header, map(_row, holes), text_columns=(0, 1, 2, 8))
    for hole in holes:
        if hole.notes:
            terminal.heading(hole.name)
        for note in hole.notes:
            terminal.say(note)
    if any(not survey.sound for hole in holes for survey in hole.surveys):
        terminal.say()
        terminal.say(
            phrase("A fit leaves out the surveys set aside. Overrule with accept or reject: a date or a flag.")
        )


def _row(hole: Hole) -> list[str]:
    surveys, latest = hole.surveys, hole.latest
    ends = [depth for survey in surveys if len(survey.depth_m) for depth in survey.depth_m[[0, -1]]]
    return [
        hole.name,
        surveys[0].label,
        surveys[-1].label,
        str(len(surveys)),
        str(sum(not survey.sound for survey in surveys)),
        f"{min(ends):g}-{max(ends):g}" if ends else "-",
        *([f"{latest.peak_mm:.1f}", f"{latest.peak_depth_m:g}", latest.label] if latest else ["-"] * 3),
    ]
