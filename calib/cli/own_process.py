"""Savings that only a process of our own may make, since they would surprise a program that calls `main`."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from calib.recent import forget
from calib.second_process import Here, copies_this_one, second_process

_is_ours = False


def take_over() -> None:
    """Sweeping the libraries' objects, at exit too, takes a fifth of a short command."""
    global _is_ours
    _is_ours = True
    # Its threads gain nothing on matrices this small, and spin for a while after they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000, 10, 10)
    sys.setswitchinterval(0.0005)  # A thread that is back from the solver would otherwise wait 5 ms.
    atexit.register(gc.freeze)


@contextmanager
def quick_run(language: str) -> Iterator[Here | None]:
    """Gives a second process for the drawing, if it may have one."""
    if not _is_ours:
        yield None
        return
    if copies_this_one():
        _import_the_job()
    with second_process(partial(_drawing, language)) as drawing:
        drawing.prepare("warm_up")
        _import_the_job()
        yield drawing


def give_back_memory() -> None:
    if _is_ours:
        forget()
        if sys.platform == "linux":
            with suppress(AttributeError):  # Only glibc keeps what is freed, and only it has this.
                ctypes.CDLL(None).malloc_trim(0)


def _drawing(language: str) -> Any:
    from calib.report.run_files import new_drawing

    _import_the_job()  # A run is sent as one of its objects.
    return new_drawing(language)


def _import_the_job() -> None:
    """Emcee would bring in scipy.stats, for a move that is not used here, and does without if that is missing."""
    modules: dict[str, Any] = sys.modules
    if "scipy.stats" not in modules:
        modules["scipy.stats"] = None
        try:
            import emcee  # noqa: F401
        finally:
            del modules["scipy.stats"]
    import calib.jobs.run
    import calib.report.summary  # noqa: F401
