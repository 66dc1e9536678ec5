import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from calib import CalibError
from calib.store import folder, lock
from calib.store.files import write_contents
from tests.jobs.sections import contents
from tests.paths import ROOT
from tests.store.test_folder import NEW, OLD, publish

HOLDER = """
import pathlib, sys, time
from calib.store.folder import publishing
with publishing(pathlib.Path(sys.argv[1]), "run"):
    print("held", flush=True)
    time.sleep(600)
"""


def test_a_live_process_keeps_the_folder_and_a_killed_one_does_not(tmp_path, monkeypatch):
    publish(tmp_path / "out", OLD)
    command = [sys.executable, "-c", HOLDER, tmp_path / "out"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as holder:
        try:
            assert holder.stdout.readline().strip() == "held"
            with monkeypatch.context() as patch, pytest.raises(CalibError, match="held by another run"):
                patch.setattr(lock, "PATIENCE_S", 0.2)
                publish(tmp_path / "out", NEW)
        finally:
            holder.kill()
    publish(tmp_path / "out", NEW)
    assert contents(tmp_path / "out").items() >= NEW.items()


def test_a_reader_waits_for_a_slow_swap_and_does_not_undo_it(tmp_path, monkeypatch):
    target, move, swapping = tmp_path / "out", folder.move, threading.Event()
    many = {f"{number}.csv": b"new" for number in range(18)}
    publish(target, OLD | dict.fromkeys(many, b"old"))

    def slowly(source, destination):
        swapping.set()
        time.sleep(0.1)
        move(source, destination)

    monkeypatch.setattr(folder, "move", slowly)
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(publish, target, NEW | many)
        assert swapping.wait(30) and folder.is_whole(target)
        seen = contents(target)
        writer.result()
    assert set(seen.values()) - {seen[folder.MANIFEST]} == {b"new"} and seen == contents(target)


def test_a_first_run_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), folder.publishing(tmp_path / "out", "run") as staging:
        write_contents(NEW, staging)
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []
