import os
import queue
import time
import warnings
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing

import pytest

from calib import CalibWarning, workers
from calib.phrases import SPOKEN, default_language, phrase, translate


def test_a_worker_speaks_the_commands_language_and_sends_back_progress_and_warnings():
    seen, before = queue.SimpleQueue(), SPOKEN.set("zh")
    try:
        worker = workers.Worker(lambda *step: seen.put(step))
    finally:
        SPOKEN.reset(before)
    with closing(worker):
        assert worker.submit(os.getpid).result() != os.getpid()
        assert worker.submit(default_language).result() == "zh" and "CALIB_LANG" not in os.environ
        worker.submit(workers.report, 0.5, "half")
        assert seen.get(timeout=30) == (0.5, "half")
        said = worker.submit(workers.with_warnings, warnings.warn, CalibWarning(phrase("measured"))).result()[1]
        assert translate(said[0], "zh") == "实测"


def test_closing_does_not_wait_for_a_task():
    with closing(workers.Worker()) as worker:
        future = worker.submit(time.sleep, 3600)
        while not future.running():
            time.sleep(0.01)
    with pytest.raises(BrokenProcessPool):
        future.result()
