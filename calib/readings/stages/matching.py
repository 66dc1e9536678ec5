"""A case's measurements, matched to its stages."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.layouts.archive import read_archive
from calib.readings.observations import MeasuredForce, MeasuredPeak, Observations, Profile, SurveyRecord, Tube
from calib.readings.stages.completion import GRACE_DAYS, Completion
from calib.readings.stages.datum import Datum
from calib.readings.stages.holes import selected_hole, sources_of
from calib.readings.stages.timeline import Timeline
from calib.readings.surveys.flags import flag_label
from calib.readings.surveys.history import Hole, Survey, moves_outward

_STALE_DAYS = 7
_NOISE_MM = 2.0
_WELL_ABOVE_TOE = 0.2  # of the wall's length


def load_observations(case: Case, through: str | None = None) -> Observations:
    """The measurements up to the end of stage `through`, and nothing from after it."""
    settings = case.readings
    if settings is None:
        raise case.error("[readings]", "the case has no readings. Add a file, or [[readings.peaks]].")
    last = None if through is None else case.stage_index(through, "--through")
    stages = case.stage_names[: None if last is None else last + 1]
    datum = Datum(case, settings)
    matching = _Matching(case, settings, datum, last) if settings.files else None
    profiles = matching.profiles if matching else ()
    baseline = matching.baseline if matching else settings.baseline
    peaks = tuple(_peaks(case, settings, stages))
    if not matching and settings.zeros:
        raise case.error("[[readings.zeros]]", "a new zero needs a readings file. Give peaks as totals instead.")
    tube = datum.tube([profile for profile in profiles if profile.baseline == baseline] or profiles, baseline)
    sign_notes = _check_sign(case, settings, tube, profiles, peaks)
    forces = [
        MeasuredForce(f.stage, f.support, f.force, f.error) for s in stages for f in settings.forces if f.stage == s
    ]
    unfinished = matching.unfinished if matching else ()
    return Observations(
        tube,
        profiles,
        tuple(peak for peak in peaks if peak.stage not in unfinished),
        tuple(force for force in forces if force.stage not in unfinished),
        matching.records() if matching else (),
        (*(matching.notes if matching else ()), *datum.notes.values(), *sign_notes),
        under_way=matching.under_way if matching else None,
        interim_peaks=tuple(peak for peak in peaks if peak.stage in unfinished),
        interim_forces=tuple(force for force in forces if force.stage in unfinished),
        cautions=matching.cautions if matching else (),
    )


def _peaks(case: Case, settings: Readings, stages: list[str]) -> Iterator[MeasuredPeak]:
    zeroed = [name for name in (settings.baseline, *(zero.stage for zero in settings.zeros)) if name in stages]
    for peak in sorted((peak for peak in settings.peaks if peak.stage in stages), key=lambda p: stages.index(p.stage)):
        place = f'[[readings.peaks]] of stage "{peak.stage}"'
        if later := [name for name in zeroed if stages.index(name or "") >= stages.index(peak.stage)]:
            raise case.error(place, f'the tube was zeroed at the end of "{later[-1]}", after it. Remove this peak.')
        if peak.depth is not None and not case.wall.top <= peak.depth <= case.wall.toe:
            raise case.error(place, f"depth = {peak.depth:g} m is not on the wall. Give it in m below the ground.")
        yield MeasuredPeak(peak.stage, settings.sign * peak.deflection, peak.depth)


def _check_sign(
    case: Case, settings: Readings, tube: Tube, profiles: tuple[Profile, ...], peaks: tuple[MeasuredPeak, ...]
) -> list[str]:
    """Stop at a wrong sign. Relative to a point high on the wall, either sign can be right, so that is only noted."""
    measured = [(p.stage, p.deflection_mm) for p in profiles[-1:] if moves_outward(p.deflection_mm, settings.reference)]
    if settings.reference != "top":
        measured += [(p.stage, np.array([p.deflection_mm])) for p in peaks[-1:] if p.deflection_mm < -_NOISE_MM]
    if not measured or settings.moves_outward:
        return []
    other = "away-from-pit" if settings.positive == "into-pit" else "into-pit"
    stage, deflection = measured[0]
    # Readings hung from the top are judged from their deepest point too.
    origin = float(profiles[-1].depth_m[-1]) if settings.reference == "top" else tube.reference_depth_m
    if origin is not None and case.wall.toe - origin > _WELL_ABOVE_TOE * (case.wall.toe - case.wall.top):
        return [
            phrase(
                'In stage "{stage}" the wall reads mainly negative relative to the tube\'s bottom at {depth:g} m. '
                "That can be right so far above the toe, so the sign was not checked. Make sure of readings.positive.",
                stage=stage,
                depth=origin,
            )
        ]
    raise case.error(
        "[readings]",
        f'with positive = "{settings.positive}", the main movement in stage "{stage}" is '
        f'{np.abs(deflection).max():.1f} mm away from the pit. Set readings.positive = "{other}"; it applies to '
        "peaks too. If the wall really moves outward, set moves_outward = true.",
    )


class _Matching:
    """The survey that each stage takes."""

    def __init__(self, case: Case, settings: Readings, datum: Datum, last: int | None) -> None:
        self._case, self._settings = case, settings
        archive = read_archive(sources_of(case), settings)
        name = selected_hole(case, archive, settings)
        entries = archive.holes[name]
        self._timeline = timeline = Timeline(case, settings, entries)
        if not (timeline.by_label or timeline.ends):
            dates = [entry.date for entry in entries if entry.date]
            raise case.error(
                "[[stages]]",
                f"the surveys are dated, from {min(dates)} to {max(dates)}, but no stage is. "
                f"Give each finished stage its last day, as date = {max(dates)}.",
            )
        self._hole: Hole = timeline.hole(name, last)
        self._within: dict[int, list[Survey]] = defaultdict(list)
        for survey in self._hole.surveys:
            self._within[timeline.stage_of(survey)].append(survey)
        self._first = 0 if settings.baseline is None else case.stage_index(settings.baseline) + 1
        self.notes = [*archive.notes_on(None), *archive.notes_on(name), *self._hole.notes]
        self._refuse_undeclared_zero()
        self._start = self._baseline_survey()
        self._taken: dict[Survey, Profile] = {}
        self._chosen: dict[int, Survey | None] = {}
        self._too_early: dict[int, Survey] = {}
        self._completion = completion = Completion(case, settings, timeline, self._hole.surveys)
        self.unfinished: list[str] = []
        for stage in range(len(case.stages) if last is None else last + 1):
            chosen = self._choose(stage) if stage >= self._first and timeline.ends_stage(stage) else None
            self._chosen[stage] = chosen
            if completion.unfinished(stage) or (self.unfinished and chosen is None):
                self.unfinished.append(case.stage_names[stage])
            elif chosen and completion.too_early(stage, chosen):
                self._too_early[stage] = chosen
            elif chosen:
                baseline, deflection = self._since_baseline(chosen)
                depth, deflection, reference = datum.profile(case.stage_names[stage], chosen.depth_m, deflection)
                self._taken[chosen] = Profile(
                    case.stage_names[stage], depth, deflection, baseline, reference, chosen.date
                )
        self.profiles = tuple(self._taken.values())
        self.baseline = self._since_baseline(self._hole.surveys[-1])[0] if self._hole.surveys else settings.baseline
        reported = {m.stage for group in (settings.peaks, settings.forces) for m in group}
        reported &= set(case.stage_names[: None if last is None else last + 1])
        interim = [name for name in self.unfinished if name in reported]
        begun = interim or any(s.sound and not s.is_zero for n in self.unfinished for s in self._surveys_in(n))
        self.under_way = self.unfinished[0] if begun else None
        self.cautions = tuple(self._cautions(interim))
        self.notes = [*self.cautions, *self._choice_notes(last), *self.notes, *self._zero_notes()]
        if not (self.profiles or reported - set(interim)):
            if self.cautions:
                opening = "no stage is finished and surveyed yet, so there is nothing to fit."
                meanwhile = "Until then, `calib analyse` gives the design's figures and `calib readings` the surveys."
                raise case.error("[[stages]]", " ".join([opening, *self.cautions, meanwhile]))
            if last is None:
                raise case.error("[readings]", self._why_none())

    def _surveys_in(self, stage: str) -> list[Survey]:
        return self._within[self._case.stage_index(stage)]

    def _cautions(self, interim: list[str]) -> Iterator[str]:
        """Where the line between what is fitted and what is forecast may not be where the user expects it."""
        case = self._case
        for index, survey in self._too_early.items():
            yield phrase(
                'Stage "{stage}" is over, but its last sound survey, of {date}, is from its first half and is not '
                "fitted. If the stage was finished by then, set its date to {date}.",
                stage=case.stage_names[index],
                date=survey.label,
            )
        if self.under_way:
            yield from self._completion.under_way_notes(case.stage_index(self.under_way), interim)
        elif self.profiles and (date := self.profiles[-1].date):
            index = case.stage_index(self.profiles[-1].stage)
            end = case.stages[index].date
            # Without a date, several surveys under one label may be a dig that is still being followed.
            in_doubt = 0 < (end - date).days <= GRACE_DAYS if end else len({s.date for s in self._within[index]}) > 1
            if in_doubt and self._timeline.stage_of(self._hole.surveys[-1]) == index:
                yield phrase(
                    'Stage "{stage}" is taken as finished, with its survey of {date}. If it is still being dug, this '
                    "forecast is too low: give it a later date, on which it is now planned to end.",
                    stage=case.stage_names[index],
                    date=str(date),
                )

    def _why_none(self) -> str:
        surveys = self._hole.surveys
        return (
            f"no stage has a sound survey. Hole {self._hole.name} has {len(surveys)}, from {surveys[0].label} to "
            f"{surveys[-1].label}, and {sum(s.sound and not s.is_zero for s in surveys)} are sound and not the zero. "
            "Check the stages' dates and the baseline; `calib readings --case` shows the flags."
        )

    def _refuse_undeclared_zero(self) -> None:
        suspect = next((s for s in self._hole.surveys if "new-zero" in s.flags and not s.sound), None)
        if suspect is None or "new-zero" in self._settings.reject:
            return
        if self._timeline.ends_stage(self._timeline.stage_of(suspect)):
            surveys = self._hole.surveys
            before = surveys[surveys.index(suspect) - 1]
            start = before if "blank" in before.flags else suspect
            when = f"date = {start.date}" if start.date else "the stage at whose end it was taken"
            raise self._case.error(
                "[readings]",
                f"hole {self._hole.name} falls back towards zero at {start.label} ({start.source}) and stays there. "
                f'If that is a new zero survey, add [[readings.zeros]] with {when}. If not, add "new-zero" to accept '
                "to use those surveys as they are, or to reject to leave them out.",
            )

    def _baseline_survey(self) -> Survey | None:
        """A survey of the baseline stage that is not zero: the file's own zero was then taken earlier."""
        surveys = self._within[self._first - 1] if self._first and self._timeline.ends_stage(self._first - 1) else []
        survey = next((survey for survey in reversed(surveys) if survey.sound), None)
        return survey if survey and abs(survey.peak_mm or 0.0) > _NOISE_MM else None

    def _choose(self, stage: int) -> Survey | None:
        surveys = [survey for survey in self._within[stage] if not survey.is_zero]
        chosen = next((survey for survey in reversed(surveys) if self._usable(survey, stage)), None)
        if chosen is None and self._timeline.by_label:
            # The user has said that this survey is the stage's, and it is the only one.
            doubts = {"jump", "kink", "gaps", "out-of-order", "error-cells", "probe-changed"}
            doubts -= set(self._settings.reject)
            chosen = next((s for s in reversed(surveys) if set(s.flags) <= doubts), None)
        return chosen

    def _usable(self, survey: Survey, stage: int) -> bool:
        baseline = self._since_baseline(survey)[0]
        if baseline is not None and self._case.stage_index(baseline) >= stage:
            return False
        digs = self._case.dig_depths
        at_rest = self._timeline.by_label and stage > 0 and digs[stage] == digs[stage - 1]
        return survey.sound or (at_rest and survey.flags == ("copied",) and "copied" not in self._settings.reject)

    def _since_baseline(self, survey: Survey) -> tuple[str | None, Array]:
        """The stage that a survey is measured from, and its deflections since then."""
        baseline, start = self._settings.baseline, self._start
        for zero, carried in zip(self._timeline.zeros[: survey.zeros_before], self._hole.carried, strict=False):
            if zero.stage is not None:
                baseline, start = zero.stage, carried
        if start is None:
            return baseline, survey.deflection_mm
        return baseline, (survey.deflection_mm - np.interp(survey.depth_m, start.depth_m, start.deflection_mm)).round(9)

    def _choice_notes(self, last: int | None) -> Iterator[str]:
        case, timeline = self._case, self._timeline
        taken = {profile.stage: survey for survey, profile in self._taken.items()}
        if dated := [f"{stage} ({survey.date})" for stage, survey in taken.items() if survey.date]:
            yield phrase("Surveys of hole {hole} used: {surveys}.", hole=self._hole.name, surveys=", ".join(dated))
        reached = max((stage for stage, surveys in self._within.items() if surveys), default=-1)
        if last is not None and not timeline.ends_stage(last):
            yield phrase('Stage "{stage}" has no date, so no survey stands for it.', stage=case.stage_names[last])
        reached = reached if last is None else last
        for index, stage in list(enumerate(case.stages))[self._first : reached + 1]:
            survey, within = self._chosen[index], self._within[index]
            if not timeline.ends_stage(index):
                if within:
                    yield phrase(
                        'Stage "{stage}" has no date, so the surveys from {date} on are not fitted.',
                        stage=stage.name,
                        date=within[0].label,
                    )
            elif survey is None:
                if not timeline.by_label or any(not s.is_zero for s in within):
                    yield phrase('Stage "{stage}" has no sound survey, so it is not fitted.', stage=stage.name)
            elif flagged := [s for s in within[within.index(survey) + 1 :] if s.flags and "copied" not in s.flags]:
                yield phrase(
                    'Stage "{stage}" passes over the survey of {date}, {fault}. '
                    "To use it, add it to accept in [readings].",
                    stage=stage.name,
                    date=flagged[-1].label,
                    fault=flag_label(flagged[-1].flags[0]),
                )
            if stage.name not in taken:
                continue
            if survey and survey.flags:
                yield phrase(
                    'Stage "{stage}" uses a survey {fault}. To leave it out, add "{name}" to reject in [readings].',
                    stage=stage.name,
                    fault=flag_label(survey.flags[-1]),
                    name=survey.label,
                )
            if survey and survey.date and stage.date and (early := (stage.date - survey.date).days) > _STALE_DAYS:
                yield phrase(
                    'The survey for stage "{stage}" was taken {days} days before the stage ended. '
                    "If the dig was not finished then, reject it, or fit only the stages before.",
                    stage=stage.name,
                    days=early,
                )

    def _zero_notes(self) -> Iterator[str]:
        case, surveys = self._case, self._hole.surveys
        if self._start:
            yield phrase(
                'The survey at the end of the baseline stage "{stage}" reads up to {peak:.1f} mm, and was subtracted '
                "from the later ones. If the zero survey was taken earlier, change baseline.",
                stage=self._settings.baseline,
                peak=self._start.peak_mm,
            )
        if surveys and surveys[0].is_zero:
            zero = surveys[0]
            stage = self._timeline.stage_of(zero)
            ended = [i for i, end in self._timeline.ends if zero.date and end <= zero.date]
            done = stage if self._timeline.by_label and not zero.date else max(ended, default=-1)
            if done >= self._first and case.dig_depths[done] > 0:
                yield phrase(
                    'The zero survey was taken after stage "{stage}" was dug, but the fit counts movement from before '
                    'that. Set baseline = "{stage}" in [readings].',
                    stage=case.stage_names[done],
                )
        passed = surveys[-1].zeros_before if surveys else 0
        for new, carried in zip(self._timeline.zeros[:passed], self._hole.carried, strict=False):
            if new.stage is not None:
                yield phrase(
                    'The tube was zeroed again at the end of stage "{stage}". Later profiles and forecasts are '
                    "movement since then; it had read {peak:.1f} mm before.",
                    stage=new.stage,
                    peak=(carried and carried.peak_mm) or 0.0,
                )
            elif carried:
                yield phrase(
                    "Surveys from the new zero of {date} on were added to that of {last}. Movement between the two "
                    "dates is lost; if there was digging, give the zero its stage.",
                    date=str(new.date),
                    last=carried.label,
                )

    def records(self) -> tuple[SurveyRecord, ...]:
        names, records = self._case.stage_names, []
        for survey in self._hole.surveys:
            stage, profile, peak = self._timeline.stage_of(survey), self._taken.get(survey), survey.peak_mm
            if peak is not None:
                deflection = profile.deflection_mm if profile else self._since_baseline(survey)[1]
                if profile is None and self._settings.reference != "absolute":
                    deflection = deflection - deflection[0 if self._settings.reference == "top" else -1]
                peak = float(deflection[np.abs(deflection).argmax()])
            name = names[stage] if stage < len(names) else None
            used = profile is not None
            records.append(
                SurveyRecord(survey.date, name, peak, survey.rate_mm_per_day, survey.flags, survey.sound or used, used)
            )
        return tuple(records)
