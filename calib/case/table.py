"""What every table of a case file shares: immutability, refusal of unknown keys, and number types."""

import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from calib.phrases import phrase, phrase_from

# The keys and indices that lead to a value.
Location = tuple[int | str, ...]
KEY, GIVEN = "{key}", "{key} = {value}"


def key_named(key: str) -> str:
    """A key within a message. The command line prints it, and the app puts the cell's label in its place."""
    return phrase_from(KEY, {"key": key})


def given_as(key: str, value: str) -> str:
    """Such as "dig = 3 m"."""
    return phrase_from(GIVEN, {"key": key, "value": value})


class Table(BaseModel):
    """A validator's `ValueError` reaches the user after the file and the place, so it names value and remedy."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _not_blank(name: str) -> str:
    if not name.strip():
        raise ValueError(phrase("the name is empty. Give it one."))
    return name


def _day(value: Any) -> datetime.date:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(
            phrase("{value} is not a date. Write year, month and day, as 2026-03-14.", value=repr(value))
        ) from None


Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e15)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e15)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Angle = Annotated[float, Field(strict=True, ge=0, le=60)]
Level = Annotated[float, Field(strict=True, ge=-9000, le=9000, allow_inf_nan=False)]
Switch = Annotated[bool, Field(strict=True)]
Name = Annotated[str, AfterValidator(_not_blank)]
Day = Annotated[datetime.date, BeforeValidator(_day)]
