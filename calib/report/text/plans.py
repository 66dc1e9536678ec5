"""Plans side by side, in words and as a table."""

from collections.abc import Iterator, Sequence

from calib.assessment.advice.plans import Plan, Proposals
from calib.assessment.outlook.alarms import allowed_chance, chance_in_words
from calib.phrases import phrase
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.text.decision import grounds
from calib.report.text.run_text import STYLES
from calib.report.wording import interval


def side_by_side(plans: Sequence[Plan]) -> Listing:
    rows: list[list[str]] = [
        [phrase("Highest chance of an alarm at a stage's end"), *(chance_in_words(plan.probability) for plan in plans)],
        [phrase("Enough?"), *(phrase("yes") if plan.enough else phrase("no") for plan in plans)],
        [phrase("peak deflection (mm)"), *(interval(plan.peak_mm, 1) for plan in plans)],
        [phrase("largest moment (kN·m/m)"), *(interval(plan.moment_kNm) for plan in plans)],
    ]
    for name in dict.fromkeys(name for plan in plans for name in plan.support_forces_kN):
        label = phrase("force in {support} (kN/m)", support=name)
        rows.append([label, *(interval(plan.support_forces_kN.get(name)) for plan in plans)])
    title = phrase("The largest in the stages to come: median (90 % band)")
    return Listing(title, [phrase("Quantity"), *(plan.name for plan in plans)], rows)


def about(plan: Plan) -> Iterator[str]:
    """The decision is on the next dig alone, so a plan that is not enough is first given its worst chance."""
    yield from (phrase("{text}.", text=change) for change in plan.changes)
    if plan.probability > allowed_chance(plan.revised):
        chance = chance_in_words(plan.probability)
        yield phrase("It is not enough: the highest chance of an alarm at a stage's end is {chance}.", chance=chance)
    yield phrase("{text}.", text=plan.decision.headline)
    yield from grounds(plan.decision, remedies=False)
    yield from plan.cautions


def for_the_designer() -> str:
    return phrase("These are proposals. The designer decides, and checks the members, their joints and the stability.")


def print_plans(plans: Sequence[Plan], terminal: Terminal) -> None:
    """The first is the plan as it stands."""
    for plan in plans[1:]:
        terminal.heading(
            plan.name
            if plan.case in (None, plan.name)
            else phrase("{label}: {value}", label=plan.name, value=plan.case)
        )
        for line in about(plan):
            terminal.say(line)
    terminal.listing(side_by_side(plans))


def print_proposals(found: Proposals, terminal: Terminal) -> None:
    solved = found.plan.enough or any(option.enough for option in found.options)
    terminal.say(phrase("{text}.", text=found.headline), STYLES["good" if solved else "bad"])
    for note in found.notes:
        terminal.say(note)
    if found.options:
        print_plans([found.plan, *found.options], terminal)
        terminal.say(for_the_designer())
