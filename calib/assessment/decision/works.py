"""Rules on the works: are they where the case says?"""

from collections.abc import Iterator

from calib.assessment.decision.results import Reason, StageStatus
from calib.assessment.decision.situation import Situation
from calib.assessment.outlook.alarms import chance_in_words
from calib.case.section import LEVEL_TOLERANCE_M
from calib.phrases import hinted, listed, phrase
from calib.readings.stages.progress import stage_dates


def over_dig(now: Situation) -> Iterator[Reason]:
    """Below the last floor, or below one whose stage has not ended while the next is still to put in its support."""
    case, gauged = now.posterior.case, {force.name for force in now.observations.latest_forces}
    for entry in now.log[-1:]:
        for index, (stage, floor) in enumerate(zip(case.stages, case.dig_depths, strict=True)):
            if entry.dig <= floor + LEVEL_TOLERANCE_M:
                return
            values = {"dig": entry.dig, "date": str(entry.date), "floor": floor, "stage": stage.name}
            if index + 1 == len(case.stages):
                message = phrase("The floor was at {dig:g} m on {date}, below the {floor:g} m of {stage}.", **values)
                remedy = phrase("Stop digging, and tell the designer. If the plan has changed, change the case.")
                yield Reason("over_dig", "cannot_tell", message, remedy)
            elif stage.date and stage.date >= entry.date and (due := set(case.stages[index + 1].install) - gauged):
                message = phrase(
                    "The floor was at {dig:g} m on {date}, below the {floor:g} m of {stage}, and nothing shows that "
                    "{supports} is in.",
                    supports=listed(sorted(due)),
                    **values,
                )
                remedy = phrase(
                    "Stop digging until it is in. If it is, give {stage} the day on which it really ended.",
                    stage=stage.name,
                )
                yield Reason("over_dig", "cannot_tell", message, remedy)
                return


def log_conflicts(now: Situation) -> Iterator[Reason]:
    """The log overrules a date, which may be only a plan. Against a confirmed date, nothing tells which is right."""
    case = now.posterior.case
    for stage, end in zip(case.stages, stage_dates(case, now.today).ends, strict=True):
        if stage.finished and end != stage.date:
            message = phrase(
                "{stage} is confirmed as finished on {date}, but the log of the floor does not agree.",
                stage=stage.name,
                date=str(stage.date),
            )
            remedy = phrase("Mend the one that is wrong. Check that no level was typed as a depth.")
            yield Reason("log_conflicts", "cannot_tell", message, remedy)
            return


def stage_unconfirmed(now: Situation) -> Iterator[Reason]:
    """Only where it matters: if the works are late, a limit is at risk."""
    if (late := now.outlook.late_works) and late.decides:
        message = phrase(
            "Only its date says that {stage} has ended. If the works are late, the chance of an alarm by the next "
            "floor is {chance}.",
            stage=late.stage,
            chance=chance_in_words(late.risk),
        )
        remedy = hinted(
            phrase("Check the stages' dates, and confirm the day on which {stage} ended.", stage=late.stage),
            phrase("Add finished = true to that stage, or give the floor's depth in [[progress]]."),
        )
        yield Reason("stage_unconfirmed", "cannot_tell", message, remedy)


def undoes_the_past(now: Situation) -> Iterator[Reason]:
    """A run's own checks have seen to this. They know nothing of a revision."""
    revised = now.case is not now.posterior.case
    for stage in (stage for stage in now.steps if revised and stage.name == now.observations.under_way):
        for peak in [survey.peak_mm for survey in now.sound if survey.peak_mm][-1:]:
            if stage.peak_mm and peak > stage.peak_mm.q95:
                message = phrase(
                    "The tube already reads {peak:.1f} mm, more than the revised {stage} would reach. A revision "
                    "cannot undo what has been dug.",
                    peak=peak,
                    stage=stage.name,
                )
                yield Reason("undoes_the_past", "cannot_tell", message, phrase("Revise only what is still to come."))


def statuses(now: Situation) -> Iterator[StageStatus]:
    observations, late = now.observations, now.outlook.late_works
    ended = dict(zip(now.posterior.case.stage_names, observations.ended_by, strict=False))
    for name in now.case.stage_names:
        if (evidence := ended.get(name)) is None:
            yield StageStatus(name, "under_way" if name == observations.under_way else "to_come", None)
        else:
            yield StageStatus(
                name, "finished", "surveys" if late and late.stage == name and not late.probability else evidence
            )


def assumptions(now: Situation) -> Iterator[str]:
    """What the user must be able to confirm at a glance."""
    case, observations, done = now.case, now.observations, len(now.observations.ends)
    if done:
        name, floor = now.posterior.case.stage_names[done - 1], now.posterior.case.dig_depths[done - 1]
        if end := observations.ends[-1]:
            yield phrase("{stage} ended on {date} at {floor:g} m", stage=name, date=str(end), floor=floor)
        else:
            yield phrase("{stage} has ended at {floor:g} m", stage=name, floor=floor)
    for entry in now.log[-1:]:
        yield phrase("the floor was at {dig:g} m on {date}", dig=entry.dig, date=str(entry.date))
    for stage in now.steps[-1:]:
        if supports := [support.name for support in case.supports_in(case.stage_index(stage.name))]:
            yield phrase("{stage} is dug with {supports} in place", stage=stage.name, supports=listed(supports))
        pumped = case.heads_in(case.stage_index(stage.name)).items() - case.heads_in(-1).items()
        for name, head in sorted(pumped):
            yield phrase("the water in {aquifer} is pumped down to {head:g} m", aquifer=name, head=head)
        if berm := case.stages[case.stage_index(stage.name)].berm:
            yield phrase("a berm {width:g} m wide is left from {top:g} m down", width=berm.width, top=berm.top)
    if now.sound and now.valid_until is None:
        yield phrase("the surveys, which have no dates, show the wall as it is now")
    if (depth := observations.tube.reference_depth_m) is not None:
        yield phrase("the wall at {depth:g} m, the tube's reference, moves no more than the model allows", depth=depth)
    elif now.sound and not (case.readings and case.readings.tops):
        yield phrase("the tube's fixed point stands still")
    elif observations.peaks:
        yield phrase("the reported peaks are the wall's largest movement")
