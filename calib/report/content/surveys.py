"""The report's account of the measurements: which were used, and which were flagged."""

from collections.abc import Iterator

from calib.phrases import listed, phrase
from calib.readings.observations import Observations
from calib.readings.surveys.flags import flag_label
from calib.report.content.assumptions import datum
from calib.report.content.blocks import Block, Bullets, Table
from calib.report.listing import Listing
from calib.report.text.daily import surveys_listing
from calib.report.wording import NOTHING, tenths
from calib.store.record import Record


def survey_blocks(record: Record) -> Iterator[Block]:
    observations = record.observations
    flagged = [survey for survey in observations.surveys if survey.flags]
    count = phrase(
        "Surveys read: {count}. Used in the fit: {used}. Flagged: {flagged}.",
        count=max(len(observations.surveys), len(observations.profiles)),
        used=len(observations.profiles),
        flagged=len(flagged),
    )
    yield Bullets("", [count, *datum(record), *observations.notes])
    yield Table(_used(observations))
    yield Table(
        surveys_listing(record), ["plain" if s.side == "within" else "warn" for s in record.findings.latest_surveys]
    )
    header = phrase("Date"), phrase("Stage"), phrase("Peak (mm)"), phrase("Flags"), phrase("Used")
    rows = [
        (
            str(s.date or NOTHING),
            s.stage or NOTHING,
            tenths(s.peak_mm),
            listed([flag_label(flag) for flag in s.flags]),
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
    points = [
        (
            s.stage,
            NOTHING,
            phrase("settlement at {count} points", count=len(s.distance_m)),
            f"{s.settlement_mm.max():z.1f} mm",
        )
        for s in observations.settlements
    ]
    header = phrase("Stage"), phrase("Date"), phrase("Measurement"), phrase("Largest value")
    return Listing(phrase("Measurements used"), header, [*rows, *peaks, *forces, *points], (0, 1, 2))
