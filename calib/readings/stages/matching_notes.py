"""What the user is told of how the surveys were matched to the stages."""

from collections.abc import Iterator

from calib.phrases import hinted, listed, phrase
from calib.readings.observations import Observations
from calib.readings.stages.matching import Matching
from calib.readings.stages.timeline import GRACE_DAYS
from calib.readings.surveys.flags import flag_label

_LONGEST_FIRST_STAGE_DAYS = 365
_STALE_DAYS = 7


def with_notes(matching: Matching) -> Observations:
    cautions = tuple(_cautions(matching))
    routine = [note for note in matching.completion.under_way_notes() if note not in cautions]
    notes = (*cautions, *routine, *_choice_notes(matching), *matching.file_notes, *_zero_notes(matching))
    return matching.observations(cautions, notes)


def _year_cautions(matching: Matching) -> Iterator[str]:
    first, as_of = matching.first_survey, matching.cut.as_of
    if first and as_of and as_of < first:
        yield phrase(
            "The day asked for, {day}, is before the first survey, of {first}. Check its year.",
            day=str(as_of),
            first=str(first),
        )
    for index, end in matching.timeline.ends[:1]:
        if first and (end - first).days > _LONGEST_FIRST_STAGE_DAYS:
            yield phrase(
                'The first dated stage, "{stage}", ends on {end}, over a year after the first survey, of {first}. '
                "Check the stages' years.",
                stage=matching.case.stage_names[index],
                end=str(end),
                first=str(first),
            )


def _cautions(matching: Matching) -> Iterator[str]:
    """Where the line between what is fitted and what is forecast may not be where the user expects it."""
    case, completion = matching.case, matching.completion
    yield from matching.timeline.dates.cautions
    yield from _year_cautions(matching)
    yield from (correction.message for correction in matching.hole.corrections if correction.all_rejected)
    last = matching.hole.latest
    if matching.cut.as_of and last and last.date and (matching.cut.as_of - last.date).days > _STALE_DAYS:
        yield phrase(
            "The last sound survey, of {date}, is {days} days old. Nothing is known of the wall since.",
            date=last.label,
            days=(matching.cut.as_of - last.date).days,
        )
    for index, survey in matching.too_early.items():
        yield phrase(
            'Stage "{stage}" is over, but its last sound survey, of {date}, is too early to stand for its end, '
            "and is not fitted. If the stage was finished by then, set its date to {date}.",
            stage=case.stage_names[index],
            date=survey.label,
        )
    if completion.under_way is not None:
        yield from completion.under_way_notes() if completion.in_doubt else ()
    elif matching.profiles and (date := matching.profiles[-1].date):
        index = case.stage_index(matching.profiles[-1].stage)
        end = matching.timeline.dates.ends[index]
        # Without a date, several surveys under one label may be a dig that is still being followed.
        in_doubt = 0 < (end - date).days <= GRACE_DAYS if end else len({s.date for s in matching.within[index]}) > 1
        if in_doubt and matching.timeline.stage_of(matching.hole.surveys[-1]) == index:
            yield phrase(
                'Stage "{stage}" is taken as finished, with its survey of {date}. If it is still being dug, this '
                "forecast is too low: give it a later date, on which it is now planned to end.",
                stage=case.stage_names[index],
                date=str(date),
            )


def _choice_notes(matching: Matching) -> Iterator[str]:
    case, timeline, last = matching.case, matching.timeline, matching.cut.last
    taken = {profile.stage: survey for survey, profile in matching.taken.items()}
    if dated := [phrase("{stage} ({date})", stage=stage, date=str(s.date)) for stage, s in taken.items() if s.date]:
        yield phrase("Surveys of hole {hole} used: {surveys}.", hole=matching.hole.name, surveys=listed(dated))
    reached = max((stage for stage, surveys in matching.within.items() if surveys), default=-1)
    if last is not None and not timeline.ends_stage(last) and last not in timeline.overtaken:
        yield phrase('Stage "{stage}" has no date, so no survey stands for it.', stage=case.stage_names[last])
    reached = min(reached if last is None else last, matching.completion.finished - 1)
    for index, stage in list(enumerate(case.stages))[matching.first : reached + 1]:
        survey, within = matching.chosen[index], matching.within[index]
        if index in timeline.overtaken:
            yield phrase(
                'Stages "{stage}" and "{later}" both end on {date}. That day\'s survey is taken for the later, and '
                "the earlier is not fitted. If it ended sooner, mend its date.",
                stage=stage.name,
                later=case.stage_names[timeline.overtaken[index]],
                date=str(timeline.dates.ends[index]),
            )
        elif not timeline.ends_stage(index):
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
            yield hinted(
                phrase(
                    'Stage "{stage}" passes over the survey of {date}, {fault}.',
                    stage=stage.name,
                    date=flagged[-1].label,
                    fault=flag_label(flagged[-1].flags[0]),
                ),
                phrase("To use it, add it to accept in [readings]."),
            )
        if stage.name not in taken:
            continue
        if survey and survey.flags:
            yield hinted(
                phrase('Stage "{stage}" uses a survey {fault}.', stage=stage.name, fault=flag_label(survey.flags[-1])),
                phrase('To leave it out, add "{name}" to reject in [readings].', name=survey.label),
            )
        end = timeline.dates.ends[index]
        if survey and survey.date and end and (early := (end - survey.date).days) > _STALE_DAYS:
            yield hinted(
                phrase(
                    'The survey for stage "{stage}" was taken {days} days before the stage ended.',
                    stage=stage.name,
                    days=early,
                ),
                phrase("If the dig was not finished then, reject it, or fit only the stages before."),
            )


def _zero_notes(matching: Matching) -> Iterator[str]:
    case, surveys = matching.case, matching.hole.surveys
    if matching.start:
        yield phrase(
            'The survey at the end of the baseline stage "{stage}" reads up to {peak:.1f} mm, and was subtracted '
            "from the later ones. If the zero survey was taken earlier, change baseline.",
            stage=matching.settings.baseline,
            peak=matching.start.peak_mm,
        )
    if surveys and surveys[0].is_zero:
        zero = surveys[0]
        stage = matching.timeline.stage_of(zero)
        ended = [i for i, end in matching.timeline.ends if zero.date and end <= zero.date]
        done = stage if matching.timeline.by_label and not zero.date else max(ended, default=-1)
        if done >= matching.first and case.dig_depths[done] > 0:
            yield hinted(
                phrase(
                    'The zero survey was taken after stage "{stage}" was dug, but the fit counts movement from '
                    "before that.",
                    stage=case.stage_names[done],
                ),
                phrase('Set baseline = "{stage}" in [readings].', stage=case.stage_names[done]),
            )
    passed = surveys[-1].zeros_before if surveys else 0
    for new, carried in zip(matching.timeline.zeros[:passed], matching.hole.carried, strict=False):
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
