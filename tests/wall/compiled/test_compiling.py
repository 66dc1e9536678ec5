"""An installation that cannot be written to. Files stand where the caches would go, which stops even root."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import ROOT, SOLVED

# Where the solver is kept does not depend on what it computes, and the real one takes half a minute to compile.
STAND_IN = """

@lanes.compiled
def solve(beam, steps, samples, w, out):
    for values in (out.deflection, out.slope, out.support_force, out.load, out.reaction, out.couple):
        for index in np.ndindex(values.shape):
            values[index] = 1.0
"""
ANALYSE = [sys.executable, "-m", "calib", "analyse", str(SOLVED / "nanjing-qin.toml"), "--json"]


@pytest.fixture
def analyse(tmp_path):
    shutil.copytree(ROOT / "calib", tmp_path / "calib", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "calib" / "wall" / "compiled" / "__pycache__").touch()
    (tmp_path / "file").touch()
    with (tmp_path / "calib" / "wall" / "compiled" / "kernel.py").open("a", encoding="utf-8") as kernel:
        kernel.write(STAND_IN)

    def run(user_cache):
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        environment["XDG_CACHE_HOME"] = str(tmp_path / user_cache)
        return subprocess.run(ANALYSE, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)

    return run


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the user's cache only on Linux")
def test_the_users_cache_is_used_and_none_is_needed(analyse):
    first, second, uncached = analyse("cache"), analyse("cache"), analyse("file/cache")
    assert first.stderr.count("Compiling the solver") == 1
    assert "first run only" in first.stderr
    assert "Compiling" not in second.stderr
    assert "NUMBA_CACHE_DIR" in uncached.stderr
    assert first.stdout == second.stdout == uncached.stdout != ""


def test_the_real_solver_is_kept_for_the_next_process(cli):
    here = cli(*ANALYSE[3:]).json
    there = subprocess.run(ANALYSE, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "Compiling" not in there.stderr and json.loads(there.stdout) == here
