"""What an assessment has to say besides its numbers: what did not run and why, and what ran outside its range."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from calib.case import Case
from calib.errors import CalibError, message_of
from calib.ground.ranges import Answer, Arguments, RangeError, collecting_cautions
from calib.ground.sources import METHODS
from calib.phrases import listed, phrase


class MissingKeysError(CalibError):
    def __init__(self, keys: Iterable[str]) -> None:
        self.keys = tuple(keys)
        super().__init__(phrase("The case lacks {keys}.", keys=listed(self.keys)))


def require(case: Case, *keys: str, also: Iterable[str] = ()) -> list[float]:
    """The values of keys written as `table.key`. Raises with all that are missing, and with the keys in `also`."""
    values = [getattr(getattr(case, table), name) for table, name in (key.split(".") for key in keys)]
    if missing := [key for key, value in zip(keys, values, strict=True) if value is None] + list(also):
        raise MissingKeysError(missing)
    return values


def dug_stage(case: Case, assessed: Sequence[Answer], name: str) -> Answer:
    """A named stage's part of an assessment, which leaves out the stages before the first dig."""
    index = case.stage_index(name) - case.dig_depths.count(0)
    if index < 0:
        raise case.error(phrase('stage "{name}"', name=name), phrase("nothing has been dug yet. Name a later stage."))
    return assessed[index]


@dataclass(frozen=True)
class Remark:
    """A sentence about a method in some stages."""

    method: str
    stages: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Need:
    """The case's keys that an idle method lacks."""

    method: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Citation:
    """A method that ran. `uncertain` is empty if it has been checked in full."""

    method: str
    source: str
    uncertain: str


@dataclass(frozen=True)
class Remarks:
    """`basis` says how the numbers were found. A method that is `refused` has no answer for this pit."""

    basis: tuple[str, ...]
    needs: tuple[Need, ...]
    refused: tuple[Remark, ...]
    cautions: tuple[Remark, ...]
    sources: tuple[Citation, ...]


class Ledger:
    """Runs methods so that one which cannot answer does not stop the rest."""

    def __init__(self) -> None:
        self.answered: dict[str, None] = {}
        self._needs: dict[str, dict[str, None]] = {}
        self._refused: dict[tuple[str, str], dict[str, None]] = {}
        self._cautions: dict[tuple[str, str], dict[str, None]] = {}

    def attempt(
        self,
        method: str,
        stage: str,
        function: Callable[Arguments, Answer],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Answer | None:
        try:
            with collecting_cautions() as cautions:
                answer = function(*args, **kwargs)
        except MissingKeysError as error:
            self.need(method, *error.keys)
            return None
        except RangeError as error:
            self._refused.setdefault((method, message_of(error)), {})[stage] = None
            return None
        for text in cautions:
            self._cautions.setdefault((method, text), {})[stage] = None
        self.answered[method] = None
        return answer

    def need(self, method: str, *keys: str) -> None:
        self._needs.setdefault(method, {}).update(dict.fromkeys(keys))

    def remarks(self, basis: Iterable[str]) -> Remarks:
        refused, cautions = (
            tuple(Remark(method, tuple(stages), text) for (method, text), stages in entries.items())
            for entries in (self._refused, self._cautions)
        )
        needs = tuple(Need(method, tuple(keys)) for method, keys in self._needs.items())
        sources = (Citation(name, m.source, m.uncertain) for name, m in METHODS.items() if name in self.answered)
        return Remarks(tuple(basis), needs, refused, cautions, tuple(sources))
