"""Hands a batch to the compiled solver: in blocks, and on several cores when it is large."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
from numba.core import event

from calib.arrays import Array
from calib.phrases import default_language, phrase, translate
from calib.wall.compiled import kernel, work
from calib.wall.compiled.lanes import WIDTH, in_blocks
from calib.wall.compiled.system import Beam, Output, Samples, Steps

# Points times solves: about a millisecond, which repays starting a thread.
_WORK_FOR_A_THREAD = 700_000
_USUAL_ROUNDS = 4


def solve(beam: Beam, steps: Steps, coefficients: Array, cohesion: Array, scalars: Array, out: Output) -> None:
    """Fill `out`. The parameters are as in `Samples`, but not in blocks: the samples lie along the last axis."""
    _announce_compiling()
    samples = Samples(in_blocks(coefficients), in_blocks(cohesion), in_blocks(scalars))
    blocks = len(samples.scalars)
    effort = blocks * WIDTH * steps.spring.size * (_USUAL_ROUNDS if steps.nonlinear else 1)
    threads = min(numba.config.NUMBA_NUM_THREADS, effort // _WORK_FOR_A_THREAD, blocks)  # type: ignore[attr-defined]
    if threads <= 1:
        kernel.solve(beam, steps, samples, work.scratch(beam, steps), out)
        return

    def solve_part(part: int) -> None:
        first, last = part * blocks // threads, (part + 1) * blocks // threads
        share = Samples._make(values[first:last] for values in samples)
        results = Output._make(values[first * WIDTH : last * WIDTH] for values in out)
        kernel.solve(beam, steps, share, work.scratch(beam, steps), results)

    # A pool that outlived the call would not survive a fork.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(solve_part, range(1, threads))
        solve_part(0)
        list(others)


class _CompileNotice(event.Listener):
    _once = threading.Lock()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.solve and self._once.acquire(blocking=False):
            notice = phrase("Compiling the solver. This takes some seconds, on the first run only.")
            if kernel.solve.stats.cache_path is None:
                notice = phrase(
                    "Compiling the solver. This takes some seconds, on every run until NUMBA_CACHE_DIR names a folder "
                    "that can be written."
                )
            print(translate(notice, default_language()), file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _announce_compiling() -> None:
    event.register("numba:compile", _CompileNotice())
