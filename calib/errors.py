"""What the package raises and warns."""

from calib.phrases import Phrase, default_language, translate


def message_of(error: BaseException) -> str:
    """What an error or a warning says. Unlike `str`, this leaves a phrase able to be translated."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Phrase) else _as_raised(error)


def _as_raised(error: BaseException) -> str:
    return Exception.__str__(error) if isinstance(error, CalibError | CalibWarning) else str(error)


class CalibError(Exception):
    """Bad input. The message names the place and the remedy, in the language of CALIB_LANG."""

    def __str__(self) -> str:
        return translate(message_of(self), default_language())


class CaseError(CalibError):
    """A mistake in a case, or a request that the case cannot answer."""


class ReadingsError(CalibError):
    """Readings that cannot be read, or not without a guess."""


class NoEquilibriumError(CalibError):
    """The soil and the supports cannot hold the wall in some stage."""


class CalibWarning(UserWarning):
    """Input that is usable but doubtful, or a method outside its range."""

    def __str__(self) -> str:
        return translate(message_of(self), default_language())
