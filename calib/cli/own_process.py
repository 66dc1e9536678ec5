"""Savings that only a process of our own may make, since they would surprise a program that calls `main`."""

import atexit
import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from calib.recent import forget
from calib.second_process import Start, Work, here, second_process

_is_ours = False


def take_over() -> None:
    """Sweeping the libraries' objects, at exit too, takes a fifth of a short command."""
    global _is_ours
    _is_ours = True
    gc.set_threshold(100_000, 10, 10)
    sys.setswitchinterval(0.0005)  # A thread that is back from the solver would otherwise wait 5 ms.
    atexit.register(gc.freeze)


@contextmanager
def quick_run() -> Iterator[Start]:
    """Gives the place to draw the report in."""
    if not _is_ours:
        yield here
        return
    with second_process(_prepare_to_draw) as start:
        _import_emcee_alone()

        def start_and_make_room(work: Work) -> Work:
            result = start(work)
            _give_back_memory()
            return result

        yield start_and_make_room


def _give_back_memory() -> None:
    forget()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc keeps what is freed, and only it has this.
            ctypes.CDLL(None).malloc_trim(0)


def _prepare_to_draw() -> None:
    import calib.jobs.run  # noqa: F401  A run is sent as one of its objects.
    from calib.report.drawn import warm_up

    warm_up()


def _import_emcee_alone() -> None:
    """It would bring in scipy.stats, for a move that is not used here, and do without if that is missing."""
    modules: dict[str, Any] = sys.modules
    if "scipy.stats" not in modules:
        modules["scipy.stats"] = None
        try:
            import emcee  # noqa: F401
        finally:
            del modules["scipy.stats"]
