"""How the formulas refuse bad arguments, and say that they are outside their range."""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array, Mask
from calib.errors import CalibError, CalibWarning
from calib.phrases import listed, phrase

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class RangeError(CalibError):
    """Sound input for which a method has no answer."""


class RangeWarning(CalibWarning):
    """An answer from beyond what the method's source covers."""


# Not `warnings.catch_warnings`, which is global: sections may be assessed in several threads at once.
_collected: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


def caution(text: str) -> None:
    """Warn, unless an assessment is collecting the warnings for its result."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(RangeWarning(text), stacklevel=_first_frame_outside())
    else:
        collected.append(text)


def _first_frame_outside() -> int:
    """The stack level of the user's call, so that the warning names that line."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def collecting_cautions() -> Iterator[list[str]]:
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def finite(name: str, value: ArrayLike) -> Array:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise CalibError(
            phrase("{name} = {value} is not a number, nor an array of numbers.", name=name, value=repr(value))
        ) from None
    return _where(np.isfinite(array), name, array, phrase("a finite number"))


def positive(name: str, value: ArrayLike) -> Array:
    array = finite(name, value)
    return _where(array > 0, name, array, phrase("more than 0"))


def at_least(name: str, value: ArrayLike, low: float = 0.0) -> Array:
    array = finite(name, value)
    return _where(array >= low, name, array, phrase("at least {low:g}", low=low))


def between(name: str, value: ArrayLike, low: float, high: float) -> Array:
    array = finite(name, value)
    return _where(
        (array >= low) & (array <= high), name, array, phrase("between {low:g} and {high:g}", low=low, high=high)
    )


def radians(name: str, degrees: ArrayLike) -> Array:
    """A friction angle, checked in degrees."""
    return np.radians(between(name, degrees, 0, 85))


def broadcasting(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For a formula of several arrays: where they do not fit together, the error names them."""

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        try:
            return function(*args, **kwargs)
        except ValueError as error:
            if "broadcast" not in str(error):
                raise
            given = inspect.signature(function).bind(*args, **kwargs).arguments
            shapes = listed(f"{name} {np.shape(value)}" for name, value in given.items() if np.ndim(value))
            raise CalibError(
                phrase(
                    "The arrays' shapes do not match: {shapes}. Give them one length, or single values.", shapes=shapes
                )
            ) from None

    return checked


def single(name: str, value: ArrayLike) -> float:
    array = finite(name, value)
    if array.ndim:
        raise CalibError(
            phrase("{name} must be one value here, not an array. Call the function once for each.", name=name)
        )
    return float(array)


def one_of(name: str, value: str, known: Collection[str]) -> str:
    if value not in known:
        raise CalibError(
            phrase(
                "{name} = {value} is not known. Use one of {known}.",
                name=name,
                value=repr(value),
                known=listed(map(repr, known)),
            )
        )
    return value


def wall_profile(depths: ArrayLike, deflections: ArrayLike) -> tuple[Array, Array]:
    """Checked depths (nodes,) and deflections (..., nodes)."""
    z, y = at_least("depths", depths), finite("deflections", deflections)
    if z.ndim != 1 or z.size < 2 or np.any(np.diff(z) <= 0):
        raise CalibError(phrase("depths must be two or more values, increasing from the wall's top to its toe."))
    if y.shape[-1:] != z.shape:
        raise CalibError(
            phrase(
                "deflections has shape {shape}. Its last axis must hold one value for each of {count} depths.",
                shape=str(y.shape),
                count=z.size,
            )
        )
    return z, y


def _where(valid: Mask, name: str, array: Array, rule: str) -> Array:
    if not valid.all():
        raise CalibError(
            phrase(
                "{name} = {value:g} must be {rule}. Check the value and its unit.",
                name=name,
                value=array[~valid].flat[0],
                rule=rule,
            )
        )
    return array
