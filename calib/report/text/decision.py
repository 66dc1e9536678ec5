"""The decision, in sentences."""

from collections.abc import Iterator

from calib.assessment.decision.limits import for_review
from calib.assessment.decision.results import Decision, Outcome
from calib.assessment.ranking import Tone
from calib.case import Case
from calib.phrases import hint_of, hinted, joined, listed, phrase, sentences, without_hints
from calib.report.terminal import Terminal
from calib.report.text.run_text import STYLES
from calib.report.wording import depth_and_level

TONES: dict[Outcome, Tone] = {
    "limit_passed": "bad", "cannot_tell": "bad", "at_risk": "bad", "no_limits": "warn", "finished": "good",
    "within": "good",
}  # fmt: skip


def grounds(decision: Decision, remedies: bool = True) -> Iterator[str]:
    """Each reason that the headline has not told, with what would clear it. Nothing is said twice."""
    said: set[str] = {phrase("{text}.", text=decision.headline)}
    for reason in (reason for reason in decision.reasons if reason.outcome != "finished"):
        parts = [part for part in (reason.message, reason.remedy)[: 1 + remedies] if without_hints(part) not in said]
        said.update(map(without_hints, parts))
        # Each reason has its own code for a review, which a remedy that was said before would not give.
        if remedies and reason.remedy not in parts and without_hints(reason.remedy) != reason.remedy:
            parts = [hinted(sentences(*parts), hint_of(reason.remedy))] if parts else []
        if parts:
            yield sentences(*parts)


def is_held(decision: Decision) -> bool:
    """Whether something stands against any further digging."""
    return decision.deepest_m is None and decision.outcome not in ("finished", "no_limits")


def leave(decision: Decision, case: Case) -> Iterator[str]:
    """How deep the dig may go. If a risk allows no depth, that is said too, since silence would be read as leave."""
    if decision.deepest_m is None:
        if decision.outcome == "at_risk" and decision.stage:
            yield phrase("Dig no further until the designer has reviewed {stage}.", stage=decision.stage)
        return
    values = {"stage": decision.stage, "depth": depth_and_level(case, round(decision.deepest_m, 2))}
    if not decision.proceed:
        yield phrase("Do not dig below {depth} until the designer has reviewed {stage}.", **values)
        return
    yield phrase(
        "As far as these limits go, {stage} may proceed as planned, with the floor at {depth}. Keep to the "
        "planned order of supports and digging, and do not overdig.",
        **values,
    )
    if decision.valid_until:
        yield phrase("That holds until {date}; after that it needs a new survey.", date=str(decision.valid_until))


def conditions(decision: Decision) -> Iterator[str]:
    """What a reader must know before relying on it. The assumptions matter only if it allows some digging."""
    yield from (sentences(reason.message, reason.review or "") for reason in decision.closed)
    if decision.not_checked:
        yield phrase("Not checked, since nothing measures it: {limits}.", limits=listed(decision.not_checked))
    if decision.assumes and decision.deepest_m is not None:
        yield phrase("This assumes that: {assumptions}.", assumptions=joined(decision.assumes))


def print_decision(decision: Decision, case: Case, terminal: Terminal, told: str = "") -> None:
    """`told` has been printed already."""
    style = STYLES[TONES[decision.outcome]]
    terminal.say(phrase("{text}.", text=decision.headline), style)
    for sentence in grounds(decision, remedies=decision.outcome != "at_risk"):
        if not (told and sentence.startswith(told)):
            terminal.say(sentence, style)
    # The leave already sends a risk to the designer, so only a remedy of its own is added.
    said = list(leave(decision, case))
    remedies = (reason.remedy for reason in decision.reasons if decision.outcome == reason.outcome == "at_risk")
    if sentence := sentences(*said, *dict.fromkeys(each for each in remedies if not said or each != for_review())):
        terminal.say(sentence, style if decision.deepest_m is None else "")
    for sentence in conditions(decision):
        terminal.say(sentence)
