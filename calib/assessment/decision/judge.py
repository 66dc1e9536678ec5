"""The table of rules, and the decision that follows from it. Permission needs every rule to be silent."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from calib.assessment.decision import limits, movement, surveys, works
from calib.assessment.decision.results import Decision, Reason, gravest_first
from calib.assessment.decision.situation import LONGEST_DAYS, Situation
from calib.assessment.diagnostics.checks import CONVERGENCE
from calib.assessment.outlook.alarms import forecast_chance, likeliest
from calib.inference.sampling.threads import serial_blas
from calib.phrases import hinted, listed, phrase

Rule = Callable[[Situation], Iterable[Reason]]


def model(now: Situation) -> Iterator[Reason]:
    findings, headline = now.findings, phrase("No decision can rest on this forecast")
    remedy = phrase("Go by the measurements, remove the cause, and repeat the analysis.")
    if not (findings.converged and findings.fits):
        failed = [check.name for check in findings.checks if check.verdict == "fail" and check.name not in CONVERGENCE]
        code = "overtaken" if "overtaken" in failed else "not_converged" if findings.fits else "model_misfit"
        yield Reason(code, "cannot_tell", findings.verdict, remedy, headline=headline)
    elif findings.from_priors:
        remedy = phrase("Go by the design, and repeat the analysis once a stage is finished and measured.")
        headline = phrase("Nothing is fitted yet, so go by the design")
        yield Reason("not_fitted", "cannot_tell", findings.verdict, remedy, headline=headline)
    if now.case.fit.likelihood == "independent":
        yield Reason("no_model_error", "cannot_tell", now.outlook.includes[0], remedy, headline=headline)


def finished(now: Situation) -> Iterator[Reason]:
    if not now.steps:
        headline = phrase("Every stage has been measured, and no limit has been passed")
        if any(found.level == "alarm" for found in now.outlook.exceedances):
            headline = phrase("Every stage has been measured")
        remedy = phrase("Go on surveying as the monitoring plan requires, until the wall has stopped moving.")
        yield Reason("finished", "finished", phrase("Every stage has been measured."), remedy, headline=headline)


def not_recorded(now: Situation) -> Iterator[Reason]:
    message = phrase("This run was saved by a release that recorded no decision, so it allows nothing.")
    yield Reason(
        "not_recorded",
        "cannot_tell",
        message,
        phrase("Run the case again."),
        headline=phrase("No decision was recorded"),
    )


# These read only what a run has saved.
ON_THE_RESULTS: tuple[Rule, ...] = (
    limits.reached, model, works.undoes_the_past, limits.forecast, limits.days_ahead, limits.heave,
    limits.floor_lifts, limits.nothing_to_judge_by, finished,
)  # fmt: skip
RULES: tuple[Rule, ...] = (
    limits.rate, limits.rate_running, limits.least_force, limits.settlement_rate,
    surveys.unsettled, surveys.no_survey, surveys.copied, surveys.sign_reversed, surveys.blocked, surveys.too_short,
    surveys.set_aside,
    movement.jump, movement.shear, movement.toe_moves, movement.swings_away, movement.speeds_up,
    movement.beyond_forecast, surveys.stale,
    works.log_conflicts, works.over_dig, works.stage_unconfirmed,
    *ON_THE_RESULTS, limits.on_the_way, limits.unmeasured,
)  # fmt: skip
UNRECORDED: tuple[Rule, ...] = (limits.rate, *ON_THE_RESULTS, not_recorded)


@serial_blas()
def judge(now: Situation, rules: Iterable[Rule] = RULES) -> Decision:
    found = gravest_first(_reviewed(now, _with_headline(reason)) for rule in rules for reason in rule(now))
    reasons, stage = tuple(reason for reason in found if not reason.review), next(reversed(now.steps), None)
    outcome = reasons[0].outcome if reasons else "within"
    return Decision(
        outcome=outcome,
        proceed=outcome == "within",
        headline=reasons[0].headline if reasons else _within(now),
        stage=stage.name if stage else None,
        planned_m=stage.dig_m if stage else None,
        deepest_m=_deepest(now, reasons),
        governed_by=_governing(now, reasons),
        valid_until=now.valid_until,
        reasons=reasons,
        assumes=tuple(works.assumptions(now)),
        closed=tuple(reason for reason in found if reason.review),
        not_checked=tuple(limits.not_checked(now)),
        stages=tuple(works.statuses(now)),
    )


def _with_headline(reason: Reason) -> Reason:
    usual = (
        phrase("A limit has been passed")
        if reason.outcome == "limit_passed"
        else phrase("Do not dig on: the evidence is in doubt")
    )
    return replace(reason, headline=reason.headline or usual)


def _reviewed(now: Situation, reason: Reason) -> Reason:
    """A review that is dated far ahead would cover what nobody has seen."""
    for review in now.posterior.case.reviews if reason.date and now.today else ():
        assert reason.date and now.today
        if review.code == reason.code and reason.date <= review.date <= now.today + datetime.timedelta(LONGEST_DAYS):
            record = phrase("Reviewed on {date} by {by}: {note}", date=str(review.date), by=review.by, note=review.note)
            return replace(reason, review=record)
    if reason.date and now.today and reason.outcome != "at_risk":
        how = phrase('To record a review, add [[reviews]] with code = "{code}".', code=reason.code)
        return replace(reason, remedy=hinted(reason.remedy, how))
    return reason


def _within(now: Situation) -> str:
    return phrase("{stage} is expected to stay within the limits", stage=now.steps[-1].name)


def _deepest(now: Situation, reasons: tuple[Reason, ...]) -> float | None:
    """Only if the reasons are all ones that a shallower floor would clear."""
    if not reasons:
        return now.steps[-1].dig_m
    cleared = all(
        r.code.endswith("_forecast") or r.code in ("on_the_way", "no_equilibrium", "deflection_days_ahead", "uplift")
        for r in reasons
    )
    found = now.floors if cleared and reasons[0].outcome == "at_risk" else None
    return found.deepest_m if found and found.deepest_m is not None and found.deepest_m < found.planned_m else None


def _governing(now: Situation, reasons: tuple[Reason, ...]) -> str | None:
    """The limits behind the outcome. If the dig is within them, the one that it comes nearest to."""
    if not reasons:
        return likeliest(
            replace(a, passed=False, probability=forecast_chance(a)) for s in now.steps for a in s.alarms
        ).label
    return listed(dict.fromkeys(r.limit for r in reasons if r.limit and r.outcome == reasons[0].outcome)) or None
