"""The report's account of the measurements: which were used, and which were flagged."""

from collections.abc import Iterator

import numpy as np
from matplotlib.dates import AutoDateLocator, DateFormatter

from calib.phrases import phrase, translate
from calib.readings.observations import Observations, SurveyRecord
from calib.readings.surveys.flags import flag_label
from calib.report.figures.style import LIMIT, MEASURED, MODEL, new_figure, style
from calib.report.html.assumptions import datum
from calib.report.html.page import Block, Bullets, Picture, Table
from calib.report.html.pictures import picture
from calib.report.listing import Listing
from calib.report.wording import NOTHING, joined, tenths
from calib.store.record import Record


def survey_blocks(record: Record, language: str) -> Iterator[Block]:
    observations = record.posterior.observations
    flagged = [survey for survey in observations.surveys if survey.flags]
    count = phrase(
        "Surveys read: {count}. Used in the fit: {used}. Flagged: {flagged}.",
        count=max(len(observations.surveys), len(observations.profiles)),
        used=len(observations.profiles),
        flagged=len(flagged),
    )
    yield Bullets("", [count, *datum(record), *observations.notes])
    dated = [survey for survey in observations.surveys if survey.date and survey.peak_mm is not None]
    if len(dated) > len(observations.profiles):
        yield _history(dated, language)
    yield Table(_used(observations))
    header = phrase("Date"), phrase("Stage"), phrase("Peak (mm)"), phrase("Flags"), phrase("Used")
    rows = [
        (
            str(s.date or NOTHING),
            s.stage or NOTHING,
            tenths(s.peak_mm),
            joined([flag_label(flag) for flag in s.flags]),
            phrase("yes") if s.used else phrase("no"),
        )
        for s in flagged
    ]
    yield Table(Listing(phrase("Flagged surveys"), header, rows, (0, 1, 3, 4)))


def _used(observations: Observations) -> Listing:
    rows = [
        (
            profile.stage,
            str(profile.date or NOTHING),
            phrase(
                "{count} readings from {top:g} to {bottom:g} m",
                count=len(profile.depth_m),
                top=profile.depth_m[0],
                bottom=profile.depth_m[-1],
            ),
            f"{profile.deflection_mm.max():z.1f} mm",
        )
        for profile in observations.profiles
    ]
    peaks = [(p.stage, NOTHING, phrase("the peak alone"), f"{p.deflection_mm:z.1f} mm") for p in observations.peaks]
    forces = [
        (f.stage, NOTHING, phrase("force in {support}", support=f.support), f"{f.force_kN:z.0f} kN/m")
        for f in observations.forces
    ]
    header = phrase("Stage"), phrase("Date"), phrase("Measurement"), phrase("Largest value")
    return Listing(phrase("Measurements used"), header, [*rows, *peaks, *forces], (0, 1, 2))


@style()
def _history(surveys: list[SurveyRecord], language: str) -> Picture:
    figure = new_figure(7.0, 2.8)
    ax = figure.add_subplot()
    for label, marker, size, colour, chosen in (
        (phrase("survey"), ".", 3, MEASURED, [s for s in surveys if s.sound]),
        (phrase("flagged"), "x", 5, LIMIT, [s for s in surveys if s.flags]),
        (phrase("used in the fit"), "o", 7, MODEL, [s for s in surveys if s.used]),
    ):
        if chosen:
            days, peaks = np.array([s.date for s in chosen], "datetime64[D]"), np.array([s.peak_mm for s in chosen])
            ax.plot(days, peaks, marker, markersize=size, color=colour, label=translate(label, language))
    ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=6))
    ax.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d"))
    ax.set_ylabel(translate(phrase("Peak deflection (mm)"), language))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8)
    return picture(figure, phrase("The peak of every survey."))
