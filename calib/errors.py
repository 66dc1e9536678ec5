"""What the package raises and warns."""

import errno
from typing import NamedTuple, TypeVar

from calib.phrases import DEFAULT, Phrase, phrase, translate


def message_of(error: BaseException) -> str:
    """What an error or a warning says. Unlike `str`, this leaves a phrase able to be translated."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Phrase) else _as_raised(error)


def system_reason(error: OSError) -> str:
    """Why the system refused: in our words if it is a common reason, and else in its own."""
    reasons: dict[int | None, str] = {
        errno.EACCES: phrase("Permission denied"),
        errno.ENOENT: phrase("No such file or directory"),
        errno.ENOSPC: phrase("No space left on device"),
        errno.EROFS: phrase("Read-only file system"),
        errno.EEXIST: phrase("File exists"),
        errno.ENOTDIR: phrase("Not a directory"),
        errno.EISDIR: phrase("Is a directory"),
        errno.ENAMETOOLONG: phrase("File name too long"),
    }
    return reasons.get(error.errno) or error.strerror or str(error)


def _as_raised(error: BaseException) -> str:
    return Exception.__str__(error) if isinstance(error, CalibError | CalibWarning) else str(error)


class Question(NamedTuple):
    """What would settle a refusal: one of these keys of `[readings]`, which may be set for one `file`.

    If it is about which tube a file or a `name` is of, `holes` are those that it may be.
    """

    keys: tuple[str, ...]
    file: str | None = None
    name: str | None = None
    holes: tuple[str, ...] = ()


class CalibError(Exception):
    """Bad input. The message names the place and the remedy, in the language of CALIB_LANG."""

    _question: Question | None = None

    def __str__(self) -> str:
        return translate(message_of(self), DEFAULT)


_Error = TypeVar("_Error", bound=CalibError)


def asking(error: _Error, question: Question | None) -> _Error:
    error._question = question
    return error


def question_of(error: Exception) -> Question | None:
    return error._question if isinstance(error, CalibError) else None


class CaseError(CalibError):
    """A mistake in a case, or a request that the case cannot answer."""

    # The keys and indices that lead to the mistake, as far as they are known. A level is found under its depth's key.
    _location: tuple[int | str, ...] = ()


def located(error: CaseError, location: tuple[int | str, ...]) -> CaseError:
    error._location = location
    return error


def location_of(error: CalibError) -> tuple[int | str, ...]:
    return error._location if isinstance(error, CaseError) else ()


class ReadingsError(CalibError):
    """Readings that cannot be read, or not without a guess."""


class NoEquilibriumError(CalibError):
    """The soil and the supports cannot hold the wall in some stage."""


class CalibWarning(UserWarning):
    """Input that is usable but doubtful, or a method outside its range."""

    def __str__(self) -> str:
        return translate(message_of(self), DEFAULT)
