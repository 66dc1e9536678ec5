"""The least of each measure that is enough. A few draws find about where that is, and all of them decide."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import combinations

from calib.assessment.advice.measures import Measure, Measures, Tables
from calib.assessment.advice.plans import Plan, Proposals
from calib.assessment.decision.judge import judge
from calib.assessment.decision.results import Decision
from calib.assessment.decision.situation import Situation
from calib.assessment.outlook.alarms import chance_in_words, risk
from calib.assessment.outlook.plan_forecast import PlanForecast
from calib.assessment.outlook.results import StageForecast, to_come
from calib.assumptions import NUMERICAL, assumed
from calib.case import Case, build_case, case_tables
from calib.errors import CaseError
from calib.inference.calibrate import Progress
from calib.phrases import hinted, phrase
from calib.prediction.predictive import Predictive
from calib.prediction.revised_plan import revised_plan
from calib.readings.observations import deflection_stages

FEW_DRAWS = assumed(200, "draws", "Those on which a measure is first tried", NUMERICAL)
WORTH_TRYING = assumed(1.5, "", "Factor on the allowed chance within which those few draws keep a measure", NUMERICAL)
WORTH_ADDING = assumed(0.02, "of the limit", "Gain for which a further measure joins a plan that is not enough")
WELL_WITHIN = assumed(0.5, "", "Chance of any warning value under which savings are looked for")
_MOST_OPTIONS, _MOST_PAIRED, _MOST_TOGETHER, _JOINT_STEPS = 3, 4, 4, 8
# No measure here changes the floor's stability, or what has happened already.
_NOT_CHANGED = ("heave", "uplift", "_modelled")


class _Trial:
    """One plan. What takes long is worked out only if it is asked for."""

    def __init__(self, now: Situation, predictive: Predictive, case: Case, changes: list[str]) -> None:
        self._now, self.case, self.changes = now, case, changes
        self._forecast = PlanForecast(predictive, case, now.outlook.stages)
        self._stages: list[StageForecast] = [s for s in self._forecast.stages[now.outlook.behind :] if not s.fitted]
        self.chance = max(map(risk, self._stages))

    @property
    def excess(self) -> float:
        """The top of the worst band over its limit, which still tells plans apart when every chance is high."""
        shares = [alarm.forecast.q95 / alarm.limit for stage in self._stages for alarm in stage.alarms]
        return max(shares, default=0.0) + max(stage.failure_probability for stage in self._stages)

    @cached_property
    def decision(self) -> Decision:
        return judge(replace(self._now, case=self.case, outlook=self._forecast.outlook))

    @property
    def clears(self) -> bool:
        """Whether it leaves nothing that more of a measure could mend."""
        return self.chance <= self._now.allowed and all(r.code.endswith(_NOT_CHANGED) for r in self.decision.reasons)

    def plan(self, number: int, cautions: Sequence[str]) -> Plan:
        name = phrase("Option {number}", number=number)
        plan = Plan.of(name, self.changes, self.case, self._forecast.outlook, self.decision)
        return replace(plan, cautions=tuple(dict.fromkeys(cautions)))


class _Ladder:
    """A measure's steps, each tried at most once on the few draws and once on all."""

    def __init__(self, now: Situation, few: Predictive, measure: Measure) -> None:
        self.measure, self._now, self.top = measure, now, len(measure.amounts) - 1
        self.roughly = cache(lambda step: self._tried(few, step))
        self.fully = cache(lambda step: self._tried(now.predictive, step))

    def _tried(self, predictive: Predictive, step: int) -> _Trial | None:
        """None if the case's own checks say that it cannot be built, or not any more."""
        own = self._now.case
        tables: Tables = {
            key: list(rows) if isinstance(rows, tuple) else rows for key, rows in case_tables(own).items()
        }
        changes = self.measure.change(tables, self.measure.amounts[step])
        try:
            case = revised_plan(own, build_case(tables, own.path, own.label), self._now.observations)[0]
        except CaseError:
            return None
        return _Trial(self._now, predictive, case, changes) if changes else None

    @cached_property
    def best(self) -> int | None:
        """By the few draws. The most is not always the best, since it may pass a limit on force or moment."""
        tried: dict[int, _Trial] = {}
        for step in dict.fromkeys((self.top, 2 * self.top // 3, self.top // 3)):
            if trial := self.roughly(step):
                tried[step] = trial
            if trial and (trial.chance <= self._now.allowed or not _limits_forces(trial.case)):
                break
        return min(tried, key=lambda step: tried[step].excess, default=None)

    @property
    def excess(self) -> float:
        return trial.excess if self.best is not None and (trial := self.roughly(self.best)) else float("inf")

    def least(self) -> _Trial | None:
        allowed, most = self._now.allowed, self.best
        if most is None or (trial := self.roughly(most)) is None or trial.chance > WORTH_TRYING * allowed:
            return None
        guess = _first(lambda step: bool((each := self.roughly(step)) and each.chance <= allowed), most, most // 2)
        step = _first(
            lambda step: bool((each := self.fully(step)) and each.clears), most, most if guess is None else guess
        )
        return None if step is None else self.fully(step)


def _limits_forces(case: Case) -> bool:
    return bool(case.limits and (case.limits.support_force or case.limits.moment))


def _first(holds: Callable[[int], bool], most: int, guess: int) -> int | None:
    """The step up to `most` that holds while the one below it does not. It looks beside the guess first."""
    low, high, step, reach = -1, most + 1, guess, 1
    while high - low > 1:
        low, high = (low, step) if holds(step) else (step, high)
        step = max(high - reach, low + 1) if low < 0 else min(low + reach, most) if high > most else (low + high) // 2
        reach *= 2
    return high if high <= most else None


def _together(ladders: Sequence[_Ladder]) -> Measure:
    """They grow in step, each up to its own best."""

    def change(tables: Tables, share: float) -> list[str]:
        steps = ((each.measure, round(share * (each.best or 0))) for each in ladders)
        return [text for measure, step in steps for text in measure.change(tables, measure.amounts[step])]

    count = min(max(1, *(each.best or 0 for each in ladders)), _JOINT_STEPS)
    cautions = tuple(text for each in ladders for text in each.measure.cautions)
    return Measure([step / count for step in range(count + 1)], change, cautions)


def proposals(now: Situation, decision: Decision, progress: Progress) -> Proposals:
    plan = Plan.of(phrase("As planned"), (), now.case, now.outlook, decision)
    if doubts := [reason for reason in decision.reasons if reason.outcome == "cannot_tell"]:
        passed = [text for r in decision.reasons if r.outcome == "limit_passed" for text in (r.message, r.remedy)]
        notes = dict.fromkeys([*passed, *(text for reason in doubts for text in (reason.message, reason.remedy))])
        return Proposals(
            phrase("Get the evidence first: no works are proposed on a forecast that is in doubt"), tuple(notes), plan
        )
    if not to_come(now.outlook) or any(reason.outcome == "no_limits" for reason in decision.reasons):
        return Proposals(decision.headline, tuple(reason.remedy for reason in decision.reasons), plan)
    measures, few = Measures(now.case, now.observations, now.outlook), Predictive(now.posterior, FEW_DRAWS)
    if plan.enough:
        return _savings(now, plan, [_Ladder(now, few, measure) for measure in measures.savings()], progress)
    return _remedies(now, plan, [_Ladder(now, few, measure) for measure in measures.remedies()], few, progress)


def _remedies(now: Situation, plan: Plan, alone: list[_Ladder], few: Predictive, progress: Progress) -> Proposals:
    def found_in(ladders: list[_Ladder], start: float, end: float) -> list[tuple[_Trial, _Ladder]]:
        found: list[tuple[_Trial, _Ladder]] = []
        for number, ladder in enumerate(ladders):
            progress(start + (end - start) * number / len(ladders), phrase("Trying the measures"))
            if len(found) < _MOST_OPTIONS and (trial := ladder.least()):
                found.append((trial, ladder))
        return found

    reasons = plan.decision.reasons
    standing = [r for r in reasons if r.outcome == "limit_passed" or r.code.endswith(_NOT_CHANGED)]
    notes = list(dict.fromkeys(text for reason in standing for text in (reason.message, reason.remedy)))
    if len(standing) == len(reasons) and plan.probability <= now.allowed:
        return Proposals(phrase("None of these measures would clear this"), tuple(notes), plan)
    found, by_size = found_in(alone, 0.0, 0.3), [alone]
    usable = [ladder for ladder in alone if not found and ladder.best is not None]
    strongest = sorted(usable, key=lambda ladder: ladder.excess)[:_MOST_PAIRED]
    # Pairs first. Then each of the other measures is added to the best group so far.
    sets: list[Sequence[_Ladder]] = list(combinations([ladder for ladder in usable if ladder in strongest], 2))
    for size in range(_MOST_TOGETHER - 1):
        if found or not sets:
            break
        joint = {_Ladder(now, few, _together(each)): each for each in sets}
        found, by_size = found_in(list(joint), 0.3 + 0.2 * size, 0.5 + 0.2 * size), [*by_size, list(joint)]
        best = joint[min(joint, key=lambda ladder: ladder.excess)]
        sets = [[each for each in usable if each in best or each is other] for other in usable if other not in best]
    for ladder in [] if found else _nearest(by_size):
        if ladder.best is not None and (trial := ladder.fully(ladder.best)):
            found.append((trial, ladder))
    options = tuple(trial.plan(number, ladder.measure.cautions) for number, (trial, ladder) in enumerate(found, 1))
    if not (now.case.limits and now.case.limits.support_force and now.case.limits.moment):
        notes.append(
            phrase("The case lacks a limit on support force or on moment, so check what an option does to them.")
        )
    if any(option.enough for option in options):
        headline = phrase(
            "These changes bring the chance of an alarm down from {chance}", chance=chance_in_words(plan.probability)
        )
    elif options:
        headline = phrase("Nothing within the bounds is enough. These come nearest")
    else:
        headline = phrase("No measure can still be taken within the bounds")
    if not any(option.enough for option in options):
        further = phrase("Ask the designer for stronger measures, or for a review of the limits.")
        notes.append(hinted(further, phrase("The bounds of each measure can be widened in [advice].")))
    return Proposals(headline, tuple(notes), plan, options)


def _nearest(by_size: Sequence[Sequence[_Ladder]]) -> list[_Ladder]:
    """The best single measure, and the best group of each size that does clearly better than the smaller ones."""
    kept: list[_Ladder] = []
    for best in (min(ladders, key=lambda ladder: ladder.excess) for ladders in by_size if ladders):
        kept += [best] * (not kept or best.excess < kept[-1].excess - WORTH_ADDING)
    return kept[-_MOST_OPTIONS:]


def _against_savings(now: Situation) -> Iterator[str]:
    limits, case = now.case.limits, now.case
    has_forces = limits and limits.moment and all(limits.force_limit(support.name) for support in case.supports)
    if not (limits and has_forces and (limits.deflection or limits.deflection_percent)):
        yield phrase("Savings need limits on deflection, on moment and on every support's force.")
    if (
        any(check.verdict != "pass" for check in now.findings.checks)
        or len(deflection_stages(case, now.observations)) < 2
    ):
        yield phrase("Savings need two measured stages, and a run that passes every check.")
    chances = (alarm.warning_probability for stage in to_come(now.outlook) for alarm in stage.alarms)
    if now.outlook.exceedances or any(chance > WELL_WITHIN for chance in chances):
        yield phrase("The wall is too near its warning values for any saving.")


def _savings(now: Situation, plan: Plan, ladders: list[_Ladder], progress: Progress) -> Proposals:
    headline = phrase("The plan stays within its limits, and needs no change")
    if against := tuple(_against_savings(now)):
        return Proposals(headline, against, plan)
    options: list[Plan] = []
    for number, ladder in enumerate(ladders):
        progress(number / len(ladders), phrase("Trying the measures"))
        kept = None
        for step in range(ladder.top + 1) if len(options) < _MOST_OPTIONS else ():
            if (trial := ladder.fully(step)) is None or not (trial.clears and trial.decision.proceed):
                break
            kept = trial
        if kept:
            option = kept.plan(len(options) + 1, ())
            options.append(replace(option, cautions=(_to_watch(option),)))
    if not options:
        return Proposals(headline, (phrase("No support could be left out, nor a preload lowered."),), plan)
    headline = phrase("The plan is well within its limits. Any one of these could be saved, but not two together")
    return Proposals(headline, (), plan, tuple(options), savings=True)


def _to_watch(option: Plan) -> str:
    assert option.peak_mm
    return phrase(
        "Survey daily, and gauge the supports that take more load. Keep the planned works ready, and go back to them "
        "if a survey lies above its band or the peak passes {peak:.0f} mm.",
        peak=option.peak_mm.q95,
    )
