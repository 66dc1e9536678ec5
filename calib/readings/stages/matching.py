"""A case's surveys, matched to its stages."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.case import Case
from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.entries import Entry
from calib.readings.observations import Observations, Profile, Series, SurveyRecord, Tube
from calib.readings.stages.completion import Completion, Cut
from calib.readings.stages.datum import Datum
from calib.readings.stages.holes import selected_hole, sources_of
from calib.readings.stages.spells import spells
from calib.readings.stages.timeline import Timeline
from calib.readings.surveys.archive import read_archive
from calib.readings.surveys.drafts import check_overrulings
from calib.readings.surveys.history import Hole, Survey

NOISE_MM = 2.0
_SERIES_DAYS = 90  # surveyed days: enough for a long stage, and to measure the surveys' scatter
_REACH_M = 1.0  # by which an earlier survey may stop short of the latest


class Matching:
    """The survey that each finished stage takes, and the latest days' surveys.

    By stage: the surveys `within` it, the one `chosen` for its end, and that one again if it is `too_early`. Those that
    are `taken` become `profiles`. Stages count from `first`, after the baseline, whose survey may be the `start`.
    """

    def __init__(self, case: Case, settings: Readings, datum: Datum, cut: Cut, gauged: list[Entry]) -> None:
        """`gauged` are the readings of gauges and points, which `accept` and `reject` may name too."""
        self.case, self.settings, self._datum, self.cut = case, settings, datum, cut
        archive = read_archive(sources_of(case), settings)
        name = selected_hole(case, archive, settings)
        entries = archive.surveys(name)
        self.first_survey = min((entry.date for entry in entries if entry.date), default=None)
        self.timeline = timeline = Timeline(case, settings, entries, cut.as_of)
        lapsed = check_overrulings(settings, [*timeline.entries, *gauged], archive.entries)
        if not (timeline.by_label or timeline.ends or (cut.daily and (case.progress or cut.as_of))):
            dates = [entry.date for entry in entries if entry.date]
            last = str(max(dates))
            raise case.error(
                "[[stages]]",
                phrase(
                    "the surveys are dated, from {first} to {last}, but no stage is. Give each finished stage its "
                    "last day, as date = {last}, or the stage under way the day on which it is planned to end.",
                    first=str(min(dates)),
                    last=last,
                ),
            )
        self.hole: Hole = timeline.hole(name, cut.last)
        self.within: dict[int, list[Survey]] = defaultdict(list)
        for survey in self.hole.surveys:
            self.within[timeline.stage_of(survey)].append(survey)
        self.first = 0 if settings.baseline is None else case.stage_index(settings.baseline) + 1
        self.file_notes = [*archive.notes_on(None), *archive.notes_on(name), *self.hole.notes, *lapsed]
        self._refuse_undeclared_zero()
        self.start = self._baseline_survey()
        self.completion = completion = Completion(case, settings, timeline, self.hole.surveys, cut)
        self.taken: dict[Survey, Profile] = {}
        self.chosen: dict[int, Survey | None] = {}
        self.too_early: dict[int, Survey] = {}
        for stage in range(completion.finished):
            chosen = self._choose(stage) if stage >= self.first and timeline.ends_stage(stage) else None
            self.chosen[stage] = chosen
            if chosen and completion.too_early(stage, chosen):
                self.too_early[stage] = chosen
            elif chosen:
                self.taken[chosen] = self._profile(chosen, chosen.depth_m)
        self.profiles = tuple(self.taken.values())
        self._baseline = self._since_baseline(self.hole.surveys[-1])[0] if self.hole.surveys else settings.baseline
        self._daily = self._daily_profiles() if cut.daily else []

    def observations(self, cautions: tuple[str, ...], notes: tuple[str, ...]) -> Observations:
        """Without what the case itself reports."""
        completion, surveys = self.completion, self.hole.surveys
        self._refuse_nothing_to_use(cautions)
        current = [profile for profile in self.profiles if profile.baseline == self._baseline]
        ends = tuple(map(completion.end, range(completion.finished)))
        return Observations(
            self._datum.tube(current or self.profiles or self._daily[-1:], self._baseline),
            self.profiles,
            surveys=self._records(),
            notes=notes,
            under_way=None if completion.under_way is None else self.case.stage_names[completion.under_way],
            cautions=cautions,
            as_of=completion.as_of,
            ends=ends,
            zeroed=surveys[0].date if surveys and surveys[0].is_zero else None,
            series=self._series(),
            hole=self.hole.name,
            unsettled=tuple(correction.message for correction in self.hole.corrections if not correction.settled),
            spells=tuple(spells(self.case, self.profiles, ends, self._between)),
        )

    @property
    def labelled(self) -> bool:
        """Whether the surveys name their stages."""
        return self.timeline.by_label

    def latest_profiles(self) -> tuple[Profile, ...]:
        """The last that is fitted or, before any is, the last survey."""
        return self.profiles[-1:] or tuple(self._daily[-1:])

    def _profile(self, survey: Survey, along: Array) -> Profile:
        stage = self.case.stage_names[min(self.timeline.stage_of(survey), len(self.case.stages) - 1)]
        baseline, deflection = self._since_baseline(survey)
        depth, deflection, reference = self._datum.profile(stage, along, np.interp(along, survey.depth_m, deflection))
        return Profile(stage, depth, deflection, baseline, reference, survey.date)

    def _between(self, first: int, last: int, like: Profile) -> list[Profile]:
        """The sound surveys of those stages that have the same depths and datum as a fitted one."""
        own = next(survey for survey, profile in self.taken.items() if profile is like)
        # Without a log, only the stage's own last survey is known to be from after its digging.
        surveys = [s for j in range(first, last + 1) for s in self.within.get(j, ()) if j > first or self.case.progress]
        return [
            self._profile(survey, own.depth_m)
            for survey in dict.fromkeys([*surveys, own])
            if self._usable(survey, self.timeline.stage_of(survey)) and not survey.is_zero
            if survey.zeros_before == own.zeros_before and np.allclose(survey.depth_m[[0, -1]], own.depth_m[[0, -1]])
        ]

    def _daily_profiles(self) -> list[Profile]:
        """Each day's last sound survey in today's datum, at the depths of the latest."""
        days = {
            survey.date: survey
            for survey in self.hole.surveys
            if survey.date and survey.sound and not survey.is_zero and self.timeline.stage_of(survey) >= self.first
        }
        surveys = [days[day] for day in sorted(days)[-_SERIES_DAYS:]]
        surveys = [survey for survey in surveys if self._since_baseline(survey)[0] == self._baseline]
        if not surveys:
            return []
        # One short survey must not cut the others down to its length.
        along = max(reversed(surveys[-5:]), key=lambda survey: np.ptp(survey.depth_m)).depth_m
        return [
            self._profile(survey, along)
            for survey in surveys
            if survey.depth_m[0] <= along[0] + _REACH_M and survey.depth_m[-1] >= along[-1] - _REACH_M
        ]

    def _series(self) -> Series | None:
        if not self._daily:
            return None
        latest = self._daily[-1]
        return Series(
            Tube(latest.depth_m, latest.baseline, latest.reference_depth_m),
            tuple(profile.date for profile in self._daily if profile.date),
            np.array([profile.deflection_mm for profile in self._daily]).round(4),
        )

    def _refuse_nothing_to_use(self, cautions: tuple[str, ...]) -> None:
        case, completion = self.case, self.completion
        if self.profiles or completion.reported_finished:
            return
        if self.cut.daily and (completion.under_way is not None or not self.timeline.stages_surveyed()):
            return
        if cautions and not self.cut.daily:
            opening = phrase("no stage is finished and surveyed yet, so there is nothing to fit.")
            raise case.error("[[stages]]", sentences(opening, *cautions, phrase("`calib run` forecasts without one.")))
        if self.cut.last is None and not cautions:
            raise case.error("[readings]", self._why_none())

    def _why_none(self) -> str:
        surveys = self.hole.surveys
        return phrase(
            "no stage has a sound survey. Hole {hole} has {count}, from {first} to {last}, and {sound} are sound and "
            "not the zero. Check the stages' dates and the baseline; `calib readings --case` shows the flags.",
            hole=self.hole.name,
            count=len(surveys),
            first=surveys[0].label,
            last=surveys[-1].label,
            sound=sum(s.sound and not s.is_zero for s in surveys),
        )

    def _refuse_undeclared_zero(self) -> None:
        suspect = next((s for s in self.hole.surveys if "new-zero" in s.flags and not s.sound), None)
        if suspect is None or "new-zero" in self.settings.reject:
            return
        if self.timeline.ends_stage(self.timeline.stage_of(suspect)):
            surveys = self.hole.surveys
            before = surveys[surveys.index(suspect) - 1]
            start = before if "blank" in before.flags else suspect
            when = f"date = {start.date}" if start.date else phrase("the stage at whose end it was taken")
            raise self.case.error(
                "[readings]",
                phrase(
                    "hole {hole} falls back towards zero at {survey} ({place}) and stays there. If that is a new zero "
                    'survey, add [[readings.zeros]] with {when}. If not, add "new-zero" to accept to use those '
                    "surveys as they are, or to reject to leave them out.",
                    hole=self.hole.name,
                    survey=start.label,
                    place=start.source,
                    when=when,
                ),
            )

    def _baseline_survey(self) -> Survey | None:
        """A survey of the baseline stage that is not zero: the file's own zero was then taken earlier."""
        surveys = self.within[self.first - 1] if self.first and self.timeline.ends_stage(self.first - 1) else []
        survey = next((survey for survey in reversed(surveys) if survey.sound), None)
        return survey if survey and abs(survey.peak_mm or 0.0) > NOISE_MM else None

    def _choose(self, stage: int) -> Survey | None:
        surveys = [survey for survey in self.within[stage] if not survey.is_zero]
        chosen = next((survey for survey in reversed(surveys) if self._usable(survey, stage)), None)
        if chosen is None and self.timeline.by_label:
            # The user has said that this survey is the stage's, and it is the only one.
            doubts = {"jump", "kink", "gaps", "out-of-order", "error-cells", "probe-changed"}
            doubts -= set(self.settings.reject)
            chosen = next((s for s in reversed(surveys) if set(s.flags) <= doubts), None)
        return chosen

    def _usable(self, survey: Survey, stage: int) -> bool:
        baseline = self._since_baseline(survey)[0]
        if baseline is not None and self.case.stage_index(baseline) >= stage:
            return False
        at_rest = self.timeline.by_label and 0 < stage < len(self.case.stages) and not self.case.digs(stage)
        return survey.sound or (at_rest and survey.flags == ("copied",) and "copied" not in self.settings.reject)

    def _since_baseline(self, survey: Survey) -> tuple[str | None, Array]:
        """The stage that a survey is measured from, and its deflections since then."""
        baseline, start = self.settings.baseline, self.start
        for zero, carried in zip(self.timeline.zeros[: survey.zeros_before], self.hole.carried, strict=False):
            if zero.stage is not None:
                baseline, start = zero.stage, carried
        if start is None:
            return baseline, survey.deflection_mm
        return baseline, (survey.deflection_mm - np.interp(survey.depth_m, start.depth_m, start.deflection_mm)).round(9)

    def _records(self) -> tuple[SurveyRecord, ...]:
        return tuple(map(self._record, self.hole.surveys))

    def _record(self, survey: Survey) -> SurveyRecord:
        names, stage, profile = self.case.stage_names, self.timeline.stage_of(survey), self.taken.get(survey)
        name, used = names[stage] if stage < len(names) else None, profile is not None
        record = SurveyRecord(survey.date, name, None, survey.rate_mm_per_day, survey.flags, survey.sound or used, used)
        if survey.peak_mm is None:
            return record

        def peak(deflection: Array, reference: str = self.settings.reference) -> float:
            deflection = deflection - {"absolute": 0.0, "top": deflection[0], "bottom": deflection[-1]}[reference]
            return float(deflection[np.abs(deflection).argmax()])

        own = peak(profile.deflection_mm, "absolute") if profile else peak(self._since_baseline(survey)[1])
        top, bottom = (survey.depth_m[[0, -1]] + self.settings.tube_top).round(6).tolist()
        total = peak(survey.deflection_mm) if survey.zeros_before or self.start else own
        return replace(record, peak_mm=own, total_mm=total, top_m=top, bottom_m=bottom)
