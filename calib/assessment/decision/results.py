"""What a decision holds. Field names are the JSON's, and sentences are phrases."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from calib.phrases import phrase
from calib.plain import NOT_IN_JSON

# The gravest first.
Outcome = Literal["limit_passed", "cannot_tell", "at_risk", "no_limits", "finished", "within"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
OUT_OF_DATE = "out_of_date"


@dataclass(frozen=True)
class Reason:
    """Why the dig may not go ahead, and the `remedy` that would clear it.

    A review on or after its `date` closes it; without a date, none can. `review` is the record of one that has.
    """

    code: str
    outcome: Outcome
    message: str
    remedy: str
    date: datetime.date | None = None
    review: str | None = None
    # What it comes to in a few words, and the limit that it is about.
    headline: str = field(default="", metadata=NOT_IN_JSON)
    limit: str | None = field(default=None, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class StageStatus:
    """`evidence` says what shows that a stage has ended. A "date" is a plan that nothing has confirmed."""

    name: str
    status: Literal["finished", "under_way", "to_come"]
    evidence: str | None


@dataclass(frozen=True)
class Decision:
    """About `stage`, the next that digs or else just the next, whose floor is at `planned_m`.

    `deepest_m` is never deeper than that, and None if no depth can be given. `reasons` are the gravest first, and
    `closed` those that an engineer has reviewed. `not_checked` names the limits that nothing measures or forecasts.
    """

    outcome: Outcome
    proceed: bool
    headline: str
    stage: str | None
    planned_m: float | None
    deepest_m: float | None
    governed_by: str | None
    valid_until: datetime.date | None
    reasons: tuple[Reason, ...]
    assumes: tuple[str, ...]
    closed: tuple[Reason, ...] = ()
    not_checked: tuple[str, ...] = ()
    stages: tuple[StageStatus, ...] = ()

    @property
    def in_doubt(self) -> bool:
        """Whether the forecast's numbers are. Two reasons withhold leave to dig and cast no doubt on them."""
        return any(r.outcome == "cannot_tell" and r.code not in ("not_fitted", "not_recorded") for r in self.reasons)

    def has(self, outcome: Outcome) -> bool:
        return any(reason.outcome == outcome for reason in self.reasons)

    def on(self, day: datetime.date | None) -> "Decision":
        """As it stands on a later day, with no new survey."""
        if not (day and self.valid_until and day > self.valid_until) or any(r.code == "stale" for r in self.reasons):
            return self
        message = phrase(
            "This decision was valid until {until}, and it is now {day}.", until=str(self.valid_until), day=str(day)
        )
        expired = Reason("stale", "cannot_tell", message, read_again(), headline=phrase("This decision has expired"))
        return self._withdrawn(expired)

    def out_of_date(self) -> "Decision":
        """As it stands once the case or the readings have changed. A limit that was passed stays passed."""
        message = phrase("These results are out of date: the case or its readings have changed since they were made.")
        headline = phrase("Out of date: these results allow nothing")
        return self._withdrawn(
            Reason(OUT_OF_DATE, "cannot_tell", message, phrase("Run the case again."), headline=headline)
        )

    def _withdrawn(self, reason: Reason) -> "Decision":
        gravest, *_ = reasons = gravest_first([reason, *self.reasons])
        return replace(
            self, outcome=gravest.outcome, proceed=False, headline=gravest.headline, deepest_m=None, reasons=reasons
        )


def gravest_first(reasons: Iterable[Reason]) -> tuple[Reason, ...]:
    return tuple(sorted(reasons, key=lambda reason: OUTCOMES.index(reason.outcome)))


def read_again() -> str:
    return phrase("Read the tube again.")
