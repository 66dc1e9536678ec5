import shutil

import pytest

import calib
from tests.jobs.sections import MIDDLE, write_section


@pytest.fixture(autouse=True)
def few_draws_unless_compared(request):
    """The shared `run` has all its draws, and so must whatever is compared with it."""
    if "run" not in request.fixturenames:
        request.getfixturevalue("few_draws")


@pytest.fixture(scope="session")
def case_file(tmp_path_factory):
    return write_section(tmp_path_factory.mktemp("section"))


@pytest.fixture(scope="session")
def run(case_file):
    return calib.run(calib.load_case(case_file), through=MIDDLE, seed=0)


@pytest.fixture(scope="session")
def saved(run, tmp_path_factory):
    """For reading only."""
    folder = tmp_path_factory.mktemp("runs") / "结果 1"
    run.save(folder)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "results")
