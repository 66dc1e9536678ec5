"""What Windows' shells and consoles do, simulated where this is not Windows."""

import io
import json
import os
import sys
from types import SimpleNamespace

import pytest
import typer.core

from calib import cli as command_line
from calib.cli.console import as_a_shell_would
from tests.readings.samples import DOWN, LONG, save
from tests.readings.test_commands import SOIL


@pytest.fixture
def typed(tmp_path, monkeypatch, capsys):
    """Run a command as the installed program does on Windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(command_line, "_tune_own_process", lambda: None)
    monkeypatch.setattr(command_line, "_SHELL_EXPANDS", False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["calib", *words])
        with pytest.raises(SystemExit) as stop:
            command_line.main()
        assert not stop.value.code
        return capsys.readouterr().out

    return run


def test_a_pattern_of_readings_reaches_the_case_as_typed(typed, tmp_path):
    save(tmp_path / "daily" / "a.csv", LONG[:14])
    save(tmp_path / "daily" / "b.csv", LONG[:1] + LONG[14:])
    typed("init", "c.toml", "--readings", "daily/*.csv")
    assert "daily/*.csv" in (tmp_path / "c.toml").read_text(encoding="utf-8")


def test_brackets_are_part_of_a_files_name(typed, tmp_path):
    save(tmp_path / "CX1.csv", DOWN[:2])
    save(tmp_path / "CX[1].csv", DOWN)
    assert len(json.loads(typed("readings", "CX[1].csv", "--json"))["holes"][0]["surveys"]) == 3


def test_a_pattern_of_cases_is_still_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b[1].toml", "a.toml", "b1.toml"):
        (tmp_path / name).touch()
    assert as_a_shell_would(["site", "*.toml", "--out", "x"]) == [
        "site",
        "a.toml",
        "b1.toml",
        "b[1].toml",
        "--out",
        "x",
    ]
    assert as_a_shell_would(["run", "b[1].toml"]) == ["run", "b[1].toml"]
    assert as_a_shell_would(["--lang", "zh", "site", "a*"]) == ["--lang", "zh", "site", "a.toml"]


def test_a_pasted_table_is_read_in_pieces_that_a_console_allows(cli, tmp_path, monkeypatch):
    class Console(io.BytesIO):
        def read(self, size=-1):
            if size > 32 * 1024 * 1024:  # BUFMAX in CPython's winconsoleio.c
                raise ValueError("cannot read more than 33554432 bytes")
            return super().read(size)

    pasted = Console("\n".join("\t".join(map(str, row)) for row in SOIL).encode())
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pasted, isatty=lambda: True))
    assert cli("init", tmp_path / "c.toml", "--soil", "-").status == 0
