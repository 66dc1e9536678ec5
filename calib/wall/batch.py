"""Hands a batch to the compiled solver: in blocks, and on several cores when it is large."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import event

from calib.arrays import Array
from calib.wall import kernel
from calib.wall.lanes import WIDTH
from calib.wall.system import Beam, Output, Samples, Steps

# Points times solves: about a millisecond, which repays starting a thread.
_WORK_FOR_A_THREAD = 700_000
_USUAL_ROUNDS = 4


def solve(beam: Beam, steps: Steps, coefficients: Array, cohesion: Array, scalars: Array, out: Output) -> None:
    """Fill `out`. The parameters are as in `Samples`, but not in blocks: the samples lie along the last axis."""
    _announce_compiling()
    samples = Samples(_in_blocks(coefficients), _in_blocks(cohesion), _in_blocks(scalars))
    blocks = len(samples.scalars)
    work = blocks * WIDTH * steps.spring.size * (_USUAL_ROUNDS if steps.nonlinear else 1)
    threads = min(numba.config.NUMBA_NUM_THREADS, work // _WORK_FOR_A_THREAD, blocks)  # type: ignore[attr-defined]
    if threads <= 1:
        kernel.solve(beam, steps, samples, kernel.scratch(beam), out)
        return

    def solve_part(part: int) -> None:
        first, last = part * blocks // threads, (part + 1) * blocks // threads
        share = Samples._make(values[first:last] for values in samples)
        results = Output._make(values[first * WIDTH : last * WIDTH] for values in out)
        kernel.solve(beam, steps, share, kernel.scratch(beam), results)

    # A pool that outlived the call would not survive a fork.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(solve_part, range(1, threads))
        solve_part(0)
        list(others)


def _in_blocks(values: Array) -> Array:
    """(..., samples) to (blocks, ..., WIDTH). The last sample fills the last block."""
    if spare := -values.shape[-1] % WIDTH:
        values = np.concatenate([values, np.repeat(values[..., -1:], spare, axis=-1)], axis=-1)
    blocks = values.reshape(*values.shape[:-1], values.shape[-1] // WIDTH, WIDTH)
    return np.array(blocks.transpose(-2, *range(blocks.ndim - 2), -1), order="C")


class _CompileNotice(event.Listener):
    _once = threading.Lock()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.solve and self._once.acquire(blocking=False):
            when = "on the first run only"
            if kernel.solve.stats.cache_path is None:
                when = "on every run until NUMBA_CACHE_DIR names a folder that can be written"
            print(f"Compiling the solver. This takes some seconds, {when}.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _announce_compiling() -> None:
    event.register("numba:compile", _CompileNotice())
