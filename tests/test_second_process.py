import os
import warnings
from functools import partial

import pytest

from calib import CalibWarning
from calib.phrases import phrase, translate
from calib.second_process import second_process


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def test_the_work_is_done_elsewhere():
    with second_process(int) as start:
        assert start(os.getpid)() != os.getpid()


def test_its_warnings_come_back_able_to_be_translated():
    with second_process(int) as start, pytest.warns(CalibWarning) as caught:
        start(partial(warnings.warn, CalibWarning(phrase("measured"))))()
    assert translate(caught[0].message.args[0], "zh") == "实测"


def test_it_is_done_here_if_the_process_dies_or_there_is_no_second_core(monkeypatch):
    with second_process(partial(os._exit, 1)) as start:
        assert start(os.getpid)() == os.getpid()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0})
    with second_process(int) as start:
        assert start(os.getpid)() == os.getpid()


def test_an_error_in_the_work_is_raised_here():
    with second_process(int) as start, pytest.raises(ValueError, match="invalid literal"):
        start(partial(int, "x"))()
