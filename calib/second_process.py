"""A second process for one piece of work. It prepares while the first is busy with other things."""

import gc
import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

Work = Callable[[], Any]
# Takes the work, and gives a function that waits for its result.
Start = Callable[[Work], Work]


def here(work: Work) -> Work:
    return work


@contextmanager
def second_process(prepare: Work) -> Iterator[Start]:
    """The work must only compute: if the process fails in any way, it is done again here."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, prepare), daemon=True)
    with suppress(OSError):
        if cores > 1:
            process.start()
    theirs.close()

    def start(work: Work) -> Work:
        def result() -> Any:
            try:
                value, raised = ours.recv()
            except (EOFError, OSError):
                return work()
            for warning in raised:
                warnings.warn(warning, stacklevel=2)
            return value

        with suppress(OSError):
            ours.send(work)
        return result

    try:
        yield start
    finally:
        ours.close()
        if process.pid is not None:
            process.kill()
            process.join()


def _serve(connection: Connection, prepare: Work) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    with suppress(Exception), warnings.catch_warnings(record=True) as caught:
        prepare()
        gc.freeze()
        gc.enable()
        value = connection.recv()()
        connection.send((value, [warning.message for warning in caught]))
