"""An object that lives in a second process, and works while the first is busy with other things."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from operator import methodcaller
from typing import Any


class Here:
    """With no second process. `make` gives the object."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make

    def prepare(self, method: str, *arguments: Any) -> None:
        """A call that only saves time later, and so need not be made."""

    def start(self, method: str, *arguments: Any) -> Callable[[], Any]:
        """The last call. Gives a function that waits for its result."""
        return lambda: getattr(self._make(), method)(*arguments)


class _Elsewhere(Here):
    def __init__(self, make: Callable[[], Any], connection: Connection, sender: ThreadPoolExecutor) -> None:
        super().__init__(make)
        self._connection, self._sender = connection, sender

    def prepare(self, method: str, *arguments: Any) -> None:
        self._send(methodcaller(method, *arguments), last=False)

    def start(self, method: str, *arguments: Any) -> Callable[[], Any]:
        self._send(methodcaller(method, *arguments), last=True)
        instead = super().start(method, *arguments)

        def result() -> Any:
            try:
                value, raised = self._connection.recv()
            except (EOFError, OSError):
                return instead()
            for warning in raised:
                warnings.warn(warning, stacklevel=2)
            return value

        return result

    def _send(self, call: methodcaller, last: bool) -> None:
        # From a thread, since the pipe is not read until the earlier calls are done.
        self._sender.submit(self._connection.send_bytes, pickle.dumps((call, last)))


def copies_this_one() -> bool:
    """Whether the second process starts with this one's imports. That is safe only on Linux, and with one thread."""
    return sys.platform == "linux" and threading.active_count() == 1


@contextmanager
def second_process(make: Callable[[], Any]) -> Iterator[Here]:
    """The object must only compute: if the process fails in any way, the last call is made again here."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    context: Any = multiprocessing.get_context("fork" if copies_this_one() else "spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, ours, make), daemon=True)
    with theirs, suppress(OSError):
        if cores > 1:
            process.start()
    with ours, ThreadPoolExecutor(1) as sender:
        if process.pid is None:
            yield Here(make)
            return
        try:
            yield _Elsewhere(make, ours, sender)
        finally:
            process.kill()
            process.join()


def _serve(connection: Connection, other_end: Connection, make: Callable[[], Any]) -> None:
    other_end.close()  # or a first process that is killed would leave this one waiting
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    with suppress(Exception), warnings.catch_warnings(record=True) as caught:
        served, last = make(), False
        while not last:
            call, last = connection.recv()
            value = call(served)
        connection.send((value, [warning.message for warning in caught]))
