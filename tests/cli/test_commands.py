import pkgutil
import subprocess
import sys

import pytest

from calib.cli import commands

NAMES = [module.name for module in pkgutil.iter_modules(commands.__path__)]


@pytest.mark.parametrize("name", NAMES)
def test_every_commands_help_has_an_example_of_it(cli, name):
    outcome = cli(name, "--help")
    assert outcome.status == 0 and f"calib {name}" in outcome.out.partition("Example")[2]


def test_help_loads_no_numerical_library():
    code = "import sys; from calib.cli import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded and not {"numpy", "pandas", "matplotlib", "pydantic"} & set(loaded)


def test_bad_input_is_one_line_on_standard_error(cli, tmp_path):
    outcome = cli("run", tmp_path / "absent.toml", "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1) and "no such file" in outcome.err
