import os
import time
import warnings
from functools import partial
from operator import call
from types import SimpleNamespace

import pytest

from calib import CalibWarning
from calib.phrases import phrase, translate
from calib.second_process import second_process

CALLER = partial(SimpleNamespace, call=call)


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def test_the_work_is_done_elsewhere_after_what_was_prepared():
    with second_process(list) as served:
        served.prepare("append", bytes(10**7))
        served.prepare("append", "second")
        assert served.start("index", "second")() == 1


def test_its_warnings_come_back_able_to_be_translated():
    with second_process(CALLER) as served, pytest.warns(CalibWarning) as caught:
        served.prepare("call", warnings.warn, CalibWarning(phrase("measured")))
        assert served.start("call", os.getpid)() != os.getpid()
    assert translate(caught[0].message.args[0], "zh") == "实测"


def test_it_is_done_here_if_the_process_dies_or_there_is_no_second_core(monkeypatch):
    with second_process(CALLER) as served:
        served.prepare("call", os._exit, 1)
        served.prepare("call", len, bytes(10**7))
        assert served.start("call", os.getpid)() == os.getpid()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0})
    with second_process(CALLER) as served:
        assert served.start("call", os.getpid)() == os.getpid()


def test_an_error_in_the_work_is_raised_here():
    with second_process(CALLER) as served, pytest.raises(ValueError, match="invalid literal"):
        served.start("call", int, "x")()


def test_an_interruption_does_not_wait_for_work_that_is_still_being_sent():
    with pytest.raises(KeyboardInterrupt), second_process(CALLER) as served:
        served.prepare("call", time.sleep, 3600)
        served.prepare("call", len, bytes(10**7))
        raise KeyboardInterrupt
