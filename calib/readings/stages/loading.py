"""A case's measurements of every kind, up to a stage or to a day."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.case import Case
from calib.case.measurements import Readings
from calib.errors import Question, asking
from calib.phrases import hinted, phrase
from calib.readings.observations import MeasuredForce, MeasuredPeak, Observations, Profile, Tube
from calib.readings.stages.completion import Cut
from calib.readings.stages.datum import Datum
from calib.readings.stages.holes import unused_settings
from calib.readings.stages.instrument_stages import with_instruments
from calib.readings.stages.instruments import Instruments
from calib.readings.stages.matching import NOISE_MM, Matching
from calib.readings.stages.matching_notes import with_notes
from calib.readings.stages.status import evidence_of_ends
from calib.readings.stages.timeline import ended_by
from calib.readings.surveys.drafts import check_overrulings
from calib.readings.surveys.history import moves_outward

_WELL_ABOVE_TOE = 0.2  # of the wall's length


def load_observations(case: Case, through: str | None = None) -> Observations:
    """For a fit: the measurements up to the end of stage `through`, and nothing from after it."""
    return _load(case, Cut(_index(case, through), None, daily=False))


def observations_on(case: Case, as_of: datetime.date | None, through: str | None = None) -> Observations:
    """For a forecast: what was known on a day, by default that of the last survey. No stage need be finished."""
    return _load(case, Cut(_index(case, through), as_of, daily=True))


def _index(case: Case, through: str | None) -> int | None:
    return None if through is None else case.stage_index(through, "--through")


def _load(case: Case, cut: Cut) -> Observations:
    settings = case.readings or Readings()
    if case.readings is None and not cut.daily:
        raise case.error("[readings]", phrase("the case has no readings. Add a file, or [[readings.peaks]]."))
    stages = case.stage_names[: None if cut.last is None else cut.last + 1]
    datum = Datum(case, settings)
    instruments = Instruments(case, settings, cut.as_of)
    notes = unused_settings(settings, case)
    if settings.files:
        matching = Matching(case, settings, datum, cut, instruments.entries)
        surveyed, latest, labelled = with_notes(matching), matching.latest_profiles(), matching.labelled
    elif settings.zeros:
        raise case.error(
            "[[readings.zeros]]", phrase("a new zero needs a readings file. Give peaks as totals instead.")
        )
    else:
        notes += check_overrulings(settings, instruments.entries) if instruments.entries else []
        surveyed, latest, labelled = _without_surveys(case, settings, datum, instruments, cut), (), False
    finished = case.stage_names[: len(surveyed.ends)]
    if cut.as_of:
        stages = finished  # What is reported has no date, so it may be from a later day of its stage.
    peaks = tuple(_peaks(case, settings, stages))
    sign_notes = _check_sign(case, settings, surveyed.tube, latest, peaks)
    forces = [
        MeasuredForce(f.stage, f.support, f.force, f.error) for s in stages for f in settings.forces if f.stage == s
    ]
    found = replace(
        surveyed,
        peaks=tuple(peak for peak in peaks if peak.stage in finished),
        forces=tuple(force for force in forces if force.stage in finished),
        notes=(*surveyed.notes, *notes, *datum.notes.values(), *sign_notes),
        interim_peaks=tuple(peak for peak in peaks if peak.stage not in finished),
        interim_forces=tuple(force for force in forces if force.stage not in finished),
    )
    found = with_instruments(case, found, instruments, cut)
    logged = max((entry.date for entry in case.progress), default=None)
    ahead = logged and found.as_of and logged > found.as_of and cut.as_of is None and cut.last is None
    return replace(
        found, ended_by=tuple(evidence_of_ends(case, found, labelled, cut)), logged_until=logged if ahead else None
    )


def _without_surveys(case: Case, settings: Readings, datum: Datum, instruments: Instruments, cut: Cut) -> Observations:
    """The stages are finished up to the last that has something reported, or as their dates say."""
    within = range(len(case.stages) if cut.last is None else cut.last + 1)
    read = [*instruments.forces, *instruments.settlements]
    day = cut.as_of or max(
        (reading.time.date() for reading in read if reading.time and not reading.stage), default=None
    )
    if day:
        count = sum(ended_by(case, stage, day) for stage in within)
    else:
        reported = {case.stage_index(m.stage) for group in (settings.peaks, settings.forces) for m in group}
        reported |= {case.stage_index(reading.stage) for reading in read if reading.stage}
        count = max(reported & set(within), default=-1) + 1
    ends = tuple(stage.date for stage in case.stages[:count])
    as_of = day if cut.last is None or count < len(within) else None
    begun = as_of and count < len(case.stages) and ends and ends[-1] != as_of
    return Observations(
        datum.tube((), settings.baseline),
        under_way=case.stage_names[count] if begun else None,
        as_of=as_of or (ends[-1] if ends else None),
        ends=ends,
    )


def _peaks(case: Case, settings: Readings, stages: list[str]) -> Iterator[MeasuredPeak]:
    zeroed = [name for name in (settings.baseline, *(zero.stage for zero in settings.zeros)) if name in stages]
    for peak in sorted((peak for peak in settings.peaks if peak.stage in stages), key=lambda p: stages.index(p.stage)):
        place = phrase('[[readings.peaks]] of stage "{stage}"', stage=peak.stage)
        if later := [name for name in zeroed if stages.index(name or "") >= stages.index(peak.stage)]:
            raise case.error(
                place,
                phrase('the tube was zeroed at the end of "{stage}", after it. Remove this peak.', stage=later[-1]),
            )
        if peak.depth is not None and not case.wall.top <= peak.depth <= case.wall.toe:
            raise case.error(
                place,
                phrase("depth = {depth:g} m is not on the wall. Give it in m below the ground.", depth=peak.depth),
            )
        yield MeasuredPeak(peak.stage, settings.sign * peak.deflection, peak.depth)


def _check_sign(
    case: Case, settings: Readings, tube: Tube, profiles: tuple[Profile, ...], peaks: tuple[MeasuredPeak, ...]
) -> list[str]:
    """Stop at a wrong sign. Relative to a point high on the wall, either sign can be right, so that is only noted."""
    measured = [(p.stage, p.deflection_mm) for p in profiles[-1:] if moves_outward(p.deflection_mm, settings.reference)]
    if settings.reference != "top":
        measured += [(p.stage, np.array([p.deflection_mm])) for p in peaks[-1:] if p.deflection_mm < -NOISE_MM]
    if not measured or settings.moves_outward:
        return []
    other = "away-from-pit" if settings.positive == "into-pit" else "into-pit"
    stage, deflection = measured[0]
    # Readings hung from the top are judged from their deepest point too.
    origin = float(profiles[-1].depth_m[-1]) if settings.reference == "top" else tube.reference_depth_m
    if origin is not None and case.wall.toe - origin > _WELL_ABOVE_TOE * (case.wall.toe - case.wall.top):
        return [
            hinted(
                phrase(
                    'In stage "{stage}" the wall reads mainly negative relative to the tube\'s bottom at {depth:g} '
                    "m. That can be right so far above the toe, so the sign was not checked.",
                    stage=stage,
                    depth=origin,
                ),
                phrase("Make sure of readings.positive."),
            )
        ]
    error = case.error(
        "[readings]",
        phrase(
            'with positive = "{positive}", the main movement in stage "{stage}" is {movement:.1f} mm away from the '
            'pit. Set readings.positive = "{other}"; it applies to peaks too. If the wall really moves outward, or '
            "the tube is summed from a toe that is moving in, set moves_outward = true.",
            positive=settings.positive,
            stage=stage,
            movement=float(np.abs(deflection).max()),
            other=other,
        ),
    )
    raise asking(error, Question(("positive",)))
