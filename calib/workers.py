"""Work in other processes. A site's sections, the app's runs and a run's figures all go to a `Worker`, or to Dask."""

import gc
import multiprocessing
import os
import queue
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any

from calib.errors import CalibError, CalibWarning, message_of
from calib.phrases import SPOKEN, default_language, phrase

Submit = Callable[[Callable[[Any], Any], Any], Future]

_CONNECT_S = 15
_to_parent: list[Any] = []  # In a worker, the pipe for its progress.


class Worker:
    """One process, which does its tasks in order and on one core. What they `report` is passed to `progress`.

    It is spawned, as on Windows, so every system runs the same code. It ends with this process, even if that is killed.
    """

    def __init__(self, progress: Callable[[float, str], None] | None = None) -> None:
        context = multiprocessing.get_context("spawn")
        (lifeline, self._held), (reports, reporter) = context.Pipe(duplex=False), context.Pipe(duplex=False)
        self._theirs = lifeline, reporter
        self._executor = ProcessPoolExecutor(1, context, _start, (*self._theirs, default_language()))
        self.submit = self._executor.submit
        threading.Thread(target=_until_closed, args=(reports, progress), daemon=True).start()

    def close(self) -> None:
        """At once: a task that has not finished fails with `BrokenProcessPool`."""
        self._held.close()
        self._executor.shutdown(cancel_futures=True)
        for pipe in self._theirs:
            pipe.close()


def report(fraction: float, text: str) -> None:
    """The progress of a task, from within a worker."""
    _to_parent[0].send((fraction, text))


def _until_closed(pipe: Any, receive: Callable[..., None] | None) -> None:
    with pipe, suppress(EOFError, OSError):
        while (message := pipe.recv()) and receive:
            receive(*message)


def _start(lifeline: Any, reporter: Any, language: str) -> None:
    def end_with_parent() -> None:
        _until_closed(lifeline, None)
        os._exit(0)

    for setting in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(setting, "1")
    gc.set_threshold(100_000, 10, 10)  # Sweeping the libraries' objects for garbage takes a fifth of a short task.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    SPOKEN.set(language)
    _to_parent.append(reporter)
    threading.Thread(target=end_with_parent, daemon=True).start()


def with_warnings(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    """Its result, and what it warned of, which the caller of a worker should say again."""
    with warnings.catch_warnings(record=True) as caught:
        result = function(*arguments)
    return result, [each.message if isinstance(each.message, str) else message_of(each.message) for each in caught]


@contextmanager
def in_this_process() -> Iterator[Submit]:
    def submit(function: Callable[[Any], Any], task: Any) -> Future:
        future: Future = Future()
        try:
            future.set_result(function(task))
        except Exception as error:
            future.set_exception(error)
        return future

    yield submit


@contextmanager
def local_processes(count: int) -> Iterator[Submit]:
    """A worker for each, and not one pool of them, so that a process that dies takes only its own task with it."""
    workers, idle = [Worker() for _ in range(count)], queue.SimpleQueue[int]()
    threads, is_over = ThreadPoolExecutor(count), threading.Event()

    def run(function: Callable[[Any], Any], task: Any) -> Any:
        number = idle.get()
        try:
            return workers[number].submit(function, task).result()
        except BrokenProcessPool:
            if not is_over.is_set():
                workers[number].close()
                workers[number] = Worker()
            raise RuntimeError(phrase("its process died, perhaps for want of memory. Try fewer --jobs.")) from None
        finally:
            idle.put(number)

    for number in range(count):
        idle.put(number)
    try:
        yield lambda function, task: threads.submit(run, function, task)
    finally:
        is_over.set()
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
        threads.shutdown()


@contextmanager
def dask_cluster(address: str) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise CalibError(phrase('--scheduler needs Dask. Install it: pip install "dask[distributed]".')) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CalibError(
            phrase(
                "--scheduler {address}: no Dask scheduler answers there ({why}). Check the address, such as "
                "tcp://host:8786, or leave it out to use this machine.",
                address=address,
                why=str(error),
            )
        ) from None
    with client:
        if not client.nthreads():
            message = phrase("The scheduler at {address} has no workers yet. Waiting for one.", address=address)
            warnings.warn(CalibWarning(message), stacklevel=1)
        yield client.get_executor(pure=False).submit
