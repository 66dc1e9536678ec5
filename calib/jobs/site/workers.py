"""Where a site's sections run: here, in local processes or on a Dask cluster. Each gives futures."""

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

from calib.errors import CalibError, CalibWarning
from calib.phrases import phrase

Submit = Callable[[Callable[[Any], Any], Any], Future]

_CONNECT_S = 15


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
    """Each process is a pool of its own, so that one that dies takes only its own section with it."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()

    def new_process() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, context, start_worker, (lifeline,))

    def run(function: Callable[[Any], Any], task: Any) -> Any:
        process = idle.get()
        try:
            return process.submit(function, task).result()
        except BrokenProcessPool:
            process.shutdown()
            process = new_process()
            raise RuntimeError(phrase("its process died, perhaps for want of memory. Try fewer --jobs.")) from None
        finally:
            idle.put(process)

    for _ in range(count):
        idle.put(new_process())
    threads = ThreadPoolExecutor(count)
    try:
        yield lambda function, task: threads.submit(run, function, task)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        held.close()
        threads.shutdown()
        while not idle.empty():
            idle.get().shutdown()
        lifeline.close()


def start_worker(lifeline: Any) -> None:
    """It keeps to one core, and ends when the pipe closes: when the parent is done, interrupted or killed."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    for setting in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(setting, "1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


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
