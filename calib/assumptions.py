"""The mark of a constant that the results rest on. `studies/assumptions.py` makes the manual's page from these."""

from typing import TypeVar

Value = TypeVar("Value")

JUDGEMENT = "judgement"
NUMERICAL = "numerical"  # The source of a setting that trades time for accuracy, and says nothing of the ground.


def assumed(value: Value, unit: str, meaning: str, source: str = JUDGEMENT) -> Value:
    """The value itself. A pure number has the unit "", and a standard deviation of a logarithm has "ln"."""
    return value
