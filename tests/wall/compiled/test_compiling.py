"""An installation that cannot be written to. Files stand where the caches would go, which stops even root."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import ROOT, SOLVED


@pytest.fixture
def analyse(tmp_path):
    shutil.copytree(ROOT / "calib", tmp_path / "calib", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "calib" / "wall" / "compiled" / "__pycache__").touch()
    (tmp_path / "file").touch()

    def run(user_cache):
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        environment["XDG_CACHE_HOME"] = str(tmp_path / user_cache)
        command = [sys.executable, "-m", "calib", "analyse", str(SOLVED / "nanjing-qin.toml"), "--json"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)

    return run


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the user's cache only on Linux")
def test_the_users_cache_is_used_and_none_is_needed(analyse):
    first, second, uncached = analyse("cache"), analyse("cache"), analyse("file/cache")
    assert first.stderr.count("Compiling the solver") == 1
    assert "first run only" in first.stderr
    assert "Compiling" not in second.stderr
    assert "NUMBA_CACHE_DIR" in uncached.stderr
    assert first.stdout == second.stdout == uncached.stdout != ""
