"""What the package raises and warns."""


class CalibError(Exception):
    """Bad input. The message names the place and the remedy."""


class CaseError(CalibError):
    """A mistake in a case, or a request that the case cannot answer."""


class ReadingsError(CalibError):
    """Readings that cannot be read, or not without a guess."""


class NoEquilibriumError(CalibError):
    """The soil and the supports cannot hold the wall in some stage."""


class CalibWarning(UserWarning):
    """Input that is usable but doubtful, or a method outside its range."""
