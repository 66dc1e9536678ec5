"""What `calib readings` and `calib gauges` print."""

from collections.abc import Sequence

from calib.phrases import phrase
from calib.readings.labels.quantities import FLOOR, WALL_TOP
from calib.readings.surveys.gauges import GaugeSeries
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


_KINDS = {
    "force": phrase("support force"),
    "settlement": phrase("ground settlement"),
    WALL_TOP: phrase("top of the wall"),
    "building": phrase("building"),
    "column": phrase("king post"),
    "pipe": phrase("pipe"),
    FLOOR: phrase("pit floor"),
}


def show_gauges(terminal: Terminal, series: Sequence[GaugeSeries]) -> None:
    header = [
        phrase("Gauge or point"),
        phrase("Measures"),
        phrase("First reading"),
        phrase("Last reading"),
        phrase("All readings"),
        phrase("Set aside"),
        phrase("Latest value"),
        phrase("Largest value"),
        phrase("Unit"),
        phrase("Flags"),
    ]
    terminal.table(header, map(_gauge_row, series), text_columns=(0, 1, 2, 3, 8, 9))
    terminal.say()
    terminal.say(phrase("A force is positive when it holds the wall, and a settlement is positive down."))


def _gauge_row(series: GaugeSeries) -> list[str]:
    kind, values = _KINDS[series.kind], series.values
    return [
        series.name,
        phrase("{kind}, horizontal", kind=kind) if series.horizontal else kind,
        series.readings[0].entry.label,
        series.readings[-1].entry.label,
        str(len(series.readings)),
        str(len(series.set_aside)),
        *([f"{values[-1]:.1f}", f"{max(values, key=abs):.1f}"] if values else ["-"] * 2),
        series.unit,
        " ".join(series.flags),
    ]
