"""A run's pictures, drawn by a worker while the rest of the run is computed. Only the worker loads Matplotlib."""

import gc
import importlib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, contextmanager, suppress
from typing import Any

from calib.errors import CalibWarning
from calib.workers import Worker, with_warnings


class Painter:
    """Holds a `drawn.Drawing` in the worker. Its methods only compute, so a worker that fails costs only time."""

    def __init__(self, worker: Worker, language: str) -> None:
        self._worker, self._language = worker, language
        self._started: list[Future] = []
        self.draw("warm_up")

    def draw(self, method: str, *arguments: Any) -> Future | None:
        with suppress(BrokenExecutor, OSError):
            self._started.append(self._worker.submit(with_warnings, _call, self._language, method, *arguments))
            return self._started[-1]
        return None

    def files(self, record: Any) -> Callable[[], dict[str, bytes] | None]:
        """Starts the last of them, and gives a function that waits. That gives None if the worker has failed."""
        future = self.draw("files", record)

        def result() -> dict[str, bytes] | None:
            if future is None or future.exception():
                return None
            # What was drawn ahead is not drawn again, so its warnings would otherwise be lost.
            said = [message for each in self._started if not each.exception() for message in each.result()[1]]
            for message in dict.fromkeys(said):
                warnings.warn(CalibWarning(message), stacklevel=2)
            return future.result()[0]

        return result


@contextmanager
def painting(language: str) -> Iterator[Painter]:
    with closing(Worker()) as worker:
        yield Painter(worker, language)


_drawings: dict[str, Any] = {}  # in the worker, by language


def _call(language: str, method: str, *arguments: Any) -> Any:
    if language not in _drawings:
        gc.disable()  # It draws one run and ends, so sweeps for garbage would only cost time.
        importlib.import_module("calib.jobs.run")  # A run arrives as one of its objects.
        _drawings[language] = importlib.import_module("calib.report.drawn").Drawing(language)
    return getattr(_drawings[language], method)(*arguments)
